"""Parameters that several routes take.

The functions are coroutines only so that FastAPI does not hand each to a thread.
"""

import re
from typing import Annotated, Any, TypeAlias

from fastapi import Depends, Header, Path, Request

from app._http.service import Service

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:$|[,;])', re.IGNORECASE)
_MEANINGS = {
    400: "The multipart body is broken.",
    401: "The service has keys, and the request carries none of them.",
    403: "The request came from another site's page, or names an unknown host.",
    404: "No job of the caller's has this id.",
    408: "The body stopped coming.",
    409: "The job has not succeeded; `job_status` says where it stands.",
    410: "The job's stored data is lost.",
    413: "The body is too large, or too costly to read.",
    415: "The body's type is not one that is read.",
    422: "The input is wrong or past a limit; `errors` names each field.",
    429: "The queue is full. Try again after `Retry-After` seconds.",
    503: "Redis or the disk cannot be used now. Try again after `Retry-After` seconds.",
}


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For the schema: the problem documents that a route can answer with."""
    content = {"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Shared: TypeAlias = Annotated[Service, Depends(_service)]


async def authenticate(request: Request, service: Shared) -> str:
    return service.access.owner(request.headers)


async def _wait_seconds(
    request: Request,
    service: Shared,
    _described: Annotated[
        str,
        Header(
            alias="Prefer",
            description="`wait=N` holds the answer until the job has finished, for N seconds at "
            "most. The service caps N, at 50 by default.",
        ),
    ] = "",
) -> float:
    # The header may come several times. RFC 7240 has a server ignore what it cannot read.
    match = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(match[1]), service.config.max_wait_seconds) if match else 0


Owner: TypeAlias = Annotated[str, Depends(authenticate)]
WaitSeconds: TypeAlias = Annotated[float, Depends(_wait_seconds)]
JobId: TypeAlias = Annotated[str, Path(alias="id", description="The job's `id`.")]
