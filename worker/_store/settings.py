"""Settings as JSON in which every object says what it is: `{"type": "Box", "fields": {…}}`.

A type is a class of `solver._contract.settings` by its name, so those names are part of the
format. Fields are spelt as in a request, with the defaults of the day filled in.
"""

from itertools import chain
from typing import Any

from solver._contract import settings
from solver._contract.settings.values import Section
from worker._errors import StoredDataError
from worker._store.container import FROM_NEWER_RELEASE

# The type of an object whose keys are the user's own, such as a mesh's groups.
MAPPING = "Mapping"

_TYPES: dict[str, type[Section]] = {
    name: kind
    for name, kind in vars(settings).items()
    if isinstance(kind, type) and issubclass(kind, Section)
}
_NAMES = {kind: name for name, kind in _TYPES.items()}


def encode_settings(value: Any) -> Any:
    if isinstance(value, Section):
        idle = value.idle_keys()
        fields = {
            field.alias or name: getattr(value, name)
            for name, field in type(value).model_fields.items()
            if name not in idle
        }
        return _typed(_NAMES[type(value)], fields)
    if isinstance(value, dict):
        return _typed(MAPPING, value)
    if isinstance(value, tuple) and not _is_table(value):
        return [encode_settings(item) for item in value]
    return value


def decode_settings(value: Any) -> Any:
    """Unchecked: a rule added since must not shut an old job."""
    if isinstance(value, list):
        return tuple(map(tuple if _is_table(value) else decode_settings, value))
    if not isinstance(value, dict):
        return value
    fields = {name: decode_settings(item) for name, item in value["fields"].items()}
    if value["type"] == MAPPING:
        return fields
    kind = _TYPES.get(value["type"])
    # To drop a setting that is not known here would be to solve another job.
    if kind is None or not set(fields) <= set(kind.key_names()):
        raise StoredDataError(FROM_NEWER_RELEASE)
    if kind is settings.Settings and fields.get("model") is not None:
        # The class's own default is that of an `equation`.
        fields.setdefault("noise", settings.Noise(relative=True, robust=True))
    return kind.model_construct(**fields)


def _typed(name: str, fields: dict[str, Any]) -> dict[str, Any]:
    return {"type": name, "fields": {key: encode_settings(item) for key, item in fields.items()}}


def _is_table(rows: tuple[Any, ...] | list[Any]) -> bool:
    """Whether these are rows of numbers. A mesh has millions, too many to visit one by one."""
    return set(map(type, rows)) <= {tuple, list} and set(map(type, chain.from_iterable(rows))) <= {
        int,
        float,
    }
