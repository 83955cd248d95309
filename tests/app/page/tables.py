"""Files of readings whose source is known."""

import numpy as np


def write_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.9g", ",", header=header, comments="")
    return path


def sine_readings(count, modes, noise=0.002):
    """Places in the unit box, and there a product of sines, whose source is π²|modes|² times it."""
    random = np.random.default_rng(0)
    places = random.random((count, len(modes)))
    return places, np.sin(np.pi * places * modes).prod(axis=1) + random.normal(0, noise, count)
