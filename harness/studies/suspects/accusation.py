"""Who may be named for a wrong limit. Every bound is a share of the error, and errs on the side of naming nobody."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from .fitting import Fit, contest, expected_misfit
from .lineup import Candidate
from .sightings import Sighting

MOST_BLUR = 0.03  # a limit that is less certain than this cannot tell one term from another
_MOST_MISFIT = 0.01  # however uncertain the limit, a suspect explains the rest
_LEAST_MISFIT = 5e-4  # and however certain, this much is forgiven; neighbouring terms can differ by only 0.4%
_CLEARLY = 3.0  # times the misfit: by how much a suspect must beat the others
_SAME = 2e-4  # misfits below this do not differ
_MOST_NAMED = 2
_WORTH_A_SHARPER_LOOK = 0.05
_CHECKED = 0.02  # the misfit that is allowed where the factor is given, and not fitted
_SPECIAL_FACTORS = (0.0, -1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Accusation:
    """`fits` cannot be told apart, and `next_best` is the share that any other explains."""

    sighting: Sighting
    fits: tuple[Fit[Candidate], ...]
    next_best: float | None

    def uncertainty(self, fit: Fit[Candidate]) -> float:
        """Of its factor."""
        return abs(fit.factor - 1) * max(_CLEARLY * fit.misfit, self.sighting.blur, _SAME / 20)

    def without(self, cleared: Sequence[Fit[Candidate]]) -> "Accusation":
        next_best = max([self.next_best or 0.0, *(1 - fit.misfit for fit in cleared)]) if cleared else self.next_best
        return replace(self, fits=tuple(fit for fit in self.fits if fit not in cleared), next_best=next_best)

    @property
    def names_somebody(self) -> bool:
        return 0 < len(self.fits) <= _MOST_NAMED


def fit_of(sighting: Sighting, candidate: Candidate) -> Fit[Candidate]:
    return Fit(candidate, sighting.error, partial(sighting.predicted, candidate))


def accuse(sighting: Sighting, candidates: Sequence[Candidate]) -> Accusation:
    """All that explain the error as nearly as it is known, and that no other clearly beats."""
    ranked = contest([fit_of(sighting, candidate) for candidate in candidates])
    allowed = min(max(2 * sighting.blur, _LEAST_MISFIT), _MOST_MISFIT)
    if _LEAST_MISFIT / 2 < ranked[0].misfit < _WORTH_A_SHARPER_LOOK and ranked[0].misfit > sighting.blur:
        ranked = _sharpened(sighting, ranked)
    best = ranked[0].misfit
    bound = max(_CLEARLY * best, sighting.blur, _SAME) if best <= allowed else 0.0
    close = [fit for fit in ranked if expected_misfit(fit) < bound]
    next_best = 1 - min(map(expected_misfit, ranked[len(close) :]), default=1.0)
    accusation = Accusation(sighting=sighting, fits=tuple(close), next_best=next_best)
    for fit in close:
        _round_off(fit, accusation.uncertainty(fit))
    return accusation


def _sharpened(sighting: Sighting, ranked: Sequence[Fit[Candidate]]) -> list[Fit[Candidate]]:
    sharper = sighting.sharper() or sighting
    again = [
        fit_of(sharper, fit.label).attempt(fit.factor).settle() if fit.misfit < _WORTH_A_SHARPER_LOOK else fit
        for fit in ranked
    ]
    return sorted(again, key=expected_misfit)


def _round_off(fit: Fit[Candidate], uncertainty: float) -> None:
    """To missing, the wrong sign or a whole power, if the fit cannot be told from that."""
    power = fit.label.power
    for factor in [round(fit.factor * power) / power] if power else _SPECIAL_FACTORS:
        if abs(fit.factor - factor) <= uncertainty:
            fit.settle_at(factor)


def checked(sighting: Sighting, candidate: Candidate, factor: float) -> Fit[Candidate] | None:
    """The fit with this factor, unless the sighting speaks against it."""
    fit = fit_of(sighting, candidate).attempt(factor)
    return fit if fit.misfit <= max(2 * sighting.blur, _CHECKED) else None


def told_apart(accusation: Accusation, second: Sighting) -> Accusation:
    """Without those whose factor does not foretell a second sighting, or does so clearly worse than another's."""
    found = {fit: checked(second, fit.label, fit.factor) for fit in accusation.fits}
    misfits = {fit: again.misfit for fit, again in found.items() if again}
    bound = max(_CLEARLY * min(misfits.values(), default=0.0), second.blur, _SAME)
    return accusation.without([fit for fit in found if fit not in misfits or misfits[fit] > bound])
