"""Each part of the model converges at its order to a manufactured solution.

A huge λ holds the source at zero, so that `fitted` is the forward model's own answer to the
boundary and initial values. The decay is chosen to make u = exp(x + y/2 + z/4) a solution.
"""

import numpy as np
import pytest

from headwater import reconstruct
from tests.solver.sites import shapes

NO_SOURCE = {"rule": "fixed", "lambda": 1e12}
RATES = np.array([1, 0.5, 0.25])
U, U3 = "exp(x + y/2)", "exp(x + y/2 + z/4)"
NOTCHED = {
    "type": "polygon",
    "outline": [[-0.2, -0.1], [1.3, -0.3], [1.1, 0.5], [1.4, 1.2], [-0.1, 1.6]],
    "holes": [[[0.1, 1.1], [0.4, 1.1], [0.25, 1.3]]],
}
# On the hole's lower side the outward normal is +y, and on the others (∓0.8, −0.6).
HOLE_FLUX = [
    {"type": "neumann", "on": "holes", "value": f"where(x < 0.25, 0.5, -1.1) * {U}"},
    {"type": "neumann", "on": "y == 1.1 and 0 < x < 1", "value": f"0.5 * {U}"},
]
SAMPLED = {"points": shapes.SQUARE, "values": 1 + shapes.SQUARE @ [1, 2]}
STEADY_CASES = {
    "polygon": (NOTCHED, {"decay": 1.25}, []),
    "flux through a hole": (NOTCHED, {"decay": 1.25}, HOLE_FLUX),
    "triangles": (
        shapes.cube_mesh(2),
        {"decay": 1.25},
        [{"type": "neumann", "on": "outlet", "value": U}],
    ),
    "tetrahedra": (
        shapes.cube_mesh(3),
        {"decay": 1.3125},
        [{"type": "robin", "on": "outlet", "coefficient": 2, "value": f"1.5 * {U3}"}],
    ),
    "per axis": (
        None,
        {"diffusivity": {"x": "2 + x", "y": 0.4}, "decay": "3.1 + x"},
        [{"type": "neumann", "on": "ymax", "value": f"0.2 * {U}"}],
    ),
    "sampled": (
        None,
        {
            "diffusivity": SAMPLED,
            "decay": {"points": shapes.SQUARE, "values": 1.25 * SAMPLED["values"] + 2},
        },
        [],
    ),
    "robin": (
        None,
        {"decay": 1.25},
        [
            {
                "type": "robin",
                "on": "x == 0",
                "coefficient": "2 + y",
                "value": f"(1 - 1/(2 + y)) * {U}",
            }
        ],
    ),
    "turning flow": (NOTCHED, {"velocity": ["-3*y", "3*x - 6"], "decay": "4.25 + 3*y - 1.5*x"}, []),
}


def forward_errors(sensors, exact, discretizations, **options):
    results = [
        reconstruct(sensors, exact, regularization=NO_SOURCE, discretization=choice, **options)
        for choice in discretizations
    ]
    errors = [shapes.relative_error(result.fitted, exact) for result in results]
    return errors, [result.discretization for result in results]


@pytest.mark.parametrize("case", STEADY_CASES)
@pytest.mark.slow
def test_the_steady_state_is_of_second_order(case):
    domain, equation, boundary = STEADY_CASES[case]
    dimension = 3 if case == "tetrahedra" else 2
    sensors = np.random.default_rng(0).random((300, dimension))
    sizes = [0.34, 0.17, 0.1] if dimension == 3 else [0.1, 0.05, 0.025]
    errors, used = forward_errors(
        sensors,
        np.exp(sensors @ RATES[:dimension]),
        [{"mesh_size": size} for size in sizes],
        domain=domain,
        equation={"type": "steady", **equation},
        boundary=[{"value": U3 if dimension == 3 else U}, *boundary],
        grid={"shape": [5] * dimension},
    )
    assert shapes.order(errors, [each.mesh_size for each in used]) == pytest.approx(2, abs=0.25)


