"""A request to try the service with."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app._example import DEFAULT_NOISE, DEFAULT_SENSORS, example_request
from app._http.documents import encode
from app._http.responses import JSON
from app._http.routes.common import Shared, refusals
from app._http.schemas import requests

router = APIRouter(prefix="/v1", tags=["Jobs"])


@router.get("/example", responses={200: {"content": requests.AS_JSON}, **refusals(422)})
async def get_example(
    service: Shared,
    sensors: Annotated[int, Query(ge=1, le=250_000, description="How many.")] = DEFAULT_SENSORS,
    noise: Annotated[
        float, Query(ge=0, le=1_000, description="The standard deviation of the noise.")
    ] = DEFAULT_NOISE,
    seed: Annotated[int, Query(ge=0, lt=2**32, description="Picks the places and noise.")] = 0,
) -> Response:
    """A request made from a known source, two warm spots in the unit square."""
    content = await service.compute(lambda: encode(example_request(sensors, noise, seed)))
    return Response(content, media_type=JSON)
