"""Headwater through its public function. It gets the transient problem in every case."""

from benchmarks.speed.case import FREQUENCY, MEAN, SWING, Answer, Case
from solver import reconstruct


def solve(case: Case, answer: Answer) -> None:
    profile = f"{MEAN} + {SWING} * sin({FREQUENCY / case.final_time} * t)" if case.varying else 1
    result = reconstruct(
        case.sensors,
        case.measurements,
        equation={"final_time": case.final_time, "time_profile": profile},
        discretization={"mesh_size": 1 / case.cells, "time_step": case.step},
        grid={"shape": [case.cells + 1] * case.dimension},
    )
    answer.lambdas = [step.lambda_ for step in result.history]
    answer.source = result.source.ravel()
