"""Routes for those who run the service."""

from contextlib import suppress

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import PlainTextResponse

from app._http import metrics
from app._http.problems import unavailable
from app._http.responses import json_response, problem_response
from app._http.routes.common import Shared, authenticate, refusals
from app._http.schemas import answers
from worker._face import UnavailableError

router = APIRouter(tags=["Operation"], responses=refusals(403))


@router.get("/health", response_model=answers.Health, responses=refusals(503))
async def get_health(request: Request, service: Shared) -> Response:
    """200 when a job could be accepted now, else 503 with the reason. It needs no key."""
    health = await service.call(service.jobs.health)
    facts = {
        "workers": health.workers,
        "queued": health.queued,
        "authentication": bool(service.config.api_keys),
        "version": request.app.version,
    }
    if health.accepting:
        return json_response({"status": "ok", **facts})
    refusal = unavailable(health.reason or "No job can be accepted now.")
    refusal.members.update(facts)
    return problem_response(refusal)


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    responses=refusals(401),
    dependencies=[Depends(authenticate)],
)
async def get_metrics(service: Shared) -> Response:
    """Queue depth, durations and outcomes, for Prometheus."""
    figures = None
    with suppress(UnavailableError):
        figures = await service.call(service.jobs.figures)
    return Response(service.metrics.render(figures), media_type=metrics.MEDIA_TYPE)
