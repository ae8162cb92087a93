"""The runs of one case under one scheme, each made once however many studies need it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...problems.models.model import Model
from ..cases.case import Case
from ..cases.grids import Mesh
from ..support import progress
from .conditioning import Conditioning
from .executors.choosing import Executor, Local, tracked
from .run import Run
from .solver import Solver


def _run(task: tuple[str, Model, Solver, Mesh]) -> Run:
    name, model, solver, mesh = task
    return solver.run(name, model, mesh)


class Runner:
    def __init__(self, case: Case, solver: Solver, executor: Executor) -> None:
        self.case, self.model, self.solver = case, case.model, solver
        self.executor = executor
        self.finished: dict[Mesh, Run] = {}
        self.announced: set[Mesh] = set()
        self.excused: set[Mesh] = set()  # runs that stopped through no fault of the scheme's
        self.conditioning = Conditioning(case.model)
        self._advice: list[str | None] = []

    def on(self, model: Model) -> "Runner":
        """For the same case with another problem."""
        return Runner(replace(self.case, problem=model), self.solver, self.executor)

    def advice_on_stop(self, stopped: Run) -> str | None:
        """The solver is asked once, since it may make a run to find out."""
        if not self._advice:
            earlier = [run for _, run in sorted(self.finished.items()) if not run.stop]
            self._advice.append(self.solver.advice_on_stop(stopped, earlier))
        return self._advice[0]

    def runs(self, meshes: Sequence[Mesh]) -> list[Run]:
        """The runs on these grids, up to and including the first that stopped."""
        if self.executor != Local(1):
            run_together([(self, mesh) for mesh in meshes], self.executor)
        found = []
        for mesh in meshes:
            run_together([(self, mesh)], self.executor)
            found.append(self.finished[mesh])
            if found[-1].stop:
                break
        return found


def announce(wanted: Iterable[tuple[Runner, Mesh]]) -> None:
    new = {(runner, mesh) for runner, mesh in wanted if mesh not in runner.announced}
    progress.expect(sum(runner.solver.seconds(mesh) for runner, mesh in new))
    for runner, mesh in new:
        runner.announced.add(mesh)


def run_together(wanted: Sequence[tuple[Runner, Mesh]], executor: Executor) -> None:
    """Make the runs that are still missing, the longest first so that the cores finish together."""
    announce(wanted)
    cost = {(runner, mesh): runner.solver.seconds(mesh) for runner, mesh in wanted if mesh not in runner.finished}
    missing = sorted(cost, key=cost.__getitem__, reverse=True)
    tasks = [(runner.case.name, runner.model, runner.solver, mesh) for runner, mesh in missing]
    for index, run in tracked(executor, _run, tasks, [cost[pair] for pair in missing]):
        runner, mesh = missing[index]
        runner.finished[mesh] = run
