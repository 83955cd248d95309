"""What a column's heading says about its unit."""

import re
from collections.abc import Iterable, Iterator

from app._readers._cells.names import level_kind, narrowed, role_of, words
from solver._contract.quantities import Kind, kind_of

# The inner pair is for "(ft (US))".
_BRACKETED = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[(.*?)\]|\{(.*?)\}")
_FACTOR = re.compile(r"[x×*]? ?[0-9][0-9.,e^+\-⁻¹²³⁴⁵⁶⁷⁸⁹]* ?")
_SUFFIX_START = re.compile(r"(?<=[\s_,/.])(?=[^\s_,/.])|(?<=[a-z])(?=[A-Z])|(?<=\w)(?=[°º℃℉])")
_TEMPERATURE_WORD = re.compile(r"d?t|temp\w*|theta")
_MOST_WORDS = 8
# A "j" is a day in French and a year in Dutch, so it is left to be asked about.
_TIME_WORDS = {
    word: unit
    for unit, spellings in {
        "s": "sek sekunde sekunden seconde secondes seconden seg segundos secondi",
        "min": "mn minuten minutos minuti",
        "h": "std stunde stunden heure heures hora horas uur uren ore",
        "d": "tag tage tagen jour jours dia dias dag dagen giorni gg",
        "week": "wk wks wochen semaines semanas weken settimane",
        "yr": "jahre jahren ans annees anos jaar jaren anni",
    }.items()
    for word in spellings.split()
}


def unit_in(heading: str, kind: Kind, below: Iterable[str] = ()) -> str | None:
    """The unit in the heading's brackets, in a cell `below` it, or at its end.

    Only what stands alone in its brackets or its cell may be of another `kind`.

    >>> [unit_in(heading, "length") for heading in ("X (UTM, m)", "head_ft", "y", "Temp (°F)")]
    ['m', 'ft', None, '°F']
    """
    heading = narrowed(heading)
    found = [unit for note in notes_in(heading, below) if (unit := _in_note(note, kind))]
    if suffix := _at_end(_BRACKETED.sub(" ", heading).strip(), kind):
        found.append(suffix)
    return min(found, key=lambda unit: kind_of(unit) not in (kind, None), default=None)


def notes_in(heading: str, below: Iterable[str] = ()) -> list[str]:
    """What stands in the heading's brackets, and in the cells `below` it."""
    notes = ["".join(groups).strip() for groups in _BRACKETED.findall(narrowed(heading))]
    cells = map(narrowed, below)
    return notes + [m[1] if (m := re.fullmatch(r"[(\[](.*)[)\]]", c)) else c for c in cells]


def unit_named(text: str, kind: Kind) -> str | None:
    """The unit of this kind that the whole text is.

    >>> [unit_named(text, "time") for text in ("hrs.", "Stunden", "días", "ft")]
    ['hrs', 'h', 'd', None]
    """
    text = text.strip().removesuffix(".")
    if kind_of(text) == kind:
        return text
    return _TIME_WORDS.get(" ".join(words(text))) if kind == "time" else None


def _in_note(note: str, kind: Kind) -> str | None:
    if kind_of(note) and not note.isdigit():
        return note
    if kind == "time" and (unit := unit_named(note, kind)):
        return unit
    # "1000 ft" is not feet. It is handed on whole, to be refused as no known unit.
    if (factor := _FACTOR.match(note)) and kind_of(note[factor.end() :]) == kind:
        return note if " " in note else None
    parts = re.split(r"[\s,;]+", note)[:_MOST_WORDS]
    for count in range(len(parts) - 1, 0, -1):
        for start in range(len(parts) - count + 1):
            text = " ".join(parts[start : start + count])
            # Among other words, these are more likely words themselves.
            if kind_of(text) == kind and text not in ("in", "a", "y", "A", "Y", "C", "F", "K"):
                return text
    return None


def _at_end(heading: str, kind: Kind) -> str | None:
    for start in [match.start() for match in _SUFFIX_START.finditer(heading)][-_MOST_WORDS:]:
        stem, tail = heading[:start], heading[start:]
        for text in _spellings(tail):
            if kind_of(text) == kind and _is_meant(text, stem, kind):
                return text
        if kind == "time" and role_of(heading) == "time" and (unit := unit_named(tail, kind)):
            return unit
        # The end of "mg/m" is no length.
        if "/" in tail and kind_of(tail):
            return None
    return None


def _spellings(tail: str) -> Iterator[str]:
    """Names in a database have no slash, and often one case."""
    for text in (tail, tail.upper() if len(tail) == 1 else tail.lower()):
        yield text.replace("_", " ")
        yield re.sub(r"[_.](?:per[_.])?|(?<=g)(?=[Ll]$)", "/", text)


def _is_meant(unit: str, stem: str, kind: Kind) -> bool:
    """`probe_C` is not in degrees, nor `flow_in` in inches."""
    if kind == "temperature" and len(unit) == 1 and unit.isalpha():
        return any(map(_TEMPERATURE_WORD.fullmatch, words(stem))) or role_of(stem) == "value"
    return unit.lower() != "in" or bool(role_of(stem) or level_kind(stem))
