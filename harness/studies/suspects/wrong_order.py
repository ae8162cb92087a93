"""The variable and the row in which a scheme loses its order."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ...convergence.richardson import order_from_changes
from ...running.norms import Scale, difference
from ..error_parts import leg_meshes
from .failure import Failure
from .residuals import Residuals, Rows, can_be_measured, measured
from .suspect import Suspect

_INSTANT = 0.37  # of T; at t = 0 the data may be rough, or a term may happen to vanish
_LOWER = 0.35  # a fault costs at least half an order
_ALIKE = 0.25  # orders that differ by less are the same
_STEADY = 1.17  # a residual of its own stays within this ratio as the run doubles; a layer's changes by sqrt(2)
_ABOVE_NOISE = 10


@dataclass(frozen=True, kw_only=True)
class _Loss:
    variable: str
    keys: tuple[str, ...]  # of the equations or end conditions
    order: float
    wanted: float
    share: float  # of the residual on the finest level
    first_step: bool = False


def search(failure: Failure) -> Suspect | None:
    suspect = _suspect(failure, ("time", "space"))
    if suspect is None:
        failure.remark = _orders_apart(failure)
    return suspect


def carried_over(suspect: Suspect, failure: Failure) -> Suspect | None:
    """What is said of another case, if the same row loses the order there."""
    found = _suspect(failure, [each for each in ("time", "space") if suspect.variable in (each, "both")])
    same = found and (found.equation, found.term) == (suspect.equation, suspect.term)
    return replace(found, found_on=suspect.found_on) if found and same else None


def _wanted(failure: Failure, variable: str) -> float | None:
    """The order that the failed studies ask of this variable."""
    (*_, coarse, fine), orders = failure.plan.meshes[: failure.plan.planned], []
    for study in (study for study in failure.studies if study.vary in (variable, "both")):
        if study.vary == "both" and variable == "time" and not failure.plan.against_dt:
            orders.append(round(2 * study.expected_order * math.log(fine.M / coarse.M, fine.N / coarse.N)) / 2)
        elif variable == "time" or not failure.solver.geometric:
            orders.append(study.expected_order)
    return max(filter(math.isfinite, orders), default=None)


def _suspect(failure: Failure, variables: Sequence[str]) -> Suspect | None:
    model, solver = failure.scene.model, failure.solver
    if not (solver.takes_any_case and can_be_measured(model)) or solver.spectral:
        return None
    scene, losses = failure.scene.restarted(_INSTANT * model.T), []
    for variable in variables if scene else ():
        wanted = _wanted(failure, variable)
        if scene and wanted and (residuals := measured(scene, solver, variable)):
            losses += filter(None, [_loss(model, residuals, variable, wanted)])
    if not losses:
        return None
    first = min(losses, key=lambda loss: loss.order - loss.wanted)
    _, name, row = first.keys[0].split(".")
    place = "first step" if first.first_step else "equation" if row == "equation" else f"{row} end"
    return Suspect(
        equation=name,
        term=f"{place}, in {first.variable}",
        factor=None,
        explains=first.share,
        message=" ".join(_sentence(model, loss) for loss in losses),
        found_on=failure.name,
        variable=first.variable if len(losses) == 1 else "both",
    )


def _remainder(levels: Array, order: float) -> Array:
    """Without the term of this order, so that a small one of lower order shows. It loses the first level."""
    return levels[1:] - levels[:-1] / 2**order


def _low_order(levels: Array, wanted: float, noise: float) -> float | None:
    """The order of a row, if it is steady and too low."""
    sizes = np.linalg.norm(levels, axis=1)
    if not sizes.min() > _ABOVE_NOISE * noise:
        return None
    before, last = np.log2(sizes[:-1] / sizes[1:])[-2:]
    is_steady = abs(last - before) < _LOWER and levels[-1] @ levels[-2] > 0
    return float(last) if is_steady and _ALIKE < last < wanted - _LOWER else None


def _low_orders(rows: Rows, wanted: float, noise: float) -> dict[str, float]:
    return {key: order for key, levels in rows.items() if (order := _low_order(levels, wanted, noise))}


def _loss(model: Model, residuals: Residuals, variable: str, wanted: float) -> _Loss | None:
    first, early, late = (
        {key: _remainder(levels, wanted) for key, levels in rows.items()}
        for rows in (residuals.first, residuals.early, residuals.late)
    )
    noise = float(residuals.late_noise[-1])
    orders = _low_orders(late, wanted, noise)
    at_first = _low_orders(first, wanted, residuals.noise) if variable == "time" else {}
    # What the first step leaves goes on to diffuse, so the later steps then seem to have its order too.
    if at_first and (order := min(at_first.values())) < min(orders.values(), default=math.inf) + _ALIKE:
        keys = _without_ends(model, [key for key in at_first if at_first[key] < order + _ALIKE])
        share = _share(first, [key for key in at_first if at_first[key] < order + _ALIKE])
        return _Loss(variable=variable, keys=keys, order=order, wanted=wanted, share=share, first_step=True)

    cleared = dict(late)
    for name, front in model.fronts.items():
        if front.equation.key in orders:
            cleared |= _without_advection(cleared, residuals.advection[name])
    blamed = {key: order for key, order in _low_orders(cleared, wanted, noise).items() if key in orders}
    for name, each in model.numbers.items():
        key = each.equation.key
        growth = float(late[key][-1, 0] / early[key][-1, 0]) if key in blamed else 1.0
        if not 1 / _STEADY < growth < _STEADY:
            # It is fed by a layer beside it. One that grows is kept up by the rows there.
            order = blamed.pop(key)
            blamed |= dict.fromkeys(_conditions_at(model, name), order) if growth > 1 else {}
    if not blamed:
        return None
    order = min(blamed.values())
    keys = _without_ends(model, [key for key in blamed if blamed[key] < order + _ALIKE])
    return _Loss(variable=variable, keys=keys, order=order, wanted=wanted, share=_share(late, list(orders)))


def _without_advection(rows: Rows, shapes: Sequence[Rows]) -> Rows:
    """An error in a front's speed reaches the fields through the advection. Its size is read from inside each."""
    cleared = {}
    for shape in shapes:
        inside = next(key for key in shape if key.endswith(".equation"))
        amounts = rows[inside] @ shape[inside] / (shape[inside] @ shape[inside] or 1.0)
        cleared |= {key: rows[key] - np.outer(amounts, moments) for key, moments in shape.items()}
    return cleared


