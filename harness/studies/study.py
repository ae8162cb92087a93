"""One refinement study, from its plan to its verdict."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...manufactured.blind_spots import blind_spots
from ...problems.theory.bounds import MAY_BLOW_UP, reaction_bounds
from ...problems.theory.regularity import roughness
from ..cases.grids import Mesh
from ..convergence import orders as o
from ..convergence.orders import Verdict
from ..convergence.status import FAIL, INCONCLUSIVE, PASS, worst
from ..running.norms import NORMS, Scale
from ..running.reference import spectral_reference
from ..running.run import Run, Stop
from .diagnosis import Parts, judge_limit, locate, split_error
from .level_errors import Measurement, cancels_other, levels_of, measure, steps_of
from .plan import Plan
from .results import Level, Study
from .run_store import Trials

_EXTRA_LEVEL_SECONDS = 4.0
_PROBE_SECONDS = 0.5
_OPEN = (o.NOT_ASYMPTOTIC, o.ROUGH_DATA, o.DOUBTFUL_LIMIT, o.FLOOR, o.CANCELLATION, o.WRONG_ORDER)
_NORM_NAMES = {"max": "max norm", "l2": "weighted norm", "front": "front"}


def run_study(trials: Trials, plan: Plan, expect_order: float | None) -> Study:
    """Runs the planned levels, then adds affordable ones for as long as finer levels could change the verdict."""
    count = plan.planned
    study = _study(trials, plan, plan.meshes[:count], expect_order)
    while study.diagnosis in _OPEN and count < len(plan.meshes):
        if trials.solver.seconds(plan.meshes[count]) > _EXTRA_LEVEL_SECONDS:
            break
        count += 1
        study = _study(trials, plan, plan.meshes[:count], expect_order)
    return study


def _expected_order(trials: Trials, plan: Plan, meshes: Sequence[Mesh]) -> float:
    solver = trials.solver
    if plan.vary != "both":
        return solver.time_order if plan.vary == "time" else solver.space_order
    # Joint orders are taken against dz, and dt goes like dz^power.
    power = math.log(meshes[-1].N / meshes[-2].N) / math.log(meshes[-1].M / meshes[-2].M)
    return min(solver.space_order, solver.time_order * (round(power) if abs(power - round(power)) < 0.05 else power))


def _study(trials: Trials, plan: Plan, meshes: Sequence[Mesh], expect_order: float | None) -> Study:
    expected = expect_order or _expected_order(trials, plan, meshes)
    measured = measure(trials, plan, meshes, expected)
    levels, location, fit = levels_of(trials, plan, measured), None, {}
    if measured.stopped is not None:
        verdict = _judge_stop(trials, plan, measured.stopped, len(levels) + 1)
    else:
        scale = Scale.of(measured.runs[-1].state)
        verdicts = _judge_norms(trials, plan, meshes, levels, expected, scale)
        passing = all(verdict.status == PASS for verdict in verdicts.values())
        parts = Parts({}, frozenset())
        # An outside program is run on extra grids only when there is something to explain.
        if plan.vary == "both" and len(meshes) > 2 and (trials.solver.takes_any_case or not passing):
            parts = split_error(trials, meshes)
        verdict = _combine(trials, verdicts, parts, expected)
        verdict = _with_limit(trials, plan, meshes, measured, verdict, expected, levels[-1].round_off)
        location = locate(trials.problem, measured.errors[-1], measured.runs[-1].state)
        fit = {} if verdict.status == FAIL else parts.fit
    return Study(
        name=trials.case.name,
        scheme=trials.solver.name,
        geometry=trials.problem.geometry,
        vary=plan.vary,
        status=verdict.status,
        expected_order=float(expected),
        diagnosis=verdict.diagnosis,
        message=verdict.message,
        reference=measured.kind,
        method=measured.method,
        levels=levels,
        location=location,
        fit=fit,
    )


def _judge_stop(trials: Trials, plan: Plan, run: Run, level: int) -> Verdict:
    assert run.stop is not None
    problem, message = trials.problem, f"level {level} (M = {run.M}, N = {run.N}) stopped: {run.stop.message}"
    if advice := trials.solver.advice_on_stop(run, [each for each in trials.finished.values() if not each.stop]):
        return Verdict(FAIL, o.STOPPED, f"{message}; {advice}")
    if run.stop.reason in ("error", "timeout"):
        return Verdict(FAIL, o.STOPPED, message)
    if run.stop.reason != "non-finite" and problem.solution is None and min(problem.mu1, problem.mu2) < 0:
        lasts = not isinstance(spectral_reference(problem, lambda _: True), Stop)
        advice = "start from a finer grid" if lasts else "the spectral solution ends early too, so choose a smaller T"
        return Verdict(INCONCLUSIVE, o.STOPPED, f"{message}; {advice}")
    if problem.solution is None and reaction_bounds(problem) == MAY_BLOW_UP:
        if isinstance(end := spectral_reference(problem, lambda _: True), Stop):
            advice = f"the reaction can blow up, and the spectral solution ends too, at t = {end.t:.3g}"
            return Verdict(INCONCLUSIVE, o.STOPPED, f"{message}; {advice}; choose a smaller T")
    elif run.stop.reason == "collapse" and problem.has_sources and (finer := _finer_that_lasts(trials, plan, run)):
        advice = f"M = {finer.M}, N = {finer.N} reaches T, so start from a finer grid"
        return Verdict(INCONCLUSIVE, o.STOPPED, f"{message}; {advice}")
    return Verdict(
        FAIL, o.DIVERGENCE, f"divergence: {message}; look for a step past the scheme's limit, or a wrong sign"
    )


def _finer_that_lasts(trials: Trials, plan: Plan, stopped: Run) -> Mesh | None:
    """A front's source can nearly cancel its flux, and then a coarse grid's error alone drives it backwards."""
    cheap = [mesh for mesh in plan.meshes if trials.solver.seconds(mesh) < _PROBE_SECONDS]
    finest = max(*cheap, plan.meshes[plan.planned - 1], Mesh(stopped.M, stopped.N))
    return None if trials.runs([finest])[0].stop else finest


def _judge_norms(
    trials: Trials, plan: Plan, meshes: Sequence[Mesh], levels: Sequence[Level], expected: float, scale: Scale
) -> dict[str, Verdict]:
    verdicts, exact = {}, {}
    for norm in NORMS:
        errors, size = [level.errors[norm] for level in levels], scale.for_norm(norm)
        if math.isinf(expected):
            verdicts[norm] = o.judge_geometric([mesh.M for mesh in meshes], errors, 1e-7 * size)
            continue
        verdict = o.judge(steps_of(plan, meshes), errors, expected, max(4 * levels[-1].round_off, 1e-10) * size)
        # A quantity that is exact on every level, such as a front with mu = 0, leaves the verdict to the others.
        is_exact = all(error <= level.round_off * size for error, level in zip(errors, levels, strict=True))
        (exact if is_exact and verdict.status != PASS else verdicts)[norm] = verdict
    return verdicts or {"max": o.judge([1.0, 0.5], [0.0, 0.0], expected, 0.0)}


def _combine(trials: Trials, verdicts: dict[str, Verdict], parts: Parts, expected: float) -> Verdict:
    """The study's verdict from those of its norms. An order that the problem itself may explain is no failure."""
    some_pass = any(verdict.status == PASS for verdict in verdicts.values())
    rough = roughness(trials.problem)

    def explained(norm: str, verdict: Verdict) -> Verdict:
        order = verdict.order
        if verdict.status == PASS or order is None or verdict.diagnosis == o.ROUND_OFF:
            return verdict
        if norm in parts.cancelling and (verdict.status != FAIL or order > expected or norm == "front"):
            message = (
                f"cancellation: the time and space errors have opposite signs, so the order {order:.2f} says little"
            )
            return Verdict(
                INCONCLUSIVE, o.CANCELLATION, f'{message}; run the separate studies, vary = ["time", "space"]'
            )
        # Rough data add a term of lower order, which also raises the observed order while it cancels the usual one.
        if (
            rough
            and rough.lowest_order < min(order, expected)
            and order < expected + 0.6
            and verdict.diagnosis in _OPEN
        ):
            message = f"order {order:.2f} is not {expected:g}, but {rough.reason}, which can change it"
            return Verdict(INCONCLUSIVE, o.ROUGH_DATA, f"{message}; verify with a manufactured solution")
        if verdict.diagnosis == o.WRONG_ORDER and order > expected and (some_pass or blind_spots(trials.problem)):
            message = f"order {order:.2f} is above {expected:g}, perhaps because this solution hides the leading error"
            return Verdict(INCONCLUSIVE, o.VANISHED, f"{message}; try another solution")
        return verdict

    verdicts = {norm: explained(norm, verdict) for norm, verdict in verdicts.items()}
    status = worst(verdict.status for verdict in verdicts.values())
    norm, verdict = next(item for item in verdicts.items() if item[1].status == status)
    if status != PASS:
        return replace(verdict, message=f"{verdict.message} ({_NORM_NAMES[norm]})")
    if math.isinf(expected):
        return verdict
    found = ", ".join(f"{verdict.order:.2f}" for verdict in verdicts.values())
    message = f"orders {found} are within {o.BAND:g} of {expected:g}"
    if untested := [_NORM_NAMES[norm] for norm in NORMS if norm not in verdicts]:
        message += f"; the error of the {untested[0]} vanished"
    if any(verdict.diagnosis == o.ROUND_OFF for verdict in verdicts.values()):
        return Verdict(PASS, o.ROUND_OFF, f"{message}, before a round-off floor")
    return Verdict(PASS, o.CONVERGES, message)


