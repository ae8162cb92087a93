"""What the names of a model mean, and the calculus that its notation needs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..formulas.algebra import ONE, ZERO, Add, Expr, Symbol
from ..formulas.expressions import derivative, in_range, jumps, substitute, symbol_names, t, x
from ..formulas.named_function import Functions
from .parts import AT_SOURCE, DERIVATIVES, End, EndValue, Equation, Integral, KernelIntegral, Probe, probe_name

if TYPE_CHECKING:
    from .model import Model

# Multiplies the second part of each lap(...), until the term is split in two.
CURVATURE = Symbol("∇")


@dataclass
class Vocabulary:
    """A model's names. It gains a probe for each value at an end, and each integral, that a formula asks for."""

    variable: str  # what the user calls x
    dimension: int
    values: Mapping[str, float]
    functions: Functions
    numbers: tuple[str, ...]  # fronts and scalars
    spans: Mapping[str, tuple[int, int]]  # each field's ends
    ends: tuple[End, ...]
    probes: dict[str, Probe] = field(default_factory=dict)
    has_laplacian: bool = False
    far_values: dict[tuple[str, int], Expr] = field(default_factory=dict)  # by field and end, where a formula is given

    @classmethod
    def of(cls, model: "Model") -> "Vocabulary":
        spans, functions = {name: each.ends for name, each in model.fields.items()}, model.function_table
        numbers, probes = tuple(model.numbers), dict(model.probes)
        found = cls(model.variable, model.dimension, model.parameters, functions, numbers, spans, model.ends, probes)
        for name, each in model.fields.items():
            for side, condition in each.conditions.items():
                found.note_condition(name, each.ends[side], condition)
        return found

    def note_condition(self, name: str, end: int, condition: Equation) -> None:
        """Keep the value that a condition gives a field far away, since a kernel reaches beyond any cut."""
        if self.ends[end].is_far:
            value = condition.solved_for(f"{name}({self.ends[end].name})")
            if value is not None and not symbol_names(value) & self.probes.keys():
                self.far_values[name, end] = value

    def far_away(self, expr: Expr, end: int, *, decays: bool = False) -> Expr:
        """Return a formula as it is beyond a far end, where each field keeps its value.

        Without a condition that gives it, that is the value at the cut, or 0 for what `decays`.
        """
        return substitute(
            expr,
            {
                Symbol(word + AT_SOURCE): ZERO if suffix else self._far_value(name, end, decays)
                for word, (name, suffix) in self.local.items()
                if word + AT_SOURCE in symbol_names(expr)
            },
        )

    def _far_value(self, name: str, end: int, decays: bool) -> Expr:
        if (name, end) in self.far_values:
            return self.far_values[name, end]
        return ZERO if decays else self.end_value(name, "", end)

    @cached_property
    def local(self) -> dict[str, tuple[str, str]]:
        """Return the field and the derivative that each symbol such as u_x stands for."""
        return {name + suffix: (name, suffix) for name in self.spans for suffix in DERIVATIVES}

    @cached_property
    def names(self) -> dict[str, Any]:
        """Return every word that a formula may use."""
        spelled = {word: word for word in (*self.values, *self.numbers, *self.local)}
        spelled |= {f"{name}_t": f"{name}_t" for name in self.numbers}
        for name in self.spans:
            spelled |= {f"{name}_{self.variable * order}": f"{name}_{'x' * order}" for order in (1, 2)}
        symbols = {"t": t, "x": x, self.variable: x} | {word: Symbol(name) for word, name in spelled.items()}
        return symbols | {each.name: each for each in self.functions}

    def pointwise_integral(self, word: str) -> KernelIntegral | None:
        """Return the integral whose value or slope at x the symbol stands for, if it does."""
        probe = self.probes.get(probe_name(word))
        return probe if isinstance(probe, KernelIntegral) and probe.is_pointwise and AT_SOURCE not in word else None

    def varies(self, word: str) -> bool:
        """Tell whether the symbol stands for something that is taken at x."""
        return word == "x" or word in self.local or self.pointwise_integral(word) is not None

    def fields_in(self, expr: Expr) -> list[str]:
        """Return the fields that make `expr` vary from place to place: bare ones, and those under a kernel."""
        words = symbol_names(expr)
        named = {self.local[word][0] for word in words if word in self.local}
        for integral in filter(None, map(self.pointwise_integral, words)):
            named.update(self.fields_in(moved(integral.density, AT_SOURCE, "", self)))
        return [name for name in self.spans if name in named]

    def regions_of(self, fields: Iterable[str]) -> tuple[int, ...]:
        return tuple(sorted({region for name in fields for region in range(*self.spans[name])}))

    def at_end(self, expr: Expr, end: int) -> Expr:
        there = {x: self.ends[end].position, CURVATURE: ONE}
        for word in sorted(symbol_names(expr) & self.local.keys()):
            there[Symbol(word)] = self.end_value(*self.local[word], end)
        for word in sorted(symbol_names(expr)):
            if integral := self.pointwise_integral(word):
                if word != probe_name(word):
                    raise InputError(
                        f"it needs the slope of integral({integral.text}) at an end, which is not supported"
                    )
                density = self.at_end(integral.density, end)
                there[Symbol(word)] = self.symbol_for(
                    replace(integral.substituted(there), density=density, is_pointwise=False)
                )
        return in_range(substitute(expr, there))

    def end_value(self, name: str, suffix: str, end: int) -> Expr:
        first, last = self.spans[name]
        if not first <= end <= last:
            return ZERO
        word = f"{name}{suffix}({self.ends[end].name})"
        self.probes.setdefault(word, EndValue(name, suffix, end))
        return Symbol(word)

    def integral(self, text: str, integrand: Expr, regions: tuple[int, ...]) -> Expr:
        return self.symbol_for(Integral(text, substitute(integrand, {CURVATURE: ONE}), regions))

    def symbol_for(self, integral: Integral | KernelIntegral) -> Symbol:
        """Return the symbol of an integral. Two that differ only in their text share one."""
        known = {word: probe for word, probe in self.probes.items() if not isinstance(probe, EndValue)}
        same = [word for word, probe in known.items() if replace(probe, text=integral.text) == integral]
        word = same[0] if same else f"integral[{len(known) + 1}]"
        self.probes.setdefault(word, integral)
        return Symbol(word)

    def laplacian(self, expr: Expr) -> Expr:
        self.has_laplacian, slope = True, self.slope(expr)
        return self.slope(slope) + CURVATURE * (self.dimension - 1) * slope / x

    def slope(self, expr: Expr) -> Expr:
        """Return the derivative in x, through the fields."""
        changes: dict[str, Expr] = {"x": ONE}
        for word in symbol_names(expr) & self.local.keys():
            name, suffix = self.local[word]
            if suffix in ("_xx", "_t"):
                raise InputError(f"it needs the slope of {word}; the derivatives are {name}_t, {name}_x and {name}_xx")
            changes[word] = Symbol(f"{name}{suffix or '_'}x")
        for word in symbol_names(expr):
            if integral := self.pointwise_integral(word):
                if word.endswith("_xx"):
                    raise InputError(f"it needs a third derivative of integral({integral.text}); make that a field")
                changes[word] = Symbol(word + ("x" if word.endswith("_x") else "_x"))
        return chain_rule(expr, changes)

    def rate(self, expr: Expr) -> Expr:
        """Return the derivative in t at fixed x, through the fields, fronts, scalars and probes."""
        changes: dict[str, Expr] = {"t": ONE}
        for word in sorted(symbol_names(expr) - {"t", "x", CURVATURE.name, *self.values}):
            probe = self.probes.get(word)
            if word in self.spans or word in self.numbers:
                changes[word] = Symbol(f"{word}_t")
            elif isinstance(probe, Integral):
                changes[word] = self._integral_rate(probe)
            elif isinstance(probe, EndValue) and not probe.derivative:
                rate, slope = (self.end_value(probe.field, suffix, probe.end) for suffix in ("_t", "_x"))
                changes[word] = rate + slope * self.ends[probe.end].speed
            else:
                what = "an integral with limits" if word.startswith("integral[") else word.partition(AT_SOURCE)[0]
                raise InputError(f"it needs the time derivative of {what}, which a model cannot have")
        return chain_rule(expr, changes)

    def _integral_rate(self, integral: Integral) -> Expr:
        total = self.integral(f"({integral.text})_t", self.rate(integral.integrand), integral.regions)
        for region in integral.regions:
            absent = [word for word, (name, _) in self.local.items() if region not in range(*self.spans[name])]
            there = substitute(integral.integrand, dict.fromkeys(map(Symbol, absent), ZERO))
            for end, sign in ((region, -1), (region + 1, 1)):
                if self.ends[end].speed != 0:
                    total += sign * self.at_end(there, end) * self.ends[end].speed
        return total


def moved(expr: Expr, old: str, new: str, vocabulary: Vocabulary) -> Expr:
    """Return `expr` with all that is taken at one place taken at another. A place is the ending of the names there."""
    plain = {word: word.removesuffix(old) for word in symbol_names(expr) if word.endswith(old)}
    return substitute(expr, {Symbol(word): Symbol(own + new) for word, own in plain.items() if vocabulary.varies(own)})


_derivative = lru_cache(maxsize=1024)(derivative)


def chain_rule(expr: Expr, changes: Mapping[str, Expr]) -> Expr:
    """Return the derivative of `expr`, given that of each symbol that varies."""
    if any(symbol_names(jump) & changes.keys() for jump in jumps(expr)):
        raise InputError(
            "it differentiates a jump, which would lose the flux across it; smooth the jump with tanh, or write one"
            " field for each side, joined by end conditions"
        )
    return Add(*[_derivative(expr, Symbol(word)) * changes[word] for word in symbol_names(expr) & changes.keys()])
