"""Find a leak from the concentrations that loggers record downstream. Metres, days and grams."""

import numpy as np

from headwater import reconstruct

POROSITY, THICKNESS, RETARDATION, HALF_LIFE = 0.3, 8.0, 1.5, 700.0
DARCY_FLUX, DISPERSIVITY = 0.18, np.array([10.0, 2.5])
LEAK, LEAK_WIDTH, LEAK_RATE = np.array([130.0, 110.0]), 10.0, 500.0

SPEED = DARCY_FLUX / (POROSITY * RETARDATION)
DISPERSION = DISPERSIVITY * SPEED
DECAY = np.log(2) / HALF_LIFE
GRAMS_PER_UNIT = POROSITY * THICKNESS * RETARDATION


def concentration(points, times):
    """In mg/l: the sum of the Gaussian puffs that have left the leak since t = 0."""
    nodes, weights = np.polynomial.legendre.leggauss(100)
    ages = times[:, None] * (nodes + 1) / 2
    variances = LEAK_WIDTH**2 + 2 * ages[..., None] * DISPERSION
    offsets = (points - LEAK)[:, None] - ages[..., None] * [SPEED, 0]
    puffs = (np.exp(-(offsets**2) / (2 * variances)) / np.sqrt(2 * np.pi * variances)).prod(axis=2)
    return LEAK_RATE / GRAMS_PER_UNIT * (puffs * np.exp(-DECAY * ages)) @ weights * times / 2


def survey(seed):
    """48 wells, each read 12 times in a year on days of its own, to 0.02 mg/l."""
    random = np.random.default_rng(seed)
    plan = np.stack(np.meshgrid(np.linspace(80, 290, 8), np.linspace(60, 170, 6)), axis=-1)
    wells = plan.reshape(-1, 2) + random.uniform(-8, 8, (48, 2))
    places = np.repeat(wells, 12, axis=0)
    days = random.integers(10, 366, len(places)).astype(float)
    return places, days, concentration(places, days) + random.normal(0, 0.02, len(days))


def run(seed=0):
    places, days, readings = survey(seed)
    return reconstruct(
        places,
        readings,
        times=days,
        domain={"type": "box", "bounds": [[0, 450], [0, 230]]},
        equation={
            "diffusivity": {"x": DISPERSION[0], "y": DISPERSION[1]},
            "velocity": [SPEED, 0],
            "decay": DECAY,
        },
        boundary=[{"type": "neumann"}, {"type": "dirichlet", "on": "xmin"}],
        units={"length": "m", "time": "d", "measurement": "mg l-1", "source": "mg l-1 d-1"},
    )


if __name__ == "__main__":
    result = run()
    row, column = np.unravel_index(np.argmax(result.source), result.source.shape)
    peak = result.grid["x"][column], result.grid["y"][row]
    print(f"place     {np.hypot(*(peak - LEAK)):.0f} m from the leak")
    print(f"leak rate {GRAMS_PER_UNIT * result.source_total:.0f} g/d (true {LEAK_RATE:.0f})")
    print(f"noise     {result.noise_level:.3f} mg/l (true 0.02)")
