"""Prints each worksheet as a line of JSON (name, visible), its rows as CSV, and a NUL."""

import csv
import io
import json
import sys
from datetime import timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A stored 1.234 is a number, and must not be mistaken for 1234 typed with a separator.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell).replace("\n", " ").replace("\r", " ").replace("\0", "")


def main(path: str, max_bytes: int) -> None:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(Path(path).read_bytes()))
    with io.TextIOWrapper(sys.stdout.buffer, encoding="utf-8", newline="") as output:
        writer, size = csv.writer(output, lineterminator="\n"), 0
        for entry in workbook.sheets_metadata:
            if entry.typ != SheetTypeEnum.WorkSheet:
                continue
            print(json.dumps([entry.name, entry.visible == SheetVisibleEnum.Visible]), file=output)
            sheet = workbook.get_sheet_by_name(entry.name)
            # Rows are given from the first, but columns only from the first that is used.
            indent = [""] * sheet.start[1] if sheet.start else None
            for row in sheet.iter_rows() if indent is not None else ():
                size += writer.writerow([*(indent or ()), *map(as_text, row)])
                if size > max_bytes:
                    sys.exit(3)
            output.write("\0")


if __name__ == "__main__":
    try:
        main(sys.argv[1], int(sys.argv[2]))
    except CalamineError as error:
        sys.exit(3 if "limit exceeded" in str(error) else 1)
