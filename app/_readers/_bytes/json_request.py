"""A JSON request, with its readings as arrays."""

from typing import Any

from app._readers._bytes.json import LongArray, expand
from solver._contract.errors import refuse, too_large
from solver._contract.limits import Limits
from solver._contract.parsing.settings import ARRAYS

# A point in space takes two brackets and three commas.
_MARKS_PER_READING = 5
# A mesh of tetrahedra has about six cells for each node.
_MARKS_PER_NODE = 50


def too_many_readings(pointer: str, limits: Limits) -> Exception:
    return too_large(
        pointer,
        f"there are more readings than the limit of {limits.readings:,}; thin or average them",
    )


def as_request(document: Any, limits: Limits) -> dict[str, Any]:
    """Decodes the long arrays of a document, once they are known to be within the limits."""
    if not isinstance(document, dict):
        raise refuse("", 'the request must be a JSON object: {"sensors": …, "measurements": …}')
    long = {key: document[key] for key in ARRAYS if isinstance(document.get(key), LongArray)}
    for key, array in long.items():
        if array.length > limits.readings or array.marks > _MARKS_PER_READING * max(
            limits.readings, 100_000
        ):
            raise too_many_readings(f"/{key}", limits)
    request = plain({key: value for key, value in document.items() if key not in long}, "", limits)
    for key, array in long.items():
        numbers = None if key in ("censored", "names") else array.numbers()
        # Validation names what is wrong with an irregular array.
        request[key] = _shared(array) if numbers is None else numbers
    return dict(request)


def _shared(array: LongArray) -> list[Any]:
    """Names and dates repeat, and a string for each would take many times the memory."""
    known: dict[str, str] = {}
    return [known.setdefault(item, item) if type(item) is str else item for item in array]


def plain(document: Any, pointer: str, limits: Limits) -> Any:
    """Settings or an outline as plain lists, if they are no larger than the largest mesh."""
    return expand(document, pointer, _MARKS_PER_NODE * max(limits.mesh_nodes, 100_000))


def member(value: Any, *path: str) -> Any:
    """What lies at `path` in decoded JSON of any shape, or None."""
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value
