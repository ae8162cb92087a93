"""Brings an integral with limits into the form that schemes take: a sum of kernels against densities.

While a formula is read, each open integral has a place of its own, and the names of what is taken there end in it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..formulas.algebra import INFINITIES, INFINITY, ONE, ZERO, Add, Expr, Symbol, factors_of, terms_of
from ..formulas.definite import definite, shift_sign
from ..formulas.evaluation import evaluate
from ..formulas.expressions import holds, is_smooth, split_factors, substitute, symbol_names
from ..formulas.functions import Integrated, Least
from .parts import AT_SOURCE, KernelIntegral, probe_name, y
from .vocabulary import CURVATURE, Vocabulary, moved

_MOST_TERMS = 24  # Each is an integral of its own in every step.
_BETWEEN = Symbol("[between]")


def integral_with_limits(
    vocabulary: Vocabulary, text: str, integrand: Expr, place: str, limits: tuple[Expr, Expr]
) -> Expr:
    """Return the integral over the variable of this place, in the symbols of probes, which the vocabulary gains."""
    integrand = moved(substitute(integrand, {CURVATURE: ONE}), place, AT_SOURCE, vocabulary)
    return _Reduction(vocabulary, text, *limits).of(integrand)


@dataclass(frozen=True)
class _Reduction:
    vocabulary: Vocabulary
    text: str
    lower: Expr
    upper: Expr

    def of(self, integrand: Expr) -> Expr:
        if self._unknowns(self.lower) or self._unknowns(self.upper):
            raise InputError(f"integral({self.text}): a limit may hold x, fronts and scalars, but not a field")
        if not self._unknowns(integrand, AT_SOURCE):
            return definite(integrand, y, self.lower, self.upper)
        terms = list(self._terms(integrand))
        if len(terms) > _MOST_TERMS:
            raise InputError(f"integral({self.text}): it has more than {_MOST_TERMS} terms, which is the limit")
        known = Add(*[term for term in terms if not self._unknowns(term, AT_SOURCE)])
        found = [self._of_term(term) for term in terms if self._unknowns(term, AT_SOURCE)]
        return Add(*found, definite(known, y, self.lower, self.upper))

    def _places(self, expr: Expr) -> dict[str, str]:
        """Return the place of each symbol that is taken at one."""
        parts = {word: word.partition(AT_SOURCE) for word in symbol_names(expr)}
        return {word: mark + level for word, (plain, mark, level) in parts.items() if self.vocabulary.varies(plain)}

    def _unknowns(self, expr: Expr, place: str | None = None) -> set[str]:
        """Return the symbols for the solution at this place, or at any."""
        return {word for word, own in self._places(expr).items() if word != "x" + own and place in (None, own)}

    def _terms(self, expr: Expr) -> Iterator[Expr]:
        """Yield the terms, with each bracket opened that holds both places, unless it is a convolution's kernel."""
        terms = terms_of(expr)
        for term in terms:
            mixed = next((each for each in factors_of(term) if isinstance(each, Add) and self._is_mixed(each)), None)
            if mixed is None:
                yield term
            else:
                for _, part in zip(
                    range(_MOST_TERMS + 1),
                    self._terms(Add(*[term / mixed * each for each in mixed.args])),
                    strict=False,
                ):
                    yield part

    def _is_mixed(self, expr: Expr) -> bool:
        places = self._places(expr)
        others = [word for word, place in places.items() if place != AT_SOURCE]
        is_kernel = not self._unknowns(expr) and all(shift_sign(expr, y, Symbol(word)) for word in others)
        return bool(others) and len(others) < len(places) and not is_kernel

    def _of_term(self, term: Expr) -> Expr:
        inside = {word for word, place in self._places(term).items() if place == AT_SOURCE}
        factor, rest = split_factors(term, inside)
        kernel, density = split_factors(rest, self._unknowns(rest))
        if self._is_inside(self.lower) and self._is_inside(self.upper):
            return factor * self._symbol(kernel, density)
        beyond = self._without(density, *self.vocabulary.spans)
        if self._unknowns(beyond, AT_SOURCE):
            return factor * self._in_the_other_order(kernel, density)
        if not symbol_names(beyond) and not np.isfinite(evaluate(beyond, {})):
            beyond = ZERO  # A density such as log(u) is meant only for limits inside the domain.
        left, right = (
            self.vocabulary.far_away(density, end, decays="x" not in symbol_names(kernel))
            if self.vocabulary.ends[end].is_far and not self._is_inside(limit)
            else beyond
            for end, limit in ((0, self.lower), (len(self.vocabulary.ends) - 1, self.upper))
        )
        base = left if self._is_inside(self.upper) else right
        found = self._symbol(kernel, density - base) + definite(kernel * base, y, self.lower, self.upper)
        if left != base and not self._is_inside(self.lower):
            first = self.vocabulary.ends[0].position
            start = self.lower if self.lower in INFINITIES else Least(self.lower, first)
            found += definite(kernel * (left - base), y, start, first)
        return factor * found

    def _without(self, density: Expr, *fields: str) -> Expr:
        absent = [word for word, (name, _) in self.vocabulary.local.items() if name in fields]
        return substitute(density, {Symbol(word + AT_SOURCE): ZERO for word in absent})

    def _end(self, limit: Expr) -> int | None:
        return next((index for index, end in enumerate(self.vocabulary.ends) if end.position == limit), None)

    def _is_inside(self, limit: Expr) -> bool:
        """Tell whether the limit is sure to lie between the first end and the last."""
        return self._end(limit) is not None or (isinstance(limit, Symbol) and bool(self._places(limit)))

    def _symbol(self, kernel: Expr, density: Expr) -> Expr:
        vocabulary, exprs = self.vocabulary, (kernel, density, self.lower, self.upper)
        targets = {place for expr in exprs for place in self._places(expr).values()} - {AT_SOURCE}
        if len(targets) > 1:
            raise InputError(f"integral({self.text}): an integral of a field may depend on one other place, not on two")
        target, last = "".join(targets), len(vocabulary.ends) - 1
        first, second = self._end(self.lower), self._end(self.upper)
        are_ends = first is not None and second is not None
        is_ordered = (
            self.lower == -INFINITY
            or self.upper == INFINITY
            or (first == 0 and self._is_inside(self.upper))
            or (second == last and self._is_inside(self.lower))
            or (are_ends and (first or 0) < (second or 0))
        )
        regions = tuple(
            region
            for region in (range(first or 0, last if second is None else second) if is_ordered else range(last))
            if self._without(
                density, *(name for name in vocabulary.spans if region not in vocabulary.regions_of([name]))
            )
            != 0
        )
        if not regions:
            return ZERO
        is_whole = all(self._end(limit) is not None or limit in INFINITIES for limit in (self.lower, self.upper))
        if not targets and is_whole and is_ordered and is_smooth(kernel) and not holds(kernel, Integrated):
            return vocabulary.integral(self.text, moved(kernel * density, AT_SOURCE, "", vocabulary), regions)
        kernel, density, lower, upper = (moved(expr, target, "", vocabulary) if target else expr for expr in exprs)
        integral = KernelIntegral(self.text, kernel, density, lower, upper, regions, bool(targets), is_ordered)
        return Symbol(vocabulary.symbol_for(integral).name + target)

    def _in_the_other_order(self, kernel: Expr, density: Expr) -> Expr:
        """Return a double integral with the field's variable outside, since no scheme has nodes beyond the ends."""
        inner = self.vocabulary.probes.get(probe_name(str(density))) if isinstance(density, Symbol) else None
        if not (
            isinstance(inner, KernelIntegral)
            and str(density) == probe_name(str(density)) + AT_SOURCE
            and not any("" in self._places(expr).values() for expr in (inner.density, inner.lower, inner.upper))
        ):
            raise InputError(
                f"integral({self.text}): beyond the ends, an integral of a field may only be multiplied by a kernel"
            )
        product = substitute(kernel, {y: _BETWEEN}) * substitute(inner.kernel, {Symbol("x"): _BETWEEN})
        swapped = _Reduction(self.vocabulary, self.text, inner.lower, inner.upper)
        return swapped.of(definite(product, _BETWEEN, self.lower, self.upper) * inner.density)
