"""What a suite puts a scheme through and what it leaves out, in sentences. The first is read off the cases."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....problems import Problem
from ....problems.formulas.formula import Array
from ....problems.problem import GEOMETRIES
from ....problems.wording import listed
from ....schemes.interface.features import FEATURES
from ....schemes.interface.scheme import GUARANTEES
from ..abilities import Abilities
from ..case import Case
from .named import takes_long_steps

_ONLY_IN = {"any-dimension": "radial", "left-value": "one-front", "left-slope": "one-front"}


def applies(feature: str, geometry: str) -> bool:
    return _ONLY_IN.get(feature, geometry) == geometry


def exercised(solver: Abilities, cases: Sequence[Case]) -> Iterator[str]:
    studied = [case.model.short_form for case in cases if case.model.short_form and not case.check_grids]
    known = [problem for problem in studied if problem.solution is not None]
    unforced = sum(not problem.has_sources for problem in studied)
    yield f"Orders on {len(studied)} problems, {unforced} of them without sources, in {_geometries(studied)}."
    for name, (_, is_needed) in FEATURES.items():
        if using := list(filter(is_needed, studied)):
            yield f"The feature {name}, in {_geometries(using)}."
    if dimensions := sorted({problem.dimension for problem in studied if problem.geometry == "radial"}):
        yield f"Radial problems in dimension {listed(map(str, dimensions))}."
    times, widths = [problem.T for problem in studied], [problem.h0 - problem.g0 for problem in studied]
    yield f"T {_span(times)}, d {_span([problem.d for problem in studied])}, and widths {_span(widths)}."
    values, speeds = zip(*map(_samples, known), strict=True)
    peaks = [np.abs(each).max() for each in values]
    least = min(each.min() for each in values)
    below = f", and values down to {_rounded(least)}" if least < -1e-9 * max(peaks) else ""
    yield f"Amplitudes {_span(peaks)}{below}."
    inward = f", and inward up to {_rounded(fastest)}" if (fastest := -min(map(np.min, speeds))) > 0 else ""
    yield f"Fronts that move outward at top speeds {_span([each.max() for each in speeds if each.max() > 0])}{inward}."
    if any(case.check_grids and case.problem.has_sources for case in cases):
        yield "Strong advection, and a reaction that is not 0 at u = 0: for a rough agreement, not for an order."
    if solver.guarantees:
        near = ", also with steps near the theorems' limits" * takes_long_steps(solver)
        yield f"The guarantees of {listed(solver.guarantees)}{near}."


def not_exercised(solver: Abilities) -> Iterator[str]:
    features = [name for name in FEATURES if any(applies(name, geometry) for geometry in solver.geometries)]
    for kind, known, declared in (
        ("Geometries", GEOMETRIES, solver.geometries),
        ("Features", features, solver.features),
        ("Guarantees", GUARANTEES, solver.guarantees),
    ):
        if missing := [name for name in known if name not in declared]:
            yield f"{kind} that it does not declare: {listed(missing)}."
    if "general" in solver.geometries:
        yield "General models: name their cases to run them."
    if "positivity" in solver.guarantees:
        yield "Values below zero, since it guarantees positivity."
    if solver.needs_even_cells:
        yield "Odd cell counts, since it raises an exception for them."
    if not takes_long_steps(solver):
        yield "Long steps, and grids of thousands of cells."
    yield "Orders with rough data, a stiff reaction, or a reaction that is not 0 at u = 0."


def _samples(problem: Problem) -> tuple[Array, Array]:
    """Return values of the known solution, and outward speeds of its fronts."""
    solution, times = problem.solution, np.linspace(0, problem.T, 201)
    assert solution is not None
    outward = [solution.h(times), *([-solution.g(times)] if problem.geometry == "two-front" else [])]
    return solution.w(times[::10, None], np.linspace(0, 1, 41)), np.diff(outward) / times[1]


def _geometries(problems: Sequence[Problem]) -> str:
    return listed(each for each in GEOMETRIES if any(problem.geometry == each for problem in problems))


def _span(numbers: Sequence[float]) -> str:
    return f"from {_rounded(min(numbers))} to {_rounded(max(numbers))}"


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"
