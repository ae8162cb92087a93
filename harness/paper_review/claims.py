"""Each claim of the paper's section 4, beside what was measured."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ...problems.theory.fates import SPREADING, VANISHING
from ..cases.case import Case
from ..convergence.status import PASS
from ..spreading.theory import theory
from .figure_settings import EXPERIMENTS

# The numbers that the paper prints, by figure.
_CRITICAL_SIZES = {1: 1.11, 2: 1.92, 4: 4.13, 7: 1.70}
# The paper prints these brackets of its thresholds.
_INTERVALS = {3: (0.30, 0.40), 6: (0.40, 0.45), 9: (1.40, 1.50), 10: (1.45, 1.60)}
# The plots are read to this much. On a disc the speed nears its limit only like 1/t.
_LIMIT_TOLERANCE, _SPEED_TOLERANCE, _AT_REST = 0.01, 0.05, 1e-3


@dataclass(frozen=True)
class Claim:
    example: str
    figure: int
    claim: str
    measured: str
    holds: bool


_Finding = tuple[str, str, bool]


def assess(cases: Mapping[int, Case], found: Mapping[Any, Any]) -> Iterator[Claim]:
    """Yield each of the paper's claims, with what was measured of it.

    `found` holds the runs by (figure, value), and the thresholds by ("equation" or "scheme", figure).
    """
    for number, experiment in EXPERIMENTS.items():
        runs = [found[number, value] for value in experiment.values or [None]]
        findings = _family(number, cases[number], found) if experiment.values else _single(number, cases[number], found)
        passed = [
            check.status == PASS for run in runs for check in run.checks if check.name in ("positivity", "monotonicity")
        ]
        guarantee = (
            "u stays positive and the fronts monotone",
            f"{sum(passed)} of {len(passed)} checks pass",
            all(passed),
        )
        for claim, measured, holds in (*findings, guarantee):
            yield Claim(experiment.case.split("-")[1], number, claim, measured, bool(holds))


def _single(number: int, case: Case, found: Mapping[Any, Any]) -> Iterator[_Finding]:
    run, known = found[number, None], theory(case)
    state, fate, speed, size = run.state, run.fate, run.path.h_speed[-1], known.critical_size
    assert size is not None and known.speed is not None and known.ceiling is not None
    when, claimed = f"at t = {state.t:g}", SPREADING if case.name.endswith(SPREADING) else VANISHING
    if printed := _CRITICAL_SIZES.get(number):
        yield f"the critical size is {printed:.2f}", f"{size:.6f}", abs(size - printed) <= 0.005
    yield f"the run is {claimed}", f"{fate.verdict}, shown at t = {fate.t:.3g}", fate.verdict == claimed
    if claimed == SPREADING:
        capacity, peak = known.ceiling, state.w.max()
        yield (
            f"u tends to the capacity {capacity:.4g}",
            f"max u = {peak:.6f} {when}",
            abs(peak / capacity - 1) < _LIMIT_TOLERANCE,
        )
        steady = abs(speed / known.speed - 1) < _SPEED_TOLERANCE
        yield "the front tends to a constant speed", f"{speed:.4f} {when}; semi-wave {known.speed:.4f}", steady
        return
    yield "u tends to 0", f"max u = {state.w.max():.1e} {when}", state.w.max() < _AT_REST
    if case.problem.geometry == "two-front":
        yield "the fronts tend to finite limits", f"h = {state.h:.4f}, h' = {speed:.1e} {when}", speed < _AT_REST
    else:
        yield (
            "h stays below the critical size",
            f"h = {state.h:.4f} {when}; size {size:.4f}",
            state.h < size and fate.verdict == VANISHING,
        )
    if number == 2:
        other = found["fast front"].fate.verdict
        yield "h0 below the critical size implies vanishing", f"with mu = 10 the run is {other}", other == VANISHING


def _family(number: int, case: Case, found: Mapping[Any, Any]) -> Iterator[_Finding]:
    experiment, (low, high) = EXPERIMENTS[number], _INTERVALS[number]
    equation, scheme = found["equation", number], found["scheme", number]
    claim = f"{experiment.parameter}* lies between {low:.2f} and {high:.2f}"
    yield (
        claim,
        f"{equation.estimate:.5g} (scheme: {scheme.estimate:.4g})",
        low < equation.lower and equation.upper < high,
    )
    if number == 9:
        other = found["other rate"]
        yield "the same, read with u(2 - u)", f"{other.estimate:.5g}", low < other.lower and other.upper < high
    gaps, resting = [], []
    for value in experiment.values:
        run = found[number, value]
        if run.fate.verdict == SPREADING:
            wave = theory(case.problem.replace(**{str(experiment.parameter): value})).speed
            gaps.append(abs(run.path.h_speed[-1] / wave - 1))
        else:
            resting.append(run.path.h_speed[-1])
    when = f"at t = {experiment.T:g}"
    yield (
        "h' tends to a constant when it spreads",
        f"within {max(gaps):.1%} of the semi-wave {when}",
        max(gaps) < _SPEED_TOLERANCE,
    )
    yield "h' tends to 0 when it vanishes", f"at most {max(resting):.1e} {when}", max(resting) < _AT_REST
