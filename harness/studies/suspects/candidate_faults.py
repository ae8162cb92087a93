"""Everything in a model that a solver may have got wrong by one factor, under the names that the user gave it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple

from ....problems.formulas.algebra import Add, Expr, Symbol, base_and_exponent, factors_of
from ....problems.formulas.expressions import derivative, split_factors, substitute, symbol_names, x
from ....problems.formulas.formula import Formula
from ....problems.formulas.functions import Power, Within
from ....problems.formulas.parser import NAME
from ....problems.formulas.spelling import plain
from ....problems.models.brackets import InnerTerm, calls_of, inner_terms, with_function_scaled, with_inner_term_scaled
from ....problems.models.model import Model
from ....problems.models.parts import EndValue, Equation, Field, Term, Unknown, probes_in
from ....problems.wording import listed

_ADVECTION = "the advection that front fixing adds"
Place = tuple[str, int]  # a term: its equation's key, and its index there
_FACTOR = Symbol("factor[suspect]")


class Family(NamedTuple):
    """What a candidate shares with its counterparts in other cases, whose terms have other names."""

    nature: str  # of a term, such as "_xx" or "source"; or else "parameter", "start", "clock" and so on
    table: str = ""
    row: str = ""
    parameter: str = ""  # or the text of a term inside brackets
    is_power: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidate:
    """One thing that may be wrong by a factor. `altered` gives the model in which it is."""

    equation: str
    term: str
    what: str  # the subject of a sentence that goes on "acts twice as strongly"
    where: str = ""  # what that sentence starts with, such as "in the equation for u"
    family: Family
    altered: Callable[[Model, float], Model]
    kind: str = "term"  # or "value", "power", or "rate" for a left side, which `altered` divides by the factor
    power: int = 0  # of the domain's length, as it should be
    places: frozenset[Place] = frozenset()  # if it scales these terms and does nothing else
    names: frozenset[str] = frozenset()  # the symbols in them
    holders: frozenset[Place] = frozenset()  # the terms that it stands in, if it is a parameter or inside brackets

    def subject(self, what: str = "") -> str:
        return ", ".join(filter(None, (self.where, what or self.what)))


def candidate_faults(model: Model) -> list[Candidate]:
    """Return every candidate fault of the model, the plainest first.

    Of two that are the same alteration, only the first is listed.
    """
    every = [each for key in model.equations for each in _of_equation(model, key)]
    every += [*_of_parameters(model), *_of_all_fronts(every), *_of_front_fixing(model), *_of_the_start(model)]
    every += [*_of_the_clock(model), *_of_brackets(model), *_of_functions(model), *_of_all_integrals(every)]
    distinct: dict[object, Candidate] = {}
    for candidate in every:
        distinct.setdefault(candidate.places or candidate, candidate)
    return sorted(distinct.values(), key=lambda candidate: candidate.kind == "power")


def _where(equation: Equation) -> str:
    table, name, row = equation.place
    if table == "pulses":
        return f"in the pulse {row}, for {name}"
    return f"in the equation for {name}" if row == "equation" else f"in the {row} end condition of {name}"


def _derivatives(model: Model, term: Term) -> dict[str, str]:
    """Return the derivatives that the term holds, such as "_xx", each with its field."""
    names = symbol_names(term.expr)
    found = {suffix: name for name in model.fields for suffix in ("_x", "_xx", "_t") if name + suffix in names}
    rates = [name for name in model.numbers if f"{name}_t" in names]
    found |= {"_t": rates[0]} if rates else {}
    probes = [probe for word, probe in model.probes.items() if word in names and isinstance(probe, EndValue)]
    return found | {probe.derivative: probe.field for probe in probes if probe.derivative}


def _integrated_fields(model: Model, term: Term) -> list[str]:
    """Return the fields on whose domains the term's integrals are taken."""
    regions = {
        r for p in probes_in(model.probes, [term.expr]).values() if not isinstance(p, EndValue) for r in p.regions
    }
    return [name for name, field in model.fields.items() if regions == set(field.regions)]