def _conditions_at(model: Model, name: str) -> Iterator[str]:
    for field in model.fields.values():
        for end, condition in zip(field.ends, (field.left, field.right), strict=True):
            if end == model.numbers[name].end:
                yield condition.key


def _without_ends(model: Model, keys: Sequence[str]) -> tuple[str, ...]:
    """The residual of a field's equation reaches up to its ends, so it accounts for theirs."""
    inside = [field for field in model.fields.values() if field.equation.key in keys]
    covered = {condition.key for field in inside for condition in (field.left, field.right)}
    return tuple(key for key in model.equations if key in keys and key not in covered)


def _share(rows: Rows, keys: Sequence[str]) -> float:
    sizes = {key: float(np.abs(levels[-1]).max()) for key, levels in rows.items()}
    return sum(sizes[key] for key in keys) / sum(sizes.values())


def _row_in_words(model: Model, key: str) -> str:
    _, name, row = key.split(".")
    if row == "equation":
        return f"in the equation for {name}"
    return f"in the rows for {name} at the {row} end, where {model.equations[key].text}"


def _sentence(model: Model, loss: _Loss) -> str:
    rows = " and ".join(_row_in_words(model, key) for key in loss.keys)
    orders = f"order {loss.order:.2f}, not {loss.wanted:g}"
    if loss.first_step:
        return f"It loses its order in time, in the first step alone: that step leaves an error of {orders}, {rows}."
    return f"It loses its order in {loss.variable}: the residual has {orders}, {rows}."


def _orders_apart(failure: Failure) -> str:
    """For a solver that cannot be stepped: from the third-last level to the last, first in time and then in space."""
    if len(failure.runs) < 3 or failure.solver.geometric or all(study.vary != "both" for study in failure.studies):
        return ""
    meshes = [mesh for mesh in failure.plan.meshes if mesh <= (failure.runs[-1].M, failure.runs[-1].N)][-3:]
    runs = failure.trials.runs(leg_meshes(meshes))
    if runs[-1].stop:
        return ""
    scale, nodes = Scale.of(runs[-1].state), dict.fromkeys(runs[0].state.fields, np.linspace(0, 1, 33))
    changes = [float(np.abs(scale.flatten(difference(a.state, b.state), nodes)).max()) for a, b in pairwise(runs)]
    if not min(changes) > _ABOVE_NOISE * max(run.rounding for run in runs):
        return ""
    in_time = order_from_changes([1 / mesh.N for mesh in meshes], *changes[:2])
    in_space = order_from_changes([1 / mesh.M for mesh in meshes], *changes[2:])
    if in_time is None or in_space is None:
        return ""
    return f"refined apart, it has order {in_time:.1f} in time and {in_space:.1f} in space"
