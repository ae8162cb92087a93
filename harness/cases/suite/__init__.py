"""The built-in suite: the named cases that a scheme can do, and cases derived from what it declares."""

from dataclasses import dataclass

from ....problems import InputError
from ....problems.problem import GEOMETRIES
from ....schemes.interface.features import FEATURES
from ..abilities import Abilities
from ..case import Case
from ..case_file import shipped
from .coverage import exercised, not_exercised
from .derived import derived_cases
from .named import STUDIED, check_cases


@dataclass(frozen=True, kw_only=True)
class Suite:
    cases: tuple[Case, ...]
    derived: frozenset[str]  # the names of the derived cases, which a baseline may lack
    warnings: tuple[str, ...]
    exercised: tuple[str, ...]
    not_exercised: tuple[str, ...]


def built_in_suite(solver: Abilities) -> Suite:
    if not set(solver.geometries) & set(GEOMETRIES):
        advice = "name a case that it solves, and add --suite to derive one"
        raise InputError(f"scheme {solver.name} is for general models, which have no suite of their own; {advice}")
    studied = [shipped(name) for name in STUDIED]
    derived = [make() for make in derived_cases(solver).values()]
    cases = [case for case in (*studied, *derived, *check_cases(solver)) if solver.refusal(case.model) is None]
    return Suite(
        cases=tuple(cases),
        derived=frozenset(case.name for case in derived),
        warnings=_left_out(solver, studied),
        exercised=tuple(exercised(solver, cases)),
        not_exercised=tuple(not_exercised(solver)),
    )


def derived_case(name: str, solver: Abilities) -> Case | None:
    """Return the case of this name among those derived for the solver, to run it alone."""
    make = derived_cases(solver).get(name)
    return make() if make else None


def _left_out(solver: Abilities, studied: list[Case]) -> tuple[str, ...]:
    """Return a warning of the studies, in the scheme's own geometries,
    that need a feature which it does not declare.
    """
    own = [case for case in studied if case.model.geometry in solver.geometries]
    missing = {case.name: found for case in own if (found := solver.missing_features(case.model))}
    needed = [feature for feature in FEATURES if any(feature in found for found in missing.values())]
    return (f"not run: {', '.join(missing)}; to run them, declare the features {', '.join(needed)}",) if missing else ()
