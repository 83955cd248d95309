from html import escape

import pytest


@pytest.mark.slow
def test_the_report_is_served_with_a_policy_that_runs_and_fetches_nothing(service, solved):
    job, _ = solved
    response = service.client.get(job["links"]["report"])
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    (policy,) = response.headers.get_list("content-security-policy")
    assert policy.startswith("default-src 'none';")
    assert "script" not in policy and "'self'" not in policy
    assert escape(service.result(job["id"])["summary"]) in response.text
