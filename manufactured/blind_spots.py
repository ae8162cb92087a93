"""What a manufactured solution leaves untested."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..problems.formulas.algebra import Symbol, factors_of
from ..problems.formulas.evaluation import evaluate
from ..problems.formulas.expressions import symbol_names
from ..problems.formulas.formula import Array
from ..problems.models.model import Model
from ..problems.models.parts import Equation, Unknown
from . import general_form, paper_form
from .evidence import TermPart, TermSizes, evidence

_NEGLIGIBLE = 0.01


def blind_spots(model: Model) -> list[str]:
    """Return a sentence for each term that is too small for a mistake in it to show."""
    if model.solution is None or not model.has_sources:
        return []
    found, problem = evidence(model), model.short_form
    is_papers = problem is not None
    spots = [*_small_terms(found, is_papers)]
    for unknown in found.model.numbers.values():
        spots += _weak_law(found, unknown, is_papers)
    spots += _look_alikes(found)
    if problem and "g" in found.model.fronts and _are_alike(problem.mu1, problem.mu2):
        spots.append("mu1 equals mu2, so a scheme that swaps them would pass; give them different values")
    return [f"blind spot: {spot}" for spot in spots]


def _small_terms(found: TermSizes, is_papers: bool) -> Iterator[str]:
    for field in found.model.fields.values():
        sums: defaultdict[str, Array] = defaultdict(lambda: np.zeros(1))
        for part in _present(found, field.equation):
            key = field.equation.key
            name = f"{paper_form.describe_part(key, part)} term" if is_papers else general_form.describe_part(key, part)
            sums[name] = sums[name] + part.values
        sizes = {name: np.abs(values).max() for name, values in sums.items()}
        yield from _beside(sizes, max(sizes.values()))
        for condition in field.conditions.values():
            # A condition on one value, such as u = 0, is tested whatever that value is.
            if len({word for word in condition.names if _is_unknown(found, word)}) > 1:
                parts = [part for part in _present(found, condition) if _has_unknown(found, part)]
                sizes = {general_form.describe_part(condition.key, part): part.size for part in parts}
                yield from _beside(sizes, max(*sizes.values(), _NEGLIGIBLE * found.scale(condition)))


def _beside(sizes: dict[str, float], largest: float) -> Iterator[str]:
    for name, size in sizes.items():
        if size <= _NEGLIGIBLE * largest:
            yield f"the {name} is {size / (largest or 1):.1g} of the largest term, too small to be tested"


def _weak_law(found: TermSizes, unknown: Unknown, is_papers: bool) -> Iterator[str]:
    name, key, model = unknown.name, unknown.equation.key, found.model
    called = (
        {"g": "left front", "h": "front"}[name]
        if is_papers
        else f"{'scalar' if unknown.end is None else 'front'} {name}"
    )
    if unknown.end is None:
        size = np.abs(found.sample(found.transform.in_time[Symbol(name)])).max()
    else:
        beside = [field.ends for field in model.fields.values() if unknown.end in field.ends]
        size = min(found.sample(found.transform.width(span)).max() for span in beside)
    if np.abs(found.sample(found.transform.in_time[Symbol(f"{name}_t")])).max() * model.T <= _NEGLIGIBLE * size:
        yield f"the {called} all but stands still, so the terms that carry its speed are not tested"
    parts = found.parts[key] if is_papers else _present(found, unknown.equation)
    if f"{name}_t" not in unknown.equation.names:
        return
    largest = max(part.size for part in parts)
    # A term moves the unknown by its size over the coefficient of the speed.
    weight = found.weight(unknown.equation, f"{name}_t")
    for part in (part for part in parts if f"{name}_t" not in symbol_names(part.term.expr)):
        if part.size <= _NEGLIGIBLE * largest or part.size * model.T <= _NEGLIGIBLE**2 * size * weight:
            if is_papers:
                yield f"mu u_x is nearly 0 at the {called}, so its Stefan condition is not tested"
            else:
                yield f"the {general_form.describe_part(key, part)} is nearly 0, too small to be tested"


def _look_alikes(found: TermSizes) -> Iterator[str]:
    fields = found.model.fields
    values = {name: found.field(name) for name in fields}
    between_fronts = [
        name for name, field in fields.items() if all(symbol_names(found.model.ends[end].speed) for end in field.ends)
    ]
    speeds = {
        frozenset(symbol_names(found.model.ends[end].speed)) for name in between_fronts for end in fields[name].ends
    }
    if len(speeds) > 1 and all(_are_alike(values[name], values[name][:, ::-1]) for name in between_fronts):
        yield "the solution is symmetric, so it cannot tell the left front from the right; make it lopsided"
    for first, second in combinations(fields, 2):
        if fields[first].ends == fields[second].ends and _are_alike(values[first], values[second]):
            yield f"{first} equals {second}, so a scheme that swaps them would pass; give them different shapes"


def _are_alike(first: Array | float, second: Array | float) -> bool:
    return bool(np.abs(first - second).max() <= _NEGLIGIBLE * np.abs(second).max())


def _present(found: TermSizes, equation: Equation) -> list[TermPart]:
    """Return the parts, but for those that the user has switched off with a parameter of 0."""
    values = found.model.parameters

    def is_off(part: TermPart) -> bool:
        factors = factors_of(part.term.expr)
        return any(symbol_names(factor) <= values.keys() and evaluate(factor, values) == 0 for factor in factors)

    return [part for part in found.parts[equation.key] if not is_off(part)]


def _is_unknown(found: TermSizes, word: str) -> bool:
    return word in found.model.probes or word.removesuffix("_t") in found.model.numbers


def _has_unknown(found: TermSizes, part: TermPart) -> bool:
    return any(_is_unknown(found, word) for word in symbol_names(part.term.expr))
