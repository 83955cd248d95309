"""Properties and settings in the field's words, for readers who never see the JSON.

The page's job/terms.js words the same messages alike.
"""

import re

from solver._contract.arrays import AXES
from solver._contract.problem import Problem

# Those whose key does not say it. A pair holds for one type of model.
_NAMES: dict[str | tuple[str | None, str], str] = {
    ("heat", "conductivity"): "Thermal conductivity",
    ("heat", "thickness"): "Thickness",
    ("heat", "initial"): "Initial temperature",
    ("groundwater", "initial"): "Initial head",
    (None, "initial"): "Initial state",
    (None, "velocity"): "Velocity",
    "conductivity": "Hydraulic conductivity",
    "thickness": "Thickness of the aquifer",
    "porosity": "Effective porosity",
    "speed": "Speed of the pore water",
    "velocity": "Velocity of the pore water",
    "bearing": "Direction of flow",
    "gradient": "Hydraulic gradient",
    "heads": "Water-level survey",
    "diffusion": "Molecular diffusion",
    "retardation": "Retardation factor",
    "half_life": "Half-life",
    "background": "Background concentration",
    "resistance": "Resistance of the aquitard",
    "outer_head": "Head beyond the aquitard",
    "reading": "What was read",
    "ambient": "Ambient temperature",
    "transfer_coefficient": "Heat transfer coefficient",
    "heat_capacity": "Heat capacity per volume",
    "start": "Start of the source",
    "stop": "End of the source",
    "release": "Rate over time",
    "time_profile": "The source's course in time",
}
# Within a sentence.
_TERMS = {
    "search_area": "the search area",
    "half_life": "half-life",
    "heat_capacity": "heat capacity",
    "transfer_coefficient": "heat transfer coefficient",
    "longitudinal_dispersivity": "longitudinal dispersivity",
    "transverse_dispersivity": "transverse dispersivity",
    "vertical_dispersivity": "vertical dispersivity",
    "specific_storage": "specific storage",
    "outer_head": "head beyond the aquitard",
    "time_profile": "course in time",
    "final_time": "the final time",
    "noise_level": "the given noise level",
    "max_iterations": "the limit of steps",
    "time_origin": "the origin of time",
    "time_unit": "the unit of time",
    "model.heads": "the water-level survey",
    "forecast.stop": "the removal of the source",
    "forecast.times": "the times of the forecast",
    "forecast.places": "the places of the forecast",
    "units.length": "the unit of length",
    "units.measurement": "the unit of the readings",
    "noise.relative": "the noise that grows with the value",
    "noise.robust": "the allowance for faulty readings",
    "noise.offsets": "the estimate of each sensor’s offset",
    "discretization.mesh_size": "the mesh size",
    "discretization.time_step": "the time step",
    "file.missing": "the marks for a missing reading",
    "file.outside": "the rule for sensors outside the domain",
    "file.coordinates": "the kind of coordinates",
    "equation.type": "the equation",
    "uncertainty": "the estimate of uncertainty",
    "between": "a range",
    "crs": "the coordinate system",
    "seen": "the sensors’ coverage",
}
_VALUE = r'"[^"]*"|\[[^\]]*\]|true|false|null|…|-?\d+(?:\.\d+)?'
_PAIR = rf'"(\w+)": ({_VALUE})'
_SETTING = re.compile(rf'(\b[Ss]et )?\{{?(?:"(\w+)": \{{)?((?:{_PAIR}(?:, (?="\w+": ))?)+)\}}*')
# Only keys that are known, since a well or a file may have a name like one.
_KEYS = "|".join(re.escape(key) for key in _TERMS if re.search("[._]", key))
_KEY = re.compile(
    rf'(\b(?:an?|no|any|the) (?:small )?)?(?:`([\w.]+)`|(?<![\w.-])("?)({_KEYS})\3(?![\w-]|\.\w))'
)


def property_name(problem: Problem, key: str) -> str:
    """Of a key of the settings or of `estimates`, such as "speed" or "velocity/0"."""
    name, *rest = key.split("/")
    model = problem.settings.model
    words = _NAMES.get((model.type if model else None, name)) or _NAMES.get(name)
    words = words or name.replace("_", " ").capitalize()
    if name == "velocity" and rest:
        return f"{words} along {AXES[int(rest[0])]}"
    return f"{words} {int(rest[0]) + 1}, {rest[-1]}" if rest else words


def in_plain_words(message: str) -> str:
    """A warning, an assumption or a step.

    >>> in_plain_words('There is no half_life. Widen search_area, or set "uncertainty": true.')
    'There is no half-life. Widen the search area, or turn on the estimate of uncertainty.'
    """
    return _KEY.sub(_key, _SETTING.sub(_setting, message))


def _key(match: re.Match[str]) -> str:
    key = match[2] or match[4]
    words = _TERMS.get(key) or f"the {key.replace('_', ' ')}"
    return match[1] + words.removeprefix("the ") if match[1] else _in_place(match, words)


def _setting(match: re.Match[str]) -> str:
    is_order, section, parts = bool(match[1]), match[2], []
    for key, value in re.findall(_PAIR, match[3]):
        name = _TERMS.get(f"{section}.{key}") or _TERMS.get(key)
        name = name or f"the {key.replace('_', ' ')}{' column' * (section == 'columns')}"
        shown = "none" if value in ("null", "[]") else value.strip("[]")
        if value in ("true", "false"):
            state = "on" if value == "true" else "off"
            parts.append(f"turn {state} {name}" if is_order else f"{name} turned {state}")
        elif "…" in value:
            parts.append("set " * is_order + name)
        else:
            parts.append(f"set {name} to {shown}" if is_order else f"{name} set to {shown}")
    return _in_place(match, " and ".join(parts))


def _in_place(match: re.Match[str], words: str) -> str:
    begins = match.start() == 0 or match.string.endswith(". ", 0, match.start())
    return words[0].upper() + words[1:] if begins else words
