"""Newton's method for one implicit step, and the consistent values that a run starts from."""

import numpy as np

from ...problems.formulas.algebra import Symbol
from ...problems.formulas.formula import Array
from ...problems.models.model import Model
from ...problems.models.parts import Term
from .system import Noise, Slopes, Solve, System

INSTANT = 1e-12  # of T: a step in which nothing moves but what the constraints fix
WIDENING = 2.0  # a matrix from a region this much narrower is so stiff that it makes any defect look small
TOLERANCE = 1e-13  # relative; the errors of thousands of steps add up, and must stay far below the scheme's own
_ITERATIONS = 100  # a domain that grows from nothing only doubles with each
_PATIENCE = 12
_MOST_FALSE_ROOTS = 4  # each gets a new matrix, and a kink needs one or two
TRUST_RADIUS = 0.05  # of the widest region; in an instant, also no more than six cells
SLOW = 0.2  # a correction that shrinks by less than this needs a new matrix
_MATRIX_COST = 12  # in iterations
LEFT_OVER = 10.0  # tolerances that may remain, since the last correction's error was only foretold from its rate
SAME_WEIGHT = 1e-6  # Steps that agree to this share differ by round-off, and can share a matrix.
_LEAST_DAMPING = 0.01  # A step is not damped further than this, once there is one to fall back on.


class Newton:
    """Solves F(t, y, weight (y - base)) = 0. It keeps its matrix until the extra iterations have cost as much."""

    def __init__(self, system: System, trust_radius: float = np.inf) -> None:
        """Prepare to solve. No front that a condition on a field holds is moved by more than `trust_radius`."""
        self.system, self._trust_radius = system, trust_radius
        fronts, probes = system.model.fronts, system.model.probes
        held = [name for name in system.constrained if name in fronts and fronts[name].equation.names & probes.keys()]
        self._held = [row for row, name in enumerate(fronts, system.nodes) if name in held and not system.least_widths]
        self._solve: Solve | None = None
        self._weight, self._wasted = 0.0, 0
        self.obstacle: str | None = None  # why the last solve failed, if that is known
        self._noise: Noise
        self._slopes: Slopes
        self._widths: Array

    def solve(self, t: float, base: Array, weight: float, guess: Array, patience: int = _PATIENCE) -> Array | None:
        """Return y, or None if it finds none with the ends in order before `patience` full steps have been no
        improvement.
        """
        system, time = self.system, np.float64(t)
        easy = system.easy_root(t, base, weight, guess)
        if easy is not None and not (self._held and np.abs(easy - base)[self._held].max() > self._trust_radius):
            self.obstacle = None
            return easy

        def residual(change: Array) -> Array:
            if self._held and np.abs(change[self._held]).max() > self._trust_radius:
                return np.full_like(change, np.nan)
            return system.residual(time, (base + change)[:, None], weight * change[:, None])[:, 0]

        solve = (
            self._solve if abs(weight - self._weight) < SAME_WEIGHT * weight and self._wasted < _MATRIX_COST else None
        )
        self._solve, self.obstacle, change = None, None, guess - base
        defect, sizes = residual(change), system.sizes(t, guess)
        if not np.isfinite(defect).all():
            return None
        step, setbacks, false_roots = solve(defect) if solve else defect, 0, 0
        for iteration in range(_ITERATIONS):
            if fresh := solve is None:
                solve = self._linearise(t, base + change, weight * change, weight)
                step = solve(defect)
            if fresh or not iteration:
                sizes = np.maximum(system.sizes(t, base + change), system.largest(step))
            allowed = TOLERANCE * sizes + self._noise.at(sizes)
            size, ratio, best = np.abs(step / allowed).max(), 0.0, None
            if not np.isfinite(size):
                return None
            for damping in () if size <= 1 else 0.5 ** np.arange(30 if fresh else 1):
                trial = residual(change - damping * step)
                following = solve(trial)
                ratio = np.abs(following / allowed).max() / size
                setbacks += fresh and damping == 1 and not ratio < 1
                if setbacks > patience:
                    return None
                if ratio < 1 or (fresh and best is None and np.isfinite(ratio)):
                    best = change - damping * step, trial, following
                if ratio < 1 or (best and damping < _LEAST_DAMPING):
                    break
            if best:
                change, defect, step = best
            elif fresh and size > 1:
                return None
            if (system.widths(t, base + change) > WIDENING * self._widths).any():
                solve = None
                continue
            if ratio < SLOW and ratio * ratio * size <= 1:
                y, rate = base + change - step, weight * (change - step)
                left, kept = system.defect(time, y[:, None], rate[:, None], self._slopes, weight)
                if np.abs(solve((left / kept)[:, 0]) / allowed).max() <= LEFT_OVER:
                    self._solve, self._wasted = solve if kept.min() == 1 else None, self._wasted + iteration
                    return y
                if (false_roots := false_roots + 1) > _MOST_FALSE_ROOTS:
                    self.obstacle = system.too_stiff(kept)
                    return None
                change, defect, ratio = change - step, left[:, 0], 1.0
            solve = solve if ratio < SLOW else None
        return None

    def _linearise(self, t: float, y: Array, rate: Array, weight: float) -> Solve:
        system = self.system
        matrix, sizes = system.jacobian(t, y, rate, 1.0, weight), system.sizes(t, y)
        solve, rounding = system.factorised(matrix, sizes), system.rounding(t, y, rate, matrix)
        self._noise, self._slopes = system.noise(solve, rounding, sizes), system.slopes(t, y, rate, rounding)
        self._weight, self._wasted, self._widths = weight, 0, system.widths(t, y)
        return solve


