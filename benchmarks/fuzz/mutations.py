"""Ways to damage a file that know its structure, so that most of them get past the first check."""

import io
import json
import re
import struct
import zipfile
from dataclasses import dataclass, field
from random import Random

import openpyxl

from tests.support.shapefiles import zipped

NUMBERS = [
    *("0", "-0", "1", "-1", "2", "3", "4", "15", "99", "360", "2000", "65536", "45292.5", "1e9"),
    *("2147483647", "9" * 19, "9" * 400, "1e99", "1e308", "-1e308", "1e999", "5e-324", "-9999"),
    *("nan", "inf", "1,234", "1.234,5", "1 000", "1.2D+01", "2.9-241", "1_0", "²", "٣", "1e", "."),
]
CELLS = [
    *("", " ", "ND", "<", "<0.5", "ND<10", "0.5 U", "<-1", ">5", "U", "R", "n/a", "#N/A", "=A1"),
    *("0001-01-01", "9999-12-31T23:59-23:00", "31.02.2024", "01/02/03", "1-Jan-24", "20240101"),
    *("99:99", "12:30 AM", "24:00", "59:59.9", "2024-03-31 02:30 CET", "CST", "Europe/Berlin"),
    *("UTC+25", "52°31'12\"N", "181 W", "S", "33U", "61N", "mg/L", "°F", "ft", "m^99", "1/0", "%"),
    *("x", "y", "z", "lat", "time", "Date", "value", "well", "unit", "limit", "flag", "depth"),
    *("X (Northing)", "t (mm:ss)", "zone", "Analyte", "MW-1", "mw-1 ", "blank", "Mean", "İß"),
]
PIECES = [*",;|\t \n\r\"'#%.-:()[]{}<>/\\$\0\x1aé\u2028\ufeff", "", "\n\n", "null", "\\ud800"]
VALUES = [None, True, -1, 0, 4, 1e308, 10**400, 1e-320, "", "x", "Point", "GeometryCollection"]
VALUES += [[], {}, [[]], [None], [[1, 2]], [1, 2, 3, 4], {"a": 1}, "2024-01-01", "1e300 km"]
_EXTREMES = ["1e308", "-1e308", "1e200", "-1e160", "1e29", "5e-324", "inf", "0", "<1e308"]
_INTEGERS = [0, 1, -1, -4, 2, 3, 5, 15, 255, 2**16, 2**31 - 1, -(2**31)]
_REALS = [0.0, float("nan"), float("inf"), 1e308, -1e308, 5e-324, 1e15]
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_CELL = re.compile(r"[^,;\t\n<>\"]+")


@dataclass(frozen=True)
class Archive:
    parts: dict[str, bytes]


@dataclass(frozen=True)
class Workbook:
    """Rows by the sheet's name. The merged ranges and hidden rows are the first sheet's."""

    sheets: dict[str, list[list[object]]]
    merged: list[str] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)


def written(seed: object, chance: Random, count: int) -> bytes | None:
    """The seed as a file, after about `count` changes."""
    match seed:
        case None:
            return None
        case str():
            encoding = chance.choice(["utf-8"] * 12 + ["utf-16", "cp1252"]) if count else "utf-8"
            return _repeated(_text, seed, chance, count).encode(encoding, "replace")
        case bytes():
            return _repeated(_binary, seed, chance, count)
        case Workbook():
            in_cells = chance.randint(0, count)
            return written(_workbook(seed, chance, in_cells), chance, count - in_cells)
        case Archive():
            if chance.random() < 0.1:
                return written(zipped(seed.parts), chance, count)
            return zipped(_repeated(_archive, seed.parts, chance, count))
    if count and chance.random() < 0.2:
        return written(json.dumps(seed), chance, count)
    return json.dumps(_repeated(_document, seed, chance, count)).encode()


def _repeated(change, value, chance: Random, count: int):
    for _ in range(count):
        value = change(value, chance)
    return value


def _text(text: str, chance: Random) -> str:
    way = chance.randrange(10)
    if way < 5 and (found := list((_NUMBER if way < 2 else _CELL).finditer(text[:20_000]))):
        cell = chance.choice(found)
        new = chance.choice([NUMBERS, NUMBERS, NUMBERS, CELLS, [chance.choice(found)[0]]][way])
        new = chance.choice(CELLS) if way == 2 and chance.random() < 0.5 else new
        if chance.random() < 0.15 and len(text) < 5_000:
            return text.replace(cell[0], new)
        return text[: cell.start()] + new + text[cell.end() :]
    if way < 7:
        return "\n".join(_items(text.split("\n"), chance))
    if way == 7 and (delimiter := max(",;\t ", key=text.count)):
        rows = _columns([line.split(delimiter) for line in text.split("\n")], chance)
        return "\n".join(map(delimiter.join, rows))
    start = chance.randrange(len(text) + 1)
    piece = chance.choice(PIECES)
    if chance.random() < 0.15:
        # A long run shows a pattern that backtracks, or a loop within a loop.
        piece = (piece or text[start : start + chance.randint(1, 8)]) * chance.choice([50, 20_000])
    return text[:start] + piece + text[start + chance.choice([0, 0, 1, 3, 20, len(text)]) :]


