"""Prints each worksheet's rows as CSV, then a line of JSON (name, visible, jumps), and a NUL.

Of several empty rows only the first is printed, so a jump pairs a line with its row. Only the
first visible sheets have rows, and the one that the last argument names or numbers.
"""

import csv
import io
import json
import sys
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

_MOST_SHEETS = 100


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A stored 1.234 is a number, and must not be mistaken for 1234 typed with a separator.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell).replace("\n", " ").replace("\r", " ").replace("\0", "")


def lines_of(sheet: CalamineSheet, jumps: list[tuple[int, int]]) -> Iterator[list[str]]:
    if sheet.start is None:
        return
    # Rows are given from the first, but columns only from the first that is used.
    indent, empty, left_out = [""] * sheet.start[1], 0, 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if row[0] == "" and row.count("") == len(row):
            if (empty := empty + 1) == 1:
                yield []
            continue
        if empty > 1:
            left_out += empty - 1
            jumps.append((number - left_out, number))
        empty = 0
        yield [*indent, *map(as_text, row)]


def main(path: str, max_bytes: int, chosen: str | int | None) -> None:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(Path(path).read_bytes()))
    entries = [entry for entry in workbook.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    with io.TextIOWrapper(sys.stdout.buffer, encoding="utf-8", newline="") as output:
        writer, size, shown = csv.writer(output, lineterminator="\n"), 0, 0
        for number, entry in enumerate(entries, 1):
            is_visible = entry.visible == SheetVisibleEnum.Visible
            is_chosen = chosen == number or str(chosen).lower() == entry.name.lower()
            jumps: list[tuple[int, int]] = []
            if is_chosen or (is_visible and (shown := shown + 1) <= _MOST_SHEETS):
                for line in lines_of(workbook.get_sheet_by_name(entry.name), jumps):
                    if (size := size + writer.writerow(line)) > max_bytes:
                        sys.exit(3)
            output.write(json.dumps([entry.name, is_visible, jumps]) + "\0")


if __name__ == "__main__":
    try:
        main(sys.argv[1], int(sys.argv[2]), json.loads(sys.argv[3]))
    except CalamineError as error:
        sys.exit(3 if "limit exceeded" in str(error) else 1)
