"""A model on a fixed domain, linearised about the state in which the invaders are extinct.

With the algebraic rows eliminated it reads u' = L(t) u, and the fronts would move at the speeds C(t) u.
"""

import copy
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....problems.formulas.evaluation import Values
from ....problems.formulas.expressions import t as TIME
from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ....problems.models.parts import EndValue
from ....problems.theory.kinks import MOST_CUTS
from ....problems.theory.switches import formulas_of, patches, seasons, shortest_wave
from ....schemes.general.cuts import split_at_places
from ....schemes.general.radau import NODES
from ....schemes.general.system import System
from ....schemes.interface.model_state import ModelState, ends_at
from ...cases.steps import split_at
from .invasion import FixedDomain, Invasion, NoLinearisation, collocation
from .propagator import Propagator, condition_number, last_coefficient, principal_eigenvalue
from .settling import settled_residents

_DEGREES_A_STEP = 6  # A period has one of Radau's steps for so many degrees, so two degrees differ by that error too.
_WAVES_AT_ONCE, _MOST_WAVES = 4, 60  # Data that oscillate get as many steps for every few waves, up to a limit.
# A step is halved while the last coefficient of L(t) in it is over this share of all that L varies.
_UNSMOOTH, _MOST_HALVINGS = 1e-3, 5
_SMALL = 1e-8  # a population that a pulse treats linearly
_MISSED = 0.1  # of a population's mass or peak; the forecast's margin of safety is far wider
_DECAYS = 1 / 64, 1 / 16, 1 / 4, 1, *[3] * 10  # the steps of a forecast, in units of the time of the decay
_STIFF = 1e-3  # A mode that a step shrinks by more than this may be round-off.
_WHOLE = 1e-14  # relative: a time that is so near to the end of a period is off by round-off alone
_DIGITS = 11  # Switches that agree to so many decimals are one.
_STRONG_FLOW = 3.0  # the exponent by which a mode must fall across the domain for that to be taken out
_FLOW_SAMPLES = 4  # in a period
_WORST_CONDITION = 1e7  # of an eigenvalue
_NO_DIFFUSION = "the population does not diffuse where it is small"


class _Operators(NamedTuple):
    rows: NDArray[np.intp]  # of the system, which have a time derivative
    growth: Array  # L
    speeds: Array  # C
    whole: Array  # gives every row of the system from those
    diffuses: bool  # whether every field that should diffuse does so


