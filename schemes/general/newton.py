"""Newton's method for one implicit step, and the consistent values that a run starts from."""

import numpy as np

from ...problems.formulas.formula import Array
from .system import Noise, Solve, System

INSTANT = 1e-12  # of T: a step in which nothing moves but what the constraints fix
_TOLERANCE = 1e-13  # relative; the errors of thousands of steps add up, and must stay far below the scheme's own
_ITERATIONS = 100  # a domain that grows from nothing only doubles with each
_SETBACKS = 6  # steps that no damping made an improvement
_SLOW = 0.2  # a correction that shrinks by less than this needs a new matrix
_MATRIX_COST = 12  # in iterations


class Newton:
    """Solves F(t, y, weight (y - base)) = 0. It keeps its matrix until the extra iterations have cost as much."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._solve: Solve | None = None
        self._weight, self._wasted = 0.0, 0
        self._noise: Noise

    def solve(self, t: float, base: Array, weight: float, guess: Array) -> Array | None:
        """y, or None if it finds none with the ends in order."""
        system, time = self.system, np.float64(t)

        def residual(change: Array) -> Array:
            return system.residual(time, (base + change)[:, None], weight * change[:, None])[:, 0]

        solve = self._solve if abs(weight - self._weight) < 1e-6 * weight and self._wasted < _MATRIX_COST else None
        self._solve, change = None, guess - base
        defect, sizes = residual(change), system.sizes(t, guess)
        if not np.isfinite(defect).all():
            return None
        step, setbacks = solve(defect) if solve else defect, 0
        for iteration in range(_ITERATIONS):
            if fresh := solve is None:
                solve = self._linearise(t, base + change, weight * change, weight)
                step = solve(defect)
            if fresh or not iteration:
                sizes = np.maximum(system.sizes(t, base + change), system.largest(step))
            allowed = _TOLERANCE * sizes + self._noise.at(sizes)
            size, ratio, best = np.abs(step / allowed).max(), 0.0, None
            if not np.isfinite(size):
                return None
            for damping in () if size <= 1 else 0.5 ** np.arange(30 if fresh else 1):
                trial = residual(change - damping * step)
                following = solve(trial)
                ratio = np.abs(following / allowed).max() / size
                if ratio < 1 or (fresh and best is None and np.isfinite(ratio)):
                    best = change - damping * step, trial, following
                if ratio < 1 or (best and damping < 0.01):
                    break
            if best:
                change, defect, step = best
            setbacks += fresh and not ratio < 1
            if setbacks > _SETBACKS or (fresh and size > 1 and not best):
                return None
            if ratio < _SLOW and ratio * ratio * size <= 1:
                self._solve, self._wasted = solve, self._wasted + iteration
                return base + change - step
            solve = solve if ratio < _SLOW else None
        return None

    def _linearise(self, t: float, y: Array, rate: Array, weight: float) -> Solve:
        system = self.system
        matrix, sizes = system.jacobian(t, y, rate, 1.0, weight), system.sizes(t, y)
        solve = system.factorised(matrix, sizes)
        self._noise = Noise(system.spread(solve, system.rounding(t, y, rate, matrix)), sizes)
        self._weight, self._wasted = weight, 0
        return solve


def settled(system: System, t: float, y: Array, share: float = INSTANT) -> tuple[float, Array] | None:
    """This share of T later, and y then. The backward Euler step meets the end conditions and the constraints."""
    later = t + share * max(system.model.T, t)
    found = Newton(system).solve(later, y, 1 / (later - t), y)
    return None if found is None else (later, found)


def initial_values(system: System) -> Array:
    """The initial data, with the first guesses put right as far as that can be done."""
    model = system.model
    numbers = {name: number.initial for name, number in system.numbers.items()}
    guessed = [name for name in system.constrained if name in model.fronts]

    def data(name: str, z: Array) -> Array:
        left, right = system.ends(0.0, np.array(list(numbers.values())))[list(model.fields[name].ends)]
        return model.fields[name].initial(left * (1 - z) + right * z)

    y = system.sampled(0.0, numbers, data)
    # Where a front was only guessed, the data are read again on the domain that it turns out to bound.
    for attempt in range(2 if guessed else 1):
        if not (found := settled(system, 0.0, system.sampled(0.0, numbers, data) if attempt else y)):
            break
        y = found[1]
        numbers |= {name: y[row] for row, name in enumerate(numbers, system.nodes) if name in guessed}
    return y
