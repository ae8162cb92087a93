"""Mistakes that people make in schemes like these, each as an edit to a scheme's real source."""

import importlib
import types
from dataclasses import dataclass
from pathlib import Path

from frontfix.schemes import Scheme


@dataclass(frozen=True)
class Fault:
    module: str
    description: str
    old: str
    new: str
    # True if the edit keeps the order, the limit and the guarantees, so that only a baseline can see it.
    harmless: bool = False

    def source(self):
        original = Path(importlib.import_module(f"frontfix.schemes.{self.module}").__file__).read_text()
        assert original.count(self.old) == 1, f"'{self.old}' must occur exactly once in {self.module}.py"
        return original.replace(self.old, self.new)

    def scheme(self):
        module = types.ModuleType(f"faulty_{self.module}")
        module.__package__ = "frontfix.schemes"
        exec(compile(self.source(), f"<{self.description}>", "exec"), vars(module))
        own = [item for item in vars(module).values() if getattr(item, "__module__", None) == module.__name__]
        return next(item for item in own if isinstance(item, type) and issubclass(item, Scheme))


def _in(module, *rows):
    return [Fault(module, *row) for row in rows]


HARMLESS = True
ONE_FRONT_BANDS = "-diffusion, -diffusion - z * drift"
TWO_FRONT_BANDS = "(1.0 - z) * left_drift - diffusion, -diffusion - z * right_drift"
FIRST_ROW = "mass + 2.0 * diffusion, -2.0 * diffusion,"
REACT = "react(model, t, t + dt, dt, g, h, w)"
SLOPE = "(w[M] - w[M - 1]) / dz"
LEFT_SPEED = "-model.mu1 * (w[1] - w[0]) / dz / (h - g) + source_g"
RIGHT_SPEED = "-model.mu2 * right_slope / (h - g)"
BOTH_SPEEDS = f"{LEFT_SPEED}\n        right_speed = {RIGHT_SPEED}"
SWAPPED_SPEEDS = BOTH_SPEEDS.replace("mu1", "MU").replace("mu2", "mu1").replace("MU", "mu2")

