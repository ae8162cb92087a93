"""The numbers that stand for each profile of a run, with their errors: fronts, scalars, and each field's extremes."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np

from ....problems.models.model import Model
from ....problems.theory.sampling import largest
from ....schemes.interface.model_state import ModelState
from ...cases.steps import SAME_TIME
from ...convergence.grid_sequence import GridSequence
from ..model_solution import known_state
from ..run import Run, Uncertain
from .error_bars import error_bar, noise_of

_EXTREMES = {"min": -1, "max": 1}
_SAMPLED_PEAK = 1e-6  # The peak of the data is found by sampling, to this share of their size.


def summary(state: ModelState) -> dict[str, float]:
    """Return the fronts and scalars by name, and "min u" and "max u" for each field u."""
    fields = state.fields.items()
    return state.numbers | {
        f"{kind} {name}": each.extreme(sign) for name, each in fields for kind, sign in _EXTREMES.items()
    }


def summaries(
    model: Model, runs: Mapping[float, Run], order: float, added: Mapping[str, float]
) -> tuple[dict[str, Uncertain], ...]:
    """Return the numbers that sum up each profile of the run whose step is 1, with their errors.

    `added` is the error of each unknown that the other runs cannot show.
    """
    run, summary_of = runs[1], cache(summary)
    errors = {time: _errors_at(time, runs, order, summary_of) for time in run.samples}
    unseen = {**added} | {f"{kind} {name}": size for name, size in added.items() for kind in _EXTREMES}
    found = []
    for state in run.kept:
        values = summary_of(state)
        if model.solution is not None:
            true = summary(known_state(model, state.t))
            own = {name: abs(value - true.get(name, value)) for name, value in values.items()}
        else:
            near = _near(errors, state.t, run.dt)
            own = {name: max((each[name] for each in near), default=math.inf) for name in values}
            own = {name: error + unseen.get(name, 0.0) for name, error in own.items()}
        found.append({name: Uncertain(value, own[name]) for name, value in values.items()})
        if state.t < SAME_TIME * model.T:
            found[-1] |= _of_the_data(model, state)
    return tuple(found)


def _near(errors: Mapping[float, dict[str, float]], t: float, dt: float) -> list[dict[str, float]]:
    """Return the errors at the sampled time that this step stands for, or else at those on both sides of it."""
    times = list(errors)
    place = bisect_left(times, t)
    sides = times[max(place - 1, 0) : place + 1]
    own = [time for time in sides if abs(time - t) <= dt]
    return [errors[time] for time in own or (sides if place < len(times) else ())]


def _errors_at(
    time: float, runs: Mapping[float, Run], order: float, summary_of: Callable[[ModelState], dict[str, float]]
) -> dict[str, float]:
    values = {}
    for step, run in runs.items():
        if time in run.samples:
            parts = [(weight, summary_of(state)) for weight, state in run.samples[time]]
            values[step] = {name: sum(weight * each[name] for weight, each in parts) for name in parts[0][1]}
    errors = {}
    with np.errstate(all="ignore"):
        for name in values[1]:
            size = max(abs(each[name]) for each in values.values()) or 1.0
            shares = GridSequence(list(values), [np.array([each[name] / size]) for each in values.values()])
            errors[name] = size * max(error_bar(shares, order, noise_of(order)).most, noise_of(order))
    return errors


def _of_the_data(model: Model, start: ModelState) -> dict[str, Uncertain]:
    """Return the summary of the initial data, which have no error.

    A grid would miss their peak, or overshoot at their jumps.
    """
    found = {}
    for name, number in model.numbers.items():
        if f"{name}_t" in number.equation.names:
            found[name] = Uncertain(number.initial, 0.0)
    for name, field in model.fields.items():
        left, right = start.fields[name].left, start.fields[name].right
        for kind, sign in () if field.is_steady else _EXTREMES.items():
            value = sign * largest(partial(lambda f, sign, x: sign * f(x), field.initial, sign), left, right, 2001)
            found[f"{kind} {name}"] = Uncertain(value, _SAMPLED_PEAK * float(np.abs(start.fields[name].w).max()))
    return found