class _FloquetStep(NamedTuple):
    start: float
    length: float
    stages: list[_Operators]


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The linear model between these fronts, over one period from the time t."""

    invasion: Invasion
    fronts: dict[str, float]
    t: float
    degree: int
    tilt: float = 0.0  # With a k here, the unknowns are the invaders over exp(k x). Only the rate keeps its meaning.

    @cached_property
    def rate(self) -> float:
        """Return the principal eigenvalue, or the logarithm of the Floquet multiplier over the period."""
        if not self.tilt and (tilt := self._tilt_of_the_flow()):
            return replace(self, tilt=tilt).rate
        length = self.invasion.period
        if not (length or self._first.diffuses):
            raise NoLinearisation(_NO_DIFFUSION)
        matrix = self._monodromy.matrix if length else self._first.growth
        if self._has_flow and condition_number(matrix) > _WORST_CONDITION:
            raise NoLinearisation("the flow is too strong for the growth rate to be told from round-off")
        return self._monodromy.log_multiplier / length if length else principal_eigenvalue(matrix)

    @property
    def unit(self) -> float:
        """Return the time in which a small population changes by the factor e."""
        return time_unit(self.invasion, self.rate)

    @cached_property
    def _has_flow(self) -> bool:
        fields = [field for name, field in self._window.fields.items() if name in self.invasion.invaders]
        return self._window.dimension == 1 and any(f"{field.name}_x" in field.equation.names for field in fields)

    def _tilt_of_the_flow(self) -> float:
        """Return the k for which exp(k x) takes a strong flow out of the equations, or else 0.

        The principal mode of d u_xx - b u_x spans a factor of exp(b/2d) in each unit of length. Round-off in its large
        values swamps the small ones, on which the eigenvalue depends as much.
        """
        model, invaders, system = self._window, self.invasion.invaders, self._system
        if not self._has_flow or any(name in model.scalars for name in invaders):
            return 0.0
        fields = [model.fields[name] for name in invaders]
        is_local = all(isinstance(probe, EndValue) for probe in model.used_probes.values())
        if not is_local or any(field.equation.names & model.probes.keys() for field in fields):
            return 0.0
        y, flow, diffusion = self._extinct(0.0), 0.0, 0.0
        x = system.ends(0.0, y)[system.regions, None] + system.widths(0.0, y)[system.regions, None] * system.z
        blocks = [block for block, (name, _) in enumerate(system.blocks) if name in invaders]
        for t in np.arange(0.5, _FLOW_SAMPLES if self.invasion.period else 1) / _FLOW_SAMPLES * self.invasion.period:
            stiffness = self._jacobians(t)[0]
            for block in blocks:
                own = slice(block * len(system.z), (block + 1) * len(system.z))
                inner, distances = stiffness[own, own][1:-1], (x[block] - x[block, :, None])[1:-1]
                flow, diffusion = flow + (inner * distances).sum(), diffusion - (inner * distances**2).sum() / 2
        tilt = flow / (2 * diffusion) if diffusion else 0.0
        return float(tilt) if abs(tilt) * np.ptp(x[blocks]) > _STRONG_FLOW else 0.0

    def travels(self, state: ModelState) -> dict[str, float]:
        """Return how far each front would move from now on, if the population in this state decayed linearly."""
        u = np.abs(self._vector(state)[self._first.rows])
        if self.invasion.period:
            found = self._monodromy.all_travel(u)
        else:
            found = self._first.speeds @ np.linalg.solve(-self._first.growth, u)
        return dict(zip(self.fronts, np.abs(found).tolist(), strict=True))

    def resolves(self, state: ModelState) -> bool:
        """Tell whether this degree shows the population of a state on the same domain, and so misses no narrow peak."""
        seen = self._system.state(0.0, self._vector(state)).fields
        for name in set(self.invasion.invaders) & state.fields.keys():
            own, rough = state.fields[name], seen[name].at(state.fields[name].z)
            missed, whole = (np.trapezoid(np.abs(w), own.z) for w in (own.w - rough, own.w))
            if missed > _MISSED * whole or (1 - _MISSED) * own.w.max() > rough.max():
                return False
        return True

    @np.errstate(all="ignore")
    def excess(self, state: ModelState) -> float:
        """Return the largest rate that the nonlinear terms add to an invader's growth, as it decays from this state.

        Those terms include the residents' distance from the state that they would have alone.
        """
        system, rows, length, found = self._system, self._first.rows, self.invasion.period, [0.0]
        jacobians = {t: self._jacobians(t) for t in (length * NODES if length else (0.0,))}
        changes, sizes = self._decay(self._vector(state) - self._extinct(0.0), list(jacobians.values()))
        are_there, invaders = sizes[rows] > 0, changes * self._are_invaders[:, None]
        for t, (stiffness, mass) in jacobians.items():
            states = self._extinct(t)[:, None] + changes
            extra = system.residual(np.float64(t), states, 0 * states) - stiffness @ invaders
            found.append((-extra / np.diag(mass)[:, None] / sizes)[rows][are_there].max(initial=0.0))
        for t in self._window.pulse_times:
            names, states = self._window.pulses_at(t), self._extinct(0.0) + changes.T
            after = np.array([system.pulsed(t, y, names)[rows] for y in states]).T
            found.append(((after - self._pulse(t) @ changes[rows]) / sizes[rows] / length)[are_there].max(initial=0.0))
        return float(np.max(found))

    def _decay(self, change: Array, jacobians: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
        """Return columns with a change from extinction and with what the linear model makes of it, and their sizes.

        On its way a population may deplete a resident, or pass through a density at which it thrives. Backward Euler
        steps with the mean of the Jacobians are enough to show that.
        """
        stiffness, mass = np.mean(jacobians, axis=0)
        if length := self.invasion.period:
            # The mean knows nothing of pulses. So the invaders are given their true rate, and the residents no growth.
            own = self._system.are_rows_of(self.invasion.residents)
            stiffness += _growth_rate(stiffness[np.ix_(own, own)], mass[np.ix_(own, own)], length) * mass * own
            means = [np.mean([each.growth for each in step.stages], axis=0) for step in self._steps]
            growth = np.average(means, axis=0, weights=[step.length for step in self._steps])
            stiffness += (principal_eigenvalue(growth) - self.rate) * mass * self._are_invaders
        free = np.delete(np.arange(len(change)), self._system.fronts)
        stiffness, mass = (each[np.ix_(free, free)] for each in (stiffness, mass))
        changes = np.zeros((1 + len(_DECAYS), len(change)))
        changes[0] = change
        steps = {each: np.linalg.solve(mass - each / self.rate * stiffness, mass) for each in set(_DECAYS)}
        for index, each in enumerate(_DECAYS):
            changes[index + 1, free] = steps[each] @ changes[index, free]
        least = np.outer(self._system.largest(change), 1 / np.cumprod(1 + np.array([0, *_DECAYS])))
        return changes.T, np.maximum(np.array([self._system.largest(each) for each in changes]).T, least)

    @cached_property
    def _window(self) -> Model:
        if not (length := self.invasion.period):
            return _window(self.invasion, 0.0)
        # The ends of all regular periods are alike, and so can share the residents' state.
        is_whole = abs(math.remainder(self.t, length)) < _WHOLE * self.t
        return _window(self.invasion, length * math.ceil(self.invasion.regular_from / length) if is_whole else self.t)

    @cached_property
    def _in_the_window(self) -> FixedDomain:
        return FixedDomain.of(replace(self.invasion, model=self._window))

    @cached_property
    def _system(self) -> System:
        """Return the collocation, whose regions end where a coefficient jumps or kinks."""
        window = self._window
        ends = ends_at(window, 0.0, self.fronts)
        left, right = (ends[end] for end in self.invasion.ends)
        found = {round(start, _DIGITS) for start, _ in patches(formulas_of(window), window.values, left, right)}
        places = sorted(place for place in found if min(abs(place - end) for end in ends) > _SMALL * (right - left))
        system = _collocation(split_at_places(window, self.fronts, places[:MOST_CUTS]), self.degree)
        return _tilted(system, self.invasion.invaders, self.fronts, self.tilt) if self.tilt else system

    @cached_property
    def _are_invaders(self) -> NDArray[np.bool_]:
        return self._system.are_rows_of(self.invasion.invaders)

    def _vector(self, state: ModelState) -> Array:
        """Return a state with its invaders stretched to these fronts, and its residents where they are."""
        places = ends_at(self._window, 0.0, self.fronts)

        def field_at(name: str, z: Array) -> Array:
            own, ends = state.fields[name], self._window.fields[name].ends
            if ends == self.invasion.ends:
                return own.at(z)
            x = places[ends[0]] * (1 - z) + places[ends[1]] * z
            return own.at(np.clip((x - own.left) / (own.right - own.left), 0, 1))

        return self._system.sampled(0.0, state.numbers | self.fronts, field_at)

    def _extinct(self, t: float) -> Array:
        """Return the residents' state at this time of the period, with no invaders."""
        if not self.invasion.residents:
            return self._system.sampled(0.0, dict.fromkeys(self._window.scalars, 0.0) | self.fronts, lambda _, z: 0 * z)
        fronts = self.fronts if self.invasion.bounds_its_residents else self.invasion.first_fronts
        residents = settled_residents(self._in_the_window, tuple(fronts.items()), self.degree)
        return np.where(self._are_invaders, 0.0, self._vector(residents.at(t)))

    def _jacobians(self, t: float) -> tuple[Array, Array]:
        # A trace of each invader keeps the complex step clear of underflow.
        y = self._extinct(t) + _SMALL**3 * self._are_invaders
        with np.errstate(all="ignore"):
            return self._system.jacobian(t, y, 0 * y, 1.0, 0.0), self._system.jacobian(t, y, 0 * y, 0.0, 1.0)

    def _operators(self, t: float) -> _Operators:
        (stiffness, mass), fronts = self._jacobians(t), np.arange(len(self._are_invaders))[self._system.fronts]
        # The fronts' speeds take the place of their positions, and so are algebraic unknowns.
        stiffness[:, fronts], mass[:, fronts] = mass[:, fronts], 0.0
        has_rate = mass[:, self._are_invaders].any(axis=1)
        rows = np.flatnonzero(self._are_invaders & has_rate)
        others = np.append(np.flatnonzero(self._are_invaders & ~has_rate), fronts)
        whole = np.eye(len(mass))[:, rows]
        try:
            whole[others] = -np.linalg.solve(stiffness[np.ix_(others, others)], stiffness[np.ix_(others, rows)])
            growth = -np.linalg.solve(mass[rows] @ whole, stiffness[rows] @ whole)
        except np.linalg.LinAlgError:
            growth = np.array(np.nan)
        if not np.isfinite(growth).all() or np.abs(growth).max() > _SMALL**-2 / self.invasion.model.T:
            raise NoLinearisation("the model has no linearisation about extinction")
        diffuses = not any(_vanishes(stiffness, self._system, name) for name in self.invasion.invaders)
        return _Operators(rows, growth.astype(float), whole[fronts], whole, diffuses)

    @cached_property
    def _first(self) -> _Operators:
        return self._operators(NODES[0] * self.invasion.period)

    def _pulse(self, t: float) -> Array:
        base, names, first = self._extinct(t), self._window.pulses_at(t), self._first
        return (
            np.array([self._system.pulsed(t, base + _SMALL * each, names)[first.rows] for each in first.whole.T]).T
            / _SMALL
        )

    @cached_property
    def _monodromy(self) -> Propagator:
        """Return what a period makes of the population."""
        window, found = self._window, Propagator.identity(len(self._first.rows), len(self.fronts))
        for start, length, stages in self._steps:
            found = found.pulsed(self._pulse(start)) if window.pulses_at(start) else found
            found = found.stepped(length, [each.growth for each in stages], [each.speeds for each in stages])
        if not any(each.diffuses for step in self._steps for each in step.stages):
            raise NoLinearisation(_NO_DIFFUSION)
        return found

    @cached_property
    def _steps(self) -> list[_FloquetStep]:
        """Return the steps of a period, which are short where the data change quickly."""
        window, steps = self._window, list[_FloquetStep]()
        wave = min(shortest_wave(formulas_of(window), TIME, window.values, 0.0, window.T), window.T)
        if _MOST_WAVES * wave < window.T:
            raise NoLinearisation(f"the data oscillate over {_MOST_WAVES} times within the period that they share")
        for start, end in split_at(seasons(window) or [(0.0, window.T)], window.pulse_times):
            count = math.ceil(self.degree / _DEGREES_A_STEP * (end - start) / min(_WAVES_AT_ONCE * wave, window.T))
            steps += [self._step(a, b - a) for a, b in pairwise(np.linspace(start, end, count + 1))]
        growths = np.array([each.growth for step in steps for each in step.stages])
        allowed = _UNSMOOTH * np.ptp(growths, axis=0).max() + _SMALL * np.abs(growths).max()

        def refined(step: _FloquetStep, halvings: int) -> list[_FloquetStep]:
            if not halvings or last_coefficient([each.growth for each in step.stages]) <= allowed:
                return [step]
            halves = (self._step(step.start + share * step.length, step.length / 2) for share in (0, 0.5))
            return [part for half in halves for part in refined(half, halvings - 1)]

        return [part for step in steps for part in refined(step, _MOST_HALVINGS)]

    def _step(self, start: float, length: float) -> _FloquetStep:
        return _FloquetStep(start, length, [self._operators(start + length * node) for node in NODES])


