"""Seeded problems that owe nothing to the suite's designs. Each uses features of the scheme at random."""

import random
import re

from frontfix.manufactured import manufacture
from frontfix.problems import Problem
from frontfix.problems.problem import GEOMETRIES

from .gallery import case_of

KINDS = ("manufactured", "smooth", "rough", "long", "physical units")
_REACTIONS = ["a*v*(1 - v)", "a*v*(1 - v)*(v - 0.25)", "-a*v", "a*v/(1 + v^2) - v/2", "0"]
_RANGES = {"a": (0.3, 2), "b": (-0.4, 0.6), "c": (0.5, 1.5), "k": (0.5, 3), "p": (0.2, 1), "w": (1, 2.5)}
_ROUGH = ["c", "c*(1 - abs(x)/h0)", "c*min(1, 4*(1 - abs(x)/h0))", "c*sqrt(1 - (x/h0)^2)", "c*max(0, 1 - 2*(x/h0)^2)"]


def random_problem(scheme, kind, seed):
    """Half of those in physical units are manufactured too. The rest have no sources."""
    rng = random.Random(f"{kind} {seed}")
    geometries = [each for each in GEOMETRIES if each in scheme.geometries]
    geometry = geometries[seed % len(geometries)]
    physical = kind == "physical units"
    length, time, amplitude = (10 ** rng.uniform(-reach, reach) if physical else 1.0 for reach in (3, 4, 4))

    def uses(feature, chance=0.5):
        return rng.random() < chance and feature in scheme.features

    def mu():
        return -rng.uniform(0.03, 0.12) if kind != "long" and uses("receding", 0.35) else rng.uniform(0.2, 2)

    mus = {name: mu() for name in (("mu1", "mu2") if geometry == "two-front" else ("mu",))}
    reaction = rng.choice(_REACTIONS) + (" + v*sin(y + s)/2" if uses("varying-reaction") and kind != "long" else "")
    keys = {
        "geometry": geometry,
        "reaction": f"U/tau*({reaction})",
        "d": rng.uniform(0.3, 1.5) * length**2 / time,
        "T": (rng.uniform(10, 40) if kind == "long" else rng.uniform(0.3, 1)) * time,
        **{name: value * length**2 / (time * amplitude) for name, value in mus.items()},
        **({"dimension": rng.choice([1, 3, 3, 5])} if geometry == "radial" and uses("any-dimension", 0.7) else {}),
    }
    ends = [end for end in ("value", "slope") if geometry == "one-front" and uses(f"left-{end}", 0.6)]
    end = rng.choice(ends) if ends else None
    if kind == "manufactured" or (physical and seed // len(geometries) % 2 == 0):
        make, keys = manufacture, keys | _solution(rng, geometry, mus, end, "positivity" not in scheme.guarantees)
    else:
        make, keys = Problem, keys | _data(rng, geometry, end, kind == "rough") | {"h0": rng.uniform(1.5, 4) * length}
    parameters = {name: rng.uniform(*span) for name, span in _RANGES.items()}
    return make(**_in_units(keys), parameters=parameters | {"L": length, "tau": time, "U": amplitude})


def _solution(rng, geometry, mus, end, may_be_negative):
    def travel(mu):
        outward = rng.choice(["p*s + sin(k*s)/20", "sqrt(1 + 2*p*s) - 1", "exp(p*s/2) - 1"])
        return outward if mu > 0 else f"-({outward})/2"

    amplitude = rng.choice(["c*(1 + sin(k*s)/2)", "c*exp(b*s)", "c/(1 + k*s)"])
    dip = may_be_negative and rng.random() < 0.5
    solution = {"h": f"L*(w + {travel(mus.get('mu') or mus['mu2'])})"}
    if geometry == "two-front":
        shape = rng.choice(["sin(pi*z)*(1 + b*z)", "4*z*(1 - z)*exp(2*b*z)"]) + "*(1 - 6*z*(1 - z))" * dip
        shift = rng.choice([0, 4, -5])
        solution = {"g": f"L*({shift} - 1 - ({travel(mus['mu1'])}))", "h": f"{shift}*L + {solution['h']}"}
    else:
        shape = rng.choice(["cos(pi*z/2)*(1 + b*z^2)", "(1 - z^2)*exp(b*z^2)"]) + "*(1.5*z^2 - 0.5)" * dip
    if end:
        shape += " + b*sin(pi*z)/2"
        value, slope = f"{-0.5 if dip else 1}*U*{amplitude}", f"U*{amplitude}*b*pi/2/({solution['h']})"
        solution["left"] = {end: value if end == "value" else slope}
    return solution | {"u": f"U*{amplitude}*({shape})"}


def _data(rng, geometry, end, rough):
    tilt = "b*x/h0" if geometry == "two-front" else "b*(x/h0)^2"
    shape = rng.choice(_ROUGH) if rough else f"c*cos(pi*x/(2*h0))*(1 + {tilt})"
    driven = {"value": "U*c*(1 + sin(k*s)/3)", "slope": "-U/L*p*sin(s)^2"}
    return {"initial": f"U*{shape}", **({"left": {end: driven[end]}} if end else {})}


def _in_units(given):
    """s, y and v stand for t, x and u in the problem's own units."""
    if isinstance(given, dict):
        return {key: _in_units(value) for key, value in given.items()}
    scaled = {"s": "(t/tau)", "y": "(x/L)", "v": "(u/U)"}
    return re.sub(r"\b[syv]\b", lambda name: scaled[name[0]], given) if isinstance(given, str) else given


# A solution for each general model. Its front turns, and its values take both signs where the model allows.
_MODEL_SOLUTIONS = {
    "ImplicitFront": {"u": "(1.2 + {c}*t)*(1 - z)^2 + {b}*(1 + t)*(1 - z)/3 + t/5", "s": "2 + sin({k}*t + 1)/4"},
    "NonlinearDiffusion": {"u": "{c}*cos(2*z + {k}*t) + {b}*z", "h": "{w} + sin({k}*t + 1)/3"},
    "TwoPhases": {"u": "{c}*cos(2*z + {k}*t)", "v": "{b} - sin(z + {p}*t)", "s": "1.3 + sin({k}*t + 1)/3"},
    "TwoSpecies": {"u": "{c}*cos(2*z + {k}*t)", "v": "{b} + sin(3*z - {p}*t)", "h": "{w} + sin({k}*t + 1)/3"},
}
MODEL_KINDS = ("manufactured", "smooth", "long")


def random_model(name, kind, seed):
    """The scheme's own model, with every parameter changed by up to a quarter and another final time."""
    rng, model = random.Random(f"{name} {kind} {seed}"), case_of(name).problem
    values = {key: value * rng.uniform(0.8, 1.25) for key, value in model.parameters.items() if key != "T"}
    # The oxygen of the implicit front runs out, or leaves its data without meaning, unless these stay as they are.
    values = {} if name == "ImplicitFront" and kind != "manufactured" else values
    model = model.replace(**values, T=rng.uniform(4, 12) if kind == "long" else rng.uniform(0.4, 1.2))
    numbers = {key: f"({rng.uniform(*span)})" for key, span in _RANGES.items()}
    formulas = {key: formula.format(**numbers) for key, formula in _MODEL_SOLUTIONS[name].items()}
    return manufacture(model, **formulas) if kind == "manufactured" else model
