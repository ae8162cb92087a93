"""What a verification of the user's own cases has not shown. One case may show what another cannot."""

from collections.abc import Sequence
from typing import NamedTuple

from ..cases.case import Case
from ..cases.suite.changes import changeable
from ..convergence.status import FAIL, INCONCLUSIVE, PASS, Status
from ..running.conditioning import Conditioning
from ..running.run import Check
from ..running.solver import Solver
from .results import Study


class Verified(NamedTuple):
    """One case with its verdict. `scheme` tells its solver from others that stand beside it."""

    case: Case
    solver: Solver
    scheme: str | None
    status: Status
    studies: Sequence[Study]


def not_shown(verified: Sequence[Verified], *, has_a_suite: bool) -> tuple[list[Check], list[str]]:
    """Return the checks that stay open, and the warnings, for each group with one solver and the same equations."""
    groups: dict[object, list[Verified]] = {}
    for each in verified:
        equations = tuple(equation.text for equation in each.case.model.equations.values())
        groups.setdefault((each.scheme, equations), []).append(each)
    unvaried = [group[0] for group in groups.values() if has_a_suite and not any(each.case.variation for each in group)]
    warnings = [f"{group[0].case.name}: {text}" for group in groups.values() for text in _warnings(group, has_a_suite)]
    return list(map(_without_a_variant, unvaried)), warnings


def _without_a_variant(alone: Verified) -> Check:
    why = (
        "no variant of this case could be used: each needs a true solution, and must leave alone what the case keeps"
        if alone.solver.can_stop_early or changeable(alone.case.model, alone.solver)
        else "the command passes none of the case's numbers, so nothing can be varied; pass {T} and the parameters"
    )
    return Check("suite", alone.case.name, INCONCLUSIVE, why)


def _warnings(group: Sequence[Verified], has_a_suite: bool) -> list[str]:
    first, failed = group[0], [each.case for each in group if each.status == FAIL]
    if failed and all(case.variation for case in failed):
        advice = "if the solver is not meant for such values, signs or directions, name them in keep, under [suite]"
        return [f"it fails only on variants; {advice}"]
    if failed or first.status != PASS or not first.studies:
        return []
    if why := first.studies[0].unchecked:
        return [f"blind spot: its limit was not checked, so a solver of other equations would pass; {why}"]
    if first.solver.is_built_in:
        return []
    # The built-in schemes never load these.
    from .blind_spots import blind_spot_warnings
    from .sensitivity import Sensitivity

    passed = [each for each in group if each.status == PASS and each.studies and not each.studies[0].unchecked]
    shown = [Sensitivity(Conditioning(each.case.model), each.studies[0].error) for each in passed]
    found = blind_spot_warnings(shown, first.solver, first.studies[0].idle_terms)
    return [*found, "--suite tries variants of the case that show more"] if found and not has_a_suite else found
