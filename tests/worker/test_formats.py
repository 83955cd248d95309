"""Blobs give back exactly what was put in, or say that they cannot."""

import dataclasses
import json
import struct
from pathlib import Path

import numpy as np
import pytest

from solver._api import solve
from solver._contract.problem import Problem
from solver._contract.result import Choice, Notice, PointSource, PriorShape, ZoneTotal
from solver._contract.settings import Box, Settings
from solver._contract.settings.values import Section
from solver._validation import validate
from tests.support.estimates import with_estimates, with_outlook
from tests.support.service import small_request
from worker._errors import StoredDataError
from worker._store import settings as stored_settings
from worker._store.container import FORMAT, pack, unpack
from worker._store.formats import decode_problem, decode_result, encode_problem, encode_result

SAMPLES = {"points": [[0, 0], [1, 0], [0, 1]], "values": [1, 2, 3]}
SETTINGS = [
    {},
    {
        "domain": {"type": "box", "bounds": [[0, 2], [0, 1]]},
        "equation": {
            "diffusivity": {"x": SAMPLES, "y": "1 + x"},
            "velocity": [1, SAMPLES],
            "time_profile": {"times": [0, 1], "values": [0, 2]},
            "initial": SAMPLES,
        },
        "boundary": [{"type": "robin", "on": "xmin", "coefficient": SAMPLES}, {"type": "unknown"}],
        "regularization": {"rule": "fixed", "lambda": 1e-7},
        "discretization": {"mesh_size": 0.1, "time_step": 0.01},
        "grid": {"shape": [3, 4]},
        "units": {"measurement": "°C"},
        "label": 'a "b"\n',
    },
    {
        "domain": {
            "outline": [[0, 0], [4, 0], [0, 4]],
            "holes": [[[1, 1], [2, 1], [1, 2]]],
        },
        "equation": {"type": "steady"},
        "regularization": {"rule": "evidence"},
    },
    {
        "domain": {
            "points": SAMPLES["points"],
            "cells": [[0, 1, 2]],
            "groups": {"equation": [[0, 1]], "x": [[1, 2]], "type": [[0, 2]], "fields": []},
        }
    },
]


def blob(parts):
    return memoryview(bytearray(b"".join(parts)))


def assert_same(found, expected, absent=()):
    for field in dataclasses.fields(expected):
        ours, theirs = getattr(found, field.name), getattr(expected, field.name)
        if field.name in absent:
            assert ours is None, field.name
            continue
        assert theirs is not None, f"give {field.name} a value, to show that it is stored"
        assert isinstance(theirs, type(ours)), field.name
        if field.name == "forecast":
            ours, theirs = vars(ours), vars(theirs)
        np.testing.assert_equal(ours, theirs, err_msg=field.name)


def problem_with(settings):
    return Problem(
        sensors=np.asfortranarray([[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]]),
        measurements=np.array([1.0, np.nan, 1e-300]),
        settings=Settings.model_validate(settings),
        times=np.linspace(0, 1, 6)[::2],
        time_labels=np.array([3.0, np.nan, 5.0]),
        relative_noise=np.ones(3, dtype=np.float32),
        censored=np.array([True, False, False]),
        names=("MW-1", "", "MW-1"),
        rows=np.array([2, 3, 7], dtype=np.int32),
        notices=(Notice("missing_readings", "Row 3 has no reading."),),
        input={"columns": {"x": "Rechtswert ü\udc80"}},
    )


@pytest.mark.parametrize("settings", SETTINGS)
def test_problem(settings):
    problem = problem_with(settings)
    found = decode_problem(blob(encode_problem(problem)))
    assert_same(found, problem)
    assert found.settings.model_dump_json() == problem.settings.model_dump_json()
    assert found.sensors.flags.writeable
    assert found.sensors.flags.aligned


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("number", range(len(SETTINGS)))
def test_every_type_of_setting_opens_as_each_version_stored_it(version, number):
    """Each version's own code wrote these blobs, which are never made again."""
    stored = Path(__file__).with_name("stored_settings") / f"v{version}-{number}"
    found = decode_problem(blob([stored.read_bytes()]))
    assert struct.unpack_from("<I", stored.read_bytes(), 8) == (version,)
    absent = ["time_labels", "censored", "names"]
    assert_same(found, problem_with(SETTINGS[number]), absent)
    assert_same(decode_problem(blob(encode_problem(found))), found, absent)


def test_types_with_the_same_keys_come_back_as_they_were(monkeypatch):
    class Zone(Section):
        bounds: tuple[tuple[float, ...], ...]

    monkeypatch.setitem(stored_settings._TYPES, "Zone", Zone)
    monkeypatch.setitem(stored_settings._NAMES, Zone, "Zone")
    both = (Zone(bounds=[[0, 1]]), Box(bounds=[[0, 1]]))
    text = json.dumps(stored_settings.encode_settings(both))
    assert stored_settings.decode_settings(json.loads(text)) == both


