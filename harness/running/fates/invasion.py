"""Which unknowns of a model make up the population that spreads or vanishes, and which stay without it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from functools import cached_property, lru_cache, partial
from itertools import product

import numpy as np

from ....problems.formulas.algebra import Symbol
from ....problems.formulas.expressions import substitute, symbol_names
from ....problems.formulas.formula import Array
from ....problems.models.inflow import drift
from ....problems.models.model import Model
from ....problems.models.parts import AT_SOURCE, Field, Unknown, probes_in
from ....problems.theory.periods import period
from ....problems.theory.switches import seasons
from ....schemes.general.system import System
from ....schemes.interface.model_state import domains_at, ends_at, first_domains
from ....schemes.spectral import Spectral

_DEGREE = 6  # enough to see whether a row is 0
_HEIGHTS = 1e-3, 1.0, 1e3
_DOUBLINGS = 12  # of the domain, on which a law that depends on the front's place is tried too
_PHASES = 0.137, 0.419, 0.771  # of the period
_MOST_SEASONS = 24
_SHIFT, _NO_EFFECT = 0.25, 1e-11  # of a resident; and of the largest residual, which leaves room for round-off


class NoLinearisation(ArithmeticError):
    """The message says why."""


@dataclass(frozen=True)
class Invasion:
    """A model in which some unknowns, the `invaders`, stay 0 once they are 0, and the fronts then stand still."""

    model: Model  # on a fixed domain, and with only the pulses that recur
    invaders: tuple[str, ...]
    ends: tuple[int, int]  # of the invaders' domain
    period: float  # or 0
    regular_from: float  # the time of the last pulse that is the first of its kind

    @cached_property
    def residents(self) -> list[str]:
        return [name for name in (*self.model.fields, *self.model.scalars) if name not in self.invaders]

    @cached_property
    def moving_ends(self) -> list[int]:
        return [end for end in self.ends if self.model.ends[end].speed != 0]

    @cached_property
    def bounds_its_residents(self) -> bool:
        """Tell whether a resident's domain ends at a front, so that its state changes as the invaders spread."""
        return any(name in self.residents for name in self.fields_with_a_front)

    @cached_property
    def fields_with_a_front(self) -> list[str]:
        return [name for name, field in self.model.fields.items() if set(field.ends) & set(self.moving_ends)]

    @cached_property
    def used_up(self) -> list[str]:
        """Return the residents that the invaders change, and that nothing draws back to their own state."""
        return _used_up(self) if self.residents else []

    @cached_property
    def phases(self) -> list[float]:
        return _times(self.model, self.period)

    @cached_property
    def has_one_size(self) -> bool:
        """Tell whether the length of the domain says all that matters of it."""
        model = self.model
        return len(model.fronts) == 1 or (
            len(model.ends) == 2
            and not any("x" in each.names for each in model.equations.values())
            and not any(_is_placed(model, name) for name in model.used_probes)
        )

    @cached_property
    def laws_name_a_place(self) -> bool:
        """Tell whether the law of a front depends on where the fronts are, so that it may stall further out."""
        return any(each.equation.names & self.model.fronts.keys() for each in self.model.fronts.values())

    def size(self, fronts: dict[str, float]) -> float:
        """Return the length of the domain, or half of that if both of its ends move."""
        places = ends_at(self.model, 0.0, fronts)
        return (places[self.ends[1]] - places[self.ends[0]]) / len(self.moving_ends)

    def widened(self, fronts: dict[str, float], distances: dict[str, float] | float) -> dict[str, float]:
        """Return the fronts, each moved outward by its distance."""
        moves = distances if isinstance(distances, dict) else dict.fromkeys(fronts, distances)
        return {name: place + self.outward(name) * moves[name] for name, place in fronts.items()}

    def outward(self, front: str) -> int:
        return 1 if self.model.fronts[front].end == self.ends[1] else -1

    @property
    def first_fronts(self) -> dict[str, float]:
        return {name: front.initial for name, front in self.model.fronts.items()}


@dataclass(frozen=True)
class FixedDomain:
    """An invasion, which is equal to any other that differs only in how fast the fronts move.

    So a sweep in mu, or the search for its threshold, finds the critical size and the residents once.
    """

    invasion: Invasion = dataclass_field(compare=False)
    essentials: Invasion

    @classmethod
    def of(cls, invasion: Invasion) -> "FixedDomain":
        model = invasion.model
        used = names_outside(model, "fronts").union(*(symbol_names(end.position) for end in model.ends))
        if any(f"{name}_t" in used for name in model.fronts):
            return cls(invasion, invasion)
        values = tuple(item for item in model.values if item[0] in used)
        return cls(invasion, replace(invasion, model=model.altered(values=values)))


