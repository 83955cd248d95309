"""How laboratories write that a result is below the limit of detection."""

import re

from app._readers._cells.names import word_set, words
from app._readers._cells.numbers import is_missing, is_number, tidy
from app._readers._cells.subjects import names_a_quantity

_LIMIT = (
    r"(?:[mi]?dl|l?lo[dqr]|[mlp]?rl|[pemls]?ql|l[dq]|bg|nw?g|rg|d\.l\.?"
    r"|(?:method )?(?:detection|reporting|quanti\w+) limit|limit(?: of (?:detection|quanti\w+))?"
    r"|(?:nachweis|bestimmungs)grenze|detectiegrens|rapportagegrens"
    r"|(?:l[ií]mite|seuil) d[ei] (?:d[eé]tec|[qc]uanti|rileva)\w+)"
)
_ABSENT = (
    r"n\.? ?d\.?|n\. ?n\.?|bdl|b\.d\.l\.?|bl?loq|blod|bmdl|blq|bql|bld|brl"
    r"|(?:not|non|un|no)[ _-]?d[eé]tect(?:ed|s|able|ion|[eé]e?|ado)?"
    r"|(?:<|below|under|unter|less than|kleiner(?: als| dan)?|onder|inf[eé]rieure? [aà]u?"
    r"|inferiore? al?|menor (?:que|al?)) ?(?:the |der |de |la |el )?"
    rf"(?:{_LIMIT}|detection)"
    r"|nicht (?:nachweisbar|nachgewiesen)|niet aangetoond|non rilevato"
)
_BELOW = r"<=?|=<|≤|≦|⩽|&lt;|lt|less than|below|kleiner(?: als)?"
# U is "undetected". Beside it, J says that the limit is an estimate, and other letters why.
_UNDETECTED = r"[jb]?u[jbdhq*+-]{0,2}"
_FIGURE = r"([+-]?[\d.,][\d.,' ]*?(?:[ed][+-]?\d+)?)"
_WITH_LIMIT = tuple(
    re.compile(pattern)
    for pattern in (
        rf"(?:{_BELOW}) ?{_FIGURE}(?: ?\(?(?:{_UNDETECTED}|j|{_ABSENT}|{_LIMIT})\)?)? ?\*{{0,2}}",
        rf"(?:{_ABSENT}|u)[ ,:@=]*(?:at )?[(\[]? ?(?:{_BELOW})? ?{_FIGURE} ?[)\]]?(?: ?u?j?)",
        rf"\(?{_FIGURE}\)? ?\(?(?:{_UNDETECTED}|u[ ,]+[jb]|{_ABSENT}|<)\)?",
    )
)
_BARE = re.compile(rf"{_ABSENT}|u|<")
_ONLY_U = re.compile(_UNDETECTED)
_ESTIMATED = re.compile(rf"{_FIGURE} ?\(?j[b+-]?\)?")
_FLAG = re.compile(rf"(?<![^ ,;/])(?:{_ABSENT}|{_UNDETECTED}|{_BELOW})(?![^ ,;/])")
_SYMBOL = re.compile(rf"(?:[a-z]{{1,2}}[ ,;/]+)*(?:{_UNDETECTED}|<=?|≤)(?:[ ,;/]+[a-z]{{1,2}})*")
_ABOVE = re.compile(rf"(?:>=?|≥|&gt;|gt|greater than|above|over) ?(?:{_FIGURE}|[a-z ]+)|tntc")
_OTHER_FLAG = re.compile(r"[jbder=>]|j[b+-]|detect(?:ed)?|estimated|quantified")
_LONGEST = 60

_YES = word_set("y yes true t 1 1.0 x ja wahr waar oui vrai si sí sì verdadero vero")
_NO = word_set("n no false f 0 0.0 nein falsch nee onwaar non faux falso")
_FLAG_HEADING = re.compile(
    r"\b(?:qualifiers?|quals?|q|flags?|remarks?|rmk|prefix|operator|sign|modifier|vorzeichen"
    r"|limietsymbool|detection condition)\b"
)
_CENSORED_HEADING = re.compile(
    r"\b(?:censor\w*|censur\w*|zensiert|cens?|(?:non|not|un) ?detect\w*|nd|bdl|below)\b"
)
_DETECTED_HEADING = re.compile(
    r"\b(?:detect(?:s|ed|ion|ee?|ado)?|nachweis|nachgewiesen|aangetoond|gedetecteerd|rilevato)\b"
)
# What may be said of any result. A further word names a subject, such as an odour or a sheen.
_OF_ANY_RESULT = word_set("""
    result results value values measure measured reported report reporting analyte compound conc
    concentration parameter sample lab laboratory labor data validator validation validated review
    interpreted final quality code text type status condition indicator method limit limits
    quantitation quantification the was but for than above not non present analyzed analysed
    estimated comment comments note notes unnamed bemerkung kommentar ergebnis messwert wert
    remarque commentaire resultat opmerking resultaat observaciones resultado nota risultato
    kennung kennzeichen zeichen befund symbol is y n yn t f or at
""")
_LIMIT_HEADING = re.compile(
    r"\b(?:(?:detect\w*|det|report\w*|rep|quant\w*) ?lim(?:it)?s?"
    r"|limit of (?:detect|quant|report)\w*"
    r"|[mi]?dl|lo[dqr]|m?rl|[pe]ql|lloq|nwg|nachweisgrenze|bestimmungsgrenze|detectiegrens"
    r"|rapportagegrens|limite de (?:detec|quanti|cuanti)\w+)\b|^(?:limit(?: units?)?|bg|l[dq])$"
)


