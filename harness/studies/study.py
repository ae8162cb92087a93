"""One refinement study, with the follow-ups that settle it. Work is counted in estimates, and never by the clock."""

from dataclasses import replace

from ..cases.grids import Mesh
from ..convergence.grid_sequence import GridSequence
from ..convergence.orders import ADD_LEVELS, BAND
from ..convergence.status import FAIL, INCONCLUSIVE, PASS, Diagnosis, Verdict
from ..running.budget import CHEAP, COSTLY
from ..running.reference import ReferenceKind, restarted
from ..running.runner import Runner
from .evidence import fits_of, locate, relative_error
from .level_errors import cancels_other
from .plan import Plan, plan
from .refinement import RefinementStudy
from .results import Action, FollowUp, Study

# Cheap follow-ups of every kind go first. Each round allows this many more levels, of this many seconds each.
_ROUNDS = ((3, CHEAP), (8, COSTLY))
_RESTART_SHARE = 0.1  # of T
_RESTART_ACCURACY = 1e-7  # relative, of the data from which a study is restarted
_SHORTER_SHARES = (0.2, 0.03)
_SMOOTH = "and only smooth data, such as a manufactured solution's, can show more"
_STILL_FALLING = 0.15  # the least order at which the errors on the data as given count as going to zero


def run_study(runner: Runner, plan: Plan, expect: float | None, excused: set[Mesh], *, with_fit: bool) -> Study:
    """Return the study, and add to `excused` the grids whose runs stopped through no fault of the scheme's."""
    own = RefinementStudy(runner, plan, expect, with_fit=with_fit)
    verdict, follow_ups = _settled(own, _ROUNDS)
    if verdict.status == INCONCLUSIVE:
        verdict, tried = _with_a_step_that_works(own, verdict)
        follow_ups += tried
    if verdict.status != FAIL:
        excused |= own.excused
    return Study(
        name=runner.case.name,
        scheme=runner.solver.name,
        geometry=runner.model.geometry,
        vary=plan.vary,
        status=verdict.status,
        expected_order=float(min(own.orders.values())),
        diagnosis=verdict.diagnosis,
        finding=verdict.finding,
        advice=verdict.advice,
        reference=own.measured.kind,
        method=own.measured.method,
        levels=own.levels,
        location=locate(runner, own.measured) if own.measured.stopped is None else None,
        fit=fits_of(runner.model, own.split) if own.split and verdict.status != FAIL else {},
        follow_ups=tuple(follow_ups),
        step="dt" if plan.against_dt else "dz",
    )


def _settled(own: RefinementStudy, rounds: tuple[tuple[int, float], ...]) -> tuple[Verdict, list[FollowUp]]:
    t0 = float(f"{_RESTART_SHARE * own.runner.model.T:.3g}")
    own.refine(*rounds[0])
    later = _restarted(own, t0) if _needs_restart(own) else None
    for allowance in rounds:
        for attempt in filter(None, (later, own)):
            if attempt is later or later is None or _combined(own, later, t0).status == INCONCLUSIVE:
                attempt.refine(*allowance)
    if later is None and _needs_restart(own) and (later := _restarted(own, t0)):
        later.refine(*rounds[-1])
    if later is None or not _needs_restart(own):
        return own.verdict, own.follow_ups
    done = "".join(f", and {each.message}" for each in later.follow_ups)
    message = f"restarted from the spectral solution at t = {t0:g}{done}"
    restart = FollowUp(action=Action.RESTART, message=message, levels=later.levels, failed=later.verdict.status == FAIL)
    return _combined(own, later, t0), [*own.follow_ups, restart]


def _needs_restart(own: RefinementStudy) -> bool:
    """Data that are not known to be smooth can lower any scheme's order, and leave no accurate reference."""
    runner, verdict = own.runner, own.verdict
    if runner.model.solution is not None or not runner.solver.can_be_restarted or len(own.plan.meshes) < 3:
        return False
    if verdict.status == PASS:
        return own.plan.vary == "both" and own.measured.kind == ReferenceKind.SELF
    if verdict.status == FAIL:
        return verdict.diagnosis == Diagnosis.WRONG_ORDER
    return verdict.diagnosis not in (Diagnosis.STOPPED, Diagnosis.VANISHED, Diagnosis.ROUND_OFF)


def _restarted(own: RefinementStudy, t0: float) -> RefinementStudy | None:
    model = restarted(own.runner.model, t0, _RESTART_ACCURACY)
    return model and _attempt_on(own, own.runner.on(model))


def _attempt_on(own: RefinementStudy, runner: Runner) -> RefinementStudy:
    return RefinementStudy(runner, plan(runner.case, runner.solver, own.plan.vary), own.expect)


def _combined(own: RefinementStudy, later: RefinementStudy, t0: float) -> Verdict:
    """The restarted study speaks for the scheme, provided that the errors on the data as given fall too."""
    verdict, when = later.verdict, f"restarted at t = {t0:g}"
    if verdict.status == FAIL or verdict.diagnosis == Diagnosis.LOG_FACTOR:
        return replace(verdict, finding=f"{when}, {verdict.finding}")
    order = _own_order(own)
    if verdict.status != PASS or own.verdict.status == PASS:
        return own.verdict
    if order is None or order < _STILL_FALLING or own.unexcused.diagnosis == Diagnosis.WRONG_SOLUTION:
        return replace(own.verdict, finding=f"{own.verdict.finding}; {when}, it passes")
    rough = own.runner.conditioning.roughness if own.verdict.diagnosis == Diagnosis.ROUGH_DATA else None
    allowed = f"the data as given allow order {order:.2f} on these grids" + (f", since {rough.reason}" if rough else "")
    if order >= min(own.orders.values()) - BAND:
        allowed = f"on the data as given the order is {order:.2f}, and not yet steady"
    return replace(verdict, finding=f"{when}, {verdict.finding}; {allowed}")


