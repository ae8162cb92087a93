"""A manufactured solution for any model. It has the sizes of the model's own, and takes both signs and directions."""

from collections.abc import Collection
from itertools import cycle

import numpy as np

from ....problems.formulas.expressions import symbol_names
from ....problems.models.model import Model
from ....problems.models.parts import EndValue, Equation
from ....schemes.interface.model_state import ModelState, ends_at
from ....schemes.interface.profile import Profile
from .designs import FAINT, FAST, SLOW, with_unit_of_time

# Each has one value or slope at one end, and none of the others. Without its own slope, a solution is even at an end.
_LEFT_VALUE, _RIGHT_VALUE, _MIDDLE = "cos(pi*z/2)^2", "sin(pi*z/2)^2", "sin(pi*z)^2"
_LEFT_SLOPE, _RIGHT_SLOPE = "2/pi*sin(pi*z/2)*cos(pi*z/2)^2", "(-2/pi)*cos(pi*z/2)*sin(pi*z/2)^2"
_HEIGHTS = FAST.middle, SLOW.middle, FAINT.middle
_SWAY = "(1 + 0.3*sin(1.7*s))"  # of whatever no condition sets
_CHANGE_OF_SIGN = "cos(2.3*s)"
# A front sets out, turns and passes its start. Two of these shares of the narrowest region cannot close it.
_TRAVELS, _THERE_AND_BACK = (0.21, -0.13, 0.17, -0.09), "sin(3.9*s)"
_MISS = 0.2  # of a field's size: by so much it misses an end condition that takes a source, other than on an axis
_BESIDE_AN_END = 1e-4  # in z; a difference over this gives a slope to three digits


def any_solution(model: Model, typical: ModelState, with_sources: Collection[str], *, signed: bool) -> dict[str, str]:
    """Return a formula for each unknown, near this `typical` state.

    It meets each end condition that simply sets a value or a slope, but for those whose keys are `with_sources`.
    """
    ends = ends_at(model, typical.t, typical.numbers)
    room = float(np.diff([0.0, *ends] if model.dimension > 1 and ends[0] else ends).min())
    fronts = {
        name: f"{place:.6g} {'-+'[travel > 0]} {abs(travel) * room:.3g}*{_THERE_AND_BACK}"
        for (name, place), travel in zip(typical.fronts.items(), cycle(_TRAVELS), strict=False)
    }
    scalars = {name: f"{value:.3g}*{_SWAY}" for name, value in typical.scalars.items()}
    numbers = {name: with_unit_of_time(formula, model.T) for name, formula in (fronts | scalars).items()}
    return numbers | {
        name: _field(model, name, profile, height.signed if signed else None, with_sources)
        for (name, profile), height in zip(typical.fields.items(), cycle(_HEIGHTS), strict=False)
    }


def _field(model: Model, name: str, profile: Profile, height: str | None, with_sources: Collection[str]) -> str:
    field, size = model.fields[name], float(np.abs(profile.w).max())
    left, right = (model.ends[end].name for end in field.ends)
    middle = f"{size:.3g}*({height} - 0.5)" if height else f"{size / 4:.3g}*{_SWAY}"
    parts = [f"{with_unit_of_time(middle, model.T)}*{_MIDDLE}"]
    for condition, z, inward, shapes in (
        (field.left, 0.0, _BESIDE_AN_END, (_LEFT_VALUE, _LEFT_SLOPE)),
        (field.right, 1.0, -_BESIDE_AN_END, (_RIGHT_VALUE, _RIGHT_SLOPE)),
    ):
        at, beside = profile.at(np.array([z, z + inward]))
        value, slope = (with_unit_of_time(f"{each:.3g}*{_SWAY}", model.T) for each in (at, (beside - at) / inward))
        derivative, data = _what_it_sets(model, name, condition)
        if condition and condition.key in with_sources and not (model.dimension > 1 and z == profile.left == 0):
            miss = _MISS * size / (profile.right - profile.left if derivative else 1)
            data = f"({data} + {miss:.3g})*{with_unit_of_time(_CHANGE_OF_SIGN if height else _SWAY, model.T)}"
        value = data if derivative == "" else value
        if derivative == "_x":
            slope = data if data == "0" else f"({data})*(({right}) - ({left}))"
        parts += [f"({each})*{shape}" for each, shape in zip((value, slope), shapes, strict=True) if each != "0"]
    return " + ".join(parts)


def _what_it_sets(model: Model, name: str, condition: Equation | None) -> tuple[str | None, str]:
    """Return the derivative that a condition such as u_x = -q sets, and the text that it sets it to."""
    if condition is None:
        return None, ""
    first, *others = (term for term in condition.terms if term.kind != "source")
    probe, known = model.probes.get(str(first.expr)), {"t", *model.parameters, *model.numbers}
    is_plain = all(term.side == "right" and symbol_names(term.expr) <= known for term in others)
    if isinstance(probe, EndValue) and probe.field == name and is_plain:
        return probe.derivative, " + ".join(term.text for term in others) or "0"
    return None, ""
