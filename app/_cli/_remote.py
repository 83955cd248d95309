"""`headwater submit`: the part of `headwater solve` that a service does instead."""

from collections.abc import Callable
from typing import IO

from app._client import Client
from app._client.bodies import as_form
from app._submission import Parts
from app._writers import FORMATS, Format
from solver._contract.errors import HeadwaterError
from solver._contract.problem import Problem
from solver._contract.result import Iteration, Result

_NAMES = {form: name for name, form in FORMATS.items()}


class Remote(Client):
    """Solves one job, and has the service write its files."""

    def solve(
        self, parts: Parts, on_iteration: Callable[[Iteration], None]
    ) -> tuple[Problem, Result]:
        self.job = self._start("/v1/jobs", files=as_form(parts))
        self._finish(self.job, on_iteration)
        problem, result = self._answer(self.job)
        if problem is None:
            raise HeadwaterError(
                f"job {self.job} has succeeded, but the service is of a later release; "
                "upgrade Headwater here"
            )
        return problem, result

    def write(self, form: Format, file: IO[bytes]) -> None:
        file.write(self._fetch(self.job, _NAMES[form]))
