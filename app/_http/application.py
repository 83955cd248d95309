"""Putting the routes, the page and the docs together."""

import asyncio
import mimetypes
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from app._http.envelope import Envelope
from app._http.memory import keep_trimming
from app._http.problems import Refusal, bad_parameters
from app._http.responses import problem_response
from app._http.routes import example, jobs, operation, results
from app._http.routes.common import authenticate, refusals
from app._http.schemas.openapi import describe
from app._http.service import Service
from worker._face import Config

_PAGE = Path(__file__).parent.parent / "_page"


def build(config: Config) -> FastAPI:
    app = FastAPIOffline(
        title="Headwater",
        version=version("headwater"),
        summary="Find where heat, water or a pollutant comes from, from noisy scattered readings.",
        description="Submit a job, wait until it has `succeeded`, then fetch its result. "
        "The example under `POST /v1/jobs` runs as it is shown.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
        generate_unique_id_function=lambda route: route.name,
        # A redirect would be built from the Host header, and with the wrong scheme behind a proxy.
        redirect_slashes=False,
        root_path=config.root_path,
        lifespan=_lifespan,
    )
    app.state.service = Service(config)
    for router in (jobs.router, results.router, example.router):
        app.include_router(
            router, dependencies=[Depends(authenticate)], responses=refusals(401, 403)
        )
    app.include_router(operation.router)
    _add_page(app, config.root_path)
    app.exception_handler(HTTPException)(_no_such_route)
    app.exception_handler(RequestValidationError)(_bad_parameters)
    app.add_middleware(Envelope, service=app.state.service)
    app.openapi = cache(partial(describe, app))  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    service.pool.warm()
    trimming = asyncio.ensure_future(keep_trimming())
    yield
    trimming.cancel()
    service.close()


def _add_page(app: FastAPI, root_path: str) -> None:
    # Some systems' tables call scripts plain text, which browsers then refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=_PAGE))
    page = (_PAGE / "index.html").read_text(encoding="utf-8")
    page = re.sub(r'\b(href|src)="/', rf'\1="{root_path}/', page)

    @app.get("/", include_in_schema=False)
    async def get_page() -> Response:
        return HTMLResponse(page)


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    if error.status_code == 405:
        allowed = ", ".join(_methods_at(request))
        detail = f"This path takes only {allowed}."
        headers = {"Allow": allowed}
        return problem_response(Refusal(405, "method_not_allowed", detail, headers=headers))
    detail = f"Nothing is at this path. {request.app.root_path}/docs lists the routes."
    return problem_response(Refusal(404, "not_found", detail))


def _methods_at(request: Request) -> list[str]:
    """Starlette names only those of the first route whose path matches."""
    path = getattr(request.scope.get("route"), "path", "")
    methods = [method.upper() for method in request.app.openapi()["paths"].get(path, ["get"])]
    return sorted([*methods, "HEAD"] if "GET" in methods else methods)


async def _bad_parameters(request: Request, error: RequestValidationError) -> Response:
    details = {
        str(item["loc"][-1]): "is not a parameter of this route; /docs lists them"
        if item["type"] == "extra_forbidden"
        else item["msg"].removeprefix("Input ")
        for item in error.errors()
    }
    return problem_response(bad_parameters(details))
