"""A sweep's unit of work: runs that advance in step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...problems.errors import InputError
from ...problems.theory.fates import FAILED, Judge, checkpoints
from ...schemes.interface.model_state import ModelState
from ..cases.case import Case, Grid
from ..cases.grids import Mesh, refined, single_mesh
from ..cases.steps import nesting
from ..convergence.status import FAIL
from ..running.budget import COSTLY, QUICK
from ..running.fates.judges import judge_of, show
from ..running.solver import Solver
from ..running.solving.stops import EVENTS
from ..running.stepping.lockstep import advance_together
from ..running.stepping.time_loop import TimeLoop
from .outcome import Point, SweepRun, key_of
from .uncertainty import Ended, with_errors

# Times the first grid, and the estimated seconds that such a run may take. A general model's first grid is the dearer.
_FINER = {False: ((4, 16), QUICK), True: ((2, 4, 8), 2 * COSTLY)}


@dataclass(eq=False)
class _Running:
    point: Point
    loop: TimeLoop
    judge: Judge
    first: ModelState
    called: ModelState | None = None  # the state that decided its fate


@dataclass(frozen=True)
class Group:
    """Runs of a sweep that advance together. `picked` stands in for a default grid that would be slow."""

    case: Case
    solver: Solver
    points: list[Point]
    to_end: bool
    estimate: bool
    picked: Mesh | None

    def run(self) -> list[SweepRun]:
        """Return a run for each point. Where no grid is given, one whose front is in doubt is made again, finer."""
        found = {key_of(run.parameters): run for run in self._runs(self.points, 1)}
        factors, allowed = _FINER[self.solver.solves_for_fronts]
        for factor in factors if self.estimate and self.case.grid == Grid() else ():
            doubtful = [run for run in found.values() if run.front_in_doubt]
            again = [run.parameters for run in doubtful if self._seconds(run, factor) <= allowed]
            found |= {key_of(run.parameters): run for run in self._runs(again, factor) if run.fate != FAILED}
        return list(found.values())

    def _seconds(self, run: SweepRun, factor: int) -> float:
        model, solver = self.case.model, self.solver
        mesh = refined(model, solver, self._mesh(self.case), factor)
        return solver.seconds(mesh) * min((run.t or 0.0) / model.T, 1.0) if solver.max_M >= mesh.M else math.inf

    def _runs(self, points: list[Point], factor: int) -> list[SweepRun]:
        """Return the runs on grids that are this many times as fine as the first."""
        runs: list[SweepRun] = []
        by_mesh: dict[Mesh, list[_Running]] = {}
        for point in points:
            try:
                model = self.case.model.replace(**point)
                if reason := self.solver.refusal(model):
                    raise InputError(reason)
                mesh = refined(model, self.solver, self._mesh(replace(self.case, problem=model.as_written)), factor)
                loop = self.solver.start(model, mesh)
                judge = judge_of(model, as_written=self.to_end)
                by_mesh.setdefault(mesh, []).append(_Running(point, loop, judge, loop.state))
            except Exception as error:  # one bad point must not cost the others
                runs.append(SweepRun(point, FAILED, str(error) or type(error).__name__))
        for mesh, running in by_mesh.items():
            ended = list(map(self._ended, self._as_they_end(running, mesh.N)))
            judged = [each for each in ended if self.estimate and each.outcome.fate != FAILED]
            runs += [each.outcome for each in ended if not self.estimate or each.outcome.fate == FAILED]
            runs += with_errors(judged, self.solver, mesh)
        return runs

    def _mesh(self, case: Case) -> Mesh:
        if self.picked is None:
            return single_mesh(case, self.solver)
        M, N = single_mesh(replace(case, grid=replace(case.grid, M=self.picked.M)), self.solver, math.inf)
        met, N = self.solver.seasons_met(case.model), max(N, self.picked.N)
        return Mesh(M, nesting(met, N) if met else N)

    def _as_they_end(self, running: list[_Running], N: int) -> Iterator[_Running]:
        for step in checkpoints(N):
            if 0 < step < N and all(each.judge.fate for each in running):
                continue
            advance_together([each.loop for each in running], step)
            for each in running.copy():
                before = each.judge.fate
                if not each.loop.stop:
                    show(each.loop.state, each.judge)
                if each.judge.fate is not before:
                    each.called = each.loop.state if each.judge.decided else None
                if each.loop.stop or step == N or (each.judge.decided and each.judge.ends_runs and not self.to_end):
                    running.remove(each)
                    yield each

    def _ended(self, each: _Running) -> Ended:
        run = each.loop.result(self.case.name)
        state, fate = run.last, each.judge.final(run.last.t, stopped=run.stop is not None)
        failures = [run.stop.message] if run.stop else [check.message for check in run.checks if check.status == FAIL]
        if run.stop and run.stop.reason in EVENTS:
            failures = [f"{run.stop.finding}; this may be the grid's doing, which solve checks on finer ones"]
        outcome = SweepRun(
            parameters=each.point,
            fate=FAILED if failures else fate.verdict,
            reason=failures[0] if failures else fate.reason,
            t=state.t,
            g=run.state.fronts.get("g"),
            h=state.fronts.get("h"),
            fronts={name: state.fronts[name] for name in self.case.model.fronts},
            scalars=state.scalars,
            evidence=None if failures else fate.evidence,
        )
        return Ended(outcome, each.loop.model, each.first, each.called, state)
