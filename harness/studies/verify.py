"""Refinement studies and property checks for a list of cases."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from warnings import warn

from ...manufactured.blind_spots import blind_spots
from ...problems.errors import InputError
from ...problems.theory.regularity import roughness
from ..cases.case import Case, Refinement
from ..cases.case_file import CaseLike, as_case
from ..cases.grids import Mesh, grid_warnings, resolve
from ..cases.plain_data import describe
from ..cases.suite import built_in_suite
from ..convergence.orders import require_order
from ..running import mass_balance
from ..running.checks import merge_checks
from ..running.executors import Executor, Local
from ..running.run import Check
from ..running.solver import SolverLike, as_solver, solver_for
from ..support.files import PathLike
from .baseline import compare_with, read_baseline, store
from .level_errors import cancels_other
from .plan import Plan, plan
from .results import Study, Verification
from .run_store import Trials, announce, run_together
from .study import anchored, run_study


def verify(
    *cases: CaseLike,
    scheme: SolverLike | None = None,
    expect_order: float | None = None,
    baseline: PathLike | None = None,
    update_baseline: bool = False,
    executor: Executor | None = None,
) -> Verification:
    """Verify a scheme on these cases, or on the built-in suite if there are none."""
    require_order(expect_order)
    if update_baseline and baseline is None:
        raise InputError("--update-baseline needs the file: give --baseline FILE too")
    stored = read_baseline(baseline, may_be_missing=update_baseline) if baseline is not None else None
    if not cases and not as_solver(scheme or "implicit").takes_any_case:
        raise InputError("--command needs a case: the one that the program solves")
    given, left_out = (list(map(as_case, cases)), []) if cases else built_in_suite(as_solver(scheme or "implicit"))
    chosen = _named_apart(given)
    jobs = [_Job(Trials(case, solver_for(case, scheme), executor), expect_order) for case in chosen]
    solvers = dict.fromkeys(job.trials.solver for job in jobs)
    for doubt in (doubt for solver in solvers for doubt in solver.warnings):
        warn(doubt, stacklevel=2)
    planned = [(job.trials, mesh) for job in jobs for mesh in job.first_meshes()]
    announce(planned)
    if (shared := jobs[0].trials.executor) != Local(1) and all(job.trials.executor == shared for job in jobs):
        run_together(planned, shared)
    studies = [study for job in jobs for study in job.studies()]
    warnings = [f"{job.case.name}: {warning}" for job in jobs for warning in job.warnings()]
    result = Verification(
        tuple(studies),
        tuple(check for job in jobs for check in job.checks()),
        (*warnings, *left_out),
        {job.case.name: describe(job.case.problem) | {"scheme name": job.trials.solver.name} for job in jobs},
    )
    for trials in () if result.passed else (job.trials for job in jobs):
        doubts = trials.solver.refuse_unless_passed(list(trials.finished.values()))
        result = replace(result, warnings=(*result.warnings, *doubts))
    if baseline is None:
        return result
    if update_baseline:
        return replace(result, baseline=store(result, baseline))
    assert stored is not None
    return replace(result, baseline=compare_with(result, stored, baseline))


def _named_apart(cases: Sequence[Case]) -> list[Case]:
    seen: Counter[str] = Counter()
    named = []
    for case in cases:
        name = case.name
        while seen[name]:
            seen[case.name] += 1
            name = f"{case.name} ({seen[case.name]})"
        seen[name] += 1
        named.append(replace(case, name=name))
    return named


class _Job:
    """Everything that is run for one case."""

    def __init__(self, trials: Trials, expect_order: float | None) -> None:
        self.trials, self.case, self.expect_order = trials, trials.case, expect_order
        case, solver = trials.case, trials.solver
        self.check_meshes = [resolve(case.problem, solver, grid, 40) for grid in case.check_grids]
        varies = () if self.check_meshes else ("both",) if solver.geometric else case.refinement.varies
        self.plans = {vary: plan(case, solver, vary) for vary in varies}
        self.joint_plan = self.plans.get("both") or (self._anchor_plan() if varies else None)
        self.joint: Study | None = None

    def _anchor_plan(self) -> Plan:
        """Joint levels for a case that asks for none. They need not start from a grid made fine on purpose."""
        first = next(iter(self.plans.values())).meshes[0]
        limited = self.trials.solver.has_step_limit(self.case.problem)
        grid = replace(self.case.grid, M=min(first.M, 10 if limited else 40), N=None, dt=None)
        return plan(replace(self.case, grid=grid, refinement=Refinement()), self.trials.solver, "both")

    def first_meshes(self) -> list[Mesh]:
        meshes = list(self.check_meshes)
        for each in self.plans.values():
            levels = each.meshes[: each.planned]
            meshes += [*levels, *(map(each.partner, levels) if cancels_other(self.trials, each) else ())]
        return meshes

    def studies(self) -> list[Study]:
        if self.joint_plan is None:
            return []
        joint = self.joint = run_study(
            self.trials, self.joint_plan, self.expect_order if "both" in self.plans else None
        )
        return [
            joint
            if vary == "both"
            else anchored(self.trials, each, run_study(self.trials, each, self.expect_order), joint)
            for vary, each in self.plans.items()
        ]

    def checks(self) -> list[Check]:
        for mesh in self.check_meshes:
            self.trials.runs([mesh])
        finished = self.trials.finished
        checks = merge_checks([finished[mesh] for mesh in sorted(finished)])
        if self.joint is not None and self.joint.levels and mass_balance.applies(self.case.problem):
            runs = [finished[Mesh(level.M, level.N)] for level in self.joint.levels]
            checks.append(mass_balance.check_balance(self.case.problem, runs))
        return checks

    def warnings(self) -> list[str]:
        if not self.plans:
            return []
        found, finished = blind_spots(self.case.problem), self.trials.finished
        found += finished[max(finished)].warnings
        if not (self.case.refinement.N or self.trials.solver.geometric):
            found += grid_warnings(
                self.case, self.trials.solver, self.plans[min(self.plans, key="space".__eq__)].meshes[0]
            )
        rough = roughness(self.case.problem)
        return [*found, f"{rough.reason}, so the order may drop"] if rough and rough.severe else found
