"""Features of the data that are too fine for a run to see. Every grid of its error bar would miss them alike."""

from collections.abc import Sequence

import numpy as np

from ....problems.formulas.breakpoints import Interval
from ....problems.formulas.expressions import t, x
from ....problems.formulas.formula import Array
from ....problems.models.model import Model
from ....problems.theory import switches
from ....schemes.interface.model_state import ModelState, first_domains
from ....schemes.interface.profile import Profile
from .unseen_peaks import unseen_peak

_POINTS_IN_A_WAVE = 6  # With fewer, the coarser grids of an error bar alias the wave.


def unresolved_data(model: Model, dt: float | None, states: Sequence[ModelState]) -> str | None:
    """Return which feature of the data is too fine for a run to see, if any.

    `states` are its first to its last. `dt` is None if an integrator has picked the steps.
    """
    formulas = switches.formulas_of(model)
    period = switches.shortest_wave(formulas, t, model.values, 0.0, model.T)
    if dt and _POINTS_IN_A_WAVE * dt > period:
        return f"the data oscillate with the period {period:.3g}, which the steps do not resolve"
    starts = first_domains(model)
    for name, field in model.fields.items():
        profiles = [state.fields[name] for state in states]
        first = Profile(*starts[name], profiles[0].z, profiles[0].w)
        data = (field.initial.expr,), field.initial.values, [first]
        for exprs, values, seen in (data, (formulas, model.values, profiles)):
            left, right = min(each.left for each in seen), max(each.right for each in seen)
            z = profiles[-1].z
            cell = np.diff(z).max() * max(each.right - each.left for each in seen)
            third = switches.shortest_wave(exprs, x, values, left, right) / 3
            missed = _missed_patches(switches.patches(exprs, values, left, right), z, seen)
            if cell > third:
                missed.append(third)
            if missed:
                return f"the data have a feature of width {min(missed):.2g}, which the cells do not resolve"
    return unseen_peak(model, states, dt)


def _missed_patches(patches: Sequence[Interval], z: Array, profiles: Sequence[Profile]) -> list[float]:
    """Return the widths of the patches that are ever narrower than the cell at their middle."""
    starts, ends = np.reshape(patches, (-1, 2)).T
    cells, widest = np.diff(z), np.zeros(len(patches))
    for each in profiles if patches else ():
        if (length := each.right - each.left) > 0:
            places = ((starts + ends) / 2 - each.left) / length
            own = cells[np.clip(np.searchsorted(z, places) - 1, 0, len(cells) - 1)] * length
            widest = np.maximum(widest, own * ((places >= 0) & (places <= 1)))
    return (ends - starts)[widest > ends - starts].tolist()
