"""The spreading speed of a general model, measured from the long-time motion of its fronts."""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...problems.formulas.evaluation import evaluate
from ...problems.formulas.expressions import input_names
from ...problems.formulas.formula import Array
from ...problems.models.model import Model
from ...problems.models.parts import EndValue, probes_in
from ...problems.models.point_values import PointValues
from ...schemes.interface.model_state import ends_at
from ..running.fates.critical_size import DEGREES, CriticalSize, Extent
from ..running.fates.invasion import Invasion, stretched_data
from ..running.fates.linearisation import Linearisation
from ..running.fates.settling import persists
from ..running.model_solution import known_start
from .outline import Outline

_TOLERANCES = {48: 1e-8, 72: 1e-9}  # of the two runs, by their degrees
_HEAD_START = 2  # times the critical size, so that the run spreads whatever the case's own fate
_WIDTHS = 1, 3, 9, 27  # times the first size, on which the data are tried if a small population decays
_GROWTH, _INTERVALS = 1.4, 24  # of the intervals over which the speed is averaged
_UNDER_WAY, _FAR, _FARTHEST = 2, 8, 60  # times the first size: for a first estimate, for acceleration, and at most
_MOST_PERIODS, _PERIODS_AT_ONCE = 4000, 16  # of a run, and in which it seeks the switches of the data
_ENOUGH = 1e-6  # relative
_CONVERGES = 0.9  # Changes that fall by less than this factor are not extrapolated.
# A population so many times as wide that pushes about as hard has fat tails.
_FAR_OUT, _UNDIMINISHED = (1e4, 1e5), 0.97
_SLOW = 0.76  # Under a law of 1/t, the changes fall by the factor 0.71.
_CLEAR = 10  # times the noise: a change of the speed from which its rate of falling can be read
_SAMPLES, _MISSED = np.append([0, 1], np.sqrt(np.arange(2000) + 0.5) % 1), 0.01  # of a stretch, and of a ripple
_ANY = 0.37  # a value for the unknowns
_TREND = 10  # times its change on a stretch, a coefficient may yet change. One like 1/sqrt(x) does so by less.
_MARGIN = 2  # on the change of the limit


class Speed(NamedTuple):
    """The outward speed of a front, as a mean over the period. It is infinite if the front accelerates."""

    value: float
    error: float


_UNBOUNDED = Speed(math.inf, 0.0)


def measured_speeds(model: Model, invasion: Invasion, critical: CriticalSize) -> dict[str, Speed]:
    """Return the speed of each front, as far as the run lasts long enough to show one."""
    if invasion.used_up or (head_start := _with_a_head_start(model, invasion, critical)) is None:
        return {}
    tails = {name: _has_fat_tails(invasion, name) for name in model.fronts}
    if all(tails.values()):
        return dict.fromkeys(tails, _UNBOUNDED)
    start, rate = head_start
    first = {name: front.initial for name, front in start.fronts.items()}
    times = _times(invasion, rate)
    schemes = {degree: Outline(each, _PERIODS_AT_ONCE * invasion.period) for degree, each in _TOLERANCES.items()}
    loops = [scheme.start(start.lasting(times[-1]), degree, times) for degree, scheme in schemes.items()]
    runs = [loop.states_at(range(1, len(times) + 1)) for loop in loops]
    places, best = [np.array([[*first.values()]] * 2)], dict[str, Speed]()
    for states in zip(*runs, strict=False):
        places.append(np.array([[*state.fronts.values()] for state in states]))
        growth = invasion.size(states[-1].fronts) / invasion.size(first)
        speeds = np.diff(places, axis=0) / np.diff([0.0, *times[: len(places) - 1]])[:, None, None]
        is_open = False
        for index, name in enumerate(first) if len(speeds) > 4 else ():
            rough, sharp = invasion.outward(name) * speeds[:, :, index].T
            # The limit rests on three speeds, and with rough data two degrees may agree on one of them by chance.
            gap = np.abs(sharp - rough)[-3:].max()
            found = _limit(sharp, gap)
            if tails[name] or (tails[name] is None and growth > _FAR and _accelerates(sharp, gap)):
                best[name] = _UNBOUNDED
            elif not _foretells_the_habitat(invasion, np.array(places)[-6:-3, 1, index]):
                best.pop(name, None)
            elif growth > _UNDER_WAY or found.error < _ENOUGH * found.value:
                best[name] = _better(best.get(name), found)
            is_open |= name not in best or best[name].error > max(_ENOUGH * found.value, _MARGIN * gap)
        if len(speeds) > 4 and (not is_open or growth > _FARTHEST):
            break
    return {name: speed for name, speed in best.items() if math.isfinite(speed.error)}


@np.errstate(all="ignore")
def _foretells_the_habitat(invasion: Invasion, marks: Array) -> bool:
    """Tell whether the equations far ahead of a front follow their trend between these three places on its way.

    Otherwise its speed so far is not that of the long run, however steady it looks. A ripple is no trend, so only the
    least and the largest value on each stretch count.
    """
    model, ahead = invasion.model, marks[0] + (marks[2] - marks[0]) * _FAR_OUT[0] * np.array([1, 2])
    x = np.array([start + (end - start) * _SAMPLES for start, end in (*pairwise(marks), ahead)])
    terms = [term.expr for equation in model.equations.values() for term in equation.terms]
    places = dict.fromkeys(("x", *model.fronts), x)
    for term, t in product([term for term in terms if input_names(term) & places.keys()], invasion.phases):
        known = dict.fromkeys(input_names(term), _ANY) | model.parameters | places
        values = evaluate(term, known | {"t": t}) + 0 * x
        earlier, later, far = np.column_stack([values.min(axis=1), values.max(axis=1)])
        unseen = _MISSED * np.ptp(far) + _ENOUGH * np.abs(far).max()
        if np.abs(far - later).max() > _TREND * np.abs(later - earlier).max() + unseen:
            return False
    return True


