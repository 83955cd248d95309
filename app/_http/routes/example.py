"""A request to try the service with."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app._example import DEFAULT_NOISE, DEFAULT_SENSORS
from app._http.clients import while_connected
from app._http.helpers.task import Task
from app._http.outlet.sending import AnswerResponse
from app._http.responses import JSON
from app._http.routes.common import Shared, refusals
from app._http.schemas import requests

_BYTES_A_SENSOR = 24

router = APIRouter(prefix="/v1", tags=["Jobs"])


@router.get("/example", responses={200: {"content": requests.AS_JSON}, **refusals(422, 503)})
async def get_example(
    request: Request,
    service: Shared,
    sensors: Annotated[int, Query(ge=1, le=250_000, description="How many.")] = DEFAULT_SENSORS,
    noise: Annotated[
        float, Query(ge=0, le=1_000, description="The standard deviation of the noise.")
    ] = DEFAULT_NOISE,
    seed: Annotated[int, Query(ge=0, lt=2**32, description="Picks the places and noise.")] = 0,
) -> Response:
    """A request made from a known source, two warm spots in the unit square."""
    arguments = {"sensors": sensors, "noise": noise, "seed": seed}
    task = Task(action="example", weight=_BYTES_A_SENSOR * sensors, arguments=arguments)
    return AnswerResponse(await while_connected(request.receive, service.shelf.fetch(task)), JSON)
