"""What a job found, in each format."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app._http.documents import encode
from app._http.readings import readings_document
from app._http.responses import JSON
from app._http.routes.common import JobId, Owner, Shared, refusals
from app._http.schemas import answers, result
from app._http.service import Service
from app._writers import FORMATS
from worker._face import NotReadyError

router = APIRouter(prefix="/v1/jobs/{id}", tags=["Results"], responses=refusals(404, 410, 503))


def _file(name: str) -> dict[str, Any]:
    """For the schema: a route that answers with the download of this name."""
    media_type = FORMATS[name].media_type.partition(";")[0]
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"response_class": Response, "responses": {200: {"content": content}, **refusals(409)}}


@router.get("/result", response_model=result.Result, responses=refusals(409))
@router.get("/result.json", include_in_schema=False)
async def get_result(job_id: JobId, service: Shared, owner: Owner) -> Response:
    """The source on its grid, the noise level, and the search for λ."""
    return Response(await _write("result.json", job_id, service, owner), media_type=JSON)


@router.get("/result.nc", **_file("result.nc"))
async def get_netcdf(job_id: JobId, service: Shared, owner: Owner) -> Response:
    """The result under the same names as CF NetCDF, with the settings that made it."""
    return await _download("result.nc", job_id, service, owner)


@router.get("/result.csv", **_file("result.csv"))
async def get_table(job_id: JobId, service: Shared, owner: Owner) -> Response:
    """The grid as a table, one row a point."""
    return await _download("result.csv", job_id, service, owner)


@router.get("/result.png", **_file("result.png"))
async def get_picture(job_id: JobId, service: Shared, owner: Owner) -> Response:
    """A figure of the source, the sensors and the search for λ."""
    return await _download("result.png", job_id, service, owner, "inline")


@router.get("/residuals.csv", **_file("residuals.csv"))
async def get_residuals(job_id: JobId, service: Shared, owner: Owner) -> Response:
    """One row a reading: its input row, place and time, and the measured and fitted values."""
    return await _download("residuals.csv", job_id, service, owner)


@router.get("/readings", response_model=answers.Readings, responses=refusals(422))
async def get_readings(
    job_id: JobId,
    service: Shared,
    owner: Owner,
    limit: Annotated[int, Query(ge=1, le=1_000_000, description="The most to return.")] = 20_000,
) -> Response:
    """The readings and the domain's outline, thinned for drawing. It answers in any status."""

    def write() -> bytes:
        found = None
        with suppress(NotReadyError):
            found = service.jobs.result(job_id, owner=owner)
        return encode(readings_document(service.jobs.problem(job_id, owner=owner), found, limit))

    return Response(await service.compute(write), media_type=JSON)


async def _write(name: str, job_id: str, service: Service, owner: str) -> bytes:
    def write() -> bytes:
        found = service.jobs.result(job_id, owner=owner)
        return FORMATS[name].write(service.jobs.problem(job_id, owner=owner), found)

    return await service.compute(write)


async def _download(
    name: str, job_id: str, service: Service, owner: str, disposition: str = "attachment"
) -> Response:
    content = await _write(name, job_id, service, owner)
    # The id has been found by now, so it is our own text. A user's label never goes in a header.
    headers = {"Content-Disposition": f'{disposition}; filename="headwater-{job_id[:8]}-{name}"'}
    return Response(content, headers=headers, media_type=FORMATS[name].media_type)
