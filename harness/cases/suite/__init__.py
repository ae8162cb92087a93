"""The built-in suite: manufactured studies, and checks on the paper's runs and near the theorems' limits."""

from dataclasses import replace
from typing import Any

from ....problems import Problem
from ....problems.problem import GEOMETRIES
from ....schemes.interface.features import FEATURES
from ..abilities import Abilities
from ..case import Case, Grid
from ..case_file import shipped

_STUDIED = (*GEOMETRIES, "two-front-drift", "ball", "habitat", "receding", "neumann", "exponential")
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


def _near_the_limits(geometry: str) -> list[Case]:
    """Ten steps just under 1/L and twenty just under 1/(2L), each with very coarse and very fine cells."""
    grids = tuple(Grid(M, N) for M in (4, 2000) for N in (10, 20))
    cases = []
    for name, (reaction, lipschitz, mu, h0, initial) in _STRESSES.items():
        fronts: Any = {"mu1": mu / 2, "mu2": mu} if geometry == "two-front" else {"mu": mu}
        problem = Problem(geometry=geometry, reaction=reaction, initial=initial, h0=h0, T=9.99 / lipschitz, **fronts)
        cases.append(Case(problem, name=f"limit-{geometry}-{name}", check_grids=grids))
    return cases


def _left_out(solver: Abilities, studied: list[Case]) -> list[str]:
    """A warning of the studies, in the scheme's own geometries, that need a feature which it does not declare."""
    own = [case for case in studied if case.problem.geometry in solver.geometries]
    missing = {case.name: found for case in own if (found := solver.missing_features(case.problem))}
    needed = [feature for feature in FEATURES if any(feature in found for found in missing.values())]
    return [f"not run: {', '.join(missing)}; to run them, declare the features {', '.join(needed)}"] if missing else []


def built_in_suite(solver: Abilities) -> tuple[list[Case], list[str]]:
    """The cases that the scheme declares it can do, and warnings of what that leaves out."""
    studied = [shipped(name) for name in _STUDIED]
    cases = [case for case in studied if solver.refusal(case.problem) is None]
    examples = [shipped(name) for name in _EXAMPLES]
    if solver.geometric or solver.has_step_limit(cases[0].problem):
        # Neither kind claims anything at the paper's steps, so it gets a grid that suits it.
        cases += [replace(case, check_grids=(Grid(M=40),)) for case in examples]
    else:
        cases += [replace(case, check_grids=(Grid(1000, 1000),)) for case in examples]
        if solver.guarantees:
            cases += [case for geometry in GEOMETRIES for case in _near_the_limits(geometry)]
    return [case for case in cases if solver.refusal(case.problem) is None], _left_out(solver, studied)