def _nature(model: Model, term: Term) -> str:
    if term.kind != "written":
        return term.kind
    return next((suffix for suffix in ("_t", "_xx", "_x") if suffix in _derivatives(model, term)), "plain")


def _joined(terms: Sequence[Term]) -> str:
    return " + ".join(dict.fromkeys(term.text for term in terms)).replace("+ -", "- ")


def _of_equation(model: Model, key: str) -> Iterator[Candidate]:
    terms, (table, name, row) = model.equations[key].terms, model.equations[key].place
    natures = [_nature(model, term) for term in terms]

    def group(indices: Sequence[int], text: str, subject: str, nature: str, kind: str = "term") -> Candidate:
        places = frozenset((key, index) for index in indices)
        return Candidate(
            equation=name,
            term=text,
            what=subject,
            where=_where(model.equations[key]),
            family=Family(nature, table, row),
            altered=partial(terms_scaled, places),
            kind=kind,
            places=places,
            names=frozenset().union(*(symbol_names(terms[index].expr) for index in indices)),
        )

    def with_power(indices: Sequence[int], text: str, subject: str) -> Iterator[Candidate]:
        nature = natures[indices[0]]
        yield (scaled := group(indices, text, subject, nature))
        field = _derivatives(model, terms[indices[0]]).get("_x" if nature == "curvature" else nature)
        if field in model.fields and nature != "_t":
            power = 2 if nature == "curvature" else nature.count("x")
            yield _power(scaled, power, partial(power_scaled, scaled.places, field, power))
        elif integrated := _integrated_fields(model, terms[indices[0]]):
            # On the fixed domain, an integral is multiplied by the length.
            yield _power(scaled, -1, partial(power_scaled, scaled.places, integrated[0], -1))

    lone_left = [term.side for term in terms].count("left") == 1
    for index, term in enumerate(terms):
        if table == "pulses" and term.side == "left":
            yield group(range(len(terms)), f"jump at {row}", "the jump", "jump")
        elif lone_left and term.side == "left":
            # To scale it is to divide the right side, which may also be missing or have the wrong sign.
            if rest := [other for other in range(len(terms)) if other != index and len(terms) > 2]:
                yield group(rest, term.text, f"the term {term.text}", natures[index], "rate")
        elif term.kind == "source":
            yield group([index], "source", "the source", "source")
        elif term.kind == "curvature":
            yield from with_power([index], f"curvature in {term.text}", f"the curvature part of {term.text}")
        elif natures[index + 1 : index + 2] == ["curvature"]:
            yield from with_power([index, index + 1], term.text, f"the term {term.text}")
            part = f"{_derivatives(model, term).get('_xx', name)}_{model.variable * 2}"
            yield from with_power([index], f"{part} in {term.text}", f"the part {part} of {term.text}")
        elif index or len(terms) > 2:
            yield from with_power([index], term.text, f"the term {term.text}")

    # Code often sums the reaction, and then the source, before it uses them.
    summed = [index for index, term in enumerate(terms) if (natures[index], term.side) == ("plain", "right")]
    if text := _joined([terms[index] for index in summed]):
        yield group(summed, text, f"the sum {text}", "plain")
        if "source" in natures:
            yield group([*summed, natures.index("source")], f"{text} + source", f"{text} with the source", "forcing")


def _power(of: Candidate, power: int, altered: Callable[[Model, float], Model]) -> Candidate:
    return Candidate(
        equation=of.equation,
        term=f"power of the length in {of.term}",
        what=of.what,
        where=of.where,
        family=of.family._replace(is_power=True),
        altered=altered,
        kind="power",
        power=power,
    )


def _of_parameters(model: Model) -> Iterator[Candidate]:
    terms = {
        (key, index): term
        for key, equation in model.equations.items()
        for index, term in enumerate(equation.terms)
        if term.kind != "source"
    }
    inside = {name for probe in model.probes.values() for expr in probe.exprs for name in symbol_names(expr)}
    for name in (name for name, value in model.parameters.items() if value):
        symbol = Symbol(name)
        holding = {place: term.expr for place, term in terms.items() if name in symbol_names(term.expr)}
        factors = {split_factors(expr, {name})[1] for expr in holding.values()}
        only_scales = len(factors) == 1 and base_and_exponent(factors.pop())[0] == symbol and name not in inside
        if holding or name in inside:
            owner = next(
                (model.equations[key].place.unknown for key, _ in holding), next(iter(model.numbers or model.fields))
            )
            yield Candidate(
                equation=owner,
                term=name,
                what=f"the parameter {name}",
                family=Family("parameter", parameter=name),
                altered=partial(parameter_scaled, name),
                kind="value",
                places=frozenset(holding if only_scales else ()),
                names=frozenset([name]),
                holders=frozenset(holding),
            )


