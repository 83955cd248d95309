"""Known sources on the unit square, and the exact state of point sources."""

import numpy as np

from tests.support.series import bump


def spots(x, y):
    places = [((0.25, 0.3), 1.0), ((0.7, 0.35), 0.8), ((0.5, 0.75), 1.2)]
    return sum(height * bump(x, y, centre, 0.035) for centre, height in places)


def point_state(sources, sensors):
    """The steady state of (place, strength) pairs with u = 0 around the square.

    A strip's Green's function is known in closed form; mirror images close its two ends.
    """
    x, y = np.asarray(sensors).T
    state = np.zeros(len(x))
    for (across, along), strength in sources:
        for shift in range(-8, 9, 2):
            for sign in (1, -1):
                far = np.cosh(np.pi * (y - sign * along - shift))
                ratio = (far - np.cos(np.pi * (x + across))) / (far - np.cos(np.pi * (x - across)))
                state += sign * strength * np.log(ratio) / (4 * np.pi)
    return state
