"""Seeded smooth problems, on which a correct scheme must raise no alarm."""

import random

from frontfix.harness import Case, Refinement
from frontfix.manufactured import manufacture
from frontfix.problems import Problem

REACTIONS = ["a*u*(1 - u)", "a*u*(1 - u)*(u - 0.25)", "-a*u", "u*(a + sin(x + t)/2 - u)", "0"]


def random_case(seed):
    """Three in four have a manufactured solution; the others are measured against the spectral one."""
    rng = random.Random(seed)
    geometry = ("one-front", "two-front", "radial")[seed % 3]
    ranges = {"a": (0.3, 2), "b": (-0.4, 0.6), "c": (0.5, 1.5), "k": (0.5, 3), "s": (0.2, 1), "w": (1, 2.5)}
    keys = {
        "geometry": geometry,
        "reaction": rng.choice(REACTIONS),
        "d": rng.uniform(0.3, 1.5),
        "T": rng.uniform(0.3, 1),
        "parameters": {name: rng.uniform(*span) for name, span in ranges.items()},
        **{name: rng.uniform(0.2, 2) for name in (("mu1", "mu2") if geometry == "two-front" else ("mu",))},
        **({"dimension": rng.choice([2, 2, 3])} if geometry == "radial" else {}),
    }
    if seed % 4 == 3:
        tilt = "b*x/h0" if geometry == "two-front" else "b*(x/h0)^2"
        problem = Problem(initial=f"c*cos(pi*x/(2*h0))*(1 + {tilt})", h0=rng.uniform(1.5, 4), **keys)
    else:
        shapes = ["cos(pi*z/2)*(1 + b*z^2)", "(1 - z^2)*exp(b*z^2)"]
        if geometry == "two-front":
            shapes, keys["g"] = ["sin(pi*z)*(1 + b*z)", "4*z*(1 - z)*exp(2*b*z)"], "-1 - (1.2 - s)*t - t^2/5"
        amplitude = rng.choice(["c*(1 + sin(k*t)/2)", "c*exp(b*t)", "c/(1 + k*t)"])
        h = rng.choice(["w + s*t + sin(k*t)/6", "w*sqrt(1 + 2*s*t)", "w*exp(s*t/2)"])
        problem = manufacture(u=f"{amplitude}*{rng.choice(shapes)}", h=h, **keys)
    return Case(problem, refinement=Refinement(vary=["both", "time", "space"]), name=f"random-{seed}")
