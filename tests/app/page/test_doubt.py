"""Grey, intervals and the regions of point sources, on results whose doubt is set here."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.app.page.browser import numbers
from tests.app.page.tables import sine_readings
from tests.support.service import Service

COVARIANCE = np.array([[0.01, 0.008, 0], [0.008, 0.01, 0], [0, 0, 0.001]])


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("page")) as service:
        yield service


def solved(service, dimension):
    places, readings = sine_readings(60, [1] * dimension)
    job_id = service.submit(
        {
            "sensors": places.tolist(),
            "measurements": readings.tolist(),
            "discretization": {"mesh_size": 0.25},
            "regularization": {"rule": "fixed", "lambda": 1e-6},
            "grid": {"shape": [11, 9, 5][:dimension]},
        }
    )
    return job_id, service.result(job_id)


def show(visitor, job_id, result):
    visitor.page.route("**/result", lambda route: route.fulfill(json=result))
    visitor.page.goto("about:blank")
    visitor.open(f"#/jobs/{job_id}")
    visitor.wait_for_result()


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_doubt_is_shown_and_explained_only_where_there_is_some(visitor, service, dimension):
    job_id, result = solved(service, dimension)
    page, legend = visitor.page, visitor.page.locator("#source-plot .plot-legend")
    point = {"position": [0.4] * dimension, "strength": 100.02}
    result |= {"point_sources": [point], "source_total": 3}
    result.pop("seen", None)
    show(visitor, job_id, result)
    plain = [visitor.hover("source", across, 0.5) for across in (0.25, 0.8)]
    assert "Seen by the sensors" not in plain[0][0]
    assert "Grey" not in legend.inner_text()
    assert "95%" not in page.locator("#result").inner_text()

    seen = np.broadcast_to(1 - np.array(result["grid"]["x"]) / 1.2, np.shape(result["source"]))
    point["strength_interval"] = [100.01, 100.04]
    point["position_covariance"] = COVARIANCE[:dimension, :dimension].tolist()
    show(visitor, job_id, result | {"seen": seen.tolist(), "source_total_interval": [2, 4.5]})
    assert visitor.hover("source", 0.25, 0.5)[1] == plain[0][1]
    tip, color = visitor.hover("source", 0.8, 0.5)
    assert color != plain[1][1] and np.ptp(color[:3]) < 0.4 * np.ptp(plain[1][1][:3]) + 12
    percent = 100 * (1 - numbers(tip["x"])[0] / 1.2)
    assert numbers(tip["Seen by the sensors"]) == pytest.approx([percent], abs=1.5)
    expect(legend).to_contain_text("Grey: ")
    expect(legend).to_contain_text("where a point source lies")
    assert numbers(visitor.tile("Total")) == [3, 95, 2, 4.5]
    margins = [0.196, 0.196, 0.062][:dimension]
    row = numbers(page.locator("#point-source-rows").inner_text())
    assert row == [1, *point["position"], *margins, 100.02, 100.01, 100.04]

    show(visitor, job_id, result | {"seen": np.maximum(seen, 0.51).tolist()})
    assert "Grey" not in legend.inner_text()


def test_the_ellipse_is_the_contour_that_holds_95_percent(visitor):
    visitor.open()
    ellipse = visitor.page.evaluate(
        """async (source) => {
          const main = document.querySelector("script[type=module]").src;
          return (await import(new URL("plot/doubt.js", main))).positionEllipse(source, [0, 1]);
        }""",
        {"position": [1, 2, 3], "position_covariance": COVARIANCE.tolist()},
    )
    offsets = np.array(ellipse) - [1, 2]
    squares = (offsets @ np.linalg.inv(COVARIANCE[:2, :2]) * offsets).sum(axis=1)
    np.testing.assert_allclose(np.exp(-squares / 2), 0.05)
