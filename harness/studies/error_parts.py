"""The time and the space part of a joint study's error."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...schemes.interface.orders import NORMS
from ..cases.grids import Mesh
from ..convergence.grid_sequence import order_from_changes
from ..running.norms import all_sizes, difference
from ..running.runner import Runner
from .results import Fit

_CANCELS = 0.25  # the whole is this much smaller than the sizes of its parts


@dataclass(frozen=True)
class Legs:
    """The fit of each norm, and whether the two parts cancel in any."""

    fit: dict[str, Fit]
    cancel: bool


def fit_parts(runner: Runner, meshes: Sequence[Mesh]) -> Legs:
    """Goes from the third-last level to the last in two legs, first in time and then in space."""
    runs, model = runner.runs(leg_meshes(meshes)), runner.model
    if runs[-1].stop:
        return Legs({}, cancel=False)
    states = [run.last for run in runs]
    changes = [all_sizes(model, difference(*pair)) for pair in pairwise(states)]
    time, space, whole = (all_sizes(model, difference(states[a], states[b])) for a, b in ((0, 2), (2, 4), (0, 4)))
    fit = {}
    for norm in NORMS:
        in_time = _power_law([model.T / mesh.N for mesh in meshes[-3:]], changes[0][norm], changes[1][norm])
        in_space = _power_law([1 / mesh.M for mesh in meshes[-3:]], changes[2][norm], changes[3][norm])
        if in_time and in_space:
            fit[norm] = Fit(A=in_time[0], p=in_time[1], B=in_space[0], q=in_space[1])
    return Legs(fit, cancel=any(whole[key] < _CANCELS * (time[key] + space[key]) for key in whole))


def leg_meshes(meshes: Sequence[Mesh]) -> list[Mesh]:
    coarse, middle, fine = meshes[-3:]
    return [coarse, Mesh(coarse.M, middle.N), Mesh(coarse.M, fine.N), Mesh(middle.M, fine.N), fine]


def _power_law(steps: Sequence[float], coarse_change: float, fine_change: float) -> tuple[float, float] | None:
    order = order_from_changes(steps, coarse_change, fine_change) if coarse_change and fine_change else None
    if order is None or not 0.1 < order < 10:
        return None
    return fine_change / (steps[1] ** order - steps[2] ** order), order


def sizes_of_parts(runner: Runner, meshes: Sequence[Mesh]) -> list[dict[str, float]]:
    """From each level to the next, the change in time plus the change in space. Sizes cannot cancel.

    Unlike separate studies, this stays on the joint path, where a splitting can have a lower order than at a fixed M.
    """
    path = [each for coarse, fine in pairwise(meshes) for each in (coarse, Mesh(coarse.M, fine.N))]
    runs = runner.runs([*path, meshes[-1]])
    if runs[-1].stop:
        return []
    changes = [all_sizes(runner.model, difference(a.last, b.last)) for a, b in pairwise(runs)]
    pairs = zip(changes[::2], changes[1::2], strict=True)
    return [{key: in_time[key] + in_space[key] for key in in_time} for in_time, in_space in pairs]
