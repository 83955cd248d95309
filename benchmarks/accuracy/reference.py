"""Data that other people simulated or measured. docs/accuracy.md gives the credit."""

import json
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from benchmarks._shared import table
from headwater import Result, reconstruct

CHIP_POWER, RECHARGE, LEAK, LEAK_TOTAL, STORAGE = 40.2073, 0.004, (155, 155), 333.33, 0.0413
WELLS = {"B2": ((63.877, 22.201), 0.00653), "B3": ((71.009, 28.880), 0.00594)}


def results(folder: Path) -> str:
    def run(name: str, **more) -> Result:
        return reconstruct(**json.loads((folder / name).read_text()), **more)

    rows = []
    x, y, truth = np.loadtxt(folder / "chip/true_source.csv", delimiter=",", skiprows=1).T
    for rule, penalty in (("self-consistent", None), ("evidence", None), ("evidence", "tv")):
        chip = run("chip/request.json", regularization={"rule": rule, "penalty": penalty})
        found = RegularGridInterpolator((chip.grid["y"], chip.grid["x"]), chip.source)((y, x))
        error = np.linalg.norm(found - truth) / np.linalg.norm(truth)
        power = chip.source_total / CHIP_POWER - 1
        name = rule if chip.rule == rule else f"{rule}, falling back on {chip.rule}"
        rows.append([f"Chip, {penalty or name}", f"error {error:.2f}, power {power:+.1%}"])

    island = run("island/request.json")
    inner = np.hypot(*np.meshgrid(island.grid["x"], island.grid["y"])) < 700
    off = island.source[inner].mean() / RECHARGE - 1
    rows.append(["Island", f"recharge within 700 m {off:+.1%}"])

    plume = run("plume/request.json")
    row, column = np.unravel_index(plume.source.argmax(), plume.source.shape)
    peak = plume.grid["x"][column], plume.grid["y"][row]
    rows.append(_leak("Plume", peak, LEAK, plume.source_total / LEAK_TOTAL - 1))

    for name, (well, rate) in WELLS.items():
        strongest = run(f"pumping/request_{name}.json").point_sources[0]
        off = strongest.strength * STORAGE / rate - 1
        rows.append(_leak(f"Pumping test {name}, sparse", strongest.position, well, off))
    return table(["Data", "Found"], rows)


def _leak(name: str, found, place, off: float) -> list:
    distance = np.hypot(*np.subtract(found, place))
    return [name, f"{distance:.0f} m off, strength {off:+.0%}"]