def split_result(cell: str) -> tuple[str, bool] | None:
    """The number of a result that has a qualifier, which may be "", and whether it is a limit.

    >>> [split_result(cell) for cell in ("<0.5", "ND (10)", "0,5 UJ", "n.d.", "0.7 J", ">9")]
    [('0.5', True), ('10', True), ('0,5', True), ('', True), ('0.7', False), None]
    """
    if len(cell) > _LONGEST:
        return None
    text = " ".join(tidy(cell).split())
    if _BARE.fullmatch(text):
        return "", True
    for pattern in (*_WITH_LIMIT, _ESTIMATED):
        if (found := pattern.fullmatch(text)) and is_number(found[1]):
            return found[1].strip(), pattern is not _ESTIMATED
    return None


def flags_non_detect(cell: str, heading: str) -> bool:
    """For a cell of a column of qualifiers. Its heading tells what a yes or a no means.

    >>> [flags_non_detect(cell, "Remark") for cell in ("U,H", "not detected", "sheen not detected")]
    [True, True, False]
    """
    text = tidy(cell[:_LONGEST])
    if is_yes_or_no(text):
        return means_censored(heading) == (text in _YES)
    rest, count = _FLAG.subn(" ", text)
    return bool(count) and not other_subject(rest)


def is_symbol(cell: str) -> bool:
    """Whether it is a "<" or a U, which unlike "not detected" is not said of other things."""
    return _SYMBOL.fullmatch(tidy(cell[:_LONGEST])) is not None


def other_subject(text: str) -> set[str]:
    """The words that are neither short codes nor about a result and its detection.

    >>> [other_subject(each) for each in ("Lab Qual 2", "Below LOD", "LNAPL detected")]
    [set(), set(), {'lnapl'}]
    """
    rest = "" if _says_absent(text) else " ".join(words(text))
    for pattern in (_LIMIT_HEADING, _FLAG_HEADING, _CENSORED_HEADING, _DETECTED_HEADING):
        rest = pattern.sub(" ", rest)
    found = [word for word in rest.split() if word not in _OF_ANY_RESULT]
    is_named = names_a_quantity(" ".join(found)) or means_censored(text) is False
    return {word for word in found if word.isalpha() and (is_named or len(word) > 2)}


def _says_absent(heading: str) -> bool:
    return re.fullmatch(_ABSENT, tidy(heading[:_LONGEST]).rstrip("? ")) is not None


def is_above_limit(cell: str) -> bool:
    return len(cell) < _LONGEST and _ABOVE.fullmatch(tidy(cell)) is not None


def is_lab_flag(cell: str) -> bool:
    """Whether the cell could stand in a column of a laboratory's qualifiers."""
    text = tidy(cell[:_LONGEST])
    return is_missing(text) or any(each.fullmatch(text) for each in (_OTHER_FLAG, _BARE, _ONLY_U))


def are_lab_flags(cells: set[str]) -> bool:
    """Whether these are qualifiers under any heading. U and D alone may be "up" and "down"."""
    texts = set(map(tidy, cells))
    return all(map(is_lab_flag, texts)) and len(texts) > 1 and not texts <= {"", *"ubder<>"}


def is_less_than(cell: str) -> bool:
    return tidy(cell) in ("<", "<=", "≤")


def is_yes(cell: str) -> bool:
    return tidy(cell) in _YES


def is_no(cell: str) -> bool:
    return tidy(cell) in _NO


def is_yes_or_no(cell: str) -> bool:
    return tidy(cell) in _YES | _NO


def means_censored(heading: str) -> bool | None:
    """Whether a yes in this column is a non-detect; None if the heading does not say."""
    text = " ".join(words(heading))
    if _CENSORED_HEADING.search(text) or _says_absent(heading):
        return True
    return False if _DETECTED_HEADING.search(text) else None


def names_qualifiers(heading: str) -> bool:
    is_flag = _FLAG_HEADING.search(" ".join(words(heading))) or means_censored(heading) is not None
    return bool(is_flag)


def names_limits(heading: str) -> bool:
    return bool(_LIMIT_HEADING.search(" ".join(words(heading)))) and not _says_absent(heading)
