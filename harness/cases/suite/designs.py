"""The designs from which cases are derived: smooth solutions in units of their own, and the units to run them in.

In a design the domain starts with width 1, the run lasts 1 and u is about 1, so every design is well conditioned.
Its units then spread sizes, times, amplitudes and speeds over many decades, without changing that.
`s` is the time in the design's unit, `y` is x in it, and `v` is u in it.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..case import Grid


class Units(NamedTuple):
    length: float
    time: float
    amplitude: float


class Height(NamedTuple):
    """How high the profile stands at one place: for a scheme that guarantees positivity, and for any other."""

    positive: str
    signed: str


class Front(NamedTuple):
    mu: float
    outward: str  # how far it has moved
    height: Height  # of the profile beside it


@dataclass(frozen=True, kw_only=True)
class Design:
    """A manufactured solution. With one front, `left` and `offset` are not used."""

    name: str
    units: Units
    reaction: str
    d: float
    dimension: int
    middle: Height
    left: Front
    right: Front
    offset: float  # where the left front starts
    grid: Grid
    ratio: int = 2
    splits: bool = False  # whether a variable of higher order than the other is also refined alone


@dataclass(frozen=True, kw_only=True)
class Unforced:
    """A problem with no sources, since a scheme can take another path without them."""

    name: str
    units: Units
    reaction: str
    d: float
    dimension: int
    mu1: float
    mu2: float
    dip: float  # how much of a third harmonic the middle loses
    grid: Grid


def short(number: float) -> float:
    """Return the number to three digits, so that a report can print all of it."""
    return float(f"{number:.3g}")


def with_unit_of_time(formula: str, unit: float | str) -> str:
    """Return a design's formula in t."""
    return re.sub(r"\bs\b", f"(t/{unit})", formula)


def _always(height: str) -> Height:
    return Height(height, height)


# The time error leads, the fronts cross two cells in a step, and every cell count is odd.
SLOW = Design(
    name="slow",
    units=Units(length=0.0017, time=170.0, amplitude=37.0),
    reaction="1.4*v*(0.7 - v)*(v + 0.45)",
    d=0.11,
    dimension=4,
    middle=Height("0.5 + 0.6*sin(1.7*s)", "0.9*sin(1.7*s) - 0.55"),
    left=Front(0.052, "0.26*exp(0.6*s) - 0.26", _always("0.8*exp(-0.6*s)")),
    right=Front(0.083, "0.29*sin(1.1*s)", _always("0.6*exp(0.5*s)")),
    offset=7.3,
    grid=Grid(M=27, N=4),
    ratio=3,
)
# The space error leads, advection outweighs diffusion, and the domain more than doubles.
FAST = Design(
    name="fast",
    units=Units(length=31.0, time=0.013, amplitude=2300.0),
    reaction="1.3*sin(1.9*v) - 0.8*v",
    d=0.16,
    dimension=7,
    middle=Height("1.2 - 0.7*sin(1.3*s)", "0.8 - 1.4*sin(1.3*s)"),
    left=Front(0.19, "0.62*sin(1.2*s)", _always("0.5*exp(0.7*s)")),
    right=Front(0.14, "0.9*exp(0.8*s) - 0.9", _always("0.9 - 0.3*sin(1.6*s)")),
    offset=-0.35,
    grid=Grid(M=14, N=30),
)
# The reaction is linear, so that a scheme may take its slope by a difference that is long beside these values.
# Much smaller ones would come near the absolute tolerances, such as 1e-12, of sound iterations and integrators.
FAINT = Design(
    name="faint",
    units=Units(length=140.0, time=2.7, amplitude=4.1e-6),
    reaction="-0.9*v",
    d=0.13,
    dimension=1,
    middle=Height("0.6*exp(0.6*s)", "0.4*exp(0.9*s) - 0.7"),
    left=Front(0.061, "0.45*sin(0.8*s)", _always("0.9 - 0.4*sin(1.4*s)")),
    right=Front(0.17, "0.21*exp(0.7*s) - 0.21", _always("0.5 + 0.4*sin(1.2*s)")),
    offset=-3.1,
    grid=Grid(M=22, N=17),
    splits=True,
)
# A cell is about ten times d/speed wide. Studies cannot see what a scheme does there, since finer cells are narrower,
# and no order is owed. So this is one run, whose steps are short enough for any treatment of advection.
# Its reaction alone is not 0 at u = 0, which would cost a splitting method its order in a study.
ADVECTIVE = Design(
    name="advective",
    units=Units(length=2.9, time=0.47, amplitude=1.7),
    reaction="0.45 + 0.4*v*(0.3 - v)",
    d=0.00011,
    dimension=3,
    middle=_always("0.8 + 0.1*s"),
    left=Front(0.0009, "0.19*s", _always("0.7 + 0.05*s")),
    right=Front(0.0013, "0.2*s + 0.02*s^2", _always("0.9 - 0.1*s")),
    offset=-0.3,
    grid=Grid(M=200, N=400),
)
# A front with a negative mu that sets out, turns and retreats, while the values beside it may change sign.
TURNING = Front(-0.047, "0.27*sin(2.1*s) - 0.58*s + 0.09*s^2", Height("0.9*exp(-0.5*s)", "0.9 - 1.4*sin(1.2*s)"))
# The other front meanwhile, whose mu is positive.
OPPOSITE = Front(0.058, "0.12*sin(1.5*s)", Height("0.6*exp(0.4*s)", "0.8*exp(0.6*s) - 1.15"))
MIRRORED_UNITS = Units(length=3.7, time=0.083, amplitude=5.9)
# The fronts retreat until a fifth of the domain is left. With one front, `right` is taken twice as far.
SHRINKING = Design(
    name="shrinking",
    units=Units(length=0.23, time=41.0, amplitude=0.071),
    reaction="0.8*v*(0.4 - v)",
    d=0.074,
    dimension=3,
    middle=Height("0.9*exp(-0.7*s)", "0.9 - 1.3*sin(0.9*s)"),
    left=Front(-0.012, "-0.43*sin(1.1*s)", _always("0.8*exp(-0.5*s)")),
    right=Front(-0.019, "0.69*exp(-0.9*s) - 0.69", _always("0.7 - 0.3*sin(1.3*s)")),
    offset=1.9,
    grid=Grid(M=16, N=26),
)

UNFORCED = Unforced(
    name="unforced",
    units=Units(length=17.0, time=7.9, amplitude=13.0),
    reaction="1.2*v*(1.6 - v)/(1.3 + v^2)",
    d=0.14,
    dimension=2,
    mu1=0.067,
    mu2=0.118,
    dip=0.2,
    grid=Grid(M=18, N=18),
)
# Its mu and dip are negated and taken where the scheme allows, and with one front its left end may be held at 0.
CONTRARY = Unforced(
    name="unforced-contrary",
    units=Units(length=0.62, time=0.37, amplitude=2.6),
    reaction="-0.45*v*exp(0.6*v)",
    d=0.052,
    dimension=3,
    mu1=0.024,
    mu2=0.017,
    dip=1.6,
    grid=Grid(M=24, N=16),
)
