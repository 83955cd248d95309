"""How tables mark rows that are no readings of the site: blanks, spikes and rejected results."""

import re

from app._readers._cells.names import word_set, words
from app._readers._cells.non_detects import is_no, is_yes, names_qualifiers

_CONTROLS = word_set("""
    blank blanks fieldblank tripblank spike spiked spikes rinsate blanc blanco blindprobe blindwert
    feldblindwert feldblindprobe feldblank leerprobe equipmentblank bianco veldblanco
""")
_REJECTED = word_set("""
    rejected reject invalid unusable discarded discard excluded exclude void verworfen ungultig
    rejete rejetee rechazado rechazada afgekeurd ongeldig invalide invalido incorrect incorrecte
    descartado descartada scartato scartata respinto
""")
# A cell with any other word is a remark on a true sample, such as "found in the blank".
_BESIDE = word_set("""
    field trip travel equipment equip method lab laboratory rinse reagent bottle ambient matrix
    transport sample samples quality control qc qa duplicate dup water result data value reviewed
    and by validator de du terrain campo probe wert was is echantillon muestra monster campione di
""")
_CODES = word_set("fb tb eb eqb rb mb lb ab ms msd lcs lcsd blk qc")
_OF_A_SAMPLE = word_set("""
    sample samp type typ code cd qc qa qaqc purpose kind category class activity probenart art
    probentyp
""")
_VERDICTS = word_set("status validation validated validator review quality qc qa qaqc usability")
_VALID = word_set(
    "valid usable useable accepted reportable use include gultig geldig valide valido"
)
_PEOPLE = word_set("""
    sampler collector operator technician analyst observer crew by owner probenehmer bearbeiter
    preleveur operateur monsternemer muestreador tecnico responsable operatore campionatore
""")
_VERDICT = re.compile(r"^(?:u?r|rej|bad|fail|failed)$|^r[,;/ ]+[a-z]{1,2}$|^[a-z]{1,2}[,;/ ]+r$")
_ROUTINE = word_set("n normal reg regular routine primary fd dup")
_WELL = re.compile(r"^[a-z]{1,4}[-_ ]?\d+[a-z]?(?![^-_ :(])")
_ID_OF_A_BLANK = re.compile(rf"{_WELL.pattern}[-_ ]+\(?(?:fb|tb|eb|msd?)\d?\)?")
# Also the name of a test boring, which has a place of its own.
BLANK_OR_BORING = re.compile(r"(?im)^ *(?:fb|tb|eb|eqb|rb)(?:[-_ ]?\d+)* *$")
ABOVE_A_LIMIT = "results above a limit"
# Under a heading that says nothing, each cell that marks its row holds one of these.
STEMS = (
    *sorted(
        {word[:5] for word in _CONTROLS | _REJECTED} - {"field", "tripb", "feldb", "equip", "ungul"}
    ),
    *(gap + code for gap in "-_ (" for code in ("fb", "tb", "eb", "ms")),
    *("ltig", "not use", ">", "≥"),
)


def mark_of(cell: str, heading: str) -> str | None:
    """What the cell says that its row is, unless that is a plain reading.

    >>> [mark_of(cell, "Note") for cell in ("MW-3 Field Blank", "blank casing", "(blank)", "MS")]
    ['blanks or spikes', None, None, None]
    """
    text, headed = cell[:100].strip().lower(), set(words(heading))
    found = {word for word in words(_WELL.sub("", text).replace("_", " ")) if not word.isdigit()}
    rest = set() if headed & _PEOPLE else found - _BESIDE
    clauses = (set(words(clause)) - _BESIDE for clause in re.split(r"[,;:]| - ", text))
    if (
        (rest & _CONTROLS and rest <= _CONTROLS | _CODES)
        or (text in _CODES and names_sample_types(heading))
        or re.match(r"(?:field|trip|equipment|method) blank ?[-,(]", text)
        or _ID_OF_A_BLANK.fullmatch(text)
        or (is_yes(text) and _asks(headed, _CONTROLS))
    ):
        return "blanks or spikes"
    if (
        (rest and rest <= _REJECTED)
        or any(clause and clause <= _REJECTED - {"void", "incorrect"} for clause in clauses)
        or re.match(r"(?:rejected|do not use)\b", text)
        or (_VERDICT.search(text) and _names_verdicts(heading))
        or (is_yes(text) and _asks(headed, _REJECTED))
        or (is_no(text) and _asks(headed, _VALID))
    ):
        return "rejected results"
    return ABOVE_A_LIMIT if text in (">", ">=", "≥") else None


def are_sample_types(texts: list[str]) -> bool:
    """Whether codes such as FB stand beside those of routine samples, whatever their heading."""
    found = {text.strip().lower() for text in texts} - {""}
    return bool(found & _ROUTINE) and found <= _ROUTINE | _CODES


def explains_codes(heading: str) -> bool:
    """Whether cells with none of the `STEMS` may mark their rows."""
    return names_sample_types(heading) or _names_verdicts(heading) or asks_yes_or_no(heading)


def asks_yes_or_no(heading: str) -> bool:
    """Whether a 0 or a 1 in this column may mark its row."""
    return _asks(set(words(heading)), _CONTROLS | _REJECTED | _VALID)


def names_sample_types(heading: str) -> bool:
    return bool(words(heading)) and set(words(heading)) <= _OF_A_SAMPLE


def _names_verdicts(heading: str) -> bool:
    return names_qualifiers(heading) or bool(_VERDICTS.intersection(words(heading)))


def _asks(headed: set[str], known: frozenset[str]) -> bool:
    return bool(headed & known) and headed <= known | _BESIDE | {"is", "flag", "yn"}
