"""A request, and sites, to try the service with."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from app._example import DEFAULT_NOISE, DEFAULT_SENSORS
from app._http.clients import while_connected
from app._http.helpers.task import Task
from app._http.outlet.sending import AnswerResponse
from app._http.responses import JSON
from app._http.routes.common import Shared, refusals
from app._http.schemas import requests

_BYTES_A_SENSOR = 24
_CSV = "text/csv; charset=utf-8"

Site = Literal["plume", "groundwater", "heat"]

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


@router.get(
    "/example/{site}/readings.csv",
    response_class=Response,
    responses={
        200: {"content": {"text/csv": {"schema": {"type": "string"}}}},
        **refusals(422, 503),
    },
)
async def get_site_readings(site: Site, request: Request, service: Shared) -> Response:
    """A made-up site's table, as `headwater example --site` writes it."""
    return await _site_file(site, "readings.csv", _CSV, request, service)


@router.get("/example/{site}/settings.json", responses=refusals(422, 503))
async def get_site_settings(site: Site, request: Request, service: Shared) -> Response:
    """The settings that go with that table."""
    return await _site_file(site, "settings.json", JSON, request, service)


async def _site_file(
    site: Site, name: str, media_type: str, request: Request, service: Shared
) -> Response:
    task = Task(action="site", weight=0, arguments={"site": site, "name": name})
    answer = await while_connected(request.receive, service.shelf.fetch(task))
    return AnswerResponse(answer, media_type)
