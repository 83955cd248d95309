"""JSON answers, with NumPy arrays as lists and NaN as null."""

from collections.abc import Mapping
from typing import Any

import orjson
from starlette.responses import Response

from app._http.documents import encode
from app._http.problems import MEDIA_TYPE, Refusal

JSON = "application/json"


def json_response(
    document: Any, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    return Response(encode(document), status, headers, JSON)


def problem_response(refusal: Refusal) -> Response:
    return Response(orjson.dumps(refusal.document()), refusal.status, refusal.headers, MEDIA_TYPE)
