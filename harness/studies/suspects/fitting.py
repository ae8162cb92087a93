"""Fits one factor for each candidate, spending solutions on those that look best. It knows nothing of models."""

import math
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np
from numpy.polynomial import polynomial

from ....problems.formulas.formula import Array

Label = TypeVar("Label")
_FIRST_TRY = 1.02  # This is near enough to 1 to be linear, and far above the solver's error.
_SETTLED = 0.9  # another solution would leave at least this share of the misfit
_EXACT = 5e-6  # a misfit below this is the spectral solver's own
_MOST_TRIES = 8  # A fit that converges at all does so in about four solutions.
_CONTENDERS = 3  # The two that may be named, and the next best, need their true misfits.
_GOOD = 0.02  # with such a misfit in hand, only the contenders are followed up
_TOO_NEAR = 0.9  # A factor that lies this far toward one that had no solution is likely to have none either.


class FactorFit(Generic[Label]):
    """The search for the factor at which one candidate's prediction matches an error.

    `misfit` is the share of the error that is left at `factor`. At `next` it is `predicted_misfit`.
    """

    def __init__(self, label: Label, error: Array, predict: Callable[[float], Array | None]) -> None:
        self.label, self._error, self._predict = label, error, predict
        self._seen: dict[float, Array] = {1.0: np.zeros_like(error)}
        self._failed: list[float] = []
        self._tries = 0  # a factor may be tried twice, so the solutions do not count these
        self.factor, self.misfit, self.next, self.predicted_misfit = 1.0, 1.0, _FIRST_TRY, 0.0

    @property
    def prediction(self) -> Array:
        return self._seen[self.factor]

    @property
    def is_settled(self) -> bool:
        spent = max(self._tries + 1, len(self._seen) + len(self._failed)) > _MOST_TRIES
        return spent or self.misfit < _EXACT or self.predicted_misfit > _SETTLED * self.misfit

    def misfit_at(self, factor: float) -> float:
        if factor not in self._seen and factor not in self._failed:
            found = self._predict(factor)
            if found is None or not np.isfinite(found).all():
                self._failed.append(factor)
            else:
                self._seen[factor] = found
        return self._share(self._seen[factor]) if factor in self._seen else math.inf

    def attempt(self, factor: float | None = None) -> "FactorFit[Label]":
        factor, self._tries = self.next if factor is None else factor, self._tries + 1
        if (misfit := self.misfit_at(factor)) < self.misfit:
            self.factor, self.misfit = factor, misfit
        self._look_ahead()
        return self

    def settle(self) -> "FactorFit[Label]":
        while not self.is_settled:  # each pass uses up one of the tries
            self.attempt()
        return self

    def settle_at(self, factor: float) -> None:
        """Take a factor so near to the fitted one that the same solution stands for it."""
        self._seen[factor], self.factor = self.prediction, factor

    def _share(self, prediction: Array) -> float:
        return float(np.linalg.norm(self._error - prediction) / np.linalg.norm(self._error))

    def _look_ahead(self) -> None:
        """Choose the next factor along the line or the parabola through the nearest solutions, and short of any factor
        that had none.
        """
        near = sorted(self._seen, key=lambda factor: abs(factor - self.factor))[:3]
        if len(near) < 2:
            self.predicted_misfit = self.misfit
            return
        unit = max(abs(factor - self.factor) for factor in near)
        powers = polynomial.polyvander((np.array(near) - self.factor) / unit, len(near) - 1)
        curve = np.linalg.solve(powers, np.array([self._seen[factor] - self._error for factor in near]))
        square = sum(np.convolve(column, column) for column in curve.T)
        turns = np.append(polynomial.polyroots(polynomial.polyder(square)).real, 0.0)
        # A parabola is no guide far from its points.
        turns = turns if len(near) == 2 else np.clip(turns, -3, 3)
        best = min(turns, key=lambda turn: np.linalg.norm(polynomial.polyval(turn, curve)))
        self.next, self.predicted_misfit = (
            float(self.factor + unit * best),
            self._share(polynomial.polyval(best, curve) + self._error),
        )
        for failed in sorted(self._failed, key=lambda failed: -abs(failed - self.factor)):
            if (self.next - self.factor) / (failed - self.factor) > _TOO_NEAR:
                self.next = (self.factor + failed) / 2


def fit_all(fits: Sequence[FactorFit[Label]], tries_each: int) -> list[FactorFit[Label]]:
    """Return the fits, from the best to the worst.

    One solution linearises each, and further ones go to those that are predicted to fit best.
    """
    for fit in fits:
        fit.attempt()
    for _ in range(tries_each * len(fits)):
        ranked = sorted(fits, key=expected_misfit)
        in_hand = min(fit.misfit for fit in fits) < _GOOD
        contenders = [
            fit for rank, fit in enumerate(ranked) if not in_hand or rank < _CONTENDERS or fit.predicted_misfit < _GOOD
        ]
        if (chosen := next((fit for fit in contenders if not fit.is_settled), None)) is None:
            break
        chosen.attempt()
    return sorted(fits, key=expected_misfit)


def expected_misfit(fit: FactorFit[Label]) -> float:
    return fit.misfit if fit.is_settled else fit.predicted_misfit
