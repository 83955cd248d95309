"""`headwater.read` states the problem that `headwater solve` would solve."""

import io
import json

import numpy as np
import pytest

import headwater
from app._readers import Upload, read_upload
from tests.app.http.test_rerun import DATED, DEGREES, EQUATION, SURVEYED, ZONE, assert_same, table


@pytest.fixture
def saved(tmp_path):
    def save(content, name="lab.csv"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


def problem_of(read_from, **request):
    return read_from(request)


def as_solve_reads(data, settings, **files):
    return read_upload(Upload(data, "lab.csv"), json.dumps(settings).encode(), **files)


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        (table(), {"model": DATED, "units": {"total": "lb/d"}}),
        (table(levels=True), {"model": SURVEYED}),
        (DEGREES, {"model": DATED, "zones": [ZONE]}),
        (table(), EQUATION),
        (table(), {"domain": {"type": "extent"}, "units": {"time": "d"}}),
    ],
)
def test_settings_may_go_to_either_call(saved, data, settings):
    path, expected = saved(data), as_solve_reads(data, settings)
    assert_same(problem_of(**headwater.read(path, **settings)), expected)
    file = saved(json.dumps(settings).encode(), "settings.json")
    assert_same(problem_of(**headwater.read(str(path), file)), expected)
    chosen = {"columns": {"value": "TCE (µg/L)"}}
    assert_same(problem_of(**headwater.read(path, **chosen), **settings), expected)


def test_it_shows_what_the_table_holds(saved):
    data = headwater.read(saved(DEGREES), model=DATED)
    assert (data["names"][0], data["censored"][0], data["measurements"][0]) == ("MW-0", True, 1)
    assert (data["units"]["measurement"], data["crs"]) == ("µg/L", "EPSG:32632")
    for each in (data, headwater.read(io.BytesIO(DEGREES))):
        assert each["times"][-1] == np.datetime64("2022-09-15")


def test_numbered_times_stay_numbers():
    lines = ["x,y,Time (h),value", "0.1,0.2,1,5", "0.5,0.6,2,6", "0.8,0.3,3,7"]
    assert headwater.read(io.StringIO("\n".join(lines)))["times"].tolist() == [1, 2, 3]


def test_reconstruct_has_the_readers_warnings_and_rows(saved):
    data = headwater.read(saved(table()), domain="extent")
    result = headwater.reconstruct(**data, equation=EQUATION["equation"], grid={"shape": [4, 4]})
    assert any("rows 7, 19" in warning.message for warning in result.warnings)


def test_edits_count(saved):
    data = headwater.read(saved(table()), model=DATED)
    data["model"]["start"] = "2021-03-05"
    assert problem_of(**data).times[0] == 10
    data["measurements"][1] = 99
    problem = problem_of(**data)
    assert (problem.measurements[1], problem.rows[1], problem.settings.units.length) == (
        99,
        3,
        "ft",
    )
    assert "missing_readings" in [notice.code for notice in problem.notices]

    data = headwater.read(saved(table()), domain="extent", units={"time": "d"})
    whole = problem_of(**data)
    fewer = {name: value[2:] for name, value in data.items() if isinstance(value, np.ndarray)}
    np.testing.assert_allclose(problem_of(**data | fewer).times, whole.times[2:])


def test_edited_readings_are_refused_if_the_file_now_reads_otherwise(saved):
    data = headwater.read(saved(DEGREES))
    data["measurements"] *= 2
    with pytest.raises(headwater.InputError, match=r"give the settings to read\(\)"):
        problem_of(**data, model=DATED, crs="EPSG:32633")


def test_a_model_and_an_equation_are_refused_together(saved):
    with pytest.raises(headwater.InputError, match="takes the place"):
        problem_of(**headwater.read(saved(table()), **EQUATION), model=DATED)
