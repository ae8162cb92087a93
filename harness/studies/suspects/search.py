"""One search for each fault, on the case that can tell most, however many studies the fault fails."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ...convergence.status import FAIL, Diagnosis
from ...running.runner import Runner
from ...support import progress
from ..plan import Plan
from ..results import Study
from . import wrong_limit, wrong_order
from .failure import Failure
from .suspect import Suspect

_Found = TypeVar("_Found")
_MOST_SEARCHES, _MOST_IN_VAIN = 4, 2  # for each solver, and each kind of fault
_NO_SUSPECT = "no single term, source or parameter explains it"


def with_suspects(studies: Sequence[Study], failed: Sequence[tuple[Runner, Plan]]) -> tuple[Study, ...]:
    """Give each study that failed the suspect that explains it, if there is one. A plan has its case's joint levels."""
    failures = [
        Failure(runner, plan, [study for study in studies if study.name == runner.case.name]) for runner, plan in failed
    ]
    found: dict[Failure, Suspect] = {}
    with progress.shown_on(None):
        for solver in dict.fromkeys(failure.solver.name for failure in failures):
            own = [failure for failure in failures if failure.solver.name == solver]
            found |= _searched([failure for failure in own if not failure.loses_order], _wrong_limit)
            found |= _searched([failure for failure in own if failure.loses_order], _wrong_order)
    by_name = {failure.name: failure for failure in failures}
    return tuple(
        _with_suspect(study, by_name[study.name], found.get(by_name[study.name])) if study.status == FAIL else study
        for study in studies
    )


def _tried(inquiry: Callable[[Failure], _Found | None], failure: Failure) -> _Found | None:
    """Return what the inquiry finds, or None if it raises an exception.

    A scheme may refuse a grid that no study asked of it, or its numbers may overflow. The verdict stands anyway.
    """
    try:
        with np.errstate(all="ignore"):
            return inquiry(failure)
    except Exception:
        return None


def _search_order(failure: Failure) -> tuple[bool, bool, int]:
    """Return a key that is least for a case that settled on a wrong limit, has sources, and is the shortest to read."""
    model = failure.model
    length = sum(len(equation.text) for equation in model.equations.values())
    return failure.studies[0].diagnosis != Diagnosis.WRONG_SOLUTION, not model.has_sources, length


def _next_to_search(waiting: Sequence[Failure], in_vain: Sequence[Failure]) -> Failure:
    tried = {failure.studies[0].geometry for failure in in_vain}
    return min(waiting, key=lambda failure: (failure.studies[0].geometry in tried, _search_order(failure)))


def _searched(
    waiting: list[Failure], search: Callable[[Sequence[Failure], Failure], dict[Failure, Suspect]]
) -> dict[Failure, Suspect]:
    """Return a suspect for as many failures as a few searches explain.

    `search` looks into one case, and says what that explains of it and of the others.
    """
    found: dict[Failure, Suspect] = {}
    in_vain: list[Failure] = []
    for _ in range(_MOST_SEARCHES):
        if not waiting or len(in_vain) == _MOST_IN_VAIN:
            break
        waiting.remove(failure := _next_to_search(waiting, in_vain))
        others = [other for other in (*waiting, *in_vain) if other not in found]
        if explained := _tried(partial(search, others), failure):
            found |= explained
            waiting = [other for other in waiting if other not in found]
        else:
            in_vain.append(failure)
    return found


def _wrong_limit(others: Sequence[Failure], failure: Failure) -> dict[Failure, Suspect]:
    finding = wrong_limit.search(failure)
    if finding is None:
        return {}
    cross_checks = {
        other: cross_check
        for other in others
        if (cross_check := _tried(partial(wrong_limit.carried_over, finding), other))
    }
    # Other cases tell suspects apart: the one that explains more of them stays.
    counts = {
        fit: sum(fit in cross_check.counterparts for cross_check in cross_checks.values())
        for fit in finding.best_fits.fits
    }
    best_fits = finding.best_fits.without([fit for fit, count in counts.items() if count < max(counts.values())])
    if not best_fits.can_be_named:
        failure.remark = f"this case cannot tell {len(best_fits.fits)} terms apart, each of which would explain it"
        return {}
    finding = replace(finding, best_fits=best_fits)
    return {failure: finding.suspect} | {
        other: same for other, cross_check in cross_checks.items() if (same := cross_check.suspect(finding))
    }


def _wrong_order(others: Sequence[Failure], failure: Failure) -> dict[Failure, Suspect]:
    suspect = wrong_order.search(failure)
    if suspect is None:
        return {}
    carried_over = partial(wrong_order.carried_over, suspect)
    return {failure: suspect} | {other: same for other in others if (same := _tried(carried_over, other))}


def _with_suspect(study: Study, failure: Failure, suspect: Suspect | None) -> Study:
    """Return the study with the suspect, if that bears on its variable, or else with what the search did find."""
    if suspect and suspect.variable in (None, "both", study.vary if study.vary != "both" else suspect.variable):
        return replace(study, suspect=suspect)
    was_in_vain = failure.was_searched and study.diagnosis == Diagnosis.WRONG_SOLUTION
    return replace(study, search_note=failure.remark or _NO_SUSPECT * was_in_vain)
