"""The runs of one case under one scheme, each made once however many studies need it."""

from collections.abc import Iterable, Sequence

from ...problems import Problem
from ..cases.case import Case
from ..cases.grids import Mesh
from ..running.executors import Executor, Local, default_executor, tracked
from ..running.run import Run
from ..running.solver import Solver
from ..support import progress


def _run(task: tuple[str, Problem, Solver, Mesh]) -> Run:
    name, problem, solver, mesh = task
    return solver.run(name, problem, mesh)


class Trials:
    def __init__(self, case: Case, solver: Solver, executor: Executor | None) -> None:
        self.case, self.problem, self.solver = case, case.problem, solver
        self.executor = executor or default_executor(solver)
        self.finished: dict[Mesh, Run] = {}
        self.announced: set[Mesh] = set()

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


def announce(wanted: Iterable[tuple[Trials, Mesh]]) -> None:
    new = {(trials, mesh) for trials, mesh in wanted if mesh not in trials.announced}
    progress.expect(sum(trials.solver.seconds(mesh) for trials, mesh in new))
    for trials, mesh in new:
        trials.announced.add(mesh)


def run_together(wanted: Sequence[tuple[Trials, Mesh]], executor: Executor) -> None:
    """Make the runs that are still missing, the longest first so that the cores finish together."""
    announce(wanted)
    cost = {(trials, mesh): trials.solver.seconds(mesh) for trials, mesh in wanted if mesh not in trials.finished}
    missing = sorted(cost, key=cost.__getitem__, reverse=True)
    tasks = [(trials.case.name, trials.problem, trials.solver, mesh) for trials, mesh in missing]
    for index, run in tracked(executor, _run, tasks, [cost[pair] for pair in missing]):
        trials, mesh = missing[index]
        trials.finished[mesh] = run
