"""What a job found, in each format."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

from fastapi import APIRouter, Depends, Query, Request, Response

from app._http.clients import while_connected
from app._http.helpers.task import Task
from app._http.outlet.sending import AnswerResponse
from app._http.outlet.shelf import Answer
from app._http.responses import JSON
from app._http.routes.common import JobId, Owner, Shared, refusals
from app._http.schemas import answers, result
from app._http.service import Service
from app._writers import FORMATS, REPORT_POLICY
from worker._face import NotReadyError

router = APIRouter(prefix="/v1/jobs/{id}", tags=["Results"], responses=refusals(404, 410, 503))


@dataclass(frozen=True)
class _Files:
    """What can be had of the job that a request names."""

    request: Request
    service: Service
    job_id: str
    owner: str

    async def fetch(self, action: Literal["download", "readings"], **arguments: Any) -> Answer:
        def weigh() -> int:
            job = self.service.jobs.get(self.job_id, owner=self.owner)
            if action == "download" and job.status != "succeeded":
                raise NotReadyError(job.status)
            return self.service.jobs.stored_bytes(job, owner=self.owner)

        arguments |= {"job_id": self.job_id, "owner": self.owner}
        task = Task(action=action, weight=await self.service.call(weigh), arguments=arguments)
        return await while_connected(self.request.receive, self.service.shelf.fetch(task))

    async def download(self, name: str, disposition: str = "attachment") -> Response:
        answer = await self.fetch("download", name=name)
        # The id has been found by now, so it is our own text. A label never goes in a header.
        filename = f"headwater-{self.job_id[:8]}-{name}"
        headers = {"Content-Disposition": f'{disposition}; filename="{filename}"'}
        return AnswerResponse(answer, FORMATS[name].media_type, headers)


async def _files(job_id: JobId, request: Request, service: Shared, owner: Owner) -> _Files:
    return _Files(request, service, job_id, owner)


Files: TypeAlias = Annotated[_Files, Depends(_files)]


def _file(name: str) -> dict[str, Any]:
    """For the schema: a route that answers with the download of this name."""
    media_type = FORMATS[name].media_type.partition(";")[0]
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"response_class": Response, "responses": {200: {"content": content}, **refusals(409)}}


@router.get("/result", response_model=result.Result, responses=refusals(409))
@router.get("/result.json", include_in_schema=False)
async def get_result(files: Files) -> Response:
    """The source on its grid, the noise level, and the search for λ."""
    return AnswerResponse(await files.fetch("download", name="result.json"), JSON)


@router.get("/result.nc", **_file("result.nc"))
async def get_netcdf(files: Files) -> Response:
    """The result under the same names as CF NetCDF, with the settings that made it."""
    return await files.download("result.nc")


@router.get("/result.csv", **_file("result.csv"))
async def get_table(files: Files) -> Response:
    """The grid as a table, one row a point."""
    return await files.download("result.csv")


@router.get("/result.png", **_file("result.png"))
async def get_picture(files: Files) -> Response:
    """A figure of the source, the sensors and the search for λ."""
    return await files.download("result.png", "inline")


@router.get("/result.tif", **_file("result.tif"))
async def get_geotiff(files: Files) -> Response:
    """The grids as a GeoTIFF, with the source as band 1."""
    return await files.download("result.tif")


@router.get("/result.geojson", **_file("result.geojson"))
async def get_geojson(files: Files) -> Response:
    """Point sources, their regions, contours, wells and zones; in degrees if there is a `crs`."""
    return await files.download("result.geojson")


@router.get("/report.html", **_file("report.html"))
async def get_report(files: Files) -> Response:
    """The answer, its figures, its inputs and its method, in one file that prints well."""
    response = await files.download("report.html", "inline")
    response.headers["Content-Security-Policy"] = f"{REPORT_POLICY}; frame-ancestors 'none'"
    return response


@router.get("/residuals.csv", **_file("residuals.csv"))
async def get_residuals(files: Files) -> Response:
    """One row a reading: its input row, place and time, and the measured and fitted values."""
    return await files.download("residuals.csv")


@router.get("/readings", response_model=answers.Readings, responses=refusals(422))
async def get_readings(
    files: Files,
    limit: Annotated[int, Query(ge=1, le=1_000_000, description="The most to return.")] = 20_000,
) -> Response:
    """The readings and the domain's outline, thinned for drawing. It answers in any status."""
    return AnswerResponse(await files.fetch("readings", limit=limit), JSON)