def _has_fat_tails(invasion: Invasion, front: str) -> bool | None:
    """Tell whether far parts of a population push the front without bound, if its law has an integral at all."""
    model, law = invasion.model, invasion.model.fronts[front].equation
    if all(isinstance(probe, EndValue) for probe in probes_in(model.probes, [law.residual]).values()):
        return None

    def push(size: float) -> float:
        fronts = invasion.widened(invasion.first_fronts, size)
        left, right = (ends_at(model, 0.0, fronts)[end] for end in invasion.ends)
        known = model.parameters | dict.fromkeys(model.scalars, 1.0) | {f"{name}_t": 0.0 for name in model.numbers}

        def field_at(name: str, suffix: str, region: int, x: Array) -> Array:
            return np.sin(np.pi * (x - left) / (right - left)) ** 2 * (suffix == "")

        return abs(PointValues(model, known | fronts | {"t": 0.0}, field_at).number(law.residual))

    nearer, further = (push(each * invasion.size(invasion.first_fronts)) for each in _FAR_OUT)
    return further > _UNDIMINISHED * nearer > 0


def _with_a_head_start(model: Model, invasion: Invasion, critical: CriticalSize) -> tuple[Model, float] | None:
    """Return the model with data from which it spreads, and the size of a small population's rate of change there."""
    size = invasion.size(invasion.first_fronts)
    if critical.extent != Extent.NO_SIZE:
        start, linear = _stretched(model, invasion, _HEAD_START * critical.size)
        return (start, 1 / linear.unit) if linear.rate > 0 else None
    for wanted in (each * size for each in _WIDTHS if each * size <= critical.size):
        start, linear = _stretched(model, invasion, wanted)
        if persists(invasion, known_start(start), linear.unit):
            return start, 1 / linear.unit
    return None


def _stretched(model: Model, invasion: Invasion, size: float) -> tuple[Model, Linearisation]:
    """Return the model with the population's data stretched to at least this size, and its linearisation there."""
    first = invasion.first_fronts
    wider = invasion.widened(first, max(size - invasion.size(first), 0.0))
    data = stretched_data(model, wider, [name for name, field in model.fields.items() if field.ends == invasion.ends])
    scalars = {name: scalar.initial for name, scalar in model.scalars.items()}
    start = model.restarted(0.0, data, wider | scalars).altered(properties=())
    return start, Linearisation(invasion, wider, invasion.regular_from, DEGREES[0])


def _times(invasion: Invasion, rate: float) -> list[float]:
    """Return times that grow geometrically from that of the population's growth, in whole periods."""
    unit = invasion.period or 1 / rate
    first = max(1 / rate / unit, 1.0) + invasion.regular_from / unit
    counts = [first * _GROWTH**k for k in range(_INTERVALS)]
    return [
        unit * count
        for count in (sorted({round(each) for each in counts if each < _MOST_PERIODS}) if invasion.period else counts)
    ]


def _limit(speeds: Array, noise: float) -> Speed:
    """Return the limit of the mean speeds with this noise, by Aitken's method. Its error is how far that moves."""

    def extrapolated(three: Array) -> float:
        before, last = np.diff(three)
        return three[-1] + (last * last / (before - last) if 0 < last * before < _CONVERGES * before**2 else 0.0)

    limits = [extrapolated(speeds[end - 3 : end]) for end in range(len(speeds) - 2, len(speeds) + 1)]
    earlier, last = (abs(b - a) for a, b in pairwise(limits))
    before, latest = np.diff(speeds[-3:])
    ratio = max(latest / before, 0.0) if abs(latest) > _ENOUGH * abs(speeds[-1]) else 0.0
    # Two limits may agree by chance, but three hardly do. The limits may go on moving as slowly as the speeds do.
    error = _MARGIN * max(last, earlier / 10) / (1 - ratio) if ratio < _CONVERGES else math.inf
    if ratio > _SLOW:  # Several powers of t are at work. The ratio may yet go halfway to 1, which doubles the rest.
        error = max(error, abs(limits[-1] - speeds[-1]))
    if _CLEAR * noise > abs(latest):  # The noise hides how the changes fall, so they may fall as slowly as 1/t.
        error += max(abs(before), abs(latest)) / (_GROWTH - 1)
    return Speed(float(limits[-1]), float(error + noise))


def _better(earlier: Speed | None, later: Speed) -> Speed:
    """Return the sharper estimate, unless the later one shows that the earlier was wrong."""
    stands = earlier and abs(earlier.value - later.value) <= later.error and earlier.error < later.error
    return earlier if earlier and stands else later


def _accelerates(speeds: Array, uncertainty: float) -> bool:
    """Tell whether the speed has gained about as much, or more, in each of the last intervals."""
    gains = np.diff(speeds[-4:])
    return bool(gains.min() > 5 * uncertainty and (gains[1:] > _CONVERGES * gains[:-1]).all())
