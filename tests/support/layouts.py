"""One small site, and ways to write it as text and as workbooks."""

import io

import openpyxl

from app._readers import Upload, read_upload
from tests.support.uploads import EXTENT, as_bytes

PLACES = {"MW-1": (510.5, 4020), "MW-2": (640, 4110.25), "MW-3": (575, 4300), "MW-4": (720, 4205)}
DATES = ["2024-01-10", "2024-02-09", "2024-04-09"]
DAYS = [9, 39, 99]
VALUES = {
    well: [round(1.5 * index + 2.25 * visit + 0.4, 2) for visit in range(3)]
    for index, well in enumerate(PLACES)
}
WELLS = [["Well", "Easting", "Northing"], *([well, *place] for well, place in PLACES.items())]
BY_NAME = [["Well", "Date", "Result"]] + [
    [well, date, value] for well in PLACES for date, value in zip(DATES, VALUES[well], strict=True)
]
LONG = [["Well", "x", "y", "Date", "Result"]] + [[r[0], *PLACES[r[0]], *r[1:]] for r in BY_NAME[1:]]
CLEAN = sorted(
    (*PLACES[well], day, value)
    for well in PLACES
    for day, value in zip(DAYS, VALUES[well], strict=True)
)


def text(rows, delimiter=","):
    return "\n".join(delimiter.join("" if c is None else str(c) for c in row) for row in rows)


def book(**sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return made


def upload(content, name=None):
    """From rows, a workbook, or what `as_bytes` takes."""
    if isinstance(content, openpyxl.Workbook):
        content.save(buffer := io.BytesIO())
        return Upload(buffer.getvalue(), name)
    return Upload(as_bytes(text(content) if isinstance(content, list) else content), name)


def read(data, wells=None, file=None, **settings):
    file = {"time_origin": "2024-01-01", "time_unit": "d"} | (file or {})
    settings = {"domain": EXTENT, "equation": {"diffusivity": 500}, "file": file} | settings
    return read_upload(upload(data), as_bytes(settings), wells=wells and upload(wells, "wells.csv"))


def readings(problem):
    found = zip(problem.sensors.tolist(), problem.times, problem.measurements, strict=True)
    return sorted((*place, time, value) for place, time, value in found)


def steps(problem):
    return " ".join(problem.input.get("steps", ()))
