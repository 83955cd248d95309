"""Other people's data sets, posed by their physical properties and in a user's units."""

import json

import numpy as np

FOOT = 0.3048
PUMPED = {"B2": ((63.877, 22.201), -6.53), "B3": ((71.009, 28.880), -5.94)}


def _arrays(path):
    request = json.loads(path.read_text())
    return [np.array(request.get(name)) for name in ("sensors", "measurements", "times")]


def chip(folder):
    """In mm and °F over a spreader at 45 °C, and each block's power."""
    places, rise, _ = _arrays(folder / "chip/request.json")
    blocks = np.genfromtxt(folder / "chip/blocks.csv", None, delimiter=",", skip_header=1)
    zones = [
        {"name": str(name), "bounds": 1e3 * np.array([[x, x + width], [y, y + height]])}
        for name, x, y, width, height, *_ in blocks
    ]
    request = {
        "sensors": 1e3 * places,
        "measurements": 32 + 1.8 * (45 + rise),
        "model": {
            "type": "heat",
            "conductivity": "130 W/(m K)",
            "thickness": "0.15 mm",
            "transfer_coefficient": "162500 W/(m² K)",
            "ambient": "45 °C",
        },
        "domain": {"bounds": [[0, 16], [0, 16]]},
        "zones": zones,
        "units": {"length": "mm", "measurement": "°F"},
    }
    return request, np.array([block[5] for block in blocks])


def island(folder):
    """In feet, surveyed over three days, with a zone for all within 700 m of the centre."""
    places, heads, _ = _arrays(folder / "island/request.json")
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    ring = 700 / FOOT * np.column_stack([np.cos(angles), np.sin(angles)])
    return {
        "sensors": places / FOOT,
        "measurements": heads / FOOT,
        "times": np.datetime64("2024-05-06") + np.arange(len(heads)) % 3,
        "model": {"type": "groundwater", "transmissivity": "400 m²/d"},
        "zones": [{"name": "centre", "outline": ring}],
        "units": {"length": "ft", "measurement": "ft"},
    }


def pumping(folder, well):
    places, drawdown, seconds = _arrays(folder / f"pumping/request_{well}.json")
    return {
        "sensors": places,
        "measurements": drawdown,
        "times": seconds,
        "model": {
            "type": "groundwater",
            "transmissivity": "0.02457 m²/s",
            "storativity": 0.0413,
            "reading": "drawdown",
        },
        "units": {"length": "m", "time": "s", "measurement": "m", "total": "L/s"},
    }
