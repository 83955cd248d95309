"""The forward model's error is of order h² + τ |ln τ|."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from benchmarks.paper.drawing import BLUE, draw_slope
from benchmarks.paper.setting import Curve, Row, root_mean_square, series, survey
from solver._contract.limits import Limits
from solver._estimate.resolution import Resolution
from solver._estimate.setup import Setup
from solver._validation import validate
from tests.support.series import paper_source

# By T = 1 the state has settled, and the time step leaves no trace in it.
FINAL_TIME = 0.05
SENSORS = 10_000
# So fine that the other error is the one that shows.
FINE_CELLS, FINE_STEPS = 256, 10**6


def measure(
    cells: Sequence[int] = (8, 16, 32, 64, 128), steps: Sequence[int] = (4, 8, 16, 32, 64)
) -> tuple[Curve, Curve]:
    """The relative error at the sensors against h, and against τ."""
    sensors = survey(SENSORS).sensors
    exact = series().state(sensors, FINAL_TIME)
    request = {"sensors": sensors, "measurements": exact, "equation": {"final_time": FINAL_TIME}}
    setup = Setup(validate(request), Limits())

    def error(cells: int, steps: int) -> float:
        forward = setup.forward(Resolution(1 / cells, FINAL_TIME / steps))
        channels = forward.respond(forward.mass @ paper_source(*forward.mesh.points.T))
        return root_mean_square(forward.sampling.matrix @ channels - exact)

    in_space = np.array([error(count, FINE_STEPS) for count in cells])
    in_time = np.array([error(FINE_CELLS, count) for count in steps])
    return (
        Curve(1 / np.array(cells), in_space / root_mean_square(exact)),
        Curve(FINAL_TIME / np.array(steps), in_time / root_mean_square(exact)),
    )


def rows(curves: tuple[Curve, Curve]) -> list[Row]:
    return [
        ("Order in h", "2", f"{curves[0].order:.2f}"),
        ("Order in τ", "1, up to a logarithm", f"{curves[1].order:.2f}"),
    ]


def draw(curves: tuple[Curve, Curve], figure: Figure) -> None:
    panels = figure.subplots(1, 2, sharey=True)
    captions = (("In space", "mesh size h", 2), ("In time", "time step τ", 1))
    for axes, curve, (title, cause, order) in zip(panels, curves, captions, strict=True):
        axes.loglog(curve.causes, curve.errors, "o-", color=BLUE)
        draw_slope(axes, curve, order, f"order {order}")
        axes.set(title=title, xlabel=cause)
    panels[0].set_ylabel("relative error of the state")
