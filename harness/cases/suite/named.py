"""The suite's fixed cases: the named studies, and checks on the paper's runs and near the theorems' limits."""

from dataclasses import replace
from typing import Any

from ....problems import Problem
from ....problems.problem import GEOMETRIES
from ..abilities import Abilities
from ..case import Case, Grid
from ..case_file import shipped

STUDIED = (*GEOMETRIES, "two-front-drift", "ball", "habitat", "receding", "neumann", "exponential")
_EXAMPLES = [f"example-4.{number}-{fate}" for number in (1, 2, 3) for fate in ("spreading", "vanishing")]
# Reaction, its L, mu, h0 and initial data.
_STRESSES = {
    # Advection outweighs diffusion, which tests the upwinding.
    "fast": ("u*(1 - u)", 9, 50, 4, "5*cos(pi*x/8)"),
    # 1/L is exactly where positivity ends. The ridge rises toward the front, and misleads a slope taken inland.
    "ridge": ("-2*u", 2, 1, 4, "(1 - (x/4)^2)*(0.05 + (x/4)^4)"),
    # Diffusion is very stiff, and the flat foot turns the sign of a three-point slope.
    "foot": ("u*(1 - u)", 1, 1, 0.5, "cos(pi*x)^4"),
}


def near_the_limits(name: str, geometry: str, stress: str, dimension: int | None = None) -> Case:
    """Return a case with ten steps just under 1/L and twenty just under 1/(2L), on very coarse and very fine cells."""
    reaction, lipschitz, mu, h0, initial = _STRESSES[stress]
    keys: Any = {"mu1": mu / 2, "mu2": mu} if geometry == "two-front" else {"mu": mu, "dimension": dimension}
    problem = Problem(geometry=geometry, reaction=reaction, initial=initial, h0=h0, T=9.99 / lipschitz, **keys)
    return Case(problem, name=name, check_grids=tuple(Grid(M, N) for M in (4, 2000) for N in (10, 20)))


def takes_long_steps(solver: Abilities) -> bool:
    """Tell whether the solver is to be tried at the paper's long steps.

    Spectral schemes and those with a step limit claim nothing at the paper's steps.
    """
    own = [shipped(geometry).model for geometry in GEOMETRIES if geometry in solver.geometries]
    return not (solver.is_spectral_in_space or any(map(solver.has_step_limit, own[:1])))


def check_cases(solver: Abilities) -> list[Case]:
    long_steps = takes_long_steps(solver)
    grid = Grid(1000, 1000) if long_steps else Grid(M=40)
    cases = [replace(shipped(name), check_grids=(grid,)) for name in _EXAMPLES]
    if long_steps and solver.guarantees:
        pairs = [(geometry, stress) for geometry in GEOMETRIES for stress in _STRESSES]
        cases += [near_the_limits(f"limit-{geometry}-{stress}", geometry, stress) for geometry, stress in pairs]
    return cases
