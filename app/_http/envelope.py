"""What surrounds every request: the origin check, headers, errors, a log line and a count."""

import asyncio
import logging
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app._http.problems import Refusal, internal_error, refusal_for, unavailable
from app._http.responses import problem_response
from app._http.service import Service

_log = logging.getLogger("headwater.http")

_POLICY = (
    "default-src 'self'; img-src 'self' data: blob:; worker-src 'self' blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
# Swagger UI starts from an inline script and styles its elements inline.
_DOCS_POLICY = f"{_POLICY}; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'"
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    # With no-referrer, browsers may send `Origin: null` even from our own page.
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
# The customary status, in logs only, of a request whose client went away.
_CLIENT_GONE = 499


class Envelope:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app = app
        self._service = service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        method, started, status = scope["method"], time.perf_counter(), None
        # The server keeps its own scope, by which it leaves out the body of an answer to HEAD.
        scope = {**scope, "method": "GET" if method == "HEAD" else method}
        # Some proxies take the prefix off, and others leave it on. Starlette wants it on.
        root_path = self._service.config.root_path
        path = scope["path"]
        if root_path:
            if f"{path}/".startswith(f"{root_path}/"):
                path = path.removeprefix(root_path) or "/"
            scope["path"] = root_path + path

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                _add_headers(MutableHeaders(scope=message), path)
            await send(message)

        try:
            self._service.access.check_caller(scope["method"], Headers(scope=scope))
            await self._app(scope, receive, send_with_headers)
        except ClientDisconnect:
            pass
        except (Exception, asyncio.CancelledError) as error:
            if status is not None:
                raise
            await problem_response(_answer_to(error))(scope, receive, send_with_headers)
        finally:
            self._record(scope, method, status or _CLIENT_GONE, time.perf_counter() - started)

    def _record(self, scope: Scope, method: str, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")
        self._service.metrics.count_request(method, route, status, seconds)
        fields = {"method": method, "path": scope["path"][:200], "status": status}
        if job_id := scope.get("state", {}).get("job_id") or scope.get("path_params", {}).get("id"):
            fields["job_id"] = job_id[:64]
        # Polls, probes and the page's files would drown the lines that matter.
        routine = scope["method"] == "GET" and (status < 400 or route == "/health")
        level = logging.DEBUG if routine else logging.INFO
        _log.log(level, "request", extra={**fields, "seconds": round(seconds, 4)})


def _answer_to(error: BaseException) -> Refusal:
    if isinstance(error, asyncio.CancelledError):
        return unavailable("The service is stopping. Try again when it is back.")
    if refusal := refusal_for(error):
        return refusal
    _log.error("request failed", exc_info=error)
    return internal_error()


def _add_headers(headers: MutableHeaders, path: str) -> None:
    headers.update(_HEADERS)
    headers.setdefault("Content-Security-Policy", _DOCS_POLICY if path == "/docs" else _POLICY)
    # Files have an ETag to check, so that an upgrade never mixes old scripts with new.
    headers["Cache-Control"] = "no-cache" if "etag" in headers else "no-store"
