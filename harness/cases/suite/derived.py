"""Cases derived from what a scheme declares: each design in each geometry, with every feature that applies."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ....manufactured import manufacture
from ....problems import Problem
from ....problems.problem import GEOMETRIES
from ..abilities import Abilities
from ..case import Case, Grid, Refinement
from ..case_file import shipped
from ..grids import stable_steps
from .designs import (
    ADVECTIVE,
    CONTRARY,
    FAINT,
    FAST,
    MIRRORED_UNITS,
    OPPOSITE,
    SHRINKING,
    SLOW,
    TURNING,
    UNFORCED,
    Design,
    Unforced,
    short,
    with_unit_of_time,
)
from .named import near_the_limits, takes_long_steps

_CLOSED = "closed"
_TILT = "0.7*sin(2.3*s) - 0.3"  # the slope at a driven left end, which changes sign
_FEWEST_CELLS = 8  # for a scheme with a step limit, whose cost grows with their cube
_DEGREE = 24  # of a spectral scheme's single run
_BRIEF = 0.07  # the share of a design's time for which a scheme with a step limit can afford many cells


def derived_cases(solver: Abilities) -> dict[str, Callable[[], Case]]:
    """Return a function that makes each derived case, by the case's name. Deriving the sources takes a while."""
    cases = {}
    for geometry in (each for each in GEOMETRIES if each in solver.geometries):
        for design, end in _designs(solver, geometry):
            name = f"{geometry}-{design.name}" + ("" if end == _CLOSED else f"-{end}")
            make: Any = _manufactured if isinstance(design, Design) else _unforced
            cases[name] = partial(make, name, solver, geometry, design, end)
    in_any_dimension = "radial" in solver.geometries and "any-dimension" in solver.features
    if in_any_dimension and solver.guarantees and takes_long_steps(solver):
        # Past dimension 3, central differences of the curvature term give no M-matrix.
        cases["limit-radial-5d"] = partial(near_the_limits, "limit-radial-5d", "radial", "foot", dimension=5)
    return cases


def _designs(solver: Abilities, geometry: str) -> Iterator[tuple[Design | Unforced, str]]:
    """Yield each design that the solver can do in this geometry, with the kind of its left end."""
    recedes, limited = "receding" in solver.features, solver.has_step_limit(shipped(geometry).model)
    driven = [kind for kind in ("value", "slope") if geometry == "one-front" and f"left-{kind}" in solver.features]
    faint = replace(FAINT, name="turning", right=TURNING, left=OPPOSITE) if recedes else FAINT
    yield SLOW, _CLOSED
    yield from ((design, end) for end in (_CLOSED, *driven) for design in (FAST, faint))
    if recedes and geometry == "two-front":
        mirrored = replace(FAINT, name="turning-left", left=TURNING, right=OPPOSITE, units=MIRRORED_UNITS, offset=-0.1)
        yield replace(mirrored, reaction=SLOW.reaction), _CLOSED
    # A step limit is asked for once, and need not foresee so narrow a domain.
    if recedes and not limited:
        alone = replace(SHRINKING, right=SHRINKING.right._replace(outward=f"2*({SHRINKING.right.outward})"))
        yield SHRINKING if geometry == "two-front" else alone, _CLOSED
    yield ADVECTIVE, _CLOSED
    yield UNFORCED, _CLOSED
    if recedes or _is_signed(solver) or "value" in driven:
        sign, dip = -1 if recedes else 1, CONTRARY.dip if _is_signed(solver) else UNFORCED.dip
        contrary = replace(CONTRARY, mu1=sign * CONTRARY.mu1, mu2=sign * CONTRARY.mu2, dip=dip)
        yield contrary, "value" if "value" in driven else _CLOSED


def _is_signed(solver: Abilities) -> bool:
    return "positivity" not in solver.guarantees


def _in_units(formula: str) -> str:
    return re.sub(r"\b[yv]\b", lambda name: {"y": "(x/L)", "v": "(u/A)"}[name[0]], with_unit_of_time(formula, "tau"))


def _keys(solver: Abilities, geometry: str, design: Design | Unforced, mu1: float, mu2: float) -> Any:
    """Return the keywords that manufactured and unforced problems have in common."""
    reaction, units = design.reaction, design.units
    diffusive = units.length**2 / units.time
    if "varying-reaction" in solver.features:
        # Even in x at a closed end, where a scheme may mirror the solution.
        habitat = "sin(2.2*y + 0.4)" if geometry == "two-front" else "cos(2.2*y)"
        reaction += f" + v*(0.6*{habitat} + 0.5*sin(2.6*s - 0.7))"
    keys: dict[str, Any] = {
        "geometry": geometry,
        "reaction": _in_units(f"A/tau*({reaction})"),
        "d": short(design.d * diffusive),
        "T": units.time,
        "parameters": {"L": units.length, "tau": units.time, "A": units.amplitude},
    }
    for key, mu in ({"mu1": mu1, "mu2": mu2} if geometry == "two-front" else {"mu": mu2}).items():
        keys[key] = short(mu * diffusive / units.amplitude)
    if geometry == "radial" and "any-dimension" in solver.features:
        keys["dimension"] = design.dimension
    return keys


