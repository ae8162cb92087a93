"""The tables [pulses.NAME]."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, located
from ..formulas.algebra import Symbol
from ..formulas.expressions import symbol_names
from ..formulas.formula import read_number
from ..wording import listed
from .keys import PULSE_KEYS, pulse_tables
from .notation import Notation, require_number
from .parts import AT_SOURCE, EndValue, Equation, Field, Pulse, Term, Unknown, probes_in
from .vocabulary import Vocabulary


def read_pulses(
    keywords: Mapping[str, Any], T: float, vocabulary: Vocabulary, unknowns: Sequence[Field | Unknown]
) -> tuple[Pulse, ...]:
    pulses, by_name = [], {each.name: each for each in unknowns}
    for name, table in pulse_tables(keywords).items():
        key, formulas = f"pulses.{name}", {each: given for each, given in table.items() if each not in PULSE_KEYS}
        if "at" not in table:
            raise InputError(f"{key}: at is missing; give the time of the first pulse, or a list of times")
        if not formulas:
            raise InputError(f'{key}: nothing jumps; give a formula, as in {unknowns[0].name} = "{unknowns[0].name}/2"')
        with located(f"{key}.at"):
            at = _times(table["at"], vocabulary)
        with located(f"{key}.every"):
            every = read_number(table["every"], vocabulary.values, vocabulary.functions) if "every" in table else None
            if every is not None and every <= 0:
                raise InputError(f"must be positive, not {every:g}")
        equations = tuple(
            _equation(f"{key}.{each}", by_name[each], given, vocabulary) for each, given in formulas.items()
        )
        pulses.append(Pulse(name, at, every, equations))
    count = sum(np.ceil(max(T - time, 0) / (each.every or T)) for each in pulses for time in each.at)
    if count > limits.PULSE_TIMES:
        raise InputError(f"pulses: there are {count:,.0f} before T; the limit is {limits.PULSE_TIMES:,}")
    return tuple(pulses)


def without_a_value(names: Collection[str]) -> str:
    """Return why a run stops at pulses that leave NaN or infinity."""
    return (
        f"pulses.{min(names)}: the formula has no finite value"
        if len(names) == 1
        else f"one of the pulses {listed(names)} has no finite value"
    )


def _times(given: Any, vocabulary: Vocabulary) -> tuple[float, ...]:
    every = list(given) if isinstance(given, list | tuple) or np.ndim(given) else [given]
    if not 1 <= len(every) <= limits.PULSE_TIMES:
        raise InputError(f"it lists {len(every):,} times; give from 1 to the limit of {limits.PULSE_TIMES:,}")
    times = sorted(read_number(each, vocabulary.values, vocabulary.functions) for each in every)
    if times[0] < 0:
        raise InputError(f"the time {times[0]:g} is before the start, which is at 0")
    if len(set(times)) < len(times):
        raise InputError(f"the time {max(times, key=times.count):g} is given twice")
    return tuple(times)


def _equation(key: str, unknown: Field | Unknown, given: object, vocabulary: Vocabulary) -> Equation:
    name = unknown.name
    with located(key):
        if isinstance(unknown, Unknown) and unknown.end is not None:
            raise InputError(f"{name} is a front, and only fields and scalars may jump")
        if f"{name}_t" not in unknown.equation.names:
            raise InputError(f"{name} has no time derivative, so its equation would undo the jump at once")
        formula = str(given) if type(given) in (int, float) else given
        if not isinstance(formula, str) or re.search(r"(?<![<>=!])=(?!=)", formula):
            raise InputError(f'expected the value just after the pulse, such as "{name}/2", not {given!r:.40}')
        right = Notation(f"0 = {formula}", vocabulary, name).equation(key).terms
        equation = Equation(key, f"{name} = {formula.strip()}", (Term(name, "left", Symbol(name)), *right))
        if isinstance(unknown, Unknown):
            require_number(equation.residual - Symbol(name), vocabulary)
        probes = probes_in(vocabulary.probes, [equation.residual]).values()
        words = equation.names.union(*(symbol_names(expr) for probe in probes for expr in probe.exprs))
        words |= {probe.field + probe.derivative for probe in probes if isinstance(probe, EndValue)}
        for rate in (f"{each}_t" for each in (*vocabulary.spans, *vocabulary.numbers)):
            if words & {rate, rate + AT_SOURCE}:
                raise InputError(f"{rate} has no value at a pulse")
    return equation