def _with_limit(
    trials: Trials,
    plan: Plan,
    meshes: Sequence[Mesh],
    measured: Measurement,
    verdict: Verdict,
    order: float,
    noise: float,
) -> Verdict:
    """Under joint refinement the errors must go to zero, however good the orders look."""
    reference = measured.reference
    if plan.vary != "both" or reference is None:
        return verdict
    scale = Scale.of(measured.runs[-1].state)
    errors = [reference.error(run.state) for run in measured.runs]
    noise = max(noise, 1e-10, reference.relative_uncertainty(scale))
    limit = judge_limit(steps_of(plan, meshes), errors, order, scale, noise)
    if limit is not None and (rough := roughness(trials.problem)) and rough.lowest_order < 0.5:
        message = f"the limit seems off, but {rough.reason}, and a scheme need not converge from such data"
        return Verdict(INCONCLUSIVE, o.DOUBTFUL_LIMIT, f"{message}; verify with smooth data")
    if limit is not None and (
        limit.status == FAIL or verdict.diagnosis in (o.CONVERGES, o.NOT_ASYMPTOTIC, o.CANCELLATION)
    ):
        return limit
    if verdict.diagnosis == o.FLOOR:
        return Verdict(
            INCONCLUSIVE, o.DOUBTFUL_LIMIT, "the error is levelling off, so the limit may be wrong; add finer levels"
        )
    return verdict