def _own_order(own: RefinementStudy) -> float | None:
    """That of the largest relative error, over the last two refinements."""
    if len(own.levels) < 3 or own.measured.stopped is not None:
        return None
    evidence = own.evidence
    errors = [relative_error(evidence, level) for level in (-3, -1)]
    return GridSequence([evidence.steps[-3], evidence.steps[-1]], errors).orders[0]


def _with_a_step_that_works(own: RefinementStudy, verdict: Verdict) -> tuple[Verdict, list[FollowUp]]:
    """An earlier T is another case, so it cannot pass this one. But it can be tried before it is advised."""
    runner, T = own.runner, own.runner.model.T
    if verdict.diagnosis in (Diagnosis.VANISHED, Diagnosis.ROUND_OFF, Diagnosis.LOG_FACTOR, Diagnosis.FLOOR) or (
        own.plan.asked and own.is_open
    ):
        is_excused = verdict.diagnosis in (Diagnosis.UNRESOLVED, Diagnosis.ROUGH_DATA, Diagnosis.ILL_CONDITIONED)
        return replace(verdict, advice=ADD_LEVELS) if is_excused else verdict, []
    if verdict.diagnosis == Diagnosis.ROUGH_DATA and (order := _order_that_passes(own)):
        return replace(verdict, advice=f"it passes with --expect-order {order:g}, {_SMOOTH}"), []
    times = [share * T for share in _SHORTER_SHARES]
    if verdict.diagnosis == Diagnosis.ILL_CONDITIONED:
        times[0] = runner.conditioning.bearable_time
    elif verdict.diagnosis == Diagnosis.STOPPED and runner.conditioning.ends_at:
        times = [share * runner.conditioning.ends_at for share in (0.5, 0.1)]
    for time in (float(f"{time:.2g}") for time in times if runner.solver.can_be_restarted):
        shorter = _attempt_on(own, runner.on(runner.model.replace(T=time)))
        found, _ = _settled(shorter, _ROUNDS[:1])
        failed = found.status == FAIL
        tried = [FollowUp(action=Action.SHORTER, message=f"tried T = {time:g}", levels=shorter.levels, failed=failed)]
        if failed:
            return replace(found, finding=f"with T = {time:g}, {found.finding}"), tried
        if found.status == PASS:
            return replace(verdict, advice=f"it passes with --set T={time:g}"), tried
    return replace(verdict, advice=_last_advice(own, verdict)), []


def _order_that_passes(own: RefinementStudy) -> float | None:
    """On the runs that there are."""
    made = replace(own.plan, meshes=own.meshes, planned=len(own.meshes))
    lower = (order for order in (3, 2, 1.5, 1, 0.5) if order < min(own.orders.values()))
    return next((order for order in lower if RefinementStudy(own.runner, made, order).verdict.status == PASS), None)


def _last_advice(own: RefinementStudy, verdict: Verdict) -> str:
    if own.timed_out:
        return "raise --timeout, so that finer levels can run"
    if verdict.diagnosis == Diagnosis.STOPPED and own.runner.conditioning.ends_at:
        return "choose a smaller T"
    if verdict.diagnosis == Diagnosis.ROUGH_DATA or (
        verdict.diagnosis == Diagnosis.DOUBTFUL_LIMIT and own.unexcused.status == FAIL
    ):
        return "verify on smooth data, such as those of a manufactured solution"
    return f"finer grids are past the budget, so ask for them: levels = {own.count + 2} under [refinement]"


def anchored(runner: Runner, plan: Plan, study: Study, joint: Study) -> Study:
    """A one-variable study in the light of the joint one, which alone can see a wrong limit."""
    if study.status == FAIL or runner.solver.is_spectral:
        return study
    if joint.diagnosis in (Diagnosis.WRONG_SOLUTION, Diagnosis.DIVERGENCE, Diagnosis.STOPPED):
        taken = replace(study, status=joint.status, diagnosis=joint.diagnosis, location=joint.location)
        return replace(taken, finding=f"under joint refinement, {joint.finding}", advice=joint.advice)
    limit_is_right = joint.diagnosis not in (
        Diagnosis.DOUBTFUL_LIMIT,
        Diagnosis.UNRESOLVED,
        Diagnosis.ILL_CONDITIONED,
        Diagnosis.NOT_ASYMPTOTIC,
    )
    if study.status == PASS and not limit_is_right:
        finding = f"{study.finding}, but under joint refinement {joint.finding}"
        return replace(study, status=INCONCLUSIVE, diagnosis=joint.diagnosis, finding=finding, advice=joint.advice)
    if study.diagnosis == Diagnosis.FLOOR and limit_is_right and not cancels_other(runner, plan):
        fixed = "M" if plan.vary == "time" else "N"
        advice = f'raise {fixed}, or set other = "cancel"'
        return replace(study, finding="the error levels off at a floor from the other variable", advice=advice)
    if joint.reference == ReferenceKind.SELF and not any(each.action == Action.RESTART for each in joint.follow_ups):
        return replace(study, method=f"{study.method} Nothing here can show that it converges to the right equation.")
    return study
