"""One method, run on finer and finer meshes until the mesh suits the λ that it finds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.settings import Regularization
from solver._history import History, Units
from solver._layout import Layout
from solver._likelihoods import Working
from solver._mesh_error import needed_size
from solver._methods import METHODS, Outcome, Task, nothing
from solver._misfit.misfit import Misfit
from solver._resolution import Planner
from solver._rules import Search
from solver._stage import Stage


@dataclass(frozen=True, eq=False)
class Answer:
    """A method's outcome on its last mesh. `ideal_size` is the mesh size that it asks for."""

    options: Regularization
    stage: Stage
    outcome: Outcome
    ideal_size: float


class Refinement:
    """One set of readings on a layout. `keep_stages` trades memory for the next set's speed."""

    def __init__(self, layout: Layout, measurements: Floats, *, keep_stages: bool) -> None:
        self.layout, self._measurements, self._keep_stages = layout, measurements, keep_stages
        self.timings: dict[str, float] = {}
        scales, precision = layout.scales, layout.weights.scale
        reading = float(max(np.nanmax(measurements), -np.nanmin(measurements))) or 1.0
        self.units = Units(
            reading=reading,
            residual=reading * precision,
            source=reading / scales.gain,
            source_norm=reading / scales.gain * scales.measure**0.5,
            lambda_=(scales.gain * precision) ** 2 / scales.measure,
        )

    @contextmanager
    def timed(self, name: str) -> Iterator[None]:
        start = perf_counter()
        yield
        self.timings[name] = self.timings.get(name, 0) + perf_counter() - start

    def run(self, options: Regularization, history: History) -> Answer | None:
        """None if the rule has no λ to offer on one of the meshes."""
        planner = self.layout.planner(options)
        given = options.lambda_ or options.initial
        start = given and float(np.clip(given / self.units.lambda_, 1e-100, 1e100))
        resolution = planner.plan(
            start if start and options.lambda_ and options.penalty == "l2" else 1
        )
        outcome = None
        while True:
            with self.timed("assembly"):
                stage = self.layout.stage(resolution)
                working = Working(targets=self._measurements)
                stage.misfit = misfit = Misfit(
                    stage.forward, self.layout.weights, working, stage.misfit
                )
            history.mesh_size = stage.forward.mesh.size
            search = self._search(options, planner, stage, history, start)
            task = Task(
                layout=self.layout,
                stage=stage,
                misfit=misfit,
                options=options,
                search=search,
                earlier=outcome,
            )
            with self.timed("search"):
                outcome = nothing(task) if misfit.empty else METHODS[options.penalty](task)
            if outcome is None:
                return None
            with self.timed("assembly"):
                needed = self._needed_size(stage, outcome)
            finer = planner.finer(resolution, stage.forward.mesh.size, outcome.mesh_lambda, needed)
            spent = (
                options.rule == "self-consistent" and len(history.steps) >= options.max_iterations
            )
            if finer is None or spent or outcome.choice.ending == "unfinished":
                ideal = min(planner.ideal_size(outcome.mesh_lambda), needed)
                return Answer(options, stage, outcome, ideal)
            resolution, start = finer, outcome.choice.lambda_
            if outcome.learnt is None and not self._keep_stages:
                # The sensors' weights on two meshes at once would nearly double the memory.
                del stage, misfit, task, search
                outcome = None
                self.layout.forget_stages()

    def _needed_size(self, stage: Stage, outcome: Outcome) -> float:
        """The mesh's error should stay below the fit's own, which is about λ^(1/2) ‖f‖."""
        if outcome.choice.ending == "outgrown":
            return np.inf
        tolerance = outcome.mesh_lambda**0.5 * outcome.path.fit(outcome.choice.lambda_).norm / 3
        misfit = outcome.path.misfit
        return needed_size(self.layout, stage, misfit, self.units.reading, tolerance or np.inf)

    def _search(
        self,
        options: Regularization,
        planner: Planner,
        stage: Stage,
        history: History,
        start: float | None,
    ) -> Search:
        def outgrown(lambda_: float) -> bool:
            if options.penalty != "l2" or len(history.steps) >= options.max_iterations:
                return False
            return planner.finer(stage.resolution, stage.forward.mesh.size, lambda_) is not None

        return Search(
            start=start,
            dimension=stage.forward.mesh.dimension,
            order=0,
            tolerance=options.tolerance,
            iterations=max(1, options.max_iterations - len(history.steps)),
            noise=options.noise_level and options.noise_level / self.units.residual,
            record=history.record,
            outgrown=outgrown,
        )
