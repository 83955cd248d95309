"""The reference tables: each gives the readings of its clean twin, or says what is wrong."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from shapely import Polygon

from app._readers import Upload, read_upload
from solver._contract.errors import InputError

_DATA = os.environ.get("HEADWATER_REFERENCE_DATA")
FOLDER = Path(_DATA).parent / "tables" if _DATA else None
CASES = json.loads((FOLDER / "cases.json").read_text()) if FOLDER and FOLDER.is_dir() else []


def read(settings, data, domain=None, wells=None):
    data, domain, wells = (
        name and Upload((FOLDER / name).read_bytes(), name) for name in (data, domain, wells)
    )
    return read_upload(data, json.dumps(settings).encode(), domain, wells=wells)


def readings_of(problem):
    """In an order that the layout does not change."""
    count = len(problem.measurements)
    times, censored = (
        np.zeros(count) if a is None else a for a in (problem.times, problem.censored)
    )
    rows = np.column_stack([problem.sensors, times, censored, problem.measurements])
    return rows[np.lexsort(rows.round(5).T[::-1])]


def says_all(case, text):
    return "says" in case and all(word.lower() in text.lower() for word in case["says"])


@pytest.mark.skipif(not CASES, reason="needs the folder `tables` beside HEADWATER_REFERENCE_DATA")
@pytest.mark.parametrize(
    "case", CASES or [{}], ids=lambda case: case.get("domain", case.get("data"))
)
def test_reference_table(case):
    settings = case["settings"]
    try:
        problem = read(settings, case["data"], case.get("domain"), case.get("wells"))
    except InputError as error:
        refusal = " ".join(f"{each.pointer} {each.detail}" for each in error.errors)
    else:
        refusal = None
    if refusal:
        assert says_all(case, refusal), refusal
        return
    warnings = " ".join(f"{notice.code} {notice.message}" for notice in problem.notices)
    if case.get("warning_will_do") and says_all(case, warnings):
        return
    assert "same_as" in case, f"neither refused nor warned of: {warnings}"
    file = {key: value for key, value in settings.get("file", {}).items() if key != "where"}
    twin = read(settings | {"file": file}, case["same_as"], case.get("same_domain"))
    np.testing.assert_allclose(readings_of(problem), readings_of(twin), rtol=1e-12, atol=1e-6)
    if "same_domain" in case:
        assert Polygon(problem.settings.domain.outline).equals(
            Polygon(twin.settings.domain.outline)
        )
