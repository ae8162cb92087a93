"""A model with further ends, which split its regions where the solution is not smooth, or where it spreads out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...problems.formulas.algebra import ZERO, Constant, Expr, Symbol
from ...problems.formulas.expressions import rebuilt, substitute
from ...problems.formulas.functions import Within
from ...problems.models.half_lines import finite_width, has_far_ends
from ...problems.models.inflow import drift
from ...problems.models.model import Model
from ...problems.models.parts import INF_DISTANCE, Cut, End, EndValue, Equation, Field, Probe, Term, Unknown
from ...problems.models.vocabulary import Vocabulary
from ...problems.theory.kinks import most_cuts
from ..interface.model_state import ends_at

_GRADING, _MOST_GRADED = 4, 5  # Each region of a half-line is this many times as far out as the last.
_DISTANCE = Symbol(INF_DISTANCE)


def cut_name(index: int) -> str:
    return f"cut[{index}]"


def with_cuts(model: Model, t: float, numbers: Mapping[str, float], cuts: Sequence[Cut]) -> Model:
    """Return the same equations with an end at each cut. One that is carried is a front, with the flow as its law."""
    if not (cuts or has_far_ends(model)):
        return model
    fixed = (*model.ends, *graded_ends(model))
    placed = list(zip(ends_at(model.altered(ends=fixed), t, dict(numbers)), fixed, strict=True))
    placed += [(cut.place, _end(model, cut_name(index), cut)) for index, cut in enumerate(cuts)]
    model = _renumbered(model, ends := _in_order(placed))
    vocabulary, fronts = Vocabulary.of(model), []
    for place, end in (pair for pair in placed if pair[1].carrier and pair[1].speed != 0):
        flow = vocabulary.at_end(drift(model.fields[end.carrier]), ends.index(end))
        law = Equation(f"fronts.{end.name}.equation", "", (Term("", "left", end.speed - flow),))
        fronts.append(Unknown(end.name, law, place, ends.index(end)))
    return model.altered(unknowns=(*model.unknowns, *fronts), probe_table=tuple(vocabulary.probes.items()))


def split_at_places(model: Model, numbers: Mapping[str, float], places: Sequence[float]) -> Model:
    """Return the same equations with a fixed end at each of these places. No front may cross one."""
    placed = list(zip(ends_at(model, 0.0, dict(numbers)), model.ends, strict=True))
    placed += [(place, End(f"{place!r}", Constant(place), ZERO, is_cut=True)) for place in places]
    return _renumbered(model, _in_order(placed)) if places else model


def _in_order(placed: list[tuple[float, End]]) -> tuple[End, ...]:
    return tuple(end for _, end in sorted(placed, key=lambda pair: pair[0]))


def graded_ends(model: Model) -> list[End]:
    """Return ends that split a half-line into regions which widen toward its cut."""
    if not has_far_ends(model) or most_cuts(model):  # A kink would run into them.
        return []
    count = min(int(math.log(model.parameters[INF_DISTANCE] / finite_width(model), _GRADING) + 1e-9), _MOST_GRADED)
    return [
        End(f"{far.name}[{k}]", substitute(far.position, {_DISTANCE: _DISTANCE / _GRADING**k}), far.speed, is_cut=True)
        for far in model.ends
        for k in range(1, count + 1)
        if far.is_far
    ]


def _end(model: Model, name: str, cut: Cut) -> End:
    if drift(model.fields[cut.carrier]) == 0:
        return End(name, Constant(cut.place), ZERO, is_cut=True, carrier=cut.carrier)
    return End(name, Symbol(name), Symbol(f"{name}_t"), is_cut=True, carrier=cut.carrier)


def _renumbered(model: Model, ends: tuple[End, ...]) -> Model:
    """Return the model on these ends, which include its own."""
    new = list(map(ends.index, model.ends))

    def unknown(each: Field | Unknown) -> Field | Unknown:
        if isinstance(each, Field):
            return replace(each, ends=(new[each.ends[0]], new[each.ends[1]]))
        return each if each.end is None else replace(each, end=new[each.end])

    def probe(each: Probe) -> Probe:
        if isinstance(each, EndValue):
            return replace(each, end=new[each.end])
        return replace(each, regions=tuple(part for old in each.regions for part in range(new[old], new[old + 1])))

    def piece(node: Expr) -> Expr:
        return Within(new[node.args[0]], new[node.args[1]], *node.args[2:]) if node.func is Within else node

    model = model.with_terms(
        lambda equation: tuple(replace(each, expr=rebuilt(each.expr, piece)) for each in equation.terms)
    )
    probes = tuple((word, probe(each)) for word, each in model.probe_table)
    return model.altered(ends=ends, unknowns=tuple(map(unknown, model.unknowns)), probe_table=probes)
