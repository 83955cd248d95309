"""A file as it arrives."""

from dataclasses import dataclass

MAX_UNPACKED_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Upload:
    """A file's bytes. The format is told from them; the name is only ever shown."""

    content: bytes
    name: str | None = None
