"""A fitted suspect in words."""

import math
from collections.abc import Sequence

from .accusation import Accusation
from .candidate_faults import Candidate
from .fitting import FactorFit
from .likeness import Likeness
from .suspect import Rival, Suspect


def suspect_of(accusation: Accusation, likenesses: Sequence[Likeness | None], found_on: str) -> Suspect:
    """`next_best` is None where the accusation was only checked."""
    first, *others = accusation.fits
    clauses = [_clause(fit, likeness) for fit, likeness in zip(accusation.fits, likenesses, strict=True)]
    what = accusation.discrepancy.what if accusation.discrepancy.is_instant else "the error"
    if others:
        shares = " and ".join(_percent(1 - fit.misfit) for fit in accusation.fits)
        finding = f"either {'; or '.join(clauses)}. These explain {shares} of {what}; this case cannot tell them apart."
    else:
        finding = f"{clauses[0]}. That explains {_percent(1 - first.misfit)} of {what}."
    if accusation.next_best is None:
        finding += f" It was found on the case {found_on}."
    elif accusation.ruled_out:
        finding += " The other guesses that fit as well fail on a second run."
    else:
        finding += f" The next best guess explains {_percent(accusation.next_best)}."
    named = _named(first)
    return Suspect(
        equation=named.equation,
        term=named.term,
        factor=named.factor,
        explains=named.explains,
        message=f"It solves a different problem: {finding}",
        found_on=found_on,
        rivals=tuple(map(_named, others)),
        overlay=accusation.discrepancy.overlay(first.prediction),
    )


def _named(fit: FactorFit[Candidate]) -> Rival:
    candidate, term, factor = fit.label, fit.label.term, fit.factor
    if candidate.kind == "rate":
        term, factor = (term, 1 / factor) if factor else ("right side", 0.0)
    return Rival(equation=candidate.equation, term=term, factor=factor, explains=1 - fit.misfit)


def _clause(fit: FactorFit[Candidate], likeness: Likeness | None) -> str:
    candidate, factor = fit.label, _named(fit).factor
    subject = candidate.subject()
    if candidate.kind == "power":
        power = f"{factor * candidate.power + 0.0:.4g}"
        return f"{subject} is divided by the domain's length to the power {power}, not {candidate.power}"
    if factor == 0:
        return f"{candidate.subject('the right side') if candidate.kind == 'rate' else subject} is missing"
    if factor == -1:
        return f"{subject} has the wrong sign"
    digits = max(3, 1 - math.floor(math.log10(abs(factor - 1))))
    times = f"{factor:.{digits}f}" if 0.1 <= abs(factor) < 1000 else f"{factor:.4g}"
    claim = (
        f"is {times} times what it should be"
        if candidate.kind == "value"
        else f"acts {times} times as strongly as it should"
    )
    return f"{subject} {claim}" + (f", {likeness}" if likeness else "")


def _percent(share: float) -> str:
    """Rounded down, to the first digit that is no 9."""
    share = max(share, 0.0)
    digits = 0 if share < 0.99 else 1 if share < 0.999 else 2
    return f"{math.floor(min(share, 0.9999) * 10 ** (digits + 2) + 1e-9) / 10**digits:.{digits}f}%"
