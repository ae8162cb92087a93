"""Everything in a model that a solver may have got wrong by one factor, under the names that the user gave it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from sympy import Symbol

from ....problems.formulas.expressions import symbol_names
from ....problems.models.model import Model
from ....problems.models.parts import EndValue, Equation, Field, Term, Unknown
from . import alterations as alter
from .alterations import Place

_ADVECTION = "the advection that front fixing adds"


class Family(NamedTuple):
    """What a candidate shares with its counterparts in other cases, whose terms have other names."""

    nature: str  # of a term, such as "_xx" or "source"; or else "parameter", "start", "clock" and so on
    table: str = ""
    row: str = ""
    parameter: str = ""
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

    def subject(self, what: str = "") -> str:
        return ", ".join(filter(None, (self.where, what or self.what)))


def candidate_faults(model: Model) -> list[Candidate]:
    """The plainest first. Of two that are the same alteration, only the first is listed."""
    every = [each for key in model.equations for each in _of_equation(model, key)]
    every += [*_of_parameters(model), *_of_all_fronts(model, every), *_of_front_fixing(model), *_of_the_start(model)]
    every += _of_the_clock(model)
    distinct: dict[object, Candidate] = {}
    for candidate in every:
        distinct.setdefault(candidate.places or candidate, candidate)
    return sorted(distinct.values(), key=lambda candidate: candidate.kind == "power")


def _where(equation: Equation) -> str:
    _, name, row = equation.place
    return f"in the equation for {name}" if row == "equation" else f"in the {row} end condition of {name}"


def _derivatives(model: Model, term: Term) -> dict[str, str]:
    """Which derivatives the term holds, such as "_xx", each with its field."""
    names = symbol_names(term.expr)
    found = {suffix: name for name in model.fields for suffix in ("_x", "_xx", "_t") if name + suffix in names}
    rates = [name for name in model.numbers if f"{name}_t" in names]
    found |= {"_t": rates[0]} if rates else {}
    probes = [probe for word, probe in model.probes.items() if word in names and isinstance(probe, EndValue)]
    return found | {probe.derivative: probe.field for probe in probes if probe.derivative}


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
            altered=partial(alter.terms_scaled, places),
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
            yield _power(scaled, power, partial(alter.power_scaled, scaled.places, field, power))

    lone_left = [term.side for term in terms].count("left") == 1
    for index, term in enumerate(terms):
        if lone_left and term.side == "left":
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
    plain = [index for index, term in enumerate(terms) if (natures[index], term.side) == ("plain", "right")]
    if text := _joined([terms[index] for index in plain]):
        yield group(plain, text, f"the sum {text}", "plain")
        if "source" in natures:
            yield group([*plain, natures.index("source")], f"{text} + source", f"{text} with the source", "forcing")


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
    inside = {
        name
        for probe in model.probes.values()
        if not isinstance(probe, EndValue)
        for name in symbol_names(probe.integrand)
    }
    for name in (name for name, value in model.parameters.items() if value):
        symbol = Symbol(name)
        holding = {place: term.expr for place, term in terms.items() if name in symbol_names(term.expr)}
        factors = {expr.as_independent(symbol, as_Add=False)[1] for expr in holding.values()}
        only_scales = len(factors) == 1 and factors.pop().as_base_exp()[0] == symbol and name not in inside
        if holding or name in inside:
            owner = next(
                (model.equations[key].place.unknown for key, _ in holding), next(iter(model.numbers or model.fields))
            )
            yield Candidate(
                equation=owner,
                term=name,
                what=f"the parameter {name}",
                family=Family("parameter", parameter=name),
                altered=partial(alter.parameter_scaled, name),
                kind="value",
                places=frozenset(holding if only_scales else ()),
                names=frozenset([name]),
            )


def _of_all_fronts(model: Model, singles: Sequence[Candidate]) -> Iterator[Candidate]:
    """One function may give the slope at every front."""
    alike = [each for each in singles if each.family == Family("_x", "fronts", "equation")]
    owners = list(dict.fromkeys(each.equation for each in alike))
    if len(owners) > 1:
        places, text = frozenset().union(*(each.places for each in alike)), " and ".join(each.term for each in alike)
        yield Candidate(
            equation=owners[-1],
            term=text,
            what=f"each of the terms {text}",
            where=f"in the equations for {' and '.join(owners)}",
            family=alike[0].family,
            altered=partial(alter.terms_scaled, places),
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
                altered=partial(alter.move_scaled, name),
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
    yield (whole := candidate("advection", _ADVECTION, "advection", partial(alter.advection_scaled, name, moving)))
    yield _power(whole, 1, partial(alter.advection_power_scaled, name, moving))
    for end in moving if len(moving) > 1 else ():
        altered, which = partial(alter.advection_scaled, name, [end]), model.ends[end].name
        yield candidate(f"advection by {which}", f"{_ADVECTION} for the motion of {which}", "advection", altered)
    rate = f"{name}_t on the fixed grid"
    yield candidate(rate, f"the term {rate}", "fixed rate", partial(alter.fixed_rate_scaled, name, moving))


def _of_the_start(model: Model) -> Iterator[Candidate]:
    """An outside program has its own copy of the data."""
    for each in model.unknowns:
        if f"{each.name}_t" in each.equation.names and each.initial != 0:
            yield Candidate(
                equation=each.name,
                term=f"initial {each.name}",
                what=f"the initial value of {each.name}",
                family=Family("start"),
                altered=partial(alter.start_scaled, each.name),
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
            altered=partial(alter.case_parameter_scaled, name),
            kind="value",
        )


def _of_the_clock(model: Model) -> Iterator[Candidate]:
    candidate = partial(Candidate, equation="T", kind="value")
    is_timed = any("t" in equation.names for equation in model.equations.values())
    # Where nothing depends on t, a wrong T and a wrong step are one fault.
    family = Family("clock" if is_timed else "step")
    yield candidate(term="T", what="the final time T", family=family, altered=alter.final_time_scaled)
    if is_timed:
        subject = "the step dt of every unknown, though not that of t itself,"
        yield candidate(term="dt", what=subject, family=Family("step"), altered=alter.step_scaled)
