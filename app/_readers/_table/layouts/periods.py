"""The day or the month that a heading or a title names, among its other words."""

import re

from app._readers._cells import names
from app._readers._table.table import kind_of

_MONTHS = [
    line.split()
    for line in """\
    january januar januari janvier enero gennaio
    february februar februari fevrier febrero febbraio
    march marz maerz mrz maart mrt mars marzo
    april avril abril aprile
    may mai mei mayo maggio
    june juni juin junio giugno
    july juli juillet julio luglio
    august augustus aout agosto
    september septembre septiembre settembre
    october oktober octobre octubre ottobre
    november novembre noviembre
    december dezember decembre diciembre dicembre""".splitlines()
]
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_NAME = r"(?P<month>[^\W\d_]{3,10})\.?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_NAME}[-/_ ]?{_YEAR}",
        rf"{_YEAR}[-/_ ]{_NAME}",
        # "Mar 22" is more likely a day.
        rf"{_NAME}(?:-| ?')(?P<year>\d\d)",
        rf"{_YEAR}[-/_](?P<month>\d\d)",
        rf"(?P<month>\d\d?)/{_YEAR}",
    )
]
_FOOTNOTE = re.compile(r"(?:[*†‡§#⁰¹²³⁴-⁹ᵃ-ᶻ]|[(\[]\w[)\]]| ){1,8}$")
_MOST_WORDS, _WORDS_OF_A_DATE = 20, 6


def without_footnote(text: str) -> str:
    return _FOOTNOTE.sub("", text)


def middle_of_month(text: str) -> str | None:
    """The day that is least far from any other of that month.

    >>> [middle_of_month(text) for text in ("Mär-22", "2024-01", "Marker 2024")]
    ['2022-03-15', '2024-01-15', None]
    """
    if not (found := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)):
        return None
    word, year = "".join(names.words(found["month"])), int(found["year"])
    months = [
        number
        for number, known in enumerate(_MONTHS, 1)
        if word.lstrip("0") == str(number) or any(name.startswith(word) for name in known)
    ]
    century = 0 if year > 99 else 2000 if year < 69 else 1900
    return f"{century + year}-{months[0]:02}-15" if len(months) == 1 else None


def date_in_title(title: str) -> str:
    """The longest run of its words that is a date, or "".

    >>> date_in_title("Round 2 (15 March 2022*), by AB")
    '15 March 2022'
    """
    words = re.sub(r"[()\[\];=*]|:(?!\d\d)|(?<!\d):", " ", title).split()[:_MOST_WORDS]
    runs = (
        without_footnote(" ".join(words[start : start + count]).strip(",."))
        for count in range(_WORDS_OF_A_DATE, 0, -1)
        for start in range(len(words) - count + 1)
    )
    dates = [run for run in runs if kind_of(run) == "date"]
    # A weekday may stand before a date, so any word passes for one.
    return next((d for d in dates if d.partition(" ")[2] not in dates), "")
