"""Data that other people simulated or measured. docs/accuracy.md gives the credit."""

import json
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from benchmarks._shared import table, verdict
from headwater import Result, reconstruct

CHIP_POWER, RECHARGE, LEAK, LEAK_TOTAL, STORAGE = 40.2073, 0.004, (155, 155), 333.33, 0.0413
WELLS = {"B2": ((63.877, 22.201), 0.00653, 20), "B3": ((71.009, 28.880), 0.00594, 8)}


def results(folder: Path) -> str:
    def run(name: str, **more) -> Result:
        return reconstruct(**json.loads((folder / name).read_text()), **more)

    rows = []
    x, y, truth = np.loadtxt(folder / "chip/true_source.csv", delimiter=",", skiprows=1).T
    for rule, target in (("self-consistent", 0.27), ("evidence", 0.18)):
        chip = run("chip/request.json", regularization={"rule": rule})
        found = RegularGridInterpolator((chip.grid["y"], chip.grid["x"]), chip.source)((y, x))
        error = np.linalg.norm(found - truth) / np.linalg.norm(truth)
        power = chip.source_total / CHIP_POWER - 1
        name = rule if chip.rule == rule else f"{rule}, falling back on {chip.rule}"
        measured = f"error {error:.2f}, power {power:+.1%}"
        rows.append(
            [f"Chip, {name}", measured, f"{target}, 3%", error <= target and abs(power) <= 0.03]
        )

    island = run("island/request.json")
    inner = np.hypot(*np.meshgrid(island.grid["x"], island.grid["y"])) < 700
    off = island.source[inner].mean() / RECHARGE - 1
    rows.append(["Island", f"recharge within 700 m {off:+.1%}", "8%", abs(off) <= 0.08])

    plume = run("plume/request.json")
    row, column = np.unravel_index(plume.source.argmax(), plume.source.shape)
    peak = plume.grid["x"][column], plume.grid["y"][row]
    rows.append(_leak("Plume", peak, LEAK, 35, plume.source_total / LEAK_TOTAL - 1, 0.4))

    for name, (well, rate, reach) in WELLS.items():
        strongest = run(f"pumping/request_{name}.json").point_sources[0]
        off = strongest.strength * STORAGE / rate - 1
        rows.append(
            _leak(f"Pumping test {name}, sparse", strongest.position, well, reach, off, 0.5)
        )
    return table(["Data", "Found", "Target", ""], [[*row[:3], verdict(row[3])] for row in rows])


def _leak(name: str, found, place, reach: float, off: float, slack: float) -> list:
    distance = np.hypot(*np.subtract(found, place))
    measured = f"{distance:.0f} m off, strength {off:+.0%}"
    return [name, measured, f"{reach} m, {slack:.0%}", distance <= reach and abs(off) <= slack]
