"""Made-up sites, one for each model: a table as a user would have it, and its settings.

The readings come from closed forms in metres, days and so on, which share nothing with the solver.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from scipy.special import exp1, k0

from solver._contract.arrays import Floats

_FOOT, _YEAR = 0.3048, 365.25


@dataclass(frozen=True, kw_only=True)
class ExampleSite:
    """`strengths` are the true sources at `places`, in the unit that the answer will have."""

    table: str
    settings: dict[str, Any]
    places: list[tuple[float, float]]
    strengths: list[float]
    unit: str

    def files(self) -> dict[str, bytes]:
        settings = json.dumps(self.settings, indent=2, ensure_ascii=False) + "\n"
        return {"readings.csv": self.table.encode(), "settings.json": settings.encode()}


def example_site(name: str, seed: int = 0) -> ExampleSite:
    sites = {"plume": _plume, "groundwater": _groundwater, "heat": _heat}
    return sites[name](np.random.default_rng(seed))


def _plume(random: np.random.Generator) -> ExampleSite:
    """A solvent that has leaked for years, as a laboratory reports it, in state-plane feet."""
    leak, rate, limit, start = (2_105_300.0, 731_150.0), 12.0, 5.0, date(2018, 4, 1)
    porosity, thickness, speed, bearing = 0.25, 26 * _FOOT, 240 * _FOOT / _YEAR, np.radians(55)
    longitudinal, transverse, retardation, half_life = 10.0, 1.5, 1.6, 6 * _YEAR
    heading = np.array([[np.sin(bearing), np.cos(bearing)], [-np.cos(bearing), np.sin(bearing)]])
    wells = (leak + _lattice(random, (-130, 830), (-240, 240), (6, 5)) @ heading).round(1)
    along, across = heading @ (wells - leak).T * _FOOT
    rows = []
    for day in (date(year, month, 15) for year in (2021, 2022, 2023) for month in (3, 9)):
        # The sum of the puffs of every age, by the midpoint rule in the logarithm of the age.
        step = 0.005
        ages = (day - start).days * np.exp(-step * (np.arange(2000)[:, None] + 0.5))
        moved = speed * ages / retardation
        spread = (along - moved) ** 2 / longitudinal + across**2 / transverse
        puffs = step * np.exp(-spread / (4 * moved) - np.log(2) * ages / half_life).sum(axis=0)
        flow = 4 * np.pi * porosity * thickness * speed * np.sqrt(longitudinal * transverse)
        values = 1e6 * rate / _YEAR * puffs / flow
        rows += [(index, day, value) for index, value in enumerate(values)]
    lines = []
    for index, day, value in rows:
        found = value * random.normal(1, 0.1) + random.normal(0, limit / 5)
        cell = f"<{limit}" if found < limit else f"{float(f'{found:.3g}'):g}"
        lines.append(f"MW-{index + 1},{wells[index, 0]},{wells[index, 1]},{day},{cell}")
    model = {
        "type": "plume",
        "porosity": porosity,
        "thickness": "26 ft",
        "speed": {"between": ["100 ft/yr", "500 ft/yr"]},
        "bearing": {"between": ["30 deg", "90 deg"]},
        "longitudinal_dispersivity": f"{longitudinal:g} m",
        "transverse_dispersivity": f"{transverse:g} m",
        "retardation": retardation,
        "half_life": "6 yr",
        "start": {"between": ["2015-01-01", "2020-01-01"]},
    }
    return ExampleSite(
        table=_table("Well,Easting (ft),Northing (ft),Date,TCE (µg/L)", lines),
        settings={"label": "Example: a leak", "model": model, "units": {"total": "kg/yr"}},
        places=[leak],
        strengths=[rate],
        unit="kg/yr",
    )


def _groundwater(random: np.random.Generator) -> ExampleSite:
    """Theis' drawdown around a pump that nobody has reported."""
    pump, rate, transmissivity, storativity = (340.0, 215.0), 800.0, 400.0, 0.002
    wells = _lattice(random, (0, 600), (0, 450), (4, 3)).round(1)
    squares = ((wells - pump) ** 2).sum(axis=1)
    lines = []
    for hours in (1, 2, 4, 8, 16, 24, 48):
        argument = squares * storativity / (4 * transmissivity * hours / 24)
        values = rate / (4 * np.pi * transmissivity) * exp1(argument)
        values += random.normal(0, 0.003, len(wells))
        lines += [
            f"P-{index},{x},{y},{hours},{value:.3f}"
            for index, ((x, y), value) in enumerate(zip(wells, values, strict=True), 1)
        ]
    model = {
        "type": "groundwater",
        "reading": "drawdown",
        "transmissivity": f"{transmissivity:g} m²/d",
        "storativity": storativity,
    }
    return ExampleSite(
        table=_table("Well,x (m),y (m),Time (h),Drawdown (m)", lines),
        settings={"label": "Example: a pump", "model": model, "units": {"total": "m³/d"}},
        places=[pump],
        strengths=[-rate],
        unit="m³/d",
    )


def _heat(random: np.random.Generator) -> ExampleSite:
    """Two hot parts on a wide board, which loses their heat to the air."""
    parts, powers = [(32.0, 45.0), (71.0, 28.0)], [1.5, 0.6]
    conductivity, thickness, transfer, ambient = 20.0, 1.6e-3, 50.0, 25.0
    probes = _lattice(random, (0, 100), (0, 75), (10, 8)).round(1)
    distances = np.linalg.norm(probes[:, None] - parts, axis=2) / 1000
    reach = np.sqrt(conductivity * thickness / transfer)
    rises = k0(distances / reach) @ powers / (2 * np.pi * conductivity * thickness)
    values = 32 + 1.8 * (ambient + rises) + random.normal(0, 0.1, len(probes))
    lines = (f"{x},{y},{value:.2f}" for (x, y), value in zip(probes, values, strict=True))
    model = {
        "type": "heat",
        "conductivity": f"{conductivity:g} W/(m K)",
        "thickness": "1.6 mm",
        "transfer_coefficient": f"{transfer:g} W/(m² K)",
        "ambient": f"{ambient:g} °C",
    }
    zones = [
        {"name": "Processor", "bounds": [[20, 45], [33, 58]]},
        {"name": "Regulator", "bounds": [[60, 82], [18, 38]]},
    ]
    return ExampleSite(
        table=_table("x (mm),y (mm),Temp (°F)", lines),
        settings={"label": "Example: a circuit board", "model": model, "zones": zones},
        places=parts,
        strengths=powers,
        unit="W",
    )


def _lattice(
    random: np.random.Generator,
    across: tuple[float, float],
    up: tuple[float, float],
    shape: tuple[int, int],
) -> Floats:
    """One place in the middle part of each cell of a box."""
    cells = np.indices(shape).reshape(2, -1).T
    low, high = np.transpose([across, up])
    return np.asarray(low + (cells + random.uniform(0.2, 0.8, cells.shape)) / shape * (high - low))


def _table(header: str, lines: Iterable[str]) -> str:
    return "\n".join([header, *lines, ""])
