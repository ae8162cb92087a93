"""Refinement studies and property checks for a list of cases."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from warnings import warn

from ...problems.errors import InputError
from ..cases.case import Case
from ..cases.case_file import CaseLike, as_case
from ..cases.grids import Mesh
from ..cases.plain_data import describe
from ..cases.suite import Suite, built_in_suite, derived_case
from ..convergence.orders import require_order
from ..convergence.status import FAIL, PASS, Status, worst
from ..running.executors.choosing import Executor, Local, executor_for, tracked
from ..running.run import Check, Run
from ..running.runner import Runner, announce, run_ahead
from ..running.solver import Solver, SolverLike, as_solver, solver_for
from ..support import progress
from ..support.files import PathLike
from .baselines.changes import case_changes, compared
from .baselines.file import StoredCase, read_baseline, store
from .case_verification import CaseVerification
from .not_shown import Verified, not_shown
from .results import Study, Verification
from .side_by_side.columns import Column, columns_for, read_columns
from .side_by_side.extra_columns import with_columns
from .side_by_side.series import SeriesSuite, series_suite
from .study import Demands

_MANY_CASES = 6  # from here on the cores share out whole cases, and not the runs of each


@dataclass(frozen=True, kw_only=True)
class _Task:
    case: Case
    solver: Solver
    columns: tuple[Column, ...]
    expect_order: float | None
    is_derived: bool
    every_claim: bool  # A suite's cases show every claim between them, so each need not.
    stored: StoredCase | None

    def verification(self, executor: Executor) -> CaseVerification:
        runner, stored = Runner(self.case, self.solver, executor), self.stored.studies.values() if self.stored else ()
        passed_before = any(study.status == PASS for study in stored)
        demands = Demands(
            order=self.expect_order,
            with_fit=not self.is_derived,
            every_claim=self.every_claim,
            passed_before=passed_before,
        )
        return CaseVerification(runner, demands)


@dataclass(frozen=True, kw_only=True)
class _Outcome:
    studies: list[Study]
    checks: list[Check]
    warnings: list[str]
    changes: list[str]
    runs: dict[Mesh, Run]  # only where a study failed

    @property
    def status(self) -> Status:
        return worst(each.status for each in (*self.studies, *self.checks))

    @property
    def void_since(self) -> str:
        """Return why this variant is left out of its suite. A guarantee that it has broken keeps it in."""
        is_broken = any(check.status == FAIL and not check.is_stop for check in self.checks)
        return "" if is_broken else next((study.void_since for study in self.studies), "")


def verify(
    *cases: CaseLike,
    scheme: SolverLike | Sequence[SolverLike] | None = None,
    vary: Mapping[str, Iterable[float]] | None = None,
    columns: str | Iterable[str] | None = None,
    expect_order: float | None = None,
    baseline: PathLike | None = None,
    update_baseline: bool = False,
    executor: Executor | None = None,
    suspects: bool = True,
    suite: bool = False,
) -> Verification:
    """Measure a scheme's orders of convergence, check its theorems at every step, and give a verdict.

    Parameters
    ----------
    *cases : Case, Problem, Model, path or str
        What to solve: a case, a problem, a case file, or the name of a built-in case. With none, the built-in suite
        is run.
    scheme : str, class, instance, Command or list, optional
        A built-in name, "file.py:Class", a `Scheme`, or an outside program. Several stand side by side. By default
        each case gets its own.
    vary : mapping, optional
        Values for parameters, by name. Each combination is a series of its own.
    columns : str or list of str, optional
        The columns of the table. They do not change the verdict.
    expect_order : float, optional
        The order to require, in place of the one that the scheme declares.
    baseline : path, optional
        A file of earlier results. The verification fails if any has moved.
    update_baseline : bool
        Write that file instead, unless the verification fails.
    executor : Local or Cluster, optional
        Where to run. By default a scheme uses all local cores, and a program one.
    suspects : bool
        Whether to search for the faulty term when a study fails.
    suite : bool
        Also verify variants of each case: with other parameters, sizes, times, signs and directions. They show faults
        that the case as written hides.

    Returns
    -------
    Verification
        It has `passed`, `status`, `studies`, `checks`, `warnings` and `baseline`, and prints as its tables.

    Examples
    --------
    >>> from frontfix import verify
    >>> result = verify("one-front", scheme="second-order")
    >>> result.passed, round(result.studies[0].levels[-1].orders["max"])
    (True, 2)
    """
    if vary and not cases:
        raise InputError("--vary needs a case to change")
    if vary and suite:
        raise InputError("give --vary or --suite, not both; the suite moves the parameters itself")
    words = read_columns(columns)
    require_order(expect_order)
    if update_baseline and baseline is None:
        raise InputError("--update-baseline needs the file: give --baseline FILE too")
    stored = read_baseline(baseline, may_be_missing=update_baseline) if baseline is not None else None
    all_series = series_suite(lambda each: _given(cases, each, suite) if cases else _built_in(each), scheme, vary)
    planned = all_series.suite
    tasks = [
        _Task(
            case=case,
            solver=solver_for(case, all_series.schemes[case.name]),
            columns=columns_for(case.model, words),
            expect_order=expect_order,
            is_derived=case.name in planned.derived or bool(case.variation),
            every_claim=bool(cases) and (case.variation is None or case.variation.shows_every_claim),
            stored=None if stored is None or update_baseline else stored.cases.get(case.name),
        )
        for case in planned.cases
    ]
    for doubt in dict.fromkeys(doubt for task in tasks for doubt in task.solver.warnings):
        warn(doubt, stacklevel=2)
    executor = executor_for(*(task.solver for task in tasks), asked=executor)
    done = list(zip(tasks, _carry_out(tasks, executor), strict=True))
    void = [f"{_in_words(task.case)} It is left out, since {why}." for task, each in done if (why := each.void_since)]
    done = [(task, outcome) for task, outcome in done if not outcome.void_since]
    tasks, outcomes = [task for task, _ in done], [outcome for _, outcome in done]
    labels = {name: series.scheme for name, series in all_series.series.items()}
    verified = [Verified(t.case, t.solver, labels.get(t.case.name), each.status, each.studies) for t, each in done]
    open_checks, blind_spots = not_shown(verified if cases else (), has_a_suite=suite)
    result = Verification(
        studies=tuple(study for outcome in outcomes for study in outcome.studies),
        checks=(*(check for outcome in outcomes for check in outcome.checks), *open_checks),
        warnings=(*(warning for outcome in outcomes for warning in outcome.warnings), *blind_spots, *planned.warnings),
        cases={task.case.name: _described(task) for task in tasks},
        exercised=(*planned.exercised, *(_in_words(task.case) for task in tasks if task.case.variation)),
        not_exercised=(*planned.not_exercised, *void),
        brief=(suite or not cases) and words is None,
    )
    if suspects and any(outcome.runs for outcome in outcomes):
        result = replace(result, studies=_with_suspects(result.studies, tasks, outcomes, executor))
    if baseline is not None and (update_baseline or stored is None):
        result = replace(result, baseline=store(result, baseline))
    elif baseline is not None and stored is not None:
        changes = [change for outcome in outcomes for change in outcome.changes]
        derived = [task.case.name for task in tasks if task.is_derived]
        result = replace(result, baseline=compared(list(result.cases), derived, stored, changes, baseline))
    return _for_the_table(result, tasks, all_series)


def _for_the_table(result: Verification, tasks: Sequence[_Task], all_series: SeriesSuite) -> Verification:
    """Add the series and the columns to each study.

    This comes last, so that no extra column reaches a verdict or a baseline.
    """
    by_name = {task.case.name: task for task in tasks}
    studies = [
        with_columns(replace(study, series=all_series.series.get(study.name)), task.case, task.solver, task.columns)
        for study in result.studies
        for task in [by_name[study.name]]
    ]
    remarks = dict.fromkeys(f"{study.name}: {remark}" for study in studies for remark in study.remarks)
    return replace(result, studies=tuple(studies), warnings=(*result.warnings, *remarks))


def _built_in(scheme: SolverLike | None) -> Suite:
    solver = as_solver(scheme or "implicit")
    if not solver.can_be_restarted:
        raise InputError("--command needs a case: the one that the program solves")
    return built_in_suite(solver)


def _given(cases: Sequence[CaseLike], scheme: SolverLike | None, with_variants: bool) -> Suite:
    found, not_exercised = _named_apart([case_for(case, scheme) for case in cases]), []
    for case in list(found) if with_variants else ():
        from .variants import Variants  # Few verifications need it.

        variants = Variants(case, solver_for(case, scheme))
        found += variants.cases()
        not_exercised += variants.not_exercised
    named = tuple(_named_apart(found))
    return Suite(
        cases=named,
        derived=frozenset(),
        warnings=(),
        exercised=(),
        not_exercised=(*dict.fromkeys(not_exercised),),
    )


def case_for(given: CaseLike, scheme: SolverLike | None) -> Case:
    """Return the case, which may also be named as the suite names one that it derives for this scheme."""
    try:
        return as_case(given)
    except InputError:
        if isinstance(given, str) and (derived := derived_case(given, as_solver(scheme or "implicit"))):
            return derived
        raise


def _named_apart(cases: Sequence[Case]) -> list[Case]:
    seen: Counter[str] = Counter()
    named = []
    for case in cases:
        name = case.name
        while seen[name]:  # each pass tries a higher number
            seen[case.name] += 1
            name = f"{case.name} ({seen[case.name]})"
        seen[name] += 1
        named.append(replace(case, name=name))
    return named


def _described(task: _Task) -> dict[str, str | float]:
    return describe(task.case.model) | {"scheme name": task.solver.name}


def _carry_out(tasks: Sequence[_Task], executor: Executor) -> list[_Outcome]:
    verifications = [task.verification(executor) for task in tasks]
    if len(tasks) < _MANY_CASES or executor == Local(1):
        planned = [
            (verification.runner, mesh) for verification in verifications for mesh in verification.first_meshes()
        ]
        announce(planned)
        if executor != Local(1):
            run_ahead(planned, executor)
        return [_outcome(task, verification) for task, verification in zip(tasks, verifications, strict=True)]
    seconds = [
        sum(map(verification.runner.solver.seconds, verification.first_meshes())) for verification in verifications
    ]
    progress.expect(sum(seconds))
    order = sorted(range(len(tasks)), key=seconds.__getitem__, reverse=True)
    done = tracked(executor, _outcome_alone, [tasks[index] for index in order], [seconds[index] for index in order])
    found = {order[place]: outcome for place, outcome in done}
    return [found[index] for index in range(len(tasks))]


def _outcome_alone(task: _Task) -> _Outcome:
    with progress.shown_on(None):
        return _outcome(task, task.verification(Local(1)))


def _outcome(task: _Task, verification: CaseVerification) -> _Outcome:
    studies, checks, warnings = verification.studies(), verification.checks(), verification.warnings()
    if task.case.variation:  # What there is to say of the set-up was said of the case itself.
        warnings = []
    elif worst(each.status for each in (*studies, *checks)) != PASS:
        warnings += task.solver.refuse_unless_passed(list(verification.runner.finished.values()))
    changes = case_changes(task.stored, _described(task), verification, studies, checks) if task.stored else ()
    name = task.case.name
    return _Outcome(
        studies=studies,
        checks=checks,
        warnings=[f"{name}: {warning}" for warning in warnings],
        changes=[f"{name}: {change}" for change in changes],
        runs=verification.runner.finished if any(study.status == FAIL for study in studies) else {},
    )


def _in_words(variant: Case) -> str:
    return f"{variant.name}: {variant.variation and variant.variation.words}."


def _with_suspects(
    studies: Sequence[Study], tasks: Sequence[_Task], outcomes: Sequence[_Outcome], executor: Executor
) -> tuple[Study, ...]:
    from .suspects.search import with_suspects  # a verification that passes never loads it

    failed = []
    for task, outcome in zip(tasks, outcomes, strict=True):
        if outcome.runs and (verification := task.verification(executor)).joint_plan:
            verification.runner.finished |= outcome.runs
            failed.append((verification.runner, verification.joint_plan))
    return with_suspects(studies, failed)
