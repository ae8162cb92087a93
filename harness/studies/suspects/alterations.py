"""Models with one thing wrong by a factor. The factor 1 leaves each as it was."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import sympy
from sympy import Symbol

from ....problems.formulas.expressions import Expr, substitute, x
from ....problems.formulas.formula import Formula
from ....problems.formulas.functions import Within
from ....problems.models.model import Model
from ....problems.models.parts import Field, Unknown

Place = tuple[str, int]  # a term: its equation's key, and its index there
_FACTOR = Symbol("factor[suspect]")


def _changed(model: Model, factor: float, places: Collection[Place], change: Callable[[Expr], Expr]) -> Model:
    changed = model.with_terms(
        lambda equation: tuple(
            replace(term, expr=change(term.expr)) if (equation.key, index) in places else term
            for index, term in enumerate(equation.terms)
        )
    )
    return changed.altered(values=tuple((model.parameters | {_FACTOR.name: float(factor)}).items()))


def terms_scaled(places: Collection[Place], model: Model, factor: float) -> Model:
    return _changed(model, factor, places, lambda expr: _FACTOR * expr)


def parameter_scaled(name: str, model: Model, factor: float) -> Model:
    return model.with_parameter_scaled(name, factor)


def final_time_scaled(model: Model, factor: float) -> Model:
    return model.lasting(model.T * factor)


def step_scaled(model: Model, factor: float) -> Model:
    """Every unknown takes a step of this many dt, while t itself is right."""
    rates = {rate: rate / _FACTOR for rate in (Symbol(f"{each.name}_t") for each in model.unknowns)}
    places = {(key, index) for key, equation in model.equations.items() for index in range(len(equation.terms))}
    return _changed(model, factor, places, lambda expr: substitute(expr, rates))


def _length(model: Model, name: str) -> Expr:
    left, right = (model.ends[end].position for end in model.fields[name].ends)
    return right - left


def power_scaled(places: Collection[Place], name: str, power: int, model: Model, factor: float) -> Model:
    """On the fixed domain of the field `name`, these terms are divided by this power of its length."""
    return _changed(model, factor, places, lambda expr: expr * _length(model, name) ** (power * (1 - _FACTOR)))


def _velocity(model: Model, field: Field, speeds: Mapping[int, Expr]) -> Expr:
    """That of the field's nodes, if these ends move so fast and the others stand still."""
    pieces = []
    for region in field.regions:
        left, right = model.ends[region].position, model.ends[region + 1].position
        piece = (speeds.get(region, 0) * (right - x) + speeds.get(region + 1, 0) * (x - left)) / (right - left)
        pieces.append(Within(region, region + 1, 0, piece) if len(field.regions) > 1 else piece)
    return sympy.Add(*pieces)


def _advection(model: Model, name: str, ends: Collection[int]) -> Expr:
    """What front fixing adds: at a fixed z, the rate of u is u_t plus this."""
    return _velocity(model, model.fields[name], {end: model.ends[end].speed for end in ends}) * Symbol(f"{name}_x")


def _added_to_rate(model: Model, factor: float, name: str, added: Expr) -> Model:
    equation, rate = model.fields[name].equation, Symbol(f"{name}_t")
    places = {(equation.key, index) for index in range(len(equation.terms))}
    return _changed(model, factor, places, lambda expr: substitute(expr, {rate: rate + added}))


def advection_scaled(name: str, ends: Collection[int], model: Model, factor: float) -> Model:
    return _added_to_rate(model, factor, name, (1 - _FACTOR) * _advection(model, name, ends))


def advection_power_scaled(name: str, ends: Collection[int], model: Model, factor: float) -> Model:
    strength = _length(model, name) ** (1 - _FACTOR)
    return _added_to_rate(model, factor, name, (1 - strength) * _advection(model, name, ends))


def fixed_rate_scaled(name: str, ends: Collection[int], model: Model, factor: float) -> Model:
    """The rate at a fixed z, as when this field's equation alone has the wrong dt."""
    return _added_to_rate(model, factor, name, (_FACTOR - 1) * (Symbol(f"{name}_t") + _advection(model, name, ends)))


def move_scaled(name: str, model: Model, factor: float) -> Model:
    """The front, whose law is h_t = speed, moves by a multiple of that speed. The advection takes the speed itself."""
    law, rate = model.fronts[name].equation, Symbol(f"{name}_t")
    excess = {index: end.speed.coeff(rate) * law.residual for index, end in enumerate(model.ends)}
    for field in model.fields.values():
        added = _velocity(model, field, excess) * Symbol(f"{field.name}_x")
        model = _added_to_rate(model, factor, field.name, added)
    return terms_scaled({(law.key, index) for index in range(1, len(law.terms))}, model, factor)


def start_scaled(name: str, model: Model, factor: float) -> Model:
    """A field's initial data, or the first value of a front or a scalar."""

    def scaled(each: Field | Unknown) -> Field | Unknown:
        if isinstance(each, Unknown):
            return replace(each, initial=factor * each.initial)
        return replace(each, initial=Formula(factor * each.initial.expr, each.initial.variables, each.initial.values))

    return model.altered(unknowns=tuple(scaled(each) if each.name == name else each for each in model.unknowns))


def case_parameter_scaled(name: str, model: Model, factor: float) -> Model:
    """The case as the user would set it, so that the initial data and the ends follow the parameter too."""
    make, keywords = model.recipe
    return make(**keywords).replace(**{name: factor * model.parameters[name]}).model.lasting(model.T)
