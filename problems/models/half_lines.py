"""How a domain that reaches to infinity is cut off.

The cut keeps its distance from the outermost finite end, so no front can run into it. The distance here is a first
guess from the data. `harness/running/far_ends.py` checks it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..formulas.algebra import INFINITIES, Expr
from ..formulas.evaluation import evaluate
from ..formulas.expressions import number, symbol_names, x
from ..formulas.pieces import smooth_pieces
from .parts import AT_SOURCE, INF_DISTANCE, Field, Integral, KernelIntegral, Term, probes_in
from .start import Start
from .vocabulary import Vocabulary, moved

if TYPE_CHECKING:
    from .model import Model

_DIFFUSION_LENGTHS = 9  # Beyond so many times sqrt(D T), a change has fallen to erfc(4.5) = 2e-10.
_DECAY_LENGTHS = 22  # and beyond so many times the length over which a steady field falls by e, to 3e-10
_WIDTHS = 12  # of the finite part, where the equation has no length of its own
# Data are flat from such a share of their size, within so many widths. A slow tail must not decide the distance.
_FLAT = (1e-10, 100), (1e-2, 1e6)
_BEYOND_A_PEAK = 1.1
_FAR_OUT = np.array([1e6, 1e9])


def has_far_ends(model: "Model") -> bool:
    return not model.short_form and (model.ends[0].is_far or model.ends[-1].is_far)


def finite_width(model: "Model") -> float:
    """Return the size of what lies between the finite ends at t = 0, or else 1."""
    places = Start(model).places[[not (end.is_far or end.is_cut) for end in model.ends]]
    return float(places.size and (np.ptp(places) or np.abs(places).max())) or 1.0


@np.errstate(all="ignore")
def guessed_distance(model: "Model") -> float:
    """Return a distance beyond which every field should keep its value far away until T."""
    near = model.altered(values=tuple((model.parameters | {INF_DISTANCE: (width := finite_width(model))}).items()))
    lengths = [
        _extent_of_the_data(near, field, side, width) + max(_spread(near, field, side, width), default=0.0)
        for field in model.fields.values()
        for side in range(2)
        if model.ends[field.ends[side]].is_far
    ]
    return float(f"{max(lengths) or width:.2g}")


def _extent_of_the_data(model: "Model", field: Field, side: int, width: float) -> float:
    """Return how far beyond the last finite end the data vary, or a formula has a peak or a switch."""
    outward = 2 * side - 1
    start = Start(model).places[field.ends[side]] - outward * width
    found = [_BEYOND_A_PEAK * outward * (place - start) for place in _peaks_and_switches(model, field)]
    for share, farthest in () if field.is_steady else _FLAT:
        distances = width * np.append(0.0, np.geomspace(1e-3, farthest, 400))
        values = field.initial(start + outward * distances)
        found += list(distances[np.abs(values - values[-1]) > share * np.nanmax(np.abs(values))])
    return float(max([0.0, *found]))


def _peaks_and_switches(model: "Model", field: Field) -> Iterator[float]:
    known = model.parameters | dict(field.initial.values)
    for expr in (field.initial.expr, *(term.expr for term in field.equation.terms)):
        for bound in {bound for piece in smooth_pieces(expr, x, INFINITIES) for bound in piece.bounds}:
            if symbol_names(bound) <= {"t", *known}:
                places = np.ravel(evaluate(bound, known | {"t": np.linspace(0, model.T, 11)}))
                yield from places[np.isfinite(places)]


def _spread(model: "Model", field: Field, side: int, width: float) -> Iterator[float]:
    """Yield the distances over which a change in the field may be felt."""
    sample, equation = Start(model).sampler(field.regions[-side]), field.equation

    def largest(expr: Expr) -> float:
        values = sample(expr)
        return float(values[np.isfinite(values)].max(initial=0.0))

    rate, reaction, drift, spread = (equation.coefficient(field.name + each) for each in ("_t", "", "_x", "_xx"))
    if any(isinstance(probe, KernelIntegral) for probe in probes_in(model.probes, [equation.residual]).values()):
        yield _WIDTHS * width
    if field.is_steady:
        decay = math.sqrt(largest(-reaction / spread)) if spread != 0 else 0.0
        yield _DECAY_LENGTHS / decay if decay else _WIDTHS * width
        return
    diffusivity, growth = largest(-spread / rate), largest(-reaction / rate)
    speed = largest((2 * side - 1) * drift / rate) + 2 * math.sqrt(diffusivity * growth)
    yield _DIFFUSION_LENGTHS * math.sqrt(diffusivity * model.T) + speed * model.T


def require_decay(model: "Model", expr: Expr) -> None:
    """Refuse an integral over a half-line whose integrand is known not to vanish far away."""
    vocabulary = Vocabulary.of(model)
    for probe in (each for each in probes_in(model.probes, [expr]).values() if isinstance(each, Integral)):
        for end, region in ((0, 0), (len(model.ends) - 1, len(model.ends) - 2)):
            if model.ends[end].is_far and region in probe.regions:
                far = vocabulary.far_away(moved(probe.integrand, "", AT_SOURCE, vocabulary), end)
                if symbol_names(far) <= model.parameters.keys() and (value := evaluate(far, model.parameters)):
                    raise InputError(f"integral({probe.text}) diverges, since its integrand is {value:g} far away")


@np.errstate(all="ignore")
def with_its_decay(field: Field, vocabulary: Vocabulary) -> Field:
    """Return the field with a condition at its cut that allows for a decay like a power.

    A steady field in n > 2 dimensions nears its value far away like r^(2 - n), so no cut would be far enough. But
    u + r u_r / (n - 2) has that value at every r.
    """
    end, name = field.ends[1], field.name
    if not (field.right and field.is_steady and field.order == 2 and (name, end) in vocabulary.far_values):
        return field
    power = x * field.equation.coefficient(f"{name}_x") / field.equation.coefficient(f"{name}_xx") - 1
    if symbol_names(power) - {"x", *vocabulary.values}:
        return field
    powers = evaluate(power, {**vocabulary.values, "x": _FAR_OUT}) + 0 * _FAR_OUT
    if not (powers[0] > 0 and math.isclose(*powers)):
        return field
    value, slope = (vocabulary.end_value(name, suffix, end) for suffix in ("", "_x"))
    expr = field.right.coefficient(str(value)) * vocabulary.ends[end].position * slope / number(round(powers[0], 9))
    term = Term(f"{vocabulary.variable}*{name}_{vocabulary.variable}/{powers[0]:g}", "left", expr, "decay")
    return replace(field, right=replace(field.right, terms=(*field.right.terms, term)))
