"""Fate and final front over a grid of parameters."""

import itertools
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

import numpy as np

from ...problems import limits
from ...problems.errors import InputError, located
from ...problems.problem import assign, unused_parameters
from ...problems.theory.fates import Judge, checkpoints
from ...schemes.compiled.cache import digest
from ..cases.case import Case
from ..cases.case_file import CaseLike, as_case
from ..cases.grids import grid_warnings, single_mesh
from ..cases.plain_data import describe
from ..convergence.status import FAIL, PASS
from ..running.executors import Executor, Local, default_executor, tracked
from ..running.lockstep import advance_together, group_size
from ..running.solver import Solver, SolverLike, solver_for
from ..running.time_loop import March
from ..support import progress
from ..support.files import PathLike, require_folder
from ..support.printing import Displayed
from .journal import Journal

FAILED = "failed"


@dataclass(frozen=True)
class SweepRun:
    """`fate` is "spreading", "vanishing", "undecided" or "failed". g and h are the fronts at the last time, t."""

    parameters: dict[str, float]
    fate: str
    reason: str
    t: float | None
    g: float | None
    h: float | None


@dataclass(frozen=True)
class Sweep(Displayed):
    case: str
    scheme: str
    runs: tuple[SweepRun, ...]
    resumed: int
    warnings: tuple[str, ...]

    @property
    def status(self) -> str:
        return FAIL if any(run.fate == FAILED for run in self.runs) else PASS


def sweep(
    case: CaseLike,
    vary: Mapping[str, Sequence[float]],
    *,
    scheme: SolverLike | None = None,
    to_end: bool = False,
    out: PathLike | None = None,
    executor: Executor | None = None,
) -> Sweep:
    """A run for every combination of values. It stops once its fate is known, unless `to_end`, or else at T.

    With `out`, each finished run is saved in that folder, and runs found there are not made again.
    """
    case = as_case(case)
    chosen = solver_for(case, scheme)
    points, mesh = _points(case, vary), single_mesh(case, chosen)
    journal = Journal(require_folder(out) / "runs.jsonl", _identity(case, chosen, to_end)) if out is not None else None
    finished: dict[str, SweepRun] = {}
    for record in journal.records() if journal else ():
        with suppress(TypeError, AttributeError):
            run = SweepRun(**record)
            finished[_key(run.parameters)] = run
    missing = {_key(point) for point in points} - finished.keys()
    executor, lock = executor or default_executor(chosen), threading.Lock()

    def keep(run: SweepRun) -> None:
        with lock:
            if _key(run.parameters) not in finished:
                finished[_key(run.parameters)] = run
                if journal:
                    journal.append(asdict(run))

    # Groups do not depend on the executor or on what is saved, so neither changes even the round-off.
    size, seconds = group_size(chosen, mesh, len(points)), chosen.seconds(mesh) + 1e-3
    groups = [points[start : start + size] for start in range(0, len(points), size)]
    groups = [group for group in groups if any(_key(point) in missing for point in group)]
    tasks = [_Group(case, chosen, group, to_end, keep if isinstance(executor, Local) else None) for group in groups]
    progress.expect(seconds * sum(map(len, groups)))
    for _, runs in tracked(executor, _Group.run, tasks, [seconds * len(group) for group in groups]):
        for run in runs:
            keep(run)
    runs = tuple(replace(finished[_key(point)], parameters=point) for point in points)
    idle = [
        f"no formula uses {name}, so it changes nothing" for name in unused_parameters(case.problem) if name in vary
    ]
    warnings = (*grid_warnings(case, chosen, mesh), *idle)
    return Sweep(case.name, chosen.name, runs, len(points) - len(missing), warnings)


def _key(point: Mapping[str, float]) -> str:
    return repr(sorted(point.items()))


def _points(case: Case, vary: Mapping[str, Sequence[float]]) -> list[dict[str, float]]:
    count = math.prod(len(values) for values in vary.values())
    if not vary or not 0 < count <= limits.SWEEP_RUNS:
        raise InputError(
            f"--vary: a sweep has from 1 to the limit of {limits.SWEEP_RUNS:,} runs, not {count * bool(vary):,}"
        )
    for name, values in vary.items():
        with located(f"--vary {name}"):
            assign(case.problem.recipe.keywords, name, 0.0)
            if not all(map(math.isfinite, values)) or len(set(values)) < len(values):
                raise InputError("the values must be finite and different")
    return [dict(zip(vary, map(float, values), strict=True)) for values in itertools.product(*vary.values())]


def _identity(case: Case, solver: Solver, to_end: bool) -> str:
    problem, sample = case.problem, np.linspace(0.05, 0.95, 7)
    # A Python function has no text to go by, so some of its values stand in.
    values = [problem.reaction(sample, sample, sample), problem.initial(sample * problem.h0), problem.left(sample)]
    return digest(
        describe(problem), [f"{value:.9g}" for value in np.ravel(values)], case.grid, solver.fingerprint(), to_end
    )


@dataclass(frozen=True)
class _Group:
    """Runs that advance in step. `keep` is told of each as it ends, where that can reach the journal."""

    case: Case
    solver: Solver
    points: list[dict[str, float]]
    to_end: bool
    keep: Callable[[SweepRun], None] | None

    def run(self) -> list[SweepRun]:
        runs = []
        for run in self._as_they_end():
            runs.append(run)
            if self.keep:
                self.keep(run)
        return runs

    def _as_they_end(self) -> Iterator[SweepRun]:
        by_steps: dict[int, list[tuple[dict[str, float], March, Judge]]] = {}
        for point in self.points:
            try:
                problem = self.case.problem.replace(**point)
                if reason := self.solver.refusal(problem):
                    raise InputError(reason)
                march = self.solver.start(problem, single_mesh(replace(self.case, problem=problem), self.solver))
                by_steps.setdefault(march.N, []).append((point, march, Judge(problem)))
            except Exception as error:  # one bad point must not cost the others
                yield SweepRun(point, FAILED, str(error) or type(error).__name__, None, None, None)
        for N, running in by_steps.items():
            for step in checkpoints(N):
                if 0 < step < N and all(judge.fate for _, _, judge in running):
                    continue
                advance_together([march for _, march, _ in running], step)
                for entry in running.copy():
                    point, march, judge = entry
                    march.show(judge)
                    if march.stop or step == N or (judge.decided and not self.to_end):
                        running.remove(entry)
                        yield self._outcome(point, march, judge)

    def _outcome(self, point: dict[str, float], march: March, judge: Judge) -> SweepRun:
        run, fate = march.result(self.case.name), march.show(judge)
        failures = [run.stop.message] if run.stop else [check.message for check in run.checks if check.status == FAIL]
        verdict, reason = (FAILED, failures[0]) if failures else (fate.verdict, fate.reason)
        return SweepRun(parameters=point, fate=verdict, reason=reason, t=run.state.t, g=run.state.g, h=run.state.h)
