"""Who may be named for a wrong limit. Every bound is a share of the error, and errs on the side of naming nobody."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from .candidate_faults import Candidate
from .discrepancies import Discrepancy
from .fitting import FactorFit, contest, expected_misfit

MOST_UNCERTAINTY = 0.03  # a limit that is less certain than this cannot tell one term from another
_MOST_MISFIT = 0.01  # however uncertain the limit, a suspect explains the rest
_LEAST_MISFIT = 5e-4  # and however certain, this much is forgiven; neighbouring terms can differ by only 0.4%
_SAME = 2e-4  # misfits below this do not differ
_LEAST_DOUBT = 5e-5  # of a factor's deviation
_DRIFT = 10  # the last two bounds are this much wider in an instant, over which the rates drift
_CLEARLY = 3.0  # times the misfit: by how much a suspect must beat the others
_MOST_NAMED = 2
_WORTH_A_SHARPER_LOOK = 0.05
_CHECKED = 0.002  # the misfit that is allowed where the factor is given, and not fitted
_TRIES_EACH = {False: 1, True: 3}  # while nothing fits: few, if a shorter run can follow
_WHOLE = 0.03  # how near to a whole number a fitted power must be
_HUGE = 10.0  # a factor
_SPECIAL_FACTORS = (0.0, -1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Accusation:
    """`fits` cannot be told apart. `next_best` is the share that any other explains, but for those `ruled_out`."""

    discrepancy: Discrepancy
    fits: tuple[FactorFit[Candidate], ...]
    next_best: float | None
    ruled_out: int = 0  # how many fit this discrepancy as well, but not another

    def uncertainty(self, fit: FactorFit[Candidate]) -> float:
        """Of its factor."""
        return abs(fit.factor - 1) * max(
            _CLEARLY * fit.misfit, self.discrepancy.uncertainty, _LEAST_DOUBT * _drift(self.discrepancy)
        )

    def without(self, cleared: Sequence[FactorFit[Candidate]]) -> "Accusation":
        kept = tuple(fit for fit in self.fits if fit not in cleared)
        return replace(self, fits=kept, ruled_out=self.ruled_out + len(cleared))

    @property
    def names_somebody(self) -> bool:
        return 0 < len(self.fits) <= _MOST_NAMED


def _drift(discrepancy: Discrepancy) -> float:
    return _DRIFT if discrepancy.is_instant else 1.0


def fit_of(discrepancy: Discrepancy, candidate: Candidate) -> FactorFit[Candidate]:
    return FactorFit(candidate, discrepancy.error, partial(discrepancy.predicted, candidate))


def accuse(discrepancy: Discrepancy, candidates: Sequence[Candidate], *, is_last_resort: bool) -> Accusation:
    """All that explain the error as nearly as it is known, and that no other clearly beats."""
    ranked = contest([fit_of(discrepancy, candidate) for candidate in candidates], _TRIES_EACH[is_last_resort])
    allowed = min(max(2 * discrepancy.uncertainty, _LEAST_MISFIT), _MOST_MISFIT)
    if _LEAST_MISFIT / 2 < ranked[0].misfit < _WORTH_A_SHARPER_LOOK and ranked[0].misfit > discrepancy.uncertainty:
        ranked = _sharpened(discrepancy, ranked)
    best = ranked[0].misfit
    bound = max(_CLEARLY * best, discrepancy.uncertainty, _SAME * _drift(discrepancy)) if best <= allowed else 0.0
    close = [fit for fit in ranked if expected_misfit(fit) < bound]
    next_best = 1 - min(map(expected_misfit, ranked[len(close) :]), default=1.0)
    distinct = [fit for fit in close if not any(_implies(fit.label, other.label) for other in close)]
    distinct = [fit for fit in distinct if not _is_odd_power(fit)]
    distinct = [] if any(map(_is_saturated, distinct)) else distinct
    distinct.sort(key=lambda fit: (max(fit.misfit, discrepancy.uncertainty, _SAME), candidates.index(fit.label)))
    accusation = Accusation(discrepancy=discrepancy, fits=tuple(distinct), next_best=next_best)
    for fit in distinct:
        _round_off(fit, accusation.uncertainty(fit))
    return accusation


def _implies(wide: Candidate, narrow: Candidate) -> bool:
    """Where a term fits as well as a parameter in it, or a sum that holds it, that term is wrong either way."""
    holds_it = wide.family.nature == "parameter" and wide.term in narrow.names
    return (
        wide is not narrow
        and narrow.kind == "term"
        and bool(narrow.places)
        and (holds_it or narrow.places < wide.places)
    )


def _is_odd_power(fit: FactorFit[Candidate]) -> bool:
    """While the length changes little, a power such as 0.986 mimics any factor. Nobody writes that."""
    power = fit.factor * fit.label.power
    return bool(fit.label.power) and (
        abs(power - round(power)) > _WHOLE or not 0 < abs(round(power) - fit.label.power) <= 4
    )


def _is_saturated(fit: FactorFit[Candidate]) -> bool:
    """A term so strong that twice as much changes nothing has swamped the equation, as many other faults would."""
    return abs(fit.factor) > _HUGE and fit.misfit_at(2 * fit.factor) < _MOST_MISFIT


def _sharpened(discrepancy: Discrepancy, ranked: Sequence[FactorFit[Candidate]]) -> list[FactorFit[Candidate]]:
    sharper = discrepancy.sharper() or discrepancy
    again = [
        fit_of(sharper, fit.label).attempt(fit.factor).settle() if fit.misfit < _WORTH_A_SHARPER_LOOK else fit
        for fit in ranked
    ]
    return sorted(again, key=expected_misfit)


def _round_off(fit: FactorFit[Candidate], uncertainty: float) -> None:
    """To missing, the wrong sign or a whole power, if the fit cannot be told from that."""
    power = fit.label.power
    for factor in [round(fit.factor * power) / power] if power else _SPECIAL_FACTORS:
        if abs(fit.factor - factor) <= uncertainty:
            fit.settle_at(factor)


def allowance(accusation: Accusation, discrepancy: Discrepancy) -> float:
    """The misfit of a given factor on another discrepancy that the uncertainty of the two explains."""
    return max(
        2 * discrepancy.uncertainty, accusation.discrepancy.uncertainty, _CLEARLY * accusation.fits[0].misfit, _CHECKED
    )


def told_apart(accusation: Accusation, second: Discrepancy) -> Accusation:
    """Without those whose factor does not foretell a second discrepancy, or does so clearly worse than another's."""
    misfits = {fit: fit_of(second, fit.label).misfit_at(fit.factor) for fit in accusation.fits}
    bound = min(
        max(_CLEARLY * min(misfits.values()), second.uncertainty, _SAME * _drift(second)), allowance(accusation, second)
    )
    return accusation.without([fit for fit, misfit in misfits.items() if misfit > bound])