def _manufactured(name: str, solver: Abilities, geometry: str, design: Design, end: str) -> Case:
    left, middle, right = (
        height.signed if _is_signed(solver) else height.positive
        for height in (design.left.height, design.middle, design.right.height)
    )
    if geometry == "two-front":
        solution = {
            "u": f"A*sin(pi*z)*(({left})*(1 - z)*(1 - 2*z) + 4*({middle})*z*(1 - z) + ({right})*z*(2*z - 1))",
            "g": f"L*({design.offset} - ({design.left.outward}))",
            "h": f"L*({design.offset} + 1 + {design.right.outward})",
        }
    else:
        tilt = "" if end == _CLOSED else f" + ({_TILT})*z*(1 - z)"
        solution = {
            "u": f"A*cos(pi*z/2)*(({middle})*(1 - z^2) + ({right})*z^2{tilt})",
            "h": f"L*(1 + {design.right.outward})",
        }
    keys = _keys(solver, geometry, design, design.left.mu, design.right.mu)
    if end != _CLOSED:
        keys["left"] = {end: _in_units(f"A*({middle})" if end == "value" else f"A*({_TILT})/({solution['h']})")}
    problem = manufacture(**keys, **{key: _in_units(formula) for key, formula in solution.items()})
    if design is ADVECTIVE:
        M, N = _DEGREE if solver.is_spectral_in_space else design.grid.M or 0, design.grid.N or 0
        return Case(problem, name=name, check_grids=(Grid(M, max(N, stable_steps(problem.model, solver, M))),))
    if design.ratio == 2 or solver.is_spectral_in_space:
        # Between them these cases use every feature.
        splits = design.splits or (design is FAST and problem.dimension > 2)
        refinement = Refinement(vary=["both", *_hidden_variables(solver, problem) * splits])
        return Case(problem, _first_grid(solver, problem, design.grid), refinement, name=name)
    spare = int(solver.needs_even_cells)
    if not solver.has_step_limit(problem.model):
        return Case(
            problem, replace(design.grid, M=(design.grid.M or 0) + spare), Refinement(ratio=design.ratio), name=name
        )
    problem = problem.replace(T=short(_BRIEF * problem.T))
    grid = Grid(M=15 + spare, N=stable_steps(problem.model, solver, 15 + spare))
    return Case(problem, grid, Refinement(ratio=design.ratio, levels=4), name=name)


def _unforced(name: str, solver: Abilities, geometry: str, design: Unforced, end: str) -> Case:
    """Return a case without sources.

    The data satisfy the equation at each end, by the weight of their second harmonic, so the order can show.
    """
    keys = _keys(solver, geometry, design, design.mu1, design.mu2)
    dimension = keys.get("dimension", 2) if geometry == "radial" else 1
    left, right = (
        keys.get(key, default) * design.units.amplitude / (2 * keys["d"])
        for key, default in (("mu1", 0.0), ("mu2", keys.get("mu")))
    )
    if geometry != "two-front" and end == _CLOSED:
        h0, arch, weight = design.units.length, "cos(pi*x/(2*h0))", f"{right + (dimension - 1) / math.pi:.12g}"
    else:
        # Between two zeros there is half the room, so the domain is twice as wide.
        h0 = design.units.length * (1 if end == _CLOSED else 2)
        angle = "pi*x/(2*h0)" if end == _CLOSED else "pi*(x/h0 - 1/2)"
        arch, weight = f"cos({angle})", f"{(right + left) / 2:.12g} + {(right - left) / 2:.12g}*sin({angle})"
    initial = f"A*({arch} + ({weight})*{arch}^2 - {design.dip}*{arch}^3)"
    problem = Problem(**keys, h0=h0, initial=initial, left=None if end == _CLOSED else {end: 0})
    return Case(problem, _first_grid(solver, problem, design.grid), name=name)


def _hidden_variables(solver: Abilities, problem: Problem) -> list[str]:
    """Return the variables that need studies of their own. Under a step limit, one in space would cost too much."""
    limited = solver.has_step_limit(problem.model)
    return [each for each in solver.hidden_variables(2 if limited else 1) if not (limited and each == "space")]


def _first_grid(solver: Abilities, problem: Problem, grid: Grid) -> Grid:
    if solver.is_spectral_in_space:
        return Grid()
    return Grid(M=_FEWEST_CELLS) if solver.has_step_limit(problem.model) else grid