FAULTS = [
    *_in(
        "implicit",
        ("one front: advection has the wrong sign", ONE_FRONT_BANDS, "-diffusion, -diffusion + z * drift"),
        ("one front: advection dropped", ONE_FRONT_BANDS, "-diffusion, -diffusion - 0.0 * z"),
        ("one front: advection off by 1%", ONE_FRONT_BANDS, "-diffusion, -diffusion - 1.01 * z * drift"),
        ("one front: wrong upwind side", ONE_FRONT_BANDS, "z * drift - diffusion, -diffusion - 0.0 * z"),
        ("one front: central advection", ONE_FRONT_BANDS, "z * drift / 2 - diffusion, -diffusion - z * drift / 2"),
        ("one front: row 0 as the paper's proof prints it", FIRST_ROW, "mass + 2.0 * diffusion, -diffusion,"),
        ("one front: row 0 lacks its factor 2", FIRST_ROW, "mass + diffusion, -diffusion,"),
        ("one front: row 0 lacks the reaction", "mass * known[0]", "mass * w[0]", HARMLESS),
        ("one front: left slope has the wrong sign", "- 2.0 * d * h * left", "+ 2.0 * d * h * left"),
        ("one front: left slope not scaled by h", "2.0 * d * h * left", "2.0 * d * left"),
        ("one front: left value off by 1%", "first = 1.0, 0.0, left", "first = 1.0, 0.0, 1.01 * left"),
        ("one front: left value treated as a slope", "if model.left_is_value:", "if model.M < 0:"),
        ("R: advection lacks its factor 1/2", "rate / (2.0 * dz)", "rate / dz"),
        ("R: diffusion off by 1%", "d / dz**2", "1.01 * d / dz**2"),
        ("R: diffusion lacks d", "d / dz**2", "1.0 / dz**2"),
        ("R: mass taken at the old time", "= R / dt,", "= (R - dt * rate) / dt,", HARMLESS),
        ("R: mass is h, not h^2", "= R / dt,", "= h / dt,"),
        ("R: Stefan condition lacks its factor 2", "-2.0 * model.mu2", "-1.0 * model.mu2"),
        ("R: Stefan condition has the wrong sign", "-2.0 * model.mu2", "2.0 * model.mu2"),
        ("R: mu off by 1%", "-2.0 * model.mu2", "-2.02 * model.mu2"),
        ("R: the size of mu, without its sign", "-2.0 * model.mu2", "-2.0 * abs(model.mu2)"),
        ("R: front source lacks 2h", "2.0 * h * source_h", "source_h"),
        ("all: front slope from the wrong node", SLOPE, "(w[M] - w[M - 2]) / dz"),
        ("all: front slope one cell inward", SLOPE, "(w[M - 1] - w[M - 2]) / dz"),
        ("all: three-point front slope", SLOPE, "(w[M - 2] - 4.0 * w[M - 1]) / (2.0 * dz)"),
        ("all: dz is 1/(M + 1)", "1.0 / model.M\n", "1.0 / (model.M + 1)\n", HARMLESS),
        ("all: reaction dropped", REACT, "react(model, t, t + dt, 0.0, g, h, w)"),
        ("all: reaction and source off by 1%", REACT, "react(model, t, t + dt, 1.01 * dt, g, h, w)"),
        ("all: source at the old time", REACT, "react(model, t, t, dt, g, h, w)", HARMLESS),
        ("all: reaction at the new time", REACT, "react(model, t + dt, t + dt, dt, g, h, w)", HARMLESS),
        ("all: reaction frozen at t = 0", REACT, "react(model, 0.0, t + dt, dt, g, h, w)"),
        ("all: reaction is given z for x", REACT, "react(model, t, t + dt, dt, 0.0, 1.0, w)"),
        ("all: end data at the old time", "end_data(model, t + dt)", "end_data(model, t)", HARMLESS),
        ("radial: curvature dropped", "lower - curvature -", "lower -"),
        ("radial: curvature off by 1%", "lower - curvature -", "lower - 1.01 * curvature -"),
        ("radial: dimension for dimension - 1", "(model.dimension - 1)", "model.dimension"),
        ("radial: dimension fixed at 2", "(model.dimension - 1)", "1"),
        ("radial: advection has z for z^2", "z * z * drift", "z * drift"),
        ("radial: right-hand side lacks z", "mass * z * take(known, at)", "mass * take(known, at)"),
        ("radial: u = 0 on the axis", "(1.0, -1.0, 0.0)", "(1.0, 0.0, 0.0)"),
        ("radial: axis row off by 1%", "(1.0, -1.0, 0.0)", "(1.0, -0.99, 0.0)"),
        ("two fronts: mu1 and mu2 swapped", BOTH_SPEEDS, SWAPPED_SPEEDS),
        ("two fronts: mu2 for both", "-model.mu1 *", "-model.mu2 *"),
        ("two fronts: mu1 off by 1%", "-model.mu1 *", "-1.01 * model.mu1 *"),
        ("two fronts: left speed has the wrong sign", "-model.mu1 *", "model.mu1 *"),
        ("two fronts: left slope from the wrong node", "(w[1] - w[0])", "(w[2] - w[0])"),
        ("two fronts: left front source dropped", " + source_g\n", "\n"),
        ("two fronts: width taken as 2h", "cell = (h - g) * dz", "cell = 2.0 * h * dz"),
        (
            "two fronts: width at the old time",
            "cell = (h - g) * dz",
            "cell = (h - g - dt * (right_speed - left_speed)) * dz",
            HARMLESS,
        ),
        ("two fronts: diffusion as the paper's proof prints it", "d / (cell * cell)", "d / ((h - g) * (h - g))"),
        ("two fronts: z for 1 - z", "(1.0 - z) * left_drift", "z * left_drift"),
        (
            "two fronts: wrong upwind side on the left",
            TWO_FRONT_BANDS,
            "0.0 * z - diffusion, -diffusion - z * right_drift - (1.0 - z) * left_drift",
        ),
        (
            "two fronts: wrong upwind side on the right",
            TWO_FRONT_BANDS,
            "(1.0 - z) * left_drift + z * right_drift - diffusion, 0.0 * z - diffusion",
        ),
    ),
    *_in(
        "second_order",
        ("values not extrapolated", "_extrapolate(new[j], coarse[j], positive)", "new[j]"),
        ("linear extrapolation throughout", "positive = not model.has_sources", "positive = False"),
        ("first-order front slope", "value = beside + 0.5 * dx * dx * forcing / model.d", "value = beside"),
        ("front speed lagged", "for iteration in range(40):", "for iteration in range(1):"),
        ("central weights", "q * reciprocal + 0.5 * (abs(x) - x)", "1.0 - 0.5 * x"),
        ("velocity at the wrong face", "-half_cell * peclet_rise", "-3 * half_cell * peclet_rise"),
        ("second half step starts at t", "records[2], t + half,", "records[2], t,"),
        ("whole cell at the left end", "min(outer, 1.0)", "1.0"),
    ),
    *_in(
        "explicit",
        ("first-order front slope", "(3.0 * w[M] - 4.0 * w[M - 1] + w[M - 2])", "(2.0 * w[M] - 2.0 * w[M - 1])"),
        ("axis row lacks the dimension", "2.0 * model.dimension * diffusion", "2.0 * diffusion"),
        ("advection off by 1%", "dt / (2.0 * dx)", "1.01 * dt / (2.0 * dx)"),
        ("z off by one node", "z = (i + 1) * dz", "z = i * dz"),
        ("source at the new time", "react(model, t, t, dt,", "react(model, t, t + dt, dt,", HARMLESS),
    ),
]
