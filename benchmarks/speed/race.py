"""Every contestant on the same cases, one after another, and the table of the outcome."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks._shared import ROOT
from benchmarks.speed.case import Case
from benchmarks.speed.data import on_grid

HEADER = ("Case", "Solver", "Time", "Ratio", "Peak memory", "Difference from Headwater")
# The λ iterations stop within 0.1% of their limit, and the sources follow λ.
AGREEMENT = 1e-3


@dataclass(frozen=True)
class Contestant:
    """`package` is the one whose version is told."""

    module: str
    package: str
    python: str | None = sys.executable

    def version(self) -> str:
        """Raises `LookupError`, with the reason, if the contestant cannot run."""
        if self.python is None:
            raise LookupError("no Python was given for it")
        code = (
            f"import importlib.metadata, benchmarks.speed.contestants.{self.module};"
            f"print(importlib.metadata.version({self.package!r}))"
        )
        try:
            trial = subprocess.run(
                [self.python, "-c", code], cwd=ROOT, capture_output=True, text=True
            )
        except OSError as error:
            raise LookupError(f"its Python does not start ({error.strerror})") from None
        if trial.returncode:
            raise LookupError(trial.stderr.strip().rpartition("\n")[2] or "it does not load")
        return trial.stdout.split()[-1]


@dataclass(frozen=True)
class Outcome:
    """What `lap` writes. `source` is empty if time ran out."""

    seconds: float
    memory: int
    lambdas: list[float]
    source: list[float]


HEADWATER = Contestant("headwater", "headwater")


class Race:
    def __init__(self, peers: Mapping[str, Contestant], threads: int, limit: float) -> None:
        self._limit = limit
        names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        self._environment = os.environ | dict.fromkeys(names, str(threads))
        self._peers: dict[str, Contestant] = {}
        self.notes: list[str] = []
        self.agreed = True
        for name, peer in peers.items():
            try:
                self.notes.append(f"{name}: {peer.package} {peer.version()}.")
                self._peers[name] = peer
            except LookupError as reason:
                self.notes.append(f"{name} was skipped: {reason}.")

    def rows(self, title: str, case: Case) -> Iterator[tuple[str, ...]]:
        with TemporaryDirectory() as folder:
            path = Path(folder, "case.npz")
            case.save(path)
            ours = self._lap(HEADWATER, path, limit=3600)
            yield title, "**Headwater**", f"**{ours.seconds:.3g} s**", "", _memory(ours), ""
            for name, peer in self._peers.items():
                theirs = self._lap(peer, path, self._limit)
                ratio, bound = theirs.seconds / ours.seconds, "" if theirs.source else "at least "
                yield (
                    "",
                    name,
                    f"{bound}{theirs.seconds:.3g} s",
                    f"{bound}{ratio:.{0 if ratio >= 10 else 1}f}×",
                    _memory(theirs),
                    self._compare(case, ours, theirs),
                )

    def _lap(self, contestant: Contestant, case: Path, limit: float) -> Outcome:
        written = case.with_name("outcome.json")
        command = [
            contestant.python,
            "-m",
            "benchmarks.speed.lap",
            contestant.module,
            case,
            written,
        ]
        subprocess.run(
            [*map(str, command), str(limit)], cwd=ROOT, env=self._environment, check=True
        )
        return Outcome(**json.loads(written.read_text()))

    def _compare(self, case: Case, ours: Outcome, theirs: Outcome) -> str:
        """By the sources, or by the λ that a peer had reached when it was stopped."""
        if theirs.source:
            # Outside the domain, Headwater's grid has NaN and the interpolation gives 0.
            source = np.nan_to_num(ours.source)
            difference = np.linalg.norm(on_grid(case, np.array(theirs.source)) - source)
            difference /= np.linalg.norm(source)
            text = f"{difference:.0e} in the source"
        elif (updates := min(len(ours.lambdas), len(theirs.lambdas)) - 1) > 0:
            difference = abs(theirs.lambdas[updates] / ours.lambdas[updates] - 1)
            text = (
                f"{difference:.0e} in λ, stopped after update {updates} of {len(ours.lambdas) - 1}"
            )
        else:
            return "stopped before the first update of λ"
        if difference <= AGREEMENT:
            return text
        self.agreed = False
        return f"**disagrees**: {text}"


def _memory(outcome: Outcome) -> str:
    return f"{outcome.memory / 1e6:,.0f} MB"