def _growth_rate(stiffness: Array, mass: Array, time: float) -> float:
    """Return the rate at which the system grows, or 0, from a backward Euler step, in which constraints do no harm."""
    factors = np.linalg.eigvals(np.linalg.solve(mass + time * stiffness, mass))
    return float(np.real(1 - 1 / factors[np.abs(factors) > _STIFF]).max(initial=0.0)) / time


def time_unit(invasion: Invasion, rate: float) -> float:
    return 1 / abs(rate) if 0 < abs(rate) < math.inf else invasion.period or invasion.model.T


def _tilted(system: System, invaders: Collection[str], fronts: dict[str, float], tilt: float) -> System:
    """Return the system in which each invader w has the derivatives of exp(tilt x) w, over that factor."""
    widths = system.widths(0.0, np.array([fronts.get(name, each.initial) for name, each in system.numbers.items()]))
    k = np.array([tilt * widths[region] * (name in invaders) for name, region in system.blocks])[:, None, None]

    def derivatives(w: Values) -> tuple[Values, Values]:
        first, second = system.derivatives(w)
        return first + k * w, second + 2 * k * first + k * k * w

    tilted = copy.copy(system)
    tilted.derivatives = derivatives
    return tilted


def _vanishes(stiffness: Array, system: System, name: str) -> bool:
    """Tell whether a field that should diffuse has lost that term, as it does in a porous medium."""
    rows, field = system.rows_of(name), system.model.fields.get(name)
    middle = rows[min(len(system.z), len(rows)) // 2]
    return field is not None and field.order == 2 and bool(abs(stiffness[middle, middle + 1]) < _SMALL**2)


_collocation = lru_cache(maxsize=16)(collocation)


@lru_cache(maxsize=16)
def _window(invasion: Invasion, t: float) -> Model:
    """Return the model for one period, on a clock that reads 0 at t."""
    return invasion.model.shifted(t).lasting(invasion.period) if invasion.period else invasion.model
