"""Submitting, following and stopping jobs."""

from contextlib import suppress
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app._http.documents import job_document
from app._http.intake.bodies import SMALL_BYTES
from app._http.intake.tasks import Task, perform
from app._http.problems import POLL_SECONDS, retry_after
from app._http.responses import JSON, json_response
from app._http.routes.common import JobId, Owner, Shared, WaitSeconds, refusals
from app._http.schemas import answers, requests
from app._http.service import Service
from worker._face import OUTCOMES, JobNotFoundError, Status, UnavailableError

router = APIRouter(prefix="/v1", tags=["Jobs"])

IdempotencyKey = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="Any text of your own. A repeat with the same body returns the same job.",
    ),
]


class Listing(BaseModel):
    model_config = ConfigDict(extra="forbid")

    status: Status | None = Field(default=None, description="Only jobs with this status.")
    limit: int = Field(default=50, ge=1, le=200, description="The most jobs on a page.")
    cursor: str | None = Field(default=None, description="`next_cursor` of the page before.")


@router.post(
    "/jobs",
    status_code=202,
    response_model=answers.Job,
    response_description="The job is stored and will come to an end. `Location` is its path.",
    responses=refusals(400, 408, 413, 415, 422, 429, 503),
    openapi_extra={"requestBody": requests.BODY},
)
async def submit_job(
    request: Request, service: Shared, owner: Owner, wait: WaitSeconds, key: IdempotencyKey = ""
) -> Response:
    """Send readings as JSON, as files in a form, or as a bare table."""
    length = service.receiver.check(request)
    if length is None or length > SMALL_BYTES:
        # Refuse before a long upload. A repeat is answered even by a full queue.
        await service.call(service.jobs.figures if key else service.jobs.admit)
    content_type = request.headers.get("content-type", "")
    task = Task(
        action="submit", content_type=content_type, owner=owner, idempotency_key=key or None
    )
    job = orjson.loads(await _take_in(request, task, service))
    request.state.job_id = job["id"]
    if wait:
        # The job is accepted whatever happens now, and the client must learn its id.
        with suppress(UnavailableError, JobNotFoundError):
            job = job_document(await service.wait(job["id"], wait, owner))
    return json_response(job, 202, {"Location": job["links"]["self"], **_pace(job, wait)})


@router.get("/jobs", response_model=answers.JobPage, responses=refusals(422, 503))
async def list_jobs(service: Shared, owner: Owner, query: Annotated[Listing, Query()]) -> Response:
    """The caller's jobs, newest first."""
    page = await service.call(
        lambda: service.jobs.list(
            owner=owner, status=query.status, cursor=query.cursor or None, limit=query.limit
        )
    )
    jobs = [job_document(job) for job in page.jobs]
    return json_response({"jobs": jobs, "next_cursor": page.next_cursor})


@router.get("/jobs/{id}", response_model=answers.Job, responses=refusals(404, 503))
async def get_job(job_id: JobId, service: Shared, owner: Owner, wait: WaitSeconds) -> Response:
    """The job as it stands. While it is unfinished, `Retry-After` says when to ask again."""
    if wait:
        job = job_document(await service.wait(job_id, wait, owner))
    else:
        job = job_document(await service.call(lambda: service.jobs.get(job_id, owner=owner)))
    return json_response(job, headers=_pace(job, wait))


@router.post("/jobs/{id}/cancel", response_model=answers.Job, responses=refusals(404, 503))
async def cancel_job(job_id: JobId, service: Shared, owner: Owner) -> Response:
    """Stop the job. One that has already finished is returned unchanged."""
    job = await service.call(lambda: service.jobs.cancel(job_id, owner=owner))
    return json_response(job_document(job))


@router.delete("/jobs/{id}", status_code=204, responses=refusals(404, 503))
async def delete_job(job_id: JobId, service: Shared, owner: Owner) -> Response:
    """Stop the job, and remove it with its readings and result."""
    await service.call(lambda: service.jobs.delete(job_id, owner=owner))
    return Response(status_code=204)


@router.post(
    "/preview",
    response_model=answers.Preview,
    responses=refusals(400, 408, 413, 415, 422, 503),
    openapi_extra={"requestBody": requests.BODY},
)
async def preview_files(request: Request, service: Shared, owner: Owner) -> Response:
    """See how a table would be read. It takes the same body as a job, and makes none."""
    service.receiver.check(request)
    content_type = request.headers.get("content-type", "")
    task = Task(action="preview", content_type=content_type, owner=owner)
    return Response(await _take_in(request, task, service), media_type=JSON)


async def _take_in(request: Request, task: Task, service: Service) -> bytes:
    async with service.receiver.receive(request) as body:
        if isinstance(body, bytes):
            return await service.read(lambda: perform(task, body, service.config, service.jobs))
        return await service.pool.perform(task, body)


def _pace(job: dict[str, Any], wait: float) -> dict[str, str]:
    headers = {} if job["status"] in OUTCOMES else retry_after(POLL_SECONDS)
    if wait:
        headers["Preference-Applied"] = f"wait={wait:g}"
    return headers