def anchored(trials: Trials, plan: Plan, study: Study, joint: Study) -> Study:
    """A one-variable study in the light of the joint one, which alone can see a wrong limit."""
    if study.status == FAIL or trials.solver.geometric:
        return study
    if joint.diagnosis in (o.WRONG_SOLUTION, o.DIVERGENCE, o.STOPPED):
        message = f"under joint refinement, {joint.message}"
        return replace(study, status=joint.status, diagnosis=joint.diagnosis, message=message, location=joint.location)
    finest = joint.levels[-1].orders
    falling = all((finest[norm] or 0.0) > min(joint.expected_order, 1) / 2 for norm in ("max", "l2"))
    limit_is_right = joint.status == PASS or joint.diagnosis in (o.VANISHED, o.ROUND_OFF, o.CANCELLATION, o.ROUGH_DATA)
    limit_is_right |= falling and joint.diagnosis != o.DOUBTFUL_LIMIT
    if study.status == PASS and not limit_is_right:
        message = f"{study.message}, but under joint refinement {joint.message}"
        return replace(study, status=INCONCLUSIVE, diagnosis=joint.diagnosis, message=message)
    if study.diagnosis == o.FLOOR and limit_is_right and not cancels_other(trials, plan):
        fixed = "M" if plan.vary == "time" else "N"
        message = f'the error levels off at a floor from the other variable; raise {fixed}, or set other = "cancel"'
        return replace(study, message=message)
    if joint.reference == "self":
        return replace(study, method=f"{study.method} Nothing here can show that it converges to the right equation.")
    return study
