"""Spreading or vanishing, and the comparison arguments that prove either in the paper's form."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..fixed_words import FixedWord
from ..formulas.formula import Array
from ..problem import Problem
from . import modes
from .bumps import bumps
from .kinetics import Kinetics, kinetics

_UNDERSHOOT = 1e-6  # A solution that dips below 0 by this share of its peak still counts as positive.


class FateKind(FixedWord):
    SPREADING = "spreading"
    VANISHING = "vanishing"
    UNDECIDED = "undecided"
    FAILED = "failed"  # of a run in a sweep that stopped, or broke a check


SPREADING, VANISHING, UNDECIDED, FAILED = FateKind


class FateEvidence(FixedWord):
    COMPARISON = "comparison"  # a proof, from the computed solution
    NUMERICAL = "numerical"
    STATED = "stated"  # by a condition in the case


@dataclass(frozen=True)
class Fate:
    """What becomes of a run, the time at which that was shown, why, and on which kind of evidence."""

    verdict: FateKind
    t: float
    reason: str
    evidence: FateEvidence | None = None


def covered(problem: Problem) -> Kinetics | str:
    """Return the reaction if the criteria cover the problem, or else why they do not."""
    if problem.mu2 <= 0 or (problem.geometry == "two-front" and problem.mu1 <= 0):
        return "no criterion applies: the criteria need mu > 0"
    found = kinetics(problem)
    return f"no criterion applies: {found}" if isinstance(found, str) else found


class Judge:
    """What decides the fate of one run.

    `fate` is None while that is open, and is set at once where no criterion applies.
    """

    fate: Fate | None = None
    has_fates = True  # whether a fate can be called for a model of this kind at all
    ends_runs = False  # whether a sweep ends a run at its fate. Programs rely on the others reaching T.

    @property
    def decided(self) -> bool:
        return self.fate is not None and self.fate.verdict != UNDECIDED

    def final(self, t: float, stopped: bool) -> Fate:
        if self.fate is not None:
            return self.fate
        if stopped:
            return Fate(UNDECIDED, t, "the run stopped before any criterion held")
        return Fate(UNDECIDED, t, f"no criterion holds yet at t = {t:g}; run to a later T")


class PapersJudge(Judge):
    """The judge of a problem in the paper's form."""

    ends_runs = True

    def __init__(self, problem: Problem) -> None:
        self.problem, self.kinetics = problem, covered(problem)
        self.fate = Fate(UNDECIDED, 0.0, self.kinetics) if isinstance(self.kinetics, str) else None

    def look(self, t: float, x: Array, u: Array) -> None:
        if self.fate is not None or isinstance(self.kinetics, str):
            return
        f, peak = self.kinetics, float(u.max())
        if u.min() < -_UNDERSHOOT * peak or (t == 0 and peak <= 0):
            self.fate = Fate(UNDECIDED, t, "no criterion applies: the solution is not positive")
        elif found := (self._logistic if f.allee is None else self._bistable)(f, x, u, peak):
            self.fate = Fate(found[0], t, found[1], FateEvidence.COMPARISON)

    def _logistic(self, f: Kinetics, x: Array, u: Array, peak: float) -> tuple[FateKind, str] | None:
        p = self.problem
        centre = (x[0] + x[-1]) / 2 if p.geometry == "two-front" else 0.0
        size, root = x[-1] - centre, modes.first_zero(p.dimension) * math.sqrt(p.d)
        critical = root / math.sqrt(f.rate)
        if size >= critical:
            measure = "the half-width" if p.geometry == "two-front" else "the front"
            return SPREADING, f"{measure} has passed the critical size {critical:.6g}"

        def stays_short(start: float, height: float, rate: float) -> bool:
            # height * exp(-gamma t) * mode(x / s(t)) is a supersolution for some gamma > 0, with s short of
            # the critical size for ever, exactly when this holds.
            room = root - math.sqrt(rate) * start
            return room > 0 and room**2 > 2 * max(p.mu1, p.mu2) * height * modes.mode_slope(p.dimension)

        if not stays_short(size, peak, f.rate):
            return None
        for start in (size + 0.01 * (critical - size), size + 0.2 * (critical - size)):
            height = float((u / modes.mode(p.dimension, (x - centre) / start)).max())
            levels = np.linspace(0, height, 201)[1:]
            if height == 0 or stays_short(start, height, max(f.rate, (f(levels) / levels).max())):
                return VANISHING, f"u lies under a decaying supersolution whose front stays short of {critical:.6g}"
        return None

    def _bistable(self, f: Kinetics, x: Array, u: Array, peak: float) -> tuple[FateKind, str] | None:
        p = self.problem
        assert f.allee is not None
        if peak <= f.allee * (1 + 1e-14):
            return VANISHING, f"u lies below the Allee threshold {f.allee:.6g}"
        family = bumps(f, p.dimension)
        if not (family.values[:, 0] <= peak).any():
            return None
        centre = 0.0 if p.geometry == "radial" else float(x[np.argmax(u)])

        def covers(rows: Any, columns: slice) -> Any:
            sides = centre + math.sqrt(p.d) * np.multiply.outer([1, -1], family.radii[rows, columns])
            # At a closed end the solution is its own mirror image.
            found = np.interp(sides if p.geometry == "two-front" else np.abs(sides), x, u, left=-1.0, right=-1.0)
            return (found >= family.values[rows, columns]).all(axis=(0, -1))

        # A few points rule out most bumps.
        for row in np.flatnonzero(covers(slice(None), slice(None, None, 57))):
            if covers(row, slice(None)):
                return SPREADING, f"u lies above a stationary bump of height {family.values[row, 0]:.6g}"
        return None


def checkpoints(N: int) -> Iterator[int]:
    """Yield the steps at which the criteria are tried: often at first, and later at every 5% of the time gone by."""
    step = 0
    while step < N:
        yield step
        step += max(step // 20, min(N // 16, max(step // 2, 16), 512), 1)
    yield N
