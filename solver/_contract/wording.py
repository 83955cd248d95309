"""Pieces of messages, kept short whatever the user sent."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from solver._contract.arrays import Floats, Integers


def clip(text: object, length: int = 40) -> str:
    """The user's own word, cut short and made safe to print."""
    whole = str(text)
    shown = "".join(letter if letter.isprintable() else "?" for letter in whole[:length])
    return shown + ("…" if len(whole) > length else "")


def name_shown(name: str) -> str:
    """The name of a well within a sentence, which no page or spreadsheet takes for its own code.

    >>> name_shown(" MW-7 "), name_shown("<b>7"), name_shown("=A1")
    ('MW-7', '‹b›7', '"=A1"')
    """
    shown = clip(name.strip()).replace("<", "‹").replace(">", "›")
    return f'"{shown}"' if shown.startswith(tuple("=+-@")) else shown


def pointer_step(key: object) -> str:
    """A key as one step of a JSON pointer."""
    return clip(key).replace("~", "~0").replace("/", "~1")


def closest(word: object, known: Iterable[str], likeness: float = 0.7) -> str | None:
    """The known word most like `word`, if any is like enough."""
    return next(iter(get_close_matches(clip(word).lower(), known, n=1, cutoff=likeness)), None)


def suggestion(word: object, known: Iterable[str]) -> str:
    """The known word that was probably meant, or else a list of them."""
    choices = list(known)
    if close := closest(word, choices):
        return f'did you mean "{clip(close)}"?'
    return "use one of " + ", ".join(map(clip, choices[:16])) + (", …" if choices[16:] else "")


def counted(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def rows_named(rows: Integers, most: int = 20) -> str:
    """The first few of `rows`, and how many more there are."""
    more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    # The readings of a wide table share their rows.
    shown = dict.fromkeys(map(str, rows[:most]))
    return f"row{'s' * (len(shown) > 1 or bool(more))} {', '.join(shown)}{more}"


def readings_named(rows: Integers, names: Sequence[str], most: int = 20) -> str:
    """As `rows_named`, with the `names` of the first few: "MW-7 (rows 12, 13), MW-9 (row 20)"."""
    shown = list(map(name_shown, names[:most]))
    if not any(shown):
        return rows_named(rows, most)
    parts = []
    for name in dict.fromkeys(shown):
        own = rows_named(rows[:most][[each == name for each in shown]], most)
        parts.append(f"{name} ({own})" if name else own)
    return ", ".join(parts) + f" and {len(rows) - most:,} more" * (len(rows) > most)


def place(point: Iterable[float]) -> str:
    """A point, with digits enough for map coordinates."""
    return "(" + ", ".join(f"{coordinate:.9g}" for coordinate in point) + ")"


def place_named(point: Iterable[float], name: str) -> str:
    shown = name_shown(name)
    return f"{shown} at " * bool(shown) + place(point)


def box(bounds: Floats) -> str:
    """A (d, 2) bounding box."""
    return " × ".join(f"[{low:.9g}, {high:.9g}]" for low, high in bounds)


def about(number: float, digits: int = 2) -> str:
    """Rounded to so many digits, with an exponent only where it is very large or small."""
    return f"{float(f'{number:.{digits}g}'):,.7g}"


def odds(power: float) -> str:
    """Given as a power of ten."""
    return f"odds of {about(10**power) if power < 6 else 'over a million'} to 1"
