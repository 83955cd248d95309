"""How laboratories write that a result is below the limit of detection."""

import re

from app._readers._cells.names import words
from app._readers._cells.numbers import is_missing, is_number, tidy

_LIMIT = (
    r"(?:[mi]?dl|l?lo[dqr]|[mlp]?rl|[pemls]?ql|l[dq]|bg|nw?g|rg|d\.l\.?"
    r"|(?:method )?(?:detection|reporting|quanti\w+) limit|limit(?: of (?:detection|quanti\w+))?"
    r"|(?:nachweis|bestimmungs)grenze|detectiegrens|rapportagegrens)"
)
_ABSENT = (
    r"n\.? ?d\.?|n\. ?n\.?|bdl|b\.d\.l\.?|bl?loq|blod|bmdl|blq|bql|bld|brl"
    r"|(?:not|non|un|no)[ _-]?d[eé]tect(?:ed|s|able|ion|[eé]e?|ado)?"
    rf"|(?:<|below|under|unter|less than) ?(?:the )?(?:{_LIMIT}|detection)"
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
_FLAG = re.compile(rf"(?:.*[ ,;/])?(?:{_UNDETECTED}|{_BELOW}|{_ABSENT})(?:[ ,;/].*)?")
_ABOVE = re.compile(rf"(?:>=?|≥|&gt;|gt|greater than|above|over) ?(?:{_FIGURE}|[a-z ]+)|tntc")
_OTHER_FLAG = re.compile(r"[jbder=>]|j[b+-]|detect(?:ed)?|estimated|quantified")
_LONGEST = 60

_YES = frozenset(["y", "yes", "true", "t", "1", "1.0", "ja", "wahr"])
_NO = frozenset(["n", "no", "false", "f", "0", "0.0", "nein", "falsch"])
_FLAG_HEADING = re.compile(
    r"\b(?:qualifiers?|quals?|q|flags?|remarks?|rmk|prefix|operator|sign|modifier|vorzeichen"
    r"|limietsymbool|detection condition)\b"
)
_CENSORED_HEADING = re.compile(r"\b(?:censor\w*|cen|(?:non|not|un) ?detect\w*|nd|bdl|below)\b")
_DETECTED_HEADING = re.compile(r"\b(?:detect|detects|detected|detection)\b")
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
    """For a cell of a column of qualifiers. Its heading tells what a yes or a no means."""
    text = tidy(cell[:_LONGEST])
    if is_yes_or_no(text):
        return means_censored(heading) == (text in _YES)
    return _FLAG.fullmatch(text) is not None


def is_above_limit(cell: str) -> bool:
    return len(cell) < _LONGEST and _ABOVE.fullmatch(tidy(cell)) is not None


def is_lab_flag(cell: str) -> bool:
    """Whether the cell could stand in a column of a laboratory's qualifiers."""
    text = tidy(cell[:_LONGEST])
    return is_missing(text) or any(each.fullmatch(text) for each in (_OTHER_FLAG, _BARE, _ONLY_U))


def are_lab_flags(cells: set[str]) -> bool:
    """Whether these are qualifiers under any heading. U and D alone may be "up" and "down"."""
    if len(cells) > 20 or not all(map(is_lab_flag, cells)):
        return False
    texts = set(map(tidy, cells))
    return len(texts) > 1 and not texts <= set("ubder")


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
    if _CENSORED_HEADING.search(text):
        return True
    return False if _DETECTED_HEADING.search(text) else None


def names_qualifiers(heading: str) -> bool:
    is_flag = _FLAG_HEADING.search(" ".join(words(heading))) or means_censored(heading) is not None
    return bool(is_flag)


def names_limits(heading: str) -> bool:
    return _LIMIT_HEADING.search(" ".join(words(heading))) is not None
