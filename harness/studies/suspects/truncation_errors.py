"""The residual of each row of a scheme, from a few short steps that start on the true solution.

An implicit step smears a boundary row's residual over many nodes, and a finite element or volume has a residual at its
nodes that is of lower order than its error. So a field's residual is taken in weak form, against a bump at each end and
several inside: that is what reaches the error. It is read from later steps, which follow a multistep scheme's own
formula. Each run is held against one that is finer in a single variable, so that the other's error cancels.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....problems.formulas.algebra import Symbol
from ....problems.formulas.evaluation import evaluate
from ....problems.formulas.expressions import derivative, symbol_names
from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ....problems.models.parts import EndValue, Equation
from ....schemes.interface.model_state import ModelState
from ....schemes.interface.profile import Profile
from ...cases.grids import STEP_SAFETY, Mesh
from ...convergence.grid_sequence import GridSequence
from ...convergence.orders import ABOVE_NOISE
from ...running.conditioning import diffusion_time
from ...running.model_solution import known_start
from ...running.norms import Scale, trapezoid_weights
from ...running.solver import Solver
from .limit_errors import states_after

Rows = dict[str, Array]  # by the key of the equation or end condition; a row for each level, a column for each bump
_STEPS = (1, 8, 16, 32)  # The first step is read alone, and the later ones in pairs that double the time.
_LEVELS = 4  # One is lost to extrapolation, and the rest give two orders.
_FIRST_STEP = 2.5e-4  # of the time to diffuse across the domain: 32 such steps carry nothing from an end to the middle
# The first two make the error in space negligible, and the third is the coarsest level in space.
_CELLS_IN_TIME, _DEGREE_IN_TIME, _CELLS_IN_SPACE = 256, 96, 32
_MIDDLES, _REACH = np.linspace(0.4, 0.6, 5), 0.13  # These bumps stay clear of those at the ends.
_END_REACH = 0.25  # A boundary row's residual spreads over less than this share of the domain.
_Pairs = list[tuple[list[ModelState], list[ModelState]]]
LOWER = 0.35  # a fault costs at least half an order
_SUDDEN = 0.01  # In this share of the usual step, no row feels another.
_NOISE, _DENSE_NOISE = 2e-14, 1e-12  # A step rounds by the first, and by the second if it solves a dense system.
_ALIKE = 0.25  # orders that differ by less are the same
_PASSED_ON = 0.75  # what one row passes on to another is a whole order higher
_STEADY = 1.17  # a row's own residual stays within this ratio as the run doubles; a layer's changes by sqrt(2)
_AT_ONCE = 0.3  # and at least this share of it is there from the start
_TO_MATTER = 0.003  # of the study's error: what a residual must amount to, on the study's finest grid


@dataclass(frozen=True, kw_only=True, eq=False)
class TruncationErrors:
    """Errors gained in the first step, and in a unit of time early and late in the run. Each level halves the step."""

    first: Rows
    kept: Rows  # what is there some steps later
    early: Rows
    late: Rows
    at_once: Rows  # in space, over a step too short for any row to feel another
    advection: dict[str, dict[str, Rows]]  # by field and front: what an error in the front's speed leaves there
    noise: float  # in `first`
    dt: float  # on the finest level
    M: int
    unit: float  # of time


def can_be_measured(model: Model) -> bool:
    """Tell whether every unknown has a time derivative. A constraint has no truncation error that builds up."""
    return all(f"{each.name}_t" in each.equation.names for each in model.unknowns)


def truncation_errors(model: Model, solver: Solver, variable: str) -> TruncationErrors | None:
    across = diffusion_time(model, known_start(model))
    if not 0 < across < math.inf:
        return None
    dt, pairs = (_in_time if variable == "time" else _in_space)(model, solver, across)
    if not all(states for pair in pairs for states in pair):
        return None
    start = known_start(model)
    scale, unit = Scale.of(start), min(across, model.T)
    gaps = [[_weak(model, scale, *states) for states in zip(*pair, strict=True)] for pair in pairs]
    first, at_8, at_16, at_32 = (
        {key: np.array([level[k][key] for level in gaps]) for key in gaps[0][k]} for k in range(4)
    )
    times = dt[:, None] / unit
    sudden = [] if variable == "time" else _in_space(model, solver, across, _SUDDEN, (1,))[1]
    sudden = [_weak(model, scale, coarse[0], fine[0]) for coarse, fine in sudden] if all(map(all, sudden)) else []
    noise = _DENSE_NOISE if solver.is_spectral_in_space else _NOISE
    return TruncationErrors(
        first=first,
        kept=at_8,
        early={key: (at_16[key] - at_8[key]) / (8 * times) for key in first},
        late={key: (at_32[key] - at_16[key]) / (16 * times) for key in first},
        at_once={key: np.array([level[key] for level in sudden]) / (_SUDDEN * times) for key in first}
        if sudden
        else {},
        advection={name: _advection(model, start, scale, name) for name in model.fields},
        noise=noise,
        dt=float(dt[-1]),
        M=_CELLS_IN_SPACE * 2 ** (_LEVELS - 1),
        unit=unit,
    )


def _run(model: Model, solver: Solver, M: int, dt: float, steps: Sequence[int]) -> list[ModelState]:
    return states_after(model.lasting(dt * steps[-1]), solver, Mesh(M, steps[-1]), steps)


def _in_time(model: Model, solver: Solver, across: float) -> tuple[Array, _Pairs]:
    M, first = (
        min(_DEGREE_IN_TIME if solver.is_spectral_in_space else _CELLS_IN_TIME, solver.max_M),
        _FIRST_STEP * min(across, model.T),
    )
    while M > _CELLS_IN_SPACE and solver.step_limit(model, M) < first:
        M //= 2
    dts = min(first, STEP_SAFETY * solver.step_limit(model, M)) / 2.0 ** np.arange(_LEVELS + 1)
    steps = sorted({step * count for step in _STEPS for count in (1, 2)})
    runs = [dict(zip(steps, _run(model, solver, M, dt, steps), strict=False)) for dt in dts.tolist()]
    return np.asarray(dts[:-1], dtype=float), [
        ([coarse[step] for step in _STEPS if coarse], [fine[2 * step] for step in _STEPS if fine])
        for coarse, fine in pairwise(runs)
    ]


def _in_space(
    model: Model, solver: Solver, across: float, share: float = 1.0, steps: Sequence[int] = _STEPS
) -> tuple[Array, _Pairs]:
    """Return pairs of runs on M and 2M cells.

    dt goes with dz^2, so that a boundary row's residual spreads over the same few cells on every level.
    """
    cells = [_CELLS_IN_SPACE * 2**level for level in range(_LEVELS)]
    if 2 * cells[-1] > solver.max_M:
        return np.array([]), [([], [])]
    limits = [STEP_SAFETY * solver.step_limit(model, 2 * M) * 4**level for level, M in enumerate(cells)]
    dts = min(across / (2 * cells[0]) ** 2, model.T / 100, *limits) / 4.0 ** np.arange(_LEVELS)
    return dts, [
        (_run(model, solver, M, share * dt, steps), _run(model, solver, 2 * M, share * dt, steps))
        for M, dt in zip(cells, dts.tolist(), strict=True)
    ]


def _weak(model: Model, scale: Scale, state: ModelState, finer: ModelState) -> Rows:
    rows = {
        each.equation.key: np.array([(state.numbers[name] - finer.numbers[name]) / scale.sizes[name]])
        for name, each in model.numbers.items()
    }
    for name, profile in state.fields.items():
        rows |= _moments(model, name, profile, (profile.w - finer.fields[name].at(profile.z)) / scale.sizes[name])
    return rows


def _bump(distance: Array) -> Array:
    return np.maximum(1 - distance**2, 0) ** 6


def _sets_the_value(model: Model, condition: Equation, name: str) -> bool:
    probes = [model.probes.get(word) for word in condition.names]
    return not any(isinstance(probe, EndValue) and probe.field == name and probe.derivative for probe in probes)


def _moments(model: Model, name: str, profile: Profile, values: Array) -> Rows:
    """Return the integrals of the values against each row's bumps.

    Each bump meets the end's condition with no data, and its weights add up to 1.
    """
    field, z = model.fields[name], profile.z
    bumps = {field.equation.key: _bump((z - _MIDDLES[:, None]) / _REACH)}
    for side, condition in field.conditions.items():
        distance = np.abs(side - z)
        bumps[condition.key] = _bump(distance / _END_REACH)[None] * distance ** _sets_the_value(model, condition, name)
    volume = trapezoid_weights(z) * np.abs(profile.x) ** (model.dimension - 1)
    return {key: bump @ (volume * values) / (bump @ volume) for key, bump in bumps.items()}


def _advection(model: Model, start: ModelState, scale: Scale, name: str) -> dict[str, Rows]:
    own, z = start.fields[name], np.linspace(0, 1, 1025)
    profile, shapes = Profile(own.left, own.right, z, own.at(z)), {}
    slope = np.gradient(profile.w, z, edge_order=2) / scale.sizes[name]
    for front in model.fronts:
        left, right = (derivative(model.ends[end].speed, Symbol(f"{front}_t")) for end in model.fields[name].ends)
        if left != 0 or right != 0:
            weights = [1.0 if symbol_names(each) else float(evaluate(each, {})) for each in (left, right)]
            shapes[front] = _moments(model, name, profile, slope * (weights[0] * (1 - z) + weights[1] * z))
    return shapes


@dataclass(frozen=True, kw_only=True)
class RequiredOrder:
    """The order that a failed study asks of one variable, and its relative error on its finest grid."""

    variable: str
    order: float
    error: float
    dt: float
    M: int
    T: float


@dataclass(frozen=True, kw_only=True)
class OrderReduction:
    variable: str
    keys: tuple[str, ...]  # of the equations or end conditions
    order: float
    wanted: float
    share: float  # of the residual on the finest level: in these rows, and in those that they reach
    first_step: bool = False


def reduction_in(model: Model, residuals: TruncationErrors, required: RequiredOrder) -> OrderReduction | None:
    first, kept, early, late, at_once = (
        {key: _exposed(levels, required) for key, levels in rows.items()}
        for rows in (residuals.first, residuals.kept, residuals.early, residuals.late, residuals.at_once)
    )
    coarser = required.dt / residuals.dt if required.variable == "time" else residuals.M / required.M

    def low_orders(rows: Rows, noise: float, duration: float) -> dict[str, float]:
        found = {key: order for key, levels in rows.items() if (order := _low_order(levels, required.order, noise))}
        amounts = {key: np.abs(rows[key][-1]).max() * coarser**order * duration for key, order in found.items()}
        return {key: order for key, order in found.items() if amounts[key] > _TO_MATTER * required.error}

    def reduction(orders: dict[str, float], share: float, *, first_step: bool = False) -> OrderReduction:
        keys = _without_ends(model, [key for key in orders if orders[key] < min(orders.values()) + _PASSED_ON])
        order = min(orders[key] for key in keys)
        return OrderReduction(
            variable=required.variable,
            keys=keys,
            order=order,
            wanted=required.order,
            share=share,
            first_step=first_step,
        )

    later = residuals.noise * residuals.unit / (16 * residuals.dt), required.T / residuals.unit
    orders = low_orders(late, *later)
    at_first = low_orders(first, residuals.noise, 1.0) if required.variable == "time" else {}
    if at_first and not at_first.keys() & low_orders(kept, residuals.noise, 1.0).keys():
        at_first = {}
    # What the first step leaves goes on to diffuse, so the later steps then seem to have its order too.
    if at_first and min(at_first.values()) < min(orders.values(), default=math.inf) + _ALIKE:
        return reduction(at_first, _share(first, list(at_first)), first_step=True)

    cleared = dict(late)
    for name, shapes in residuals.advection.items():
        if wrong := [shape for front, shape in shapes.items() if model.fronts[front].equation.key in orders]:
            cleared |= _without_advection(late, model.fields[name].equation.key, wrong)
    growth = {key: np.linalg.norm(late[key][-1]) / np.linalg.norm(early[key][-1]) for key in orders}
    # What dies away is a layer of the start.
    lasting = [key for key in orders if growth[key] > 1 / _STEADY]
    reduced = {key: order for key, order in low_orders(cleared, *later).items() if key in lasting}
    for name in (name for name, each in model.fronts.items() if each.equation.key in reduced):
        key = model.fronts[name].equation.key
        if growth[key] > _STEADY or (at_once and not at_once[key][-1, 0] / late[key][-1, 0] > _AT_ONCE):
            # The front only passes on what builds up beside it.
            reduced |= dict.fromkeys(_conditions_at(model, name), reduced.pop(key))
    return reduction(reduced, _share(late, list(orders))) if reduced else None


def _halving(levels: Array) -> GridSequence[Array]:
    return GridSequence([0.5**level for level in range(len(levels))], list(levels))


def _exposed(levels: Array, required: RequiredOrder) -> Array:
    """Take out the term of the declared order in space, so that a small one of lower order shows.

    The time steps are short enough as they are.
    """
    return levels[1:] if required.variable == "time" else np.array(_halving(levels).extrapolated(required.order).values)


def _low_order(levels: Array, wanted: float, noise: float) -> float | None:
    """Return the order of a row, if it is steady and too low."""
    sizes = np.linalg.norm(levels, axis=1)
    if not sizes.min() > ABOVE_NOISE * noise:
        return None
    before, last = (order or 0.0 for order in _halving(sizes).orders[-2:])
    is_steady = abs(last - before) < LOWER and levels[-1] @ levels[-2] > 0
    return last if is_steady and _ALIKE < last < wanted - LOWER else None


def _without_advection(rows: Rows, inside: str, shapes: Sequence[Rows]) -> Rows:
    """Return the rows without what a wrong front passes on to them.

    An error in a front's speed reaches a field through the advection. Its size is read from inside the field.
    """
    amounts = np.linalg.lstsq(np.array([shape[inside] for shape in shapes]).T, rows[inside].T, rcond=None)[0].T
    return {key: rows[key] - amounts @ np.array([shape[key] for shape in shapes]) for key in shapes[0]}


def _conditions_at(model: Model, front: str) -> Iterator[str]:
    for field in model.fields.values():
        for side, condition in field.conditions.items():
            if field.ends[side] == model.fronts[front].end:
                yield condition.key


def _without_ends(model: Model, keys: Sequence[str]) -> tuple[str, ...]:
    """Return the keys without the end conditions of any field whose equation is among them.

    The residual of a field's equation reaches up to its ends, so it accounts for theirs.
    """
    inside = [field for field in model.fields.values() if field.equation.key in keys]
    covered = {condition.key for field in inside for condition in field.conditions.values()}
    return tuple(key for key in model.equations if key in keys and key not in covered)


def _share(rows: Rows, keys: Sequence[str]) -> float:
    sizes = {key: float(np.abs(levels[-1]).max()) for key, levels in rows.items()}
    return sum(sizes[key] for key in keys) / sum(sizes.values())