def stretched_data(
    model: Model, fronts: dict[str, float], names: Collection[str]
) -> dict[str, Callable[[Array], Array]]:
    """Return the initial data, with those of these fields stretched over the domains that these fronts give them."""
    before, after = first_domains(model), domains_at(model, 0.0, fronts)

    def stretched(name: str, x: Array) -> Array:
        return model.fields[name].initial(np.interp(x, after[name], before[name]) if name in names else x)

    return {name: partial(stretched, name) for name in model.fields}


def _is_placed(model: Model, name: str) -> bool:
    """Tell whether an integral changes when the whole domain is shifted."""
    shift = {Symbol(word): Symbol(word) + Symbol("[shift]") for word in ("x", "x" + AT_SOURCE, *model.fronts)}
    exprs = model.probes[name].exprs[:2]
    return any("[shift]" in symbol_names(substitute(expr, shift)) for expr in exprs)


@lru_cache(maxsize=64)
def invasion_in(model: Model) -> Invasion | str:
    """Return the invasion that the model describes, or why it is not one."""
    if not model.fronts:
        return "the model has no front"
    if model.has_sources:
        return "the model has the sources of a manufactured solution"
    if (length := period(model)) is None:
        return "the model changes with time, but not periodically"
    spans = {
        field.ends for field in model.fields.values() if all(each.end in field.ends for each in model.fronts.values())
    }
    are_plain = all(
        f"{name}_t" in each.equation.names and model.ends[each.end or 0].position == Symbol(name)
        for name, each in model.fronts.items()
    )
    if not spans or not are_plain:
        return "the fronts are not the ends of one population, each with a law for its speed"
    fixed = _on_a_fixed_domain(model)
    for ends in sorted(spans):
        if invaders := _fewest_invaders(fixed, ends, length):
            regular_from = max((max(pulse.at) - model.elapsed for pulse in model.pulses), default=0.0)
            found = Invasion(fixed, invaders, ends, length, max(regular_from, 0.0))
            return found if _pushes_its_fronts(found) else "the population need not move the fronts outward"
    return "the rules need a state in which the population is 0 and the fronts stand still, and this model has none"


def names_outside(model: Model, table: str) -> frozenset[str]:
    """Return the names that the equations of all other tables use, directly or inside an integral."""
    others = [each.residual for each in model.equations.values() if each.place.table != table]
    exprs = [*others, *(expr for probe in probes_in(model.probes, others).values() for expr in probe.exprs)]
    return frozenset().union(*map(symbol_names, exprs))


def _on_a_fixed_domain(model: Model) -> Model:
    """Return the model without what matters only while a front moves or a single pulse is still to come."""

    def fixed(each: Field | Unknown) -> Field | Unknown:
        is_still = isinstance(each, Field) and each.is_transported and drift(each) == 0
        return replace(each, left=None, right=None) if is_still else each

    pulses = tuple(pulse for pulse in model.pulses if pulse.every)
    return model.altered(unknowns=tuple(map(fixed, model.unknowns)), pulses=pulses, properties=(), cuts=())


def _fewest_invaders(model: Model, ends: tuple[int, int], length: float) -> tuple[str, ...]:
    """Return the fields on this domain, and the scalars, without which the fronts are at rest.

    Any other is a resident. A prey that does not push the front may thrive while the front stands still.
    """
    system, heeded = collocation(model, _DEGREE), names_outside(model, "scalars")
    every = [name for name, field in model.fields.items() if field.ends == ends]
    invaders = _stay_extinct(system, every + [name for name in model.scalars if name in heeded], length)
    for name in invaders if len(invaders) > 1 else ():
        invaders = _stay_extinct(system, [other for other in invaders if other != name], length) or invaders
    return invaders


@np.errstate(all="ignore")
def _stay_extinct(system: System, invaders: list[str], length: float) -> tuple[str, ...]:
    """Return the most of these unknowns that stay 0 together, if they are a population and the fronts then rest."""
    fields = system.model.fields
    while any(name in fields and not fields[name].is_steady for name in invaders):  # each pass drops one or more
        moved = (_changes(system, _any_state(system, invaders, lambda z: 0 * z), length) != 0).any(axis=0)
        if not (stirred := [name for name in invaders if moved[system.rows_of(name)].any()]):
            return () if moved[system.fronts].any() else tuple(invaders)
        invaders = [name for name in invaders if name not in stirred]
    return ()