def settled(
    system: System, t: float, y: Array, share: float = INSTANT, far: bool = False
) -> tuple[float, Array] | None:
    """Return the time this share of T later, and y then.

    The backward Euler step meets the end conditions and the constraints.
    The step also has roots at which a front has leapt and dragged its field along. Unless `far`, they are shunned.
    """
    trust_radius = np.inf if far else min(system.z[:7][-1], TRUST_RADIUS) * system.widths(t, y).max()
    later = t + share * max(system.model.T, t)
    found = Newton(system, trust_radius).solve(later, y, 1 / (later - t), y)
    if found is None and system.least_widths and not t:
        # Regions that open together must find their proportions while they are still about as wide as at first.
        for length in later * 0.1 ** np.arange(30, -1, -1):
            found = Newton(system).solve(length, y, 1 / length, y if found is None else found)
    return None if found is None else (later, found)


def initial_values(system: System) -> Array:
    """Return the initial data, with the first guesses put right as far as that can be done."""
    model = system.model
    numbers = {name: number.initial for name, number in system.numbers.items()}
    guessed = [name for name in system.constrained if name in model.fronts]

    def data(name: str, z: Array) -> Array:
        left, right = system.ends(0.0, np.array(list(numbers.values())))[list(model.fields[name].ends)]
        return model.fields[name].initial(left * (1 - z) + right * z)

    def attempt(far: bool) -> tuple[float, Array] | None:
        y = system.sampled(0.0, numbers, data)
        if system.constrained and any(field.is_steady for field in model.fields.values()):
            # A flat guess for a steady field says nothing of where a constraint holds, so the field comes first.
            held = type(system)(pinned(model, {name: numbers[name] for name in system.constrained}), system.z)
            _, y = settled(held, 0.0, y) or (0.0, y)
        return settled(system, 0.0, y, far=far)

    given, found = system.sampled(0.0, numbers, data), attempt(far=False)
    if guessed and (moved := found or attempt(far=True)):
        # The data are read again, on the domain that the fronts turn out to bound.
        numbers |= {name: moved[1][row] for row, name in enumerate(numbers, system.nodes) if name in guessed}
        found = attempt(far=False) or found
    if not found:
        return given
    if len(guessed) < len(system.constrained):  # a multiplier has taken up the impulse that met its constraint
        found = settled(system, *found) or found
    return found[1]


def pinned(model: Model, numbers: dict[str, float]) -> Model:
    """Return the model with these fronts and scalars held at these values."""
    held = {
        model.numbers[name].equation.key: (Term(name, "left", Symbol(name) - value),) for name, value in numbers.items()
    }
    return model.with_terms(lambda equation: held.get(equation.key, equation.terms))
