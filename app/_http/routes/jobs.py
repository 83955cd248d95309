"""Submitting, following and stopping jobs."""

import time
from contextlib import suppress
from typing import Annotated, Any, Literal

import orjson
from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app._http.clients import while_connected
from app._http.documents import job_document
from app._http.helpers.task import Task
from app._http.outlet.sending import AnswerResponse
from app._http.problems import POLL_SECONDS, retry_after
from app._http.responses import JSON, json_response
from app._http.routes.common import JobId, Owner, Shared, WaitSeconds, refusals
from app._http.schemas import answers, requests
from app._http.service import Service
from worker._face import OUTCOMES, Job, JobNotFoundError, Status, UnavailableError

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
    arguments = {"content_type": request.headers.get("content-type", "")}
    return await _accept(request, service, wait, "submit", owner=owner, key=key, **arguments)


@router.post(
    "/jobs/{id}/rerun",
    status_code=202,
    response_model=answers.Job,
    response_description="The new job. `Location` is its path.",
    responses=refusals(404, 408, 410, 413, 415, 422, 429, 503),
    openapi_extra={"requestBody": requests.CHANGES},
)
async def rerun_job(
    job_id: JobId,
    request: Request,
    service: Shared,
    owner: Owner,
    wait: WaitSeconds,
    key: IdempotencyKey = "",
) -> Response:
    """A new job on the same readings. Each key replaces the old job's, and null removes it."""
    return await _accept(request, service, wait, "rerun", owner=owner, key=key, job_id=job_id)


async def _accept(
    request: Request,
    service: Service,
    wait: float,
    action: Literal["submit", "rerun"],
    *,
    owner: str,
    key: str,
    **others: str,
) -> Response:
    service.receiver.check(request)
    # Refuse before a long upload or a costly reading. A repeat is answered even by a full queue.
    await service.call(service.jobs.figures if key else service.jobs.admit)
    arguments = {"owner": owner, "key": key or None, **others}
    async with service.receiver.receive(request) as (body, size):
        # A proxy's patience runs from here, so reading the body is a part of the wait.
        deadline = time.monotonic() + wait
        task = Task(action=action, weight=size, arguments=arguments)
        job = orjson.loads(await while_connected(request.receive, service.pool.perform(task, body)))
    request.state.job_id = job["id"]
    if wait:
        # The job is accepted whatever happens now, and the client must learn its id.
        with suppress(UnavailableError, JobNotFoundError):
            waiting = service.wait(job["id"], deadline - time.monotonic(), owner)
            job = _document(await while_connected(request.receive, waiting), service)
    return json_response(job, 202, {"Location": job["links"]["self"], **_pace(job, wait)})


@router.get("/jobs", response_model=answers.JobPage, responses=refusals(422, 503))
async def list_jobs(service: Shared, owner: Owner, query: Annotated[Listing, Query()]) -> Response:
    """The caller's jobs, newest first."""
    page = await service.call(
        lambda: service.jobs.list(
            owner=owner, status=query.status, cursor=query.cursor or None, limit=query.limit
        )
    )
    jobs = [_document(job, service) for job in page.jobs]
    return json_response({"jobs": jobs, "next_cursor": page.next_cursor})


@router.get("/jobs/{id}", response_model=answers.Job, responses=refusals(404, 503))
async def get_job(
    job_id: JobId, request: Request, service: Shared, owner: Owner, wait: WaitSeconds
) -> Response:
    """The job as it stands. While it is unfinished, `Retry-After` says when to ask again."""
    if wait:
        found = await while_connected(request.receive, service.wait(job_id, wait, owner))
    else:
        found = await service.call(lambda: service.jobs.get(job_id, owner=owner))
    job = _document(found, service)
    return json_response(job, headers=_pace(job, wait))


@router.post("/jobs/{id}/cancel", response_model=answers.Job, responses=refusals(404, 503))
async def cancel_job(job_id: JobId, service: Shared, owner: Owner) -> Response:
    """Stop the job. One that has already finished is returned unchanged."""
    job = await service.call(lambda: service.jobs.cancel(job_id, owner=owner))
    return json_response(_document(job, service))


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
async def preview_files(request: Request, service: Shared) -> Response:
    """See how a table would be read. It takes the same body as a job, and makes none."""
    service.receiver.check(request)
    arguments = {"content_type": request.headers.get("content-type", "")}
    async with service.receiver.receive(request) as (body, size):
        task = Task(action="preview", weight=size, arguments=arguments)
        answer = await while_connected(request.receive, service.shelf.fetch(task, body))
    return AnswerResponse(answer, JSON)


def _document(job: Job, service: Service) -> dict[str, Any]:
    return job_document(job, service.config.root_path)


def _pace(job: dict[str, Any], wait: float) -> dict[str, str]:
    headers = {} if job["status"] in OUTCOMES else retry_after(POLL_SECONDS)
    if wait:
        headers["Preference-Applied"] = f"wait={wait:g}"
    return headers