def _any_state(
    system: System, invaders: Collection[str], shape: Callable[[Array], Array], fronts: dict[str, float] | None = None
) -> Array:
    """Return a state in which the invaders have this shape, and the others values of no significance."""
    model, middle = system.model, float(shape(np.array(0.5)))
    numbers = {name: each.initial for name, each in model.fronts.items()} | (fronts or {})
    numbers |= {name: middle if name in invaders else 0.37 for name in model.scalars}
    return system.sampled(0.0, numbers, lambda name, z: shape(z) if name in invaders else 0.41 + 0.2 * z * z)


@np.errstate(all="ignore")
def _pushes_its_fronts(invasion: Invasion) -> bool:
    """Tell whether a population of any size moves every front outward in some season, and never inward.

    Then none can last in a bounded domain.
    """
    system, outward = collocation(invasion.model, _DEGREE), list(map(invasion.outward, invasion.model.fronts))
    first = invasion.first_fronts
    distances = invasion.size(first) * (2.0 ** np.arange(_DOUBLINGS * invasion.laws_name_a_place + 1) - 1)
    for height, distance in product(_HEIGHTS, distances.tolist()):
        fronts = invasion.widened(first, distance)
        y = _any_state(system, invasion.invaders, lambda z, height=height: 4 * height * z * (1 - z), fronts)
        speeds = outward * np.array([_speeds(system, t, y) for t in invasion.phases])
        is_past_a_wall = distance > 0 and np.isnan(speeds).all()
        if not (is_past_a_wall or ((speeds >= 0).all() and speeds.any(axis=0).all())):
            return False
    return True


@np.errstate(all="ignore")
def _used_up(invasion: Invasion) -> list[str]:
    """Return the residents to which constants may be added with no effect on their own course, if that matters."""
    model, system = invasion.model, collocation(invasion.model, _DEGREE)
    every = _any_state(system, (), np.ones_like)
    level = _any_state(system, [*model.fields], lambda z: 0 * z + 0.41)
    alone = np.where(system.are_rows_of(invasion.invaders), 0.0, level)
    changes = _changes(system, every, invasion.period)
    least = _NO_EFFECT * np.nanmax(np.abs(changes))

    def shifted(y: Array, name: str) -> Array:
        return _changes(system, y + _SHIFT * system.are_rows_of([name]), invasion.period)

    # Only those residents matter that act on the invaders or the fronts, perhaps through each other.
    acts = {name: (np.abs(shifted(every, name) - changes) > least).any(axis=0) for name in invasion.residents}
    names: list[str] = []
    for _ in acts:
        heeded = system.are_rows_of([*invasion.invaders, *model.fronts, *names])
        names = [name for name, rows in acts.items() if (rows & heeded).any()]
    rows = system.are_rows_of(names)
    for name, field in model.fields.items():  # The value far away restores nothing within any time.
        rows[[system.rows_of(name)[-side] for side in field.conditions if model.ends[field.ends[side]].is_far]] = False
    without = _changes(system, np.where(system.are_rows_of(invasion.invaders), 0.0, every), invasion.period)
    if not (changes != without)[:, rows].any():
        return []
    unshifted = _changes(system, alone, invasion.period)
    effects = np.nan_to_num([(shifted(alone, name) - unshifted)[:, rows].ravel() for name in names], nan=1.0)
    sums, sizes, _ = np.linalg.svd(effects, full_matrices=False)
    shares = np.abs(sums[:, sizes < least]).max(axis=1, initial=0.0)
    return [name for name, share in zip(names, shares, strict=True) if share > 0.01]


def _speeds(system: System, t: float, y: Array) -> Array:
    mass = np.diag(system.jacobian(t, y, 0 * y, 0.0, 1.0))
    return -(system.residual(np.float64(t), y[:, None], 0 * y[:, None])[:, 0] / mass)[system.fronts]


def _times(model: Model, length: float) -> list[float]:
    """Return some times of the period, with one in each of its seasons."""
    if not length:
        return [0.0]
    middles = [(start + end) / 2 for start, end in (seasons(model.lasting(length)) or ())[:_MOST_SEASONS]]
    return [phase * length for phase in _PHASES] + middles


def _changes(system: System, y: Array, length: float) -> Array:
    """Return a row with the residual at each of some times, and with the jump at each pulse."""
    changes = [system.residual(np.float64(t), y[:, None], 0 * y[:, None])[:, 0] for t in _times(system.model, length)]
    changes += [system.pulsed(pulse.at[0], y, [pulse.name]) - y for pulse in system.model.pulses]
    return np.array(changes)


def collocation(model: Model, degree: int) -> System:
    scheme = Spectral()
    return scheme.discretised(model, scheme.nodes(degree))