def _of_brackets(model: Model) -> Iterator[Candidate]:
    """Yield the terms inside brackets, but for those that a parameter of their own already stands for."""
    written = [word for each in model.equations.values() for word in re.findall(NAME, plain(each.text))]
    for inner in inner_terms(model):
        factors = {base_and_exponent(factor)[0] for factor in factors_of(inner.expr)}
        own = [name for name in model.parameters if Symbol(name) in factors]
        if inner.expr != 0 and not any(written.count(name) == 1 or not model.parameters[name] for name in own):
            terms, (table, name, row) = model.equations[inner.key].terms, model.equations[inner.key].place
            yield Candidate(
                equation=name,
                term=inner.text,
                what=f"the term {inner.text} inside {inner.outer}",
                where=_where(model.equations[inner.key]),
                family=Family("inner", table, row, parameter=inner.text),
                altered=partial(inner_term_scaled, inner),
                names=symbol_names(inner.expr),
                holders=frozenset((inner.key, at) for at, term in enumerate(terms) if term.text == inner.outer),
            )


def _of_functions(model: Model) -> Iterator[Candidate]:
    """Yield the case's own functions. A kernel that is not normalised is one of them, scaled."""
    for name in (each.name for each in model.function_table):
        if calls := calls_of(model, name):
            terms = (
                (key, at, term)
                for key, text, _ in calls
                for at, term in enumerate(model.equations[key].terms)
                if term.text == text
            )
            holders = {(key, at): term.expr for key, at, term in terms}
            # Where it only scales these terms, it is the same fault as they are.
            scaled = with_function_scaled(model, name, _FACTOR).equations
            only_scales = all(scaled[key].terms[at].expr == _FACTOR * expr for (key, at), expr in holders.items())
            yield Candidate(
                equation=model.equations[calls[0][0]].place.unknown,
                term=name,
                what=f"the function {name}",
                family=Family("function", parameter=name),
                altered=partial(function_scaled, name),
                kind="value",
                places=frozenset(holders if only_scales else ()),
                holders=frozenset(holders),
            )


def _of_all_integrals(singles: Sequence[Candidate]) -> Iterator[Candidate]:
    """Yield the candidates that change every integral alike, since one set of weights may give them all."""
    lengths = [each for each in singles if each.power == -1]
    terms = [each for each in singles if any(one.what == each.what and one.where == each.where for one in lengths)]
    for alike in ([each for each in terms if not each.power], lengths) if len(lengths) > 1 else ():
        yield replace(
            alike[0],
            term="each integral" if alike is not lengths else "power of the length in each integral",
            what="each integral",
            where="",
            family=Family("integrals", is_power=alike is lengths),
            altered=partial(in_turn, [each.altered for each in alike]),
            places=frozenset().union(*(each.places for each in alike)),
        )


def _of_all_fronts(singles: Sequence[Candidate]) -> Iterator[Candidate]:
    """Yield the candidate that scales the slope at every front, since one function may give them all."""
    alike = [each for each in singles if each.family == Family("_x", "fronts", "equation")]
    owners = list(dict.fromkeys(each.equation for each in alike))
    if len(owners) > 1:
        places, text = frozenset().union(*(each.places for each in alike)), " and ".join(each.term for each in alike)
        yield Candidate(
            equation=owners[-1],
            term=text,
            what=f"each of the terms {text}",
            where=f"in the equations for {listed(owners)}",
            family=alike[0].family,
            altered=partial(terms_scaled, places),
            places=places,
        )


