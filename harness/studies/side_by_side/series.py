"""Several schemes, or several values of a parameter, as cases that a report shows side by side."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ....problems.errors import InputError, located
from ....problems.keywords import unused_parameters
from ...cases.case import Case
from ...cases.suite import Suite
from ...cases.varied_values import combinations
from ...running.solver import SolverLike, as_solver

MOST_SERIES = 24  # far more than a page holds; `sweep` is for many values


@dataclass(frozen=True, kw_only=True)
class Series:
    """What sets a study apart from the others of its `case`. `scheme` is None if they all share one."""

    case: str
    scheme: str | None
    parameters: dict[str, float]

    @property
    def label(self) -> str:
        values = (f"{name} = {value:.12g}" for name, value in self.parameters.items())
        return ", ".join([*filter(None, [self.scheme]), *values])


@dataclass(frozen=True)
class SeriesSuite:
    """The cases of every series as one suite, and by each case's name its scheme and its series."""

    suite: Suite
    schemes: dict[str, SolverLike | None]
    series: dict[str, Series]


def series_suite(
    suite_for: Callable[[SolverLike | None], Suite],
    scheme: SolverLike | Sequence[SolverLike] | None,
    vary: Mapping[str, Iterable[float]] | None,
) -> SeriesSuite:
    """Return one series for each scheme and each combination of values. The names in each suite must differ."""
    schemes: list[SolverLike | None] = list(scheme) if isinstance(scheme, list | tuple) else [scheme]  # type: ignore[list-item]
    schemes, points = schemes or [None], combinations(vary or {}, MOST_SERIES, "; for many values, use sweep")
    if (count := len(schemes) * len(points)) > MOST_SERIES:
        raise InputError(f"that makes {count} series, and the limit is {MOST_SERIES}; for many values, use sweep")
    if len(schemes) == 1 and not vary:
        suite = suite_for(schemes[0])
        return SeriesSuite(suite, {case.name: schemes[0] for case in suite.cases}, {})

    suites = dict(zip(_labels(schemes), map(suite_for, schemes), strict=True))
    members = [
        (case, given, Series(case=case.name, scheme=label, parameters=point), case.name in suite.derived)
        for (label, suite), given in zip(suites.items(), schemes, strict=True)
        for case in suite.cases
        for point in points
    ]
    places = {name: place for place, name in enumerate(dict.fromkeys(case.name for case, *_ in members))}
    members.sort(key=lambda member: places[member[0].name])
    named = {f"{series.case}, {series.label}": (case, given, series, new) for case, given, series, new in members}
    if len(named) < len(members):
        raise InputError("--vary: the values must be different within the 12 digits that name a series")
    unused = [
        f"{case.name}: no formula uses {name}, so it changes nothing"
        for case, *_ in members
        for name in vary or ()
        if name in unused_parameters(case.model)
    ]
    suite = Suite(
        cases=tuple(_varied(case, name, series) for name, (case, _, series, _) in named.items()),
        derived=frozenset(name for name, (*_, is_derived) in named.items() if is_derived),
        warnings=(*_of_each(suites, "warnings"), *dict.fromkeys(unused)),
        exercised=_of_each(suites, "exercised"),
        not_exercised=_of_each(suites, "not_exercised"),
    )
    return SeriesSuite(
        suite,
        {name: given for name, (_, given, _, _) in named.items()},
        {name: series for name, (_, _, series, _) in named.items()},
    )


def _labels(schemes: Sequence[SolverLike | None]) -> list[str | None]:
    """Return a label for each scheme. Two instances of one class, or classes in two files, may share a name."""
    if len(schemes) == 1:
        return [None]
    if twice := [each for each in schemes if isinstance(each, str) and schemes.count(each) > 1]:
        raise InputError(f"--scheme {twice[0]}: it is given twice")
    names = [as_solver(each or "implicit").name for each in schemes]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({names[:at].count(name) + 1})" for at, name in enumerate(names)]


def _varied(case: Case, name: str, series: Series) -> Case:
    # A dimension must stay a whole number.
    values = {
        key: int(value) if value % 1 == 0 and abs(value) < 100 else value for key, value in series.parameters.items()
    }
    with located(f"{case.place}: --vary"):
        problem = case.problem.replace(**values) if values else case.problem
    return replace(case, problem=problem, name=name, origin=f"{case.place}, {series.label}")


def _of_each(suites: Mapping[str | None, Suite], kind: str) -> tuple[str, ...]:
    """Return the suites' sentences of this kind, each once. One that does not hold for all names its schemes."""
    holders: dict[str, list[str | None]] = {}
    for label, suite in suites.items():
        for sentence in getattr(suite, kind):
            holders.setdefault(sentence, []).append(label)
    return tuple(
        sentence if len(labels) >= len(suites) else f"{', '.join(map(str, labels))}: {sentence}"
        for sentence, labels in holders.items()
    )
