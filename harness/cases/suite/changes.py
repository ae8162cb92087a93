"""Ways to change a user's own problem. Each gives settings as --set takes them, so the user can repeat it."""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import cycle

from ....problems.formulas.algebra import Symbol
from ....problems.formulas.expressions import nodes, split_factors, symbol_names
from ....problems.formulas.functions import Power
from ....problems.formulas.parser import NAME
from ....problems.formulas.spelling import plain
from ....problems.keywords import unused_parameters, words
from ....problems.models.model import Model
from ....problems.problem import NUMBER_KEYS, assign
from ....problems.theory.switches import formulas_of
from ....schemes.interface.model_state import domains_at
from ..abilities import Abilities
from .designs import short

Settings = dict[str, float | str]

# Neighbours move apart, and no two have a simple ratio. They are mild, so that the model keeps its character.
_FACTORS = 1.37, 0.71, 1.62, 0.83, 1.21, 0.59, 1.49, 0.77, 1.13, 0.65, 1.29, 0.89
_APART = 1.07  # A value that lands on 1, or on another, is moved on by this factor.


def changed(model: Model, settings: Mapping[str, float | str]) -> Model:
    """Return the model with these settings. Its [properties] go, since they were stated for the values as written."""
    make, keywords = model.recipe
    keywords = {key: given for key, given in keywords.items() if key != "properties"}
    for name, value in settings.items():
        keywords = assign(keywords, name, value)
    return make(**keywords).model


def in_words(settings: Mapping[str, float | str]) -> str:
    return ", ".join(
        f"{name} = {value if isinstance(value, str) else f'{value:g}'}" for name, value in settings.items()
    )


def changeable(model: Model, solver: Abilities, kept: Collection[str] = ()) -> dict[str, float]:
    """Return the parameters, other than T, that can be set without changing one that the solver does not follow.

    A scheme may compute a parameter from others as the case does, so it is never given another value for that one.
    """
    keywords, values = model.recipe.keywords, model.as_written.parameters
    given = {plain(name).strip(): written for name, written in keywords.get("parameters", {}).items()}
    given |= {key: keywords[key] for key in NUMBER_KEYS if key in keywords and key not in given}
    made_from = {name: words(written) & values.keys() for name, written in given.items()}
    fixed = {name for name in given if name in kept or not solver.takes(name)}
    for name in reversed(given):  # Each is made only from those before it.
        fixed |= made_from[name] if name in fixed else set()
    fixed |= {"T", *unused_parameters(model), *(name for name in given if made_from[name] and solver.can_be_restarted)}
    return {name: values[name] for name in given if name not in fixed}


def moved(model: Model, values: Mapping[str, float], strength: float) -> Settings:
    """Return these values off 1 and apart from each other. A negative `strength` moves each the other way.

    A whole exponent stays whole, since a solver need not take fractional powers of a value that rounds below 0.
    """
    powers = [node for expr in formulas_of(model) for node in nodes(expr) if node.func is Power]
    exponents = set().union(*(symbol_names(node.args[1]) for node in powers))
    found: dict[str, float] = {}
    for (name, value), factor in zip(values.items(), cycle(_FACTORS), strict=False):
        if name in exponents and value % 1 == 0:
            found[name] = value - 1 if strength < 0 and value > 1 else value + 1
            continue
        new = short(value * factor**strength)
        while new and abs(new) in (1, *map(abs, found.values())):  # each pass moves it past one of these
            new = short(new * _APART)
        found[name] = new
    return {**found}


def reversible(model: Model, names: Iterable[str]) -> list[str]:
    """Return the parameters whose sign says which way a front moves, as that of mu does.

    Such a one stands in the laws of fronts alone, as a plain factor of the speed. So the model passes through a front
    at rest when it changes sign, as it would not for a latent heat.
    """
    laws = [front.equation for front in model.fronts.values()]
    elsewhere = set().union(*(each.names for each in model.equations.values() if each not in laws))
    rates = {f"{name}_t" for name in model.fronts}

    def is_a_factor(name: str) -> bool:
        terms = [term.expr for law in laws for term in law.terms if name in symbol_names(term.expr)]
        parts = [split_factors(expr, {name})[1] for expr in terms]
        return set(parts) == {Symbol(name)} and not any(symbol_names(expr) & rates for expr in terms)

    return [name for name in names if name not in elsewhere and is_a_factor(name)]


def _domains(model: Model, starts: Mapping[str, float]) -> dict[str, tuple[float, float]]:
    return domains_at(model, 0.0, {name: each.initial for name, each in model.numbers.items()} | dict(starts))


def _data(model: Model) -> dict[str, tuple[str, str]]:
    """Return the key and the text of each field's initial data, where they are a formula and not a mere guess."""
    evolving = [name for name, field in model.fields.items() if not field.is_steady and model.solution is None]
    found = {name: model.written_start(name) for name in evolving}
    return {
        name: (key, plain(str(given))) for name, (key, given) in found.items() if isinstance(given, str | int | float)
    }


def _offset(model: Model, left: float) -> str:
    return f"({model.variable} {'-' if left > 0 else '+'} {abs(left):.15g})" if left else model.variable


def scaled_data(model: Model, factor: float) -> Settings:
    return {key: f"{factor:g}*({text})" for key, text in _data(model).values()}


def with_bumps(model: Model, heights: Mapping[str, float]) -> Settings:
    """Return initial data with a bump of this height in each field. It leaves the end conditions as they were."""
    domains, found = _domains(model, {}), {}
    for name, (key, text) in _data(model).items():
        left, right = domains[name]
        if name in heights and left < right:
            bump = f"{abs(heights[name]):.3g}*sin(pi*{_offset(model, left)}/{right - left:.15g})^4"
            found[key] = f"({text}) {'-' if heights[name] < 0 else '+'} {bump}"
    return found


def stretched(model: Model, factor: float) -> Settings:
    """Return other first places for the fronts that no parameter sets, with the initial data stretched to match."""
    written = {name: model.written_start(name) for name in model.fronts}
    starts = {
        name: short(factor * model.fronts[name].initial)
        for name, (_, given) in written.items()
        if not words(given) & model.as_written.parameters.keys() and model.fronts[name].initial
    }
    data, before, after = _data(model), _domains(model, {}), _domains(model, starts)
    if not starts or model.solution is not None:
        return {}
    found: Settings = {written[name][0]: place for name, place in starts.items()}
    for name, (key, text) in data.items():
        (old_left, old_right), (left, right) = before[name], after[name]
        if left < right:
            place = f"{_offset(model, left)}*{old_right - old_left:.15g}/{right - left:.15g}"
            new = dict.fromkeys(("x", model.variable), f"({old_left:.15g} + {place})" if old_left else f"({place})")
            new |= {front: f"({model.fronts[front].initial:.15g})" for front in starts}
            found[key] = re.sub(rf"(?<![\w.]){NAME}", lambda word, new=new: new.get(word[0], word[0]), text)
    return found
