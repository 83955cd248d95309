"""Headwater through its public function. It gets the transient problem in every box."""

from typing import Any

from benchmarks.speed.case import FLOW, FREQUENCY, MEAN, OUTLINE, SWING, Answer, Case
from headwater import Result, reconstruct


def run(case: Case) -> Result:
    return reconstruct(**request_for(case))


def request_for(case: Case) -> dict[str, Any]:
    profile = f"{MEAN} + {SWING} * sin({FREQUENCY / case.final_time} * t)" if case.varying else 1
    equation = {"final_time": case.final_time, "time_profile": profile}
    options: dict[str, Any] = {
        "equation": equation | (FLOW if case.kind == "flow" else {}),
        "discretization": {"mesh_size": 1 / case.cells, "time_step": case.step},
        "grid": {"shape": [case.cells + 1] * case.dimension},
    }
    if case.kind == "polygon":
        options["domain"] = {"type": "polygon", "outline": OUTLINE.tolist()}
        options["equation"] = {"type": "steady"}
        del options["discretization"]["time_step"]
    return {"sensors": case.sensors, "measurements": case.measurements, **options}


def solve(case: Case, answer: Answer) -> None:
    result = run(case)
    answer.lambdas = [step.lambda_ for step in result.history]
    answer.source = result.source.ravel()