def _items(items: list, chance: Random) -> list:
    """With some of them lost, moved or repeated."""
    start, place = (chance.randrange(len(items) + 1) for _ in range(2))
    end = start + chance.choice([1, 1, 2, len(items)])
    rest = items[:start] + items[end:] if chance.random() < 0.6 else items
    copies = chance.choice([0, 1, 1, 2, 150 if len(str(items)) < 3_000 else 1])
    return rest[:place] + items[start:end] * copies + rest[place:]


def _columns(rows: list[list], chance: Random) -> list[list]:
    width = min(max(map(len, rows), default=0), 50)
    if chance.random() < 0.5:
        order = _items(list(range(width)), chance)[:200]
        return [[row[index] for index in order if index < len(row)] for row in rows]
    index = chance.randrange(width + 1)
    cells = chance.choices(chance.choice([NUMBERS + CELLS, _EXTREMES]), k=2)
    return rows[:1] + [[*row[:index], chance.choice(cells), *row[index + 1 :]] for row in rows[1:]]


def _binary(content: bytes, chance: Random) -> bytes:
    start = chance.randrange(len(content) + 1)
    new = chance.choice(
        [
            struct.pack(chance.choice(["<i", ">i", "<q"]), chance.choice(_INTEGERS)),
            struct.pack("<d", chance.choice(_REALS)),
            chance.randbytes(1),
            bytes([chance.randrange(16)]),
        ]
    )
    lost = chance.choice([len(new)] * 8 + [0, len(content)])
    return content[:start] + new + content[start + lost :]


def _document(value, chance: Random):
    if not (value and isinstance(value, dict | list)) or chance.random() < 0.12:
        if isinstance(value, str) and chance.random() < 0.6:
            return _text(value, chance)
        return chance.choice(
            [*VALUES, [value], {"type": "GeometryCollection", "geometries": [value]}]
        )
    if chance.random() < 0.15:
        return (
            dict(_items(list(value.items()), chance))
            if isinstance(value, dict)
            else _items(value, chance)
        )
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    changed = value.copy()
    changed[key] = _document(value[key], chance)
    return changed


def _archive(parts: dict[str, bytes], chance: Random) -> dict[str, bytes]:
    # The cells and the shapes are where most can go wrong.
    weights = [8 if re.search(r"sheet\d\.xml$|shp$", name) else 1 for name in parts]
    (name,) = chance.choices(list(parts), weights)
    content = parts[name]
    if chance.random() < 0.05 and len(parts) > 1:
        return {key: part for key, part in parts.items() if key != name}
    if (
        name.endswith(".xml")
        and chance.random() < 0.5
        and (found := re.findall(rb'"[A-Z]*\d+[:"]', content))
    ):
        old, new = (
            chance.choice(found),
            chance.choice([b"XFD1048576", b"A1048576", b"A0", b"B2", b"3"]),
        )
        content = content.replace(old, b'"' + new + old[-1:], 1)
    elif name.endswith((".xml", ".rels", ".prj")):
        content = _text(content.decode(), chance).encode()
    else:
        content = _binary(content, chance)
    return parts | {name: content}


def _workbook(seed: Workbook, chance: Random, count: int) -> Archive:
    sheets = dict(seed.sheets)
    for name in chance.choices(list(sheets), k=count):
        sheets[name] = chance.choice([_items, _columns, _document])(sheets[name], chance)
        if not isinstance(sheets[name], list) or not all(isinstance(r, list) for r in sheets[name]):
            sheets[name] = []
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([_storable(cell) for cell in row])
    for cells in seed.merged:
        book.worksheets[0].merge_cells(cells)
    for row in seed.hidden:
        book.worksheets[0].row_dimensions[row].hidden = True
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        # The properties hold the time of saving, and a seed must always give the same bytes.
        names = [name for name in archive.namelist() if not name.startswith("docProps")]
        return Archive({name: archive.read(name) for name in names})


def _storable(cell: object) -> object:
    if isinstance(cell, str | list | dict) or (isinstance(cell, int) and cell > 1e300):
        return re.sub(r"[\0-\x1f]", " ", str(cell))
    return cell
