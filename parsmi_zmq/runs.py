"""The runs of an engine that make up one solve, seen from outside as a single run."""

from __future__ import annotations

from collections.abc import Callable

from parsmi_zmq.job import Engine, Job, Monitor, Options, Progress
from parsmi_zmq.problem import Outcome, Problem, States, Status

StateMap = Callable[[States], States]


class Runs(Monitor):
    """Adds up iterations and shares out the limits. It is the engine's monitor, and reports to the caller's."""

    def __init__(self, engine: Engine, options: Options, monitor: Monitor, maximize: bool) -> None:
        self.engine = engine
        self._options = options
        self._monitor = monitor
        self._sense = self._objective_unit = -1.0 if maximize else 1.0
        self._restore: StateMap | None = None
        self._recoveries_before = engine.recoveries
        self.iterations = 0
        self.pipeline_iterations = 0

    @property
    def deadline(self) -> float:  # type: ignore[override]
        return self._monitor.deadline

    @property
    def interrupted(self) -> bool:  # type: ignore[override]
        return self._monitor.interrupted

    @property
    def recoveries(self) -> int:
        return self.engine.recoveries - self._recoveries_before

    def run(
        self,
        problem: Problem,
        cost_scale: float,
        start: States | None,
        restore: StateMap | None = None,
        **tolerances: float,
    ) -> Outcome:
        """The costs are `cost_scale` times their true size. `restore` turns a presolved basis into the model's."""
        limit = self._options.iteration_limit
        left = None if limit is None else max(0, limit - self.iterations)
        self._restore = restore
        self._objective_unit = self._sense / cost_scale
        outcome = self.engine.solve(Job(problem, self._options, start, left, **tolerances), self)
        self.iterations += outcome.iterations
        self.pipeline_iterations += outcome.pipeline_iterations
        return outcome

    def report(self, progress: Progress, states: Callable[[], States | None]) -> Status | None:
        restore = self._restore

        def model_states() -> States | None:
            latest = states()
            return latest if latest is None or restore is None else restore(latest)

        iterations = self.iterations + progress.iterations
        objective = self._objective_unit * progress.objective
        overall = Progress(progress.phase, iterations, objective, progress.infeasibility)
        return self._monitor.report(overall, model_states)
