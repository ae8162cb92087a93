"""Whether a problem's data are smooth enough for a scheme to show its order."""

from dataclasses import dataclass

import numpy as np

from ..formulas.algebra import Expr
from ..formulas.evaluation import evaluate
from ..formulas.expressions import is_smooth, jumps
from ..models.model import Model
from ..models.parts import EndValue, Equation
from ..models.start import Start
from ..problem import Problem
from .kinks import keeps_kinks

NEARLY_ZERO = 1e-8  # Data that are this share of their size at a front were meant to be 0 there.
# One-sided differences give a slope to the first share, and the equation to the second.
_SAME_SLOPE, _BALANCED = 1e-4, 1e-3
# Such data may lower a scheme's order to these, and no further.
_WITH_A_JUMP, _WITH_UNKNOWN_CORNERS, _WITH_A_WRONG_SLOPE, _WITH_A_CORNER = 0.2, 0.5, 0.8, 1.2


@dataclass(frozen=True)
class Roughness:
    reason: str
    lowest_order: float  # a correct scheme may drop to about this order, and no further
    severe: bool
    is_in_a_corner: bool = False  # The data are smooth, and may only break the equation itself at an end.

    @property
    def warnings(self) -> list[str]:
        return [f"{self.reason}, so the order may drop"] * self.severe


def roughness(model: Model) -> Roughness | None:
    """Return why the data may lower a scheme's order, if they may. A restart leaves only what does not smooth out."""
    if model.solution is not None:
        return None
    in_equations = [equation.residual for equation in model.equations.values()]
    if model.elapsed:
        return _of_formulas(in_equations) or _lasting(model)
    if model.short_form:
        return _in_the_papers_form(model.short_form)
    at_the_ends = Roughness(
        "the initial data need not satisfy the equations at the ends", _WITH_UNKNOWN_CORNERS, False, True
    )
    found = _of_formulas([*(field.initial.expr for field in model.fields.values()), *in_equations])
    found = found or _lasting(model) or at_the_ends
    if broken := _broken_conditions(model):
        listed = " or ".join(f"{each.text} ({each.key})" for each in broken)
        return Roughness(f"the initial data do not meet {listed}", found.lowest_order, True)
    return found


def _lasting(model: Model) -> Roughness | None:
    if keeps_kinks(model):
        return Roughness("a field that does not diffuse keeps a kink", _WITH_UNKNOWN_CORNERS, False)
    if model.pulse_times:
        reason = "the values after a pulse need not satisfy the equations at the ends"
        return Roughness(reason, _WITH_UNKNOWN_CORNERS, False, True)
    return None


def _broken_conditions(model: Model) -> list[Equation]:
    """Return the end conditions, and the second ones that hold a front, that the initial data break.

    The data of a steady field, or of one that starts with no width, are only a guess. A condition with a time
    derivative says how something changes, and is NaN here.
    """
    start, broken = Start(model), []
    for name, field in model.fields.items():
        left, right = start.places[list(field.ends)]
        size = np.abs(field.initial(np.linspace(left, right, 201))).max()
        # What may be left of a value or a slope that is meant to be 0, as in the paper's form.
        slack = {"": NEARLY_ZERO * size, "_x": _SAME_SLOPE * size / (right - left) if left < right else 0.0}
        own = {
            word: probe for word, probe in model.probes.items() if isinstance(probe, EndValue) and probe.field == name
        }
        conditions = *field.conditions.values(), *(front.equation for front in model.fronts.values())
        for condition in () if field.is_steady or left == right else conditions:
            residual = evaluate(condition.residual, start.numbers)
            moved = [
                start.numbers | {word: start.numbers[word] + slack.get(own[word].derivative, 0.0)}
                for word in condition.names & own.keys()
            ]
            terms = sum(abs(evaluate(term.expr, start.numbers)) for term in condition.terms)
            allowed = _SAME_SLOPE * terms + sum(abs(evaluate(condition.residual, each) - residual) for each in moved)
            if moved and abs(residual) > allowed:
                broken.append(condition)
    return list(dict.fromkeys(broken))


def _of_formulas(formulas: list[Expr]) -> Roughness | None:
    if any(map(jumps, formulas)):
        return Roughness("a formula has a jump", _WITH_A_JUMP, False)
    return (
        None
        if all(map(is_smooth, formulas))
        else Roughness("a formula or the data have a kink", _WITH_A_WRONG_SLOPE, False)
    )


def _in_the_papers_form(problem: Problem) -> Roughness | None:
    width, size = problem.h0 - problem.g0, np.abs(problem.initial_sample[1]).max()
    ends = [(problem.h0, -1.0, problem.mu2, "the front")]
    if problem.geometry == "two-front":
        ends.append((problem.g0, 1.0, problem.mu1, "the left front"))
    for place, _, _, name in ends:
        if abs(value := problem.initial(place)) > NEARLY_ZERO * size:
            return Roughness(f"the initial data are {value:.4g} at {name}, not 0", _WITH_A_JUMP, True)
    if problem.geometry != "two-front":
        value, slope, _ = _derivatives(problem, 0.0, 1.0)
        found, scale = (value, size) if problem.left_kind == "value" else (slope, size / width)
        if abs(found - problem.left(0.0)) > _SAME_SLOPE * scale:
            lowest = _WITH_A_JUMP if problem.left_kind == "value" else _WITH_A_WRONG_SLOPE
            return Roughness(f"the initial data do not have the {problem.left_kind} set at x = 0", lowest, True)
    if found := _of_formulas([formula.expr for formula in (problem.initial, problem.reaction, problem.left)]):
        return found
    for place, inward, mu, name in ends:
        _, slope, second = _derivatives(problem, place, inward)
        curvature = problem.d * (problem.dimension - 1) * slope / problem.h0 if problem.dimension > 1 else 0.0
        terms = np.array([problem.d * second, curvature, -mu * slope**2, problem.reaction(0.0, place, 0.0)])
        if not abs(terms.sum()) <= _BALANCED * np.abs(terms).max():
            return Roughness(f"the initial data do not satisfy the equation at {name}", _WITH_A_CORNER, False, True)
    return None


def _derivatives(problem: Problem, place: float, inward: float) -> tuple[float, float, float]:
    """Return the initial data and two derivatives, from one side."""
    step = inward * 1e-3 * (problem.h0 - problem.g0)
    values = problem.initial(place + step * np.arange(5))
    slope, second = np.array([[-25, 48, -36, 16, -3], [35, -104, 114, -56, 11]]) @ values / 12
    return values[0], slope / step, second / step**2
