from datetime import datetime

import pytest

from app._readers import Upload, read_upload
from solver._contract.errors import LimitError
from tests.support.layouts import book, upload
from tests.support.uploads import columns_of, read, refusal, warning

ROWS = [["x", "y", "value"], [1, 2, 1.234], [3, 5, 987], [4, 4, "0,5"]]


def workbook(**sheets):
    return upload(book(**sheets)).content


def test_the_sheet_with_readings_is_found_and_keeps_its_rows_and_columns():
    rows = [[], [None, "Wells"], *([None, *row] for row in [*ROWS, [2, 2, "#N/A"]])]
    problem = read(workbook(Notes=[["Made in", 2024]], Empty=[], Wells=rows))
    assert problem.measurements.tolist() == [1.234, 987, 0.5]
    assert (problem.rows.tolist(), problem.input["sheet"]) == ([4, 5, 6], "Wells")
    assert columns_of(problem) == {"x": 2, "y": 3, "value": 4}
    assert "row 7" in warning(problem, "missing_readings")


def test_the_decimal_mark_is_for_typed_text_only():
    content = workbook(Data=[*ROWS, [6, 1, "2.500"]])
    assert read(content, file={"decimal": ","}).measurements.tolist() == [1.234, 987, 0.5, 2500]


def test_one_of_several_sheets_must_be_chosen():
    dated = [["x", "date", "u"], [1, datetime(2024, 1, 2), 5], [2, datetime(2024, 1, 3, 12), 6]]
    content = workbook(March=ROWS, April=dated)
    assert '"March", "April"' in refusal(content)
    assert read(content, file={"sheet": "april", "time_unit": "h"}).times.tolist() == [0, 36]
    assert read(content, file={"sheet": 1}).input["sheet"] == "March"


def test_the_unpacked_size_is_limited():
    content = workbook(Data=ROWS[:1] + ROWS[1:3] * 2000)
    with pytest.raises(LimitError, match="unpacked"):
        read_upload(Upload(content), max_unpacked_bytes=2 * len(content))


def test_a_damaged_workbook():
    content = workbook(Data=ROWS)
    assert "damaged" in refusal(content[:-100])
    assert "damaged" in refusal(content.replace(b"xl/workbook.xml", b"xl/workbook.bak"))
