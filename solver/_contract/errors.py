"""The exception tree. Every message says what to change."""

from collections.abc import Iterable
from dataclasses import dataclass

MOST_ERRORS = 10


class HeadwaterError(Exception):
    """The base of every error that Headwater raises on purpose."""


@dataclass(frozen=True)
class FieldError:
    """One bad field: a JSON pointer into the request, and what is wrong with it."""

    pointer: str
    detail: str


class InputError(HeadwaterError, ValueError):
    """The request cannot be solved as it stands; `errors` names each bad field."""

    def __init__(self, errors: Iterable[FieldError]) -> None:
        self.errors = tuple(errors)
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "; ".join(
            f"{error.pointer}: {error.detail}" if error.pointer else error.detail
            for error in self.errors
        )


class LimitError(InputError):
    """The request is well formed, but larger than a limit allows."""


class SolverError(HeadwaterError):
    """A valid request whose computation broke down."""


def refuse(pointer: str, detail: str) -> InputError:
    """The error for one bad field, to be raised by the caller."""
    return InputError([FieldError(pointer, detail)])


def too_large(pointer: str, detail: str) -> LimitError:
    """The error for one field past its limit, to be raised by the caller."""
    return LimitError([FieldError(pointer, detail)])
