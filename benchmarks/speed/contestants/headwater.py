"""Headwater through its public function. It gets the transient problem in every case."""

from benchmarks.speed.case import FREQUENCY, MEAN, SWING, Answer, Case
from headwater import Result, reconstruct


def run(case: Case) -> Result:
    profile = f"{MEAN} + {SWING} * sin({FREQUENCY / case.final_time} * t)" if case.varying else 1
    return reconstruct(
        case.sensors,
        case.measurements,
        equation={"final_time": case.final_time, "time_profile": profile},
        discretization={"mesh_size": 1 / case.cells, "time_step": case.step},
        grid={"shape": [case.cells + 1] * case.dimension},
    )


def solve(case: Case, answer: Answer) -> None:
    result = run(case)
    answer.lambdas = [step.lambda_ for step in result.history]
    answer.source = result.source.ravel()
