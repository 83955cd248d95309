"""One problem's answer, held against its truth."""

import time
import traceback
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import chi2
from threadpoolctl import threadpool_limits

from benchmarks.coverage.problems import Case, draw
from headwater import Result, reconstruct

# Reading a file has more such codes, but no problem here comes from a file.
ABOUT_THE_INPUT = {
    "missing_readings",
    "duplicate_readings",
    "geographic_crs",
    "length_unit_differs",
    "mesh_seam",
}


@dataclass
class Verdict:
    number: int
    tags: tuple[str, ...]
    sensors: int
    truth: float
    magnitude: float
    error: str | None = None
    answer: float | None = None
    interval: tuple[float, float] | None = None
    warnings: dict[str, str] = field(default_factory=dict)
    nodes: int | None = None
    seconds: float = 0.0
    noise_ratio: float | None = None
    holds: bool = False
    far_out: bool = False
    good: bool = False
    width: float | None = None
    # Of fields.
    map_error: float | None = None
    map_held: float | None = None
    # Of points. The last three are given where the number found is right.
    found: int | None = None
    place_error: float | None = None
    strengths_held: list[bool] = field(default_factory=list)
    places_held: list[bool] = field(default_factory=list)

    @property
    def doubted(self) -> bool:
        return bool(self.warnings.keys() - ABOUT_THE_INPUT)

    @property
    def silently_wrong(self) -> bool:
        return self.far_out and not self.doubted

    @property
    def false_alarm(self) -> bool:
        return self.good and self.doubted


def run(number: int, seed: int = 0) -> Verdict:
    with threadpool_limits(1):
        case, start = draw(number, seed), time.process_time()
        try:
            verdict = judge(number, case, reconstruct(**case.request))
        except Exception:
            verdict = _unanswered(number, case)
            verdict.error = traceback.format_exc()
    verdict.seconds = time.process_time() - start
    return verdict


def judge(number: int, case: Case, result: Result) -> Verdict:
    verdict = _unanswered(number, case)
    low, high = map(float, result.source_total_interval)
    verdict.answer, verdict.interval = float(result.source_total), (low, high)
    verdict.warnings = {warning.code: warning.message for warning in result.warnings}
    verdict.nodes = int(result.discretization.nodes)
    verdict.noise_ratio = float(result.noise_level / case.noise)
    verdict.holds = low <= verdict.truth <= high
    verdict.far_out = not abs(verdict.truth - (low + high) / 2) <= high - low
    verdict.width = (high - low) / 2 / verdict.magnitude
    about_right = (_judge_map if case.places is None else _judge_points)(verdict, case, result)
    close = abs(verdict.answer - verdict.truth) < 0.1 * verdict.magnitude
    verdict.good = verdict.holds and close and verdict.width < 0.25 and about_right
    return verdict


def _unanswered(number: int, case: Case) -> Verdict:
    plan = case.plan
    return Verdict(number, plan.tags, len(plan.sensors), float(case.total), float(case.magnitude))


def _judge_map(verdict: Verdict, case: Case, result: Result) -> bool:
    inside = np.isfinite(result.source)
    axes = [result.grid[name] for name in "zyx" if name in result.grid]
    places = np.stack(np.meshgrid(*axes, indexing="ij")[::-1], axis=-1)[inside]
    truth = case.source(places)
    errors = np.abs(result.source[inside] - truth)
    verdict.map_error = float(np.linalg.norm(errors) / np.linalg.norm(truth))
    verdict.map_held = float(np.mean(errors <= 1.96 * result.source_std[inside]))
    return verdict.map_error < 0.3


def _judge_points(verdict: Verdict, case: Case, result: Result) -> bool:
    points = result.point_sources
    verdict.found = len(points)
    if len(points) != len(case.places):
        return False
    distances = cdist([point.position for point in points], case.places)
    for point, nearest in zip(points, distances.argmin(axis=1), strict=True):
        low, high = point.strength_interval
        verdict.strengths_held.append(bool(low <= case.strengths[nearest] <= high))
        offset = case.places[nearest] - point.position
        square = offset @ np.linalg.solve(point.position_covariance, offset)
        verdict.places_held.append(bool(square <= chi2.ppf(0.95, len(offset))))
    farthest = max(distances.min(axis=0).max(), distances.min(axis=1).max())
    verdict.place_error = float(farthest / case.frame.length)
    return verdict.place_error < 0.05