def test_a_strong_flow_converges_and_does_not_ring_ahead_of_its_boundary_layer():
    diffusivity, decay = 1e-5, 2.0
    rate = (1 - np.sqrt(1 + 4 * diffusivity * decay)) / (2 * diffusivity)
    sensors = np.random.default_rng(0).random((300, 2)) * [0.7, 1]
    sizes = [0.05, 0.025, 0.0125]
    errors, _ = forward_errors(
        sensors,
        np.exp(rate * sensors[:, 0]),
        [{"mesh_size": size} for size in sizes],
        domain={"type": "polygon", "outline": shapes.SQUARE},
        equation={"type": "steady", "diffusivity": diffusivity, "decay": decay, "velocity": [1, 0]},
        boundary=[{"type": "neumann"}, {"on": "xmin", "value": 1}, {"on": "xmax", "value": 0}],
    )
    assert errors[0] < 0.01
    assert shapes.order(errors, sizes) > 1.5


def drifting_wave(sensors, times):
    """It solves u_t + 2 u_x = 0.5 Δu, and is zero around the unit box."""
    fading = 0.5 * sensors.shape[1] * np.pi**2 + 2
    return np.exp(2 * sensors[:, 0] - fading * times) * np.sin(np.pi * sensors).prod(axis=1)


def loggers(dimension, wells=8, readings=25):
    random = np.random.default_rng(0)
    sensors = np.repeat(random.uniform(0.1, 0.9, (wells, dimension)), readings, axis=0)
    return sensors, random.uniform(0.01, 0.3, len(sensors))


def test_readings_at_uneven_times_are_of_first_order_in_the_step():
    sensors, times = loggers(1)
    steps = [0.01, 0.005, 0.0025]
    errors, _ = forward_errors(
        sensors,
        drifting_wave(sensors, times),
        [{"mesh_size": 0.002, "time_step": step} for step in steps],
        times=times,
        equation={
            "diffusivity": 0.5,
            "velocity": [2],
            "initial": "exp(2*x) * sin(pi*x)",
            "final_time": 0.3,
        },
    )
    assert shapes.order(errors, steps) == pytest.approx(1, abs=0.1)


def test_readings_at_uneven_times_are_of_second_order_in_the_mesh():
    sensors, times = loggers(2, wells=40, readings=5)
    sizes = [0.1, 0.05, 0.025]
    errors, _ = forward_errors(
        sensors,
        drifting_wave(sensors, times),
        [{"mesh_size": size, "time_step": 1e-6} for size in sizes],
        times=times,
        domain={"type": "polygon", "outline": shapes.SQUARE},
        equation={
            "diffusivity": 0.5,
            "velocity": [2, 0],
            "initial": "exp(2*x) * sin(pi*x) * sin(pi*y)",
            "final_time": 0.3,
        },
    )
    assert shapes.order(errors, sizes) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("kind", ["polygon", "mesh"])
def test_the_source_is_of_second_order_at_a_fixed_lambda(kind):
    """For one mode and evenly spread sensors, Tikhonov's answer is that mode, damped."""
    side, weight = 200.0, 25.0
    gain = side**2 / (2 * np.pi**2)
    if kind == "polygon":
        domain = {"type": "polygon", "outline": shapes.on_the_map(shapes.SQUARE, side)}
    else:
        domain = shapes.cube_mesh(2)
        domain["points"] = shapes.on_the_map(domain["points"], side)
    sensors = shapes.midpoints(150, 2)

    errors, sizes = [], []
    for size in (20, 10, 5):
        result = reconstruct(
            shapes.on_the_map(sensors, side),
            gain * np.sin(np.pi * sensors).prod(axis=1),
            domain=domain,
            equation={"type": "steady"},
            regularization={"rule": "fixed", "lambda": weight},
            discretization={"mesh_size": size},
        )
        places = shapes.off_the_map(shapes.grid_points(result), side)
        inside = ~np.isnan(result.source.ravel())
        exact = np.sin(np.pi * places[inside]).prod(axis=1) / (1 + weight * side**2 / gain**2)
        errors.append(shapes.relative_error(result.source.ravel()[inside], exact))
        sizes.append(result.discretization.mesh_size)
    assert shapes.order(errors, sizes) == pytest.approx(2, abs=0.25)
