"""What a manufactured solution leaves untested."""

import numpy as np

from ..problems import Problem
from .derive import sample_points, terms

_NEGLIGIBLE = 0.01


def blind_spots(problem: Problem) -> list[str]:
    """A sentence for each term that is too small for a mistake in it to show."""
    solution = problem.solution
    if solution is None or not problem.has_sources:
        return []
    parts, (times, nodes) = terms(problem), sample_points(problem)
    sizes = {name: np.abs(term(times, nodes)).max() for name, term in parts.equation.items()}
    largest = max(sizes.values())
    absent = {"reaction": problem.reaction.is_zero, "curvature": problem.dimension == 1}
    spots = [
        f"the {name} term is {size / (largest or 1):.1g} of the largest term, too small to be tested"
        for name, size in sizes.items()
        if size <= _NEGLIGIBLE * largest and not absent.get(name)
    ]
    width = (solution.h(times) - solution.g(times)).max()
    for front, group in (("left front", parts.left_front), ("front", parts.right_front)):
        if group:
            speed, stefan = (np.abs(term(times)).max() for term in group.values())
            if speed * problem.T <= _NEGLIGIBLE * width:
                spots.append(f"the {front} all but stands still, so the terms that carry its speed are not tested")
            if stefan <= _NEGLIGIBLE * speed or stefan * problem.T <= _NEGLIGIBLE**2 * width:
                spots.append(f"mu u_x is nearly 0 at the {front}, so its Stefan condition is not tested")
    if problem.geometry == "two-front":
        w = solution.w(times, nodes)
        if np.abs(w - w[:, ::-1]).max() <= _NEGLIGIBLE * np.abs(w).max():
            spots.append("the solution is symmetric, so it cannot tell the left front from the right; make it lopsided")
        if abs(problem.mu1 - problem.mu2) <= _NEGLIGIBLE * abs(problem.mu2):
            spots.append("mu1 equals mu2, so a scheme that swaps them would pass; give them different values")
    return [f"blind spot: {spot}" for spot in spots]
