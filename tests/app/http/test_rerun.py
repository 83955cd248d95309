"""A rerun is a fresh submission of the same data, with the changed settings."""

import json
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from app._readers import Upload
from app._sites import example_site
from app._submission import read, read_again
from solver import InputError
from tests.app.http.helpers import WAIT, accepted, as_table, problem
from tests.support.service import small_request
from worker._face import Config
from worker._store.formats import decode_problem, decode_sent, encode_problem

CONFIG = Config()
PLUME = {
    "type": "plume",
    "porosity": 0.25,
    "thickness": "8 m",
    "longitudinal_dispersivity": "10 m",
    "transverse_dispersivity": "1 m",
}
STEADY = PLUME | {"speed": "0.2 m/d", "bearing": "55 deg"}
DATED = STEADY | {"start": "2018-04-01"}
SURVEYED = PLUME | {"conductivity": "20 m/d", "start": "2018-04-01"}
EQUATION = {"equation": {"type": "steady", "diffusivity": 50}, "domain": {"type": "extent"}}
ZONE = {"name": "Yard", "outline": [[9.0005, 48.0005], [9.002, 48.0005], [9.002, 48.002]]}


def table(heading="x (ft),y (ft)", corner=(0, 0), step=100, levels=False):
    lines = [f"Well,{heading},Date,TCE (µg/L)" + ",Water level (m)" * levels]
    for date in ("2021-03-15", "2022-09-15"):
        for index, (i, j) in enumerate(np.ndindex(4, 3)):
            value = {0: "<1", 5: ""}.get(index, 5 + 3 * i + j)
            place = f"{corner[0] + i * step},{corner[1] + j * step}"
            lines.append(f"MW-{index},{place},{date},{value}" + f",{30 - i / 5}" * levels)
    return "\n".join(lines).encode()


DEGREES = table("lon,lat", (9, 48), 0.001)


def form(data, settings, **others):
    settings = Upload(json.dumps(settings).encode())
    return {"data": Upload(data, "lab.csv"), "settings": settings, **others}


def stored(parts, *, by_earlier_release=False):
    found, kept = read(parts, CONFIG)
    sent = {} if by_earlier_release else {name: (p.content, p.name) for name, p in kept.items()}
    blob = memoryview(b"".join(encode_problem(found, sent)))
    return decode_problem(blob), {name: Upload(*part) for name, part in decode_sent(blob).items()}


def assert_same(found, expected, but=()):
    assert found.settings.model_dump() == expected.settings.model_dump()
    for name in {field.name for field in fields(found)} - {"settings", *but}:
        np.testing.assert_equal(getattr(found, name), getattr(expected, name), err_msg=name)


READ_ALIKE = {
    "start": (table(), {"model": DATED}, {"model": DATED | {"start": "2015-01-01"}}),
    "total": (table(), {"model": DATED}, {"units": {"total": "lb/d"}}),
    "heads": (table(levels=True), {"model": SURVEYED}, {"model": SURVEYED | {"porosity": 0.3}}),
    "degrees": (DEGREES, {"model": DATED}, {"zones": [ZONE]}),
    "penalty": (table(), EQUATION, {"regularization": {"rule": "evidence"}}),
    "null": (table(), {"model": STEADY, "uncertainty": False}, {"uncertainty": None}),
}
READ_OTHERWISE = {
    "transient": (table(), {"model": STEADY}, {"model": DATED}),
    "to model": (table(), EQUATION, {"model": DATED, "equation": None, "domain": None}),
    "to equation": (table(), {"model": DATED}, EQUATION | {"model": None}),
    "time unit": (table(), {"model": DATED}, {"units": {"time": "yr"}}),
    "crs": (DEGREES, {"model": DATED}, {"crs": "EPSG:25832"}),
}


@pytest.mark.parametrize("case", READ_ALIKE | READ_OTHERWISE)
def test_a_table_is_read_as_if_sent_afresh(case):
    data, settings, changes = (READ_ALIKE | READ_OTHERWISE)[case]
    fresh, _ = read(form(data, settings | changes), CONFIG)
    assert "missing_readings" in [notice.code for notice in fresh.notices]
    assert_same(read_again(*stored(form(data, settings)), changes, CONFIG)[0], fresh)

    earlier = stored(form(data, settings), by_earlier_release=True)
    if case in READ_ALIKE:
        assert_same(read_again(*earlier, changes, CONFIG)[0], fresh, but=["input"])
    else:
        with pytest.raises(InputError, match="submit the data anew"):
            read_again(*earlier, changes, CONFIG)