@pytest.mark.parametrize(("known", "new"), [(b'"Units"', b'"Zones"'), (b'"label"', b'"later"')])
def test_a_setting_from_a_newer_release_is_not_dropped(known, new):
    stored = b"".join(encode_problem(problem_with({})))
    with pytest.raises(StoredDataError, match="newer release"):
        decode_problem(blob([stored.replace(known, new)]))


def test_result():
    plain = solve(validate(small_request(grid={"shape": [3, 4]})))
    found = decode_result(blob(encode_result(plain)))
    assert (found.source_std, found.prior, found.point_sources) == (None, None, None)

    full = dataclasses.replace(
        plain,
        source_std=np.full((4, 3), np.nan),
        source_total_std=np.float64(0.5),
        prior=PriorShape(smoothness=2.0, length=0.1),
        source_total_interval=(np.float64(1), 2.5),
        seen=np.linspace(0, 1, 12).reshape(4, 3),
        point_sources=(
            PointSource((0.25, 0.5), 3.0),
            PointSource((0.5, 0.5), 2.0, (1.0, 4.0), ((0.2, -0.1), (-0.1, 0.3))),
        ),
        warnings=(Notice("few_sensors", "Add sensors."),),
        zones=(
            ZoneTotal(name="Süd", total=np.float64(2), interval=(1.0, 3.0), mean=0.5),
            ZoneTotal(name="Nord", total=1.0, interval=None, mean=0.25),
        ),
        choice=Choice(source="points", log10_odds=np.float64(3.5)),
        assumptions=("The site is open.",),
        units={"total": "kg/yr"},
    )
    full = with_outlook(with_estimates(full))
    found = decode_result(blob(encode_result(full)))
    assert_same(found, full)
    assert found.point_sources[1].release.dates[0] == "2019-06-01"
    assert found.suspect.dtype == bool


def test_point_sources_that_were_stored_without_intervals():
    result = solve(validate(small_request(grid={"shape": [3, 4]})))
    _, document, arrays = unpack(blob(encode_result(result)))
    document["point_sources"] = [{"position": [0.25, 0.5], "strength": 3.0}]
    found = decode_result(blob(pack(document, arrays)))
    assert found.point_sources == (PointSource((0.25, 0.5), 3.0),)


def test_a_result_that_was_stored_before_zones_and_models():
    result = solve(validate(small_request(grid={"shape": [3, 4]})))
    _, document, arrays = unpack(blob(encode_result(result)))
    for name in ("zones", "choice", "assumptions", "units"):
        del document[name]
    found = decode_result(blob(pack(document, arrays)))
    assert (found.zones, found.choice, found.assumptions, found.units) == (None, None, (), {})


def test_a_result_that_was_stored_before_estimates():
    result = solve(validate(small_request(grid={"shape": [3, 4]})))
    _, document, arrays = unpack(blob(encode_result(with_estimates(result))))
    for name in ("estimates", "release", "noise", "offsets"):
        del document[name]
    found = decode_result(blob(pack(document, arrays)))
    assert (found.estimates, found.release, found.noise, found.offsets) == (None,) * 4


def test_settings_that_would_now_be_refused_still_open():
    stored = b"".join(encode_problem(problem_with({"grid": {"shape": [3, 4]}})))
    changed = stored.replace(b'"shape": [3, 4]', b'"shape": [1, 1]')
    assert decode_problem(blob([changed])).settings.grid.shape == (1, 1)


def test_blob_that_is_cut_short_or_from_a_newer_release():
    whole = blob(encode_problem(problem_with({})))
    for length in (0, 10, 100, len(whole) - 64):
        with pytest.raises(StoredDataError, match="damaged"):
            decode_problem(whole[:length])
    struct.pack_into("<I", whole, 8, FORMAT + 1)
    with pytest.raises(StoredDataError, match="newer release"):
        decode_problem(whole)


def test_ranges_are_stored_and_a_model_without_noise_gets_a_models_defaults():
    model = {
        "type": "plume",
        "speed": {"between": ["1 m/d", "2 m/d"]},
        "start": {"between": [0, 1]},
    }
    model["velocity"] = [{"between": [0, 1]}, 2]
    settings = Settings.model_validate({"model": model})
    stored = json.loads(json.dumps(stored_settings.encode_settings(settings)))
    del stored["fields"]["noise"], stored["fields"]["model"]["fields"]["release"]
    assert stored_settings.decode_settings(stored).model_dump() == settings.model_dump()