def _of_front_fixing(model: Model) -> Iterator[Candidate]:
    for field in (field for field in model.fields.values() if not field.is_steady):
        yield from _of_advection(model, field)
    for name, front in model.fronts.items():
        if _is_explicit(front) and not all(field.is_steady for field in model.fields.values()):
            yield Candidate(
                equation=name,
                term=f"dt*{name}_t",
                what=f"its step dt*{name}_t",
                where=f"where {name} is moved, but not in the advection",
                family=Family("move"),
                altered=partial(move_scaled, name),
            )


def _is_explicit(front: Unknown) -> bool:
    rate, (first, *rest) = Symbol(f"{front.name}_t"), front.equation.terms
    return first.expr == rate and not any(rate.name in symbol_names(term.expr) for term in rest)


def _of_advection(model: Model, field: Field) -> Iterator[Candidate]:
    name, moving = field.name, [end for end in range(field.ends[0], field.ends[1] + 1) if model.ends[end].speed != 0]

    def candidate(term: str, subject: str, family: str, altered: Callable[[Model, float], Model]) -> Candidate:
        where = _where(field.equation)
        return Candidate(equation=name, term=term, what=subject, where=where, family=Family(family), altered=altered)

    if not moving:
        return
    yield (whole := candidate("advection", _ADVECTION, "advection", partial(advection_scaled, name, moving)))
    yield _power(whole, 1, partial(advection_power_scaled, name, moving))
    for end in moving if len(moving) > 1 else ():
        altered, which = partial(advection_scaled, name, [end]), model.ends[end].name
        yield candidate(f"advection by {which}", f"{_ADVECTION} for the motion of {which}", "advection", altered)
    rate = f"{name}_t on the fixed grid"
    yield candidate(rate, f"the term {rate}", "fixed rate", partial(fixed_rate_scaled, name, moving))


def _of_the_start(model: Model) -> Iterator[Candidate]:
    """Yield the candidates in the initial data, of which an outside program has its own copy."""
    for each in model.unknowns:
        if f"{each.name}_t" in each.equation.names and each.initial != 0:
            yield Candidate(
                equation=each.name,
                term=f"initial {each.name}",
                what=f"the initial value of {each.name}",
                family=Family("start"),
                altered=partial(start_scaled, each.name),
                kind="value",
            )
    in_data = {name for field in model.fields.values() for name, _ in field.initial.values}
    for name in sorted(in_data & {name for name, value in model.values if value}) if model.solution is None else ():
        yield Candidate(
            equation=next(field.name for field in model.fields.values() if name in dict(field.initial.values)),
            term=name,
            what=f"the parameter {name}",
            where="in the initial data and wherever else it stands",
            family=Family("start", parameter=name),
            altered=partial(case_parameter_scaled, name),
            kind="value",
        )


def _of_the_clock(model: Model) -> Iterator[Candidate]:
    candidate = partial(Candidate, equation="T", kind="value")
    is_timed = any("t" in equation.names for equation in model.equations.values())
    # Where nothing depends on t, a wrong T and a wrong step are one fault.
    family = Family("clock" if is_timed else "step")
    yield candidate(term="T", what="the final time T", family=family, altered=final_time_scaled)
    if is_timed:
        subject = "the step dt of every unknown, though not that of t itself,"
        yield candidate(term="dt", what=subject, family=Family("step"), altered=step_scaled)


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


def inner_term_scaled(inner: InnerTerm, model: Model, factor: float) -> Model:
    return terms_scaled((), with_inner_term_scaled(model, inner, _FACTOR), factor)


def function_scaled(name: str, model: Model, factor: float) -> Model:
    return terms_scaled((), with_function_scaled(model, name, _FACTOR), factor)


def in_turn(changes: Sequence[Callable[[Model, float], Model]], model: Model, factor: float) -> Model:
    return reduce(lambda altered, change: change(altered, factor), changes, model)


def parameter_scaled(name: str, model: Model, factor: float) -> Model:
    return model.with_parameter_scaled(name, factor)


def final_time_scaled(model: Model, factor: float) -> Model:
    return model.lasting(model.T * factor)


