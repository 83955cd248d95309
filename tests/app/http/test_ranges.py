"""A job with ranges, through the service."""

import json

import pytest

from app._sites import example_site
from tests.app.http.helpers import accepted
from tests.support.service import small_request, wait_until


@pytest.mark.slow
def test_a_search_through_ranges_shows_its_progress_and_can_be_cancelled(service):
    site = example_site("plume")
    model = site.settings["model"] | {
        "speed": {"between": ["50 ft/yr", "500 ft/yr"]},
        "bearing": {"between": ["0 deg", "360 deg"]},
        "longitudinal_dispersivity": {"between": ["2 m", "30 m"]},
        "transverse_dispersivity": {"between": ["0.2 m", "6 m"]},
        "start": {"between": ["2012-01-01", "2021-01-01"]},
    }
    settings = json.dumps(site.settings | {"model": model}).encode()
    files = {"data": ("wells.csv", site.table.encode()), "settings": settings}
    job = accepted(service.client.post("/v1/jobs", files=files))

    def with_more_steps_than(count):
        now = service.job(job["id"])
        assert now["status"] in ("queued", "running"), now
        return len(now["history"]) > count and now["history"]

    first = wait_until(lambda: with_more_steps_than(0), "the first step")
    later = wait_until(lambda: with_more_steps_than(len(first)), "a later step")
    assert later[: len(first)] == first
    assert service.client.post(job["links"]["cancel"]).json()["status"] == "cancelled"
    # The only worker is free again.
    service.wait_for(service.submit(small_request()), "succeeded")
    assert service.job(job["id"])["status"] == "cancelled"
