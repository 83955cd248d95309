"""Errors as problem documents (RFC 9457)."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from solver._contract.errors import HeadwaterError, InputError, LimitError
from worker._face import (
    OUTCOMES,
    BadCursorError,
    IdempotencyConflictError,
    JobNotFoundError,
    NotReadyError,
    QueueFullError,
    StoredDataError,
    UnavailableError,
)

MEDIA_TYPE = "application/problem+json"
POLL_SECONDS = 1

# RFC 9110's names, which Python has only from 3.13 on.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content"}
_MOST_ERRORS = 20
_LONGEST_POINTER = 200
_LONGEST_DETAIL = 1_000


class Refusal(HeadwaterError):
    """An answer other than the one that was asked for. `code` is stable; `detail` is for people."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        *,
        errors: Sequence[Mapping[str, str]] = (),
        headers: Mapping[str, str] | None = None,
        members: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.code = code
        self.detail = _clip(detail, _LONGEST_DETAIL)
        self.errors = [
            {
                **error,
                "pointer": _clip(error["pointer"], _LONGEST_POINTER),
                "detail": _clip(error["detail"], _LONGEST_DETAIL),
            }
            for error in errors[:_MOST_ERRORS]
        ]
        self.headers = dict(headers or {})
        self.members = dict(members or {})

    def document(self) -> dict[str, Any]:
        return {
            "type": "about:blank",
            "title": _TITLES.get(self.status) or HTTPStatus(self.status).phrase,
            "status": self.status,
            "code": self.code,
            "detail": self.detail,
            "errors": self.errors,
            **self.members,
        }


def retry_after(seconds: int) -> dict[str, str]:
    return {"Retry-After": str(seconds)}


def unavailable(detail: str) -> Refusal:
    return Refusal(503, "unavailable", detail, headers=retry_after(UnavailableError.retry_after))


def bad_parameters(details: Mapping[str, str]) -> Refusal:
    """The refusal of query parameters or headers, at which no JSON pointer can point."""
    errors = [
        {"pointer": "", "parameter": _clip(name, 50), "detail": f"{_clip(name, 50)}: {detail}"}
        for name, detail in details.items()
    ]
    return Refusal(422, "invalid_parameter", errors[0]["detail"], errors=errors)


def internal_error() -> Refusal:
    return Refusal(
        500, "internal_error", "Headwater met a fault of its own. Its log has the cause."
    )


def refusal_for(error: BaseException) -> Refusal | None:
    """The answer to an error that is raised on purpose; None for any other."""
    match error:
        case Refusal():
            return error
        case InputError():
            return _bad_input(error)
        case BadCursorError():
            return bad_parameters({"cursor": str(error)})
        case IdempotencyConflictError():
            errors = [{"pointer": "", "parameter": "Idempotency-Key", "detail": str(error)}]
            return Refusal(422, "idempotency_conflict", str(error), errors=errors)
        case JobNotFoundError():
            return Refusal(404, "job_not_found", str(error))
        case NotReadyError():
            headers = None if error.status in OUTCOMES else retry_after(POLL_SECONDS)
            members = {"job_status": error.status}
            return Refusal(409, "no_result", str(error), headers=headers, members=members)
        case StoredDataError():
            return Refusal(410, "data_lost", str(error))
        case QueueFullError():
            return Refusal(429, "queue_full", str(error), headers=retry_after(error.retry_after))
        case UnavailableError():
            return unavailable(str(error))
        case MemoryError():
            return unavailable("The service ran out of memory. Try again, or send less at a time.")
    return None


def _bad_input(error: InputError) -> Refusal:
    code = "over_limit" if isinstance(error, LimitError) else "invalid_input"
    detail = str(InputError(error.errors[:1]))
    if len(error.errors) > 1:
        detail += f" ({len(error.errors) - 1} more in `errors`)"
    errors = [{"pointer": item.pointer, "detail": item.detail} for item in error.errors]
    return Refusal(422, code, detail, errors=errors)


def _clip(text: str, length: int) -> str:
    # A user's key may hold half a surrogate pair, which no JSON encoder will write as UTF-8.
    text = text if len(text) <= length else text[: length - 1] + "…"
    return text.encode(errors="replace").decode()