def step_scaled(model: Model, factor: float) -> Model:
    """Return the model in which every unknown takes a step of this many dt, while t itself is right."""
    rates = {rate: rate / _FACTOR for rate in (Symbol(f"{each.name}_t") for each in model.unknowns)}
    places = {(key, index) for key, equation in model.equations.items() for index in range(len(equation.terms))}
    return _changed(model, factor, places, lambda expr: substitute(expr, rates))


def _length(model: Model, name: str) -> Expr:
    left, right = (model.ends[end].position for end in model.fields[name].ends)
    return right - left


def power_scaled(places: Collection[Place], name: str, power: int, model: Model, factor: float) -> Model:
    """Return the model in which these terms have another power of the length of the field `name`.

    On its fixed domain, they should be divided by this `power`.
    """
    return _changed(model, factor, places, lambda expr: expr * Power(_length(model, name), power * (1 - _FACTOR)))


def _velocity(model: Model, field: Field, speeds: Mapping[int, Expr]) -> Expr:
    """Return the velocity of the field's nodes, if these ends move so fast and the others stand still."""
    pieces = []
    for region in field.regions:
        left, right = model.ends[region].position, model.ends[region + 1].position
        piece = (speeds.get(region, 0) * (right - x) + speeds.get(region + 1, 0) * (x - left)) / (right - left)
        pieces.append(Within(region, region + 1, 0, piece) if len(field.regions) > 1 else piece)
    return Add(*pieces)


def _advection(model: Model, name: str, ends: Collection[int]) -> Expr:
    """Return what front fixing adds: at a fixed z, the rate of u is u_t plus this."""
    return _velocity(model, model.fields[name], {end: model.ends[end].speed for end in ends}) * Symbol(f"{name}_x")


def _added_to_rate(model: Model, factor: float, name: str, added: Expr) -> Model:
    equation, rate = model.fields[name].equation, Symbol(f"{name}_t")
    places = {(equation.key, index) for index in range(len(equation.terms))}
    return _changed(model, factor, places, lambda expr: substitute(expr, {rate: rate + added}))


def advection_scaled(name: str, ends: Collection[int], model: Model, factor: float) -> Model:
    return _added_to_rate(model, factor, name, (1 - _FACTOR) * _advection(model, name, ends))


def advection_power_scaled(name: str, ends: Collection[int], model: Model, factor: float) -> Model:
    strength = Power(_length(model, name), 1 - _FACTOR)
    return _added_to_rate(model, factor, name, (1 - strength) * _advection(model, name, ends))


def fixed_rate_scaled(name: str, ends: Collection[int], model: Model, factor: float) -> Model:
    """Scale the field's rate at a fixed z, as when its equation alone has the wrong dt."""
    return _added_to_rate(model, factor, name, (_FACTOR - 1) * (Symbol(f"{name}_t") + _advection(model, name, ends)))


def move_scaled(name: str, model: Model, factor: float) -> Model:
    """Move the front, whose law is h_t = speed, by a multiple of that speed. The advection takes the speed itself."""
    law, rate = model.fronts[name].equation, Symbol(f"{name}_t")
    excess = {index: derivative(end.speed, rate) * law.residual for index, end in enumerate(model.ends)}
    for field in model.fields.values():
        added = _velocity(model, field, excess) * Symbol(f"{field.name}_x")
        model = _added_to_rate(model, factor, field.name, added)
    return terms_scaled({(law.key, index) for index in range(1, len(law.terms))}, model, factor)


def start_scaled(name: str, model: Model, factor: float) -> Model:
    """Scale a field's initial data, or the first value of a front or a scalar."""

    def scaled(each: Field | Unknown) -> Field | Unknown:
        if isinstance(each, Unknown):
            return replace(each, initial=factor * each.initial)
        return replace(each, initial=Formula(factor * each.initial.expr, each.initial.variables, each.initial.values))

    return model.altered(unknowns=tuple(scaled(each) if each.name == name else each for each in model.unknowns))


def case_parameter_scaled(name: str, model: Model, factor: float) -> Model:
    """Scale a parameter as the user would set it, so that the initial data and the ends follow it too."""
    make, keywords = model.recipe
    return make(**keywords).replace(**{name: factor * model.parameters[name]}).model.lasting(model.T)
