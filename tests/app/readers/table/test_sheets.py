"""What only a workbook can hold: merged, hidden and stray cells, and formulas."""

import io
import re
import zipfile
from datetime import datetime

import pytest

from app._readers._bytes.sheets import read_sheets
from solver._contract.errors import InputError
from tests.support.layouts import CLEAN, LONG, book, read, readings, steps, upload
from tests.support.uploads import warning

DATED = [LONG[0], *([*row[:3], datetime.fromisoformat(row[3]), row[4]] for row in LONG[1:])]


def rewritten(made, change):
    """The workbook, with its first sheet's XML changed."""
    with (
        zipfile.ZipFile(io.BytesIO(upload(made).content)) as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, change(text) if name.endswith("sheet1.xml") else text)
    return buffer.getvalue()


def ods(rows):
    """From pairs of a row's attributes and its cells, where XML stands for itself."""

    def cell(value):
        if str(value).startswith("<"):
            return value
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        shown = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{shown}</table:table-cell>'

    body = "".join(
        f"<table:table-row {attributes}>{''.join(map(cell, cells))}</table:table-row>"
        for attributes, cells in rows
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>")
        table = f'<table:table table:name="Data">{body}</table:table>'
        archive.writestr("content.xml", f"<office:spreadsheet>{table}</office:spreadsheet>")
    return buffer.getvalue()


def test_merged_cells_count_in_each_of_their_rows():
    by_date = sorted(DATED[1:], key=lambda row: row[3])
    made = book(Data=[["Well", "Place", None, "Date", "Result"], [None, "x", "y"], *by_date])
    for cells in ("A1:A2", "B1:C1", "D1:D2", "E1:E2", "D3:D6", "D7:D10", "D11:D14"):
        made["Data"].merge_cells(cells)
    problem = read(made)
    assert (readings(problem), problem.rows.tolist()) == (CLEAN, list(range(3, 15)))
    assert "merged" in steps(problem)


def test_hidden_rows_are_named_if_they_are_read():
    made = book(Data=[["A title"], *DATED], Notes=[["Made in", 2024]])
    for number in (1, 4, 5, 30):
        made["Data"].row_dimensions[number].hidden = True
    made["Notes"].row_dimensions[1].hidden = True
    problem = read(made)
    assert readings(problem) == CLEAN
    assert [notice.code for notice in problem.notices] == ["rows_hidden"]
    assert ": rows 4, 5." in warning(problem, "rows_hidden")


def test_hidden_and_empty_rows_in_ods():
    gap = ('table:number-rows-repeated="500"', ["<table:table-cell/>"])
    rows = [("", row) for row in LONG[:-1]] + [gap, ('table:visibility="filter"', LONG[-1])]
    problem = read(ods(rows))
    assert (readings(problem), problem.rows[-1]) == (CLEAN, 513)
    assert "row 513" in warning(problem, "rows_hidden")


def test_a_stray_cell_in_ods_is_passed_over():
    gap = ('table:number-rows-repeated="1000000"', ["<table:table-cell/>"])
    stray = ("", ['<table:table-cell table:number-columns-repeated="16000"/>', "note"])
    assert readings(read(ods([*(("", row) for row in LONG), gap, stray]))) == CLEAN


def test_stray_cells_cost_nothing_and_rows_keep_their_numbers():
    made = book(Data=DATED[:-1], Notes=[["Made in", 2024]])
    for column, cell in enumerate(DATED[-1], 1):
        made["Data"].cell(900_000, column, cell)
    made["Data"]["XFD3"] = made["Data"]["XFD1048576"] = made["Notes"]["XFD1048576"] = 1
    content = upload(made).content
    assert sum(len(sheet.text) for sheet in read_sheets(content, "/data", None, 2**28)) < 1_000
    problem = read(content)
    assert (readings(problem), problem.notices) == (CLEAN, ())
    assert problem.rows.tolist() == [*range(2, 13), 900_000]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r' r="[A-E]?\d{1,3}"', "", xml),
    ],
    ids=["a namespace's prefix", "no addresses"],
)
def test_a_packed_sheet_reads_as_other_programs_write_it(change):
    made = book(Data=[DATED[0], *DATED[1:] * 20])
    made["Data"]["XFD1048576"] = "note"
    assert readings(read(rewritten(made, change))) == sorted(CLEAN * 20)


@pytest.mark.parametrize("saved", ["<v/>", "", "<v>0</v>"])
def test_a_formula_with_no_saved_value_is_refused(saved):
    rows = [[*LONG[0][:4], "dip", "head"], *([*row, "=40-E2"] for row in LONG[1:])]
    content = rewritten(book(Data=rows), lambda xml: re.sub("<v ?/>|<v></v>", saved, xml))
    with pytest.raises(InputError, match="formula") as caught:
        read(content)
    assert "head" in str(caught.value)


def test_a_formula_with_a_saved_value_is_read():
    rows = [*LONG[:-2], [*LONG[-2][:4], "=1+2"], [*LONG[-1][:4], '=""']]

    def calculated(xml):
        xml = re.sub(r"(1\+2</f>)(<v ?/>|<v></v>)", r"\1<v>3</v>", xml)
        return xml.replace('<c r="E13"', '<c r="E13" t="str"')

    problem = read(rewritten(book(Data=rows), calculated))
    assert (problem.measurements[-1], problem.rows[-1]) == (3, 12)