def test_a_results_own_settings_change_nothing():
    ring = [
        [8.9995, 47.9995],
        [9.0035, 47.9995],
        [9.0035, 48.0011],
        [9.002, 48.003],
        [8.9995, 48.003],
    ]
    outline = Upload(json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]]}).encode())
    settings = {"model": SURVEYED, "crs": "EPSG:4258", "zones": [ZONE]}
    old, kept = stored(form(table("x,y", (9, 48), 0.001, levels=True), settings, domain=outline))
    assert "sensors_outside" in [notice.code for notice in old.notices]
    own = json.loads(old.settings.model_dump_json(by_alias=True, exclude_none=True))
    assert_same(read_again(old, kept, own, CONFIG)[0], old, but=["assumptions"])


@pytest.mark.parametrize("first", [STEADY, DATED])
def test_a_requests_dates_count_from_the_new_start(first):
    units = {"length": "m", "measurement": "mg/L"}
    request = small_request(4, model=first, units=units, times=["2020-01-11", "2020-01-21"] * 2)
    old = stored({"request": Upload(json.dumps(request).encode())})
    changes = {"model": STEADY | {"start": "2020-01-01"}}
    again = read_again(*read_again(*old, {"label": "between"}, CONFIG), changes, CONFIG)[0]
    assert (again.times.tolist(), again.settings.label) == ([10, 20, 10, 20], "between")


@pytest.mark.parametrize("release", ["stored_v1", "stored_v2"])
def test_jobs_of_earlier_releases_run_again(release):
    for path in (Path(__file__).parents[2] / "worker" / release).glob("blobs/*/problem"):
        old = decode_problem(memoryview(path.read_bytes()))
        again = read_again(old, {}, {}, CONFIG)[0]
        assert_same(again, old, but=["assumptions"])


def test_the_new_job_equals_a_fresh_one_and_outlives_the_old(service):
    data, changes = as_table(small_request()), {"regularization": {"penalty": "h1"}}
    settings = {"grid": {"shape": [9, 9]}, "label": "kept"}

    def submit(settings):
        files = {"data": data, "settings": json.dumps(settings)}
        return accepted(service.client.post("/v1/jobs", files=files))

    old, fresh = submit(settings), submit(settings | changes)
    response = service.client.post(old["links"]["self"] + "/rerun", json=changes, headers=WAIT)
    new = accepted(response)
    assert (new["status"], new["label"]) == ("succeeded", "kept")
    assert response.headers["location"] == new["links"]["self"]
    assert service.result(old["id"])["penalty"] == "l2"
    service.client.delete(old["links"]["self"])
    third = accepted(service.client.post(new["links"]["self"] + "/rerun"))
    for job in (new, third):
        assert service.result(job["id"])["source"] == service.result(fresh["id"])["source"]


def test_it_keeps_to_owners_limits_and_idempotency(strict):
    old = strict.job(strict.submit(small_request()))
    post, path = strict.client.post, old["links"]["self"] + "/rerun"
    problem(post(path, json={}, headers={"Authorization": "Bearer second-key"}), 404)
    problem(post(path, json={"grid": {"shape": [200, 200]}}), 422, "over_limit")
    problem(post(path, json=[]), 422)
    for key in ("columns", "file", "sensors", "times"):
        (error,) = problem(post(path, json={key: {}}), 422)["errors"]
        assert error["pointer"] == f"/{key}" and "a rerun keeps" in error["detail"]

    once = {"json": {"label": "B"}, "headers": {"Idempotency-Key": "k"}}
    new = accepted(post(path, **once))
    problem(post(new["links"]["self"] + "/rerun", **once), 422, "idempotency_conflict")
    assert [post(path).status_code for _ in range(4)] == [202, 202, 202, 429]
    strict.client.delete(old["links"]["self"])
    assert accepted(post(path, **once))["id"] == new["id"]


def test_the_example_sites_are_served(service):
    for name, content in example_site("heat").files().items():
        assert service.client.get(f"/v1/example/heat/{name}").content == content
    problem(service.client.get("/v1/example/moon/readings.csv"), 422)
