"""What a helper is asked to do."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True, kw_only=True)
class Task:
    """`weight` is the bytes that it starts from, as a first guess at its cost."""

    action: Literal["submit", "rerun", "preview", "download", "readings", "example", "site"]
    weight: int
    arguments: dict[str, Any] = field(default_factory=dict)

    @property
    def has_body(self) -> bool:
        return self.action in ("submit", "rerun", "preview")


class NoRoomError(Exception):
    """The file for a task's answer cannot be made, or cannot grow."""
