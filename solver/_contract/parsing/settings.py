"""Settings, with pydantic's errors put as JSON pointers and plain words."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from solver._contract import settings as models
from solver._contract.errors import MOST_ERRORS, FieldError, InputError
from solver._contract.settings.values import LARGEST, Section
from solver._contract.wording import closest, pointer_step, suggestion

ARRAYS = {
    "sensors": "the place of each reading, as [[x, y], …]",
    "measurements": "one number for each sensor",
    "times": "the time of each reading",
    "relative_noise": "how noisy each reading is next to the others",
    "censored": "whether each reading lies below its measurement",
    "names": "the well or sensor of each reading",
}
_SECTIONS: dict[str, type[Section]] = {
    "noise": models.Noise,
    "equation": models.Equation,
    "regularization": models.Regularization,
    "discretization": models.Discretization,
    "grid": models.Grid,
    "units": models.Units,
    "boundary": models.Boundary,
    "zones": models.Zone,
    "search_area": models.Area,
}
_TAGGED: dict[str, type[Section]] = {
    "<box>": models.Box,
    "<polygon>": models.Polygon,
    "<mesh>": models.Mesh,
    "<axes>": models.PerAxis,
    "<tensor>": models.Tensor,
    "<samples>": models.Samples,
    "<samples with unit>": models.SamplesWithUnit,
    "<formula with unit>": models.FormulaWithUnit,
    "<between>": models.Between,
    "<groundwater>": models.Groundwater,
    "<plume>": models.Plume,
    "<heat>": models.Heat,
}
_MODELS: tuple[type[Section], ...] = (models.Groundwater, models.Plume, models.Heat)
_TAGS = {*_TAGGED, "<number>", "<formula>", "<text>"}
_PHRASES = {
    "missing": "is required; add it",
    "float_type": "must be a number, without quotes",
    "int_type": "must be a whole number, without quotes or a decimal point",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "string_unicode": "must be valid Unicode text",
    "string_too_short": "must not be empty",
    "string_too_long": "must have at most {max_length} characters",
    "finite_number": "must be a finite number",
    "tuple_type": "must be a list",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "invalid_key": "must be a key that is text",
    "too_short": "must have at least {min_length} entries",
    "too_long": "must have at most {max_length} entries",
    "greater_than": "must be greater than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:g}",
}


def read_settings(given: Mapping[str, Any]) -> models.Settings:
    """The settings in `given`, each checked on its own; raises `InputError`."""
    try:
        return models.Settings.model_validate(given)
    except ValidationError as error:
        found = error.errors(include_url=False)
    # A list cut short by a bad entry is also reported as too short, which would mislead.
    found = found[: 10 * MOST_ERRORS]
    parents = {entry["loc"][:length] for entry in found for length in range(len(entry["loc"]))}
    causes = [entry for entry in found if entry["loc"] not in parents] or found
    raise InputError(FieldError(_pointer(entry), _detail(entry)) for entry in causes[:MOST_ERRORS])


def _pointer(entry: ErrorDetails) -> str:
    steps = [step for step in entry["loc"] if step not in _TAGS and step != "[key]"]
    pointer = "".join("/" + pointer_step(step) for step in steps)
    below = entry.get("ctx", {}).get("at")
    return f"{pointer}/{below}" if below else pointer


def _detail(entry: ErrorDetails) -> str:
    kind, context = entry["type"], entry.get("ctx", {})
    if kind == "extra_forbidden":
        return f"is not a known key; {_intended_key(entry['loc'])}"
    if kind == "literal_error":
        choices = context["expected"].split("'")[1::2]
        word = entry["input"] if isinstance(entry["input"], str) else ""
        return f"is not a known choice; {suggestion(word, choices)}"
    if LARGEST in (context.get("le"), -context.get("ge", 0)):
        return "is too large to compute with; use other units"
    return _PHRASES[kind].format(**context) if kind in _PHRASES else entry["msg"]


def _intended_key(path: tuple[int | str, ...]) -> str:
    *parents, key = path
    if key == "columns" and not parents:
        return "it chooses columns of an uploaded table, so remove it here"
    if parents[-1:] == ["<between>"]:
        return 'a range has only its ends, each with its unit, as {"between": ["5 m", "20 m"]}'
    if not parents:
        known = [*ARRAYS, *models.Settings.key_names()]
    elif "time_profile" in parents:
        known = models.TimeSamples.key_names()
    else:
        known = (_TAGGED.get(str(parents[-1])) or _SECTIONS[str(parents[0])]).key_names()

    if not closest(key, known, likeness=0.85):
        if parents[:1] == ["model"] and key not in (*ARRAYS, *models.Settings.key_names()):
            longer = [name for name in known if name.endswith(f"_{key}")]
            return f"use one of {', '.join(longer)}" if longer[1:] else suggestion(key, known)
        homes = [name for name, model in _SECTIONS.items() if key in model.key_names()]
        if len(homes) == 1 and key != "value":
            return f'move it into "{homes[0]}"'
        if not parents and key != "type" and any(key in each.key_names() for each in _MODELS):
            return 'move it into "model"'
        if key in (*ARRAYS, *models.Settings.key_names()):
            return "move it to the top level of the request"
    return suggestion(key, known)
