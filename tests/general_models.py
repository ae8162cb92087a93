"""Models for the tests of the general solvers, and their known values.

data/models.json has each front and scalar at T, and each field at its two ends. The numbers are from an independent
solver (collocation of degrees 28 and 40, with Radau IIA on fixed steps), and are good to 1e-8.
"""

import json

import numpy as np
from helpers import ROOT

from frontfix.harness.cases.grids import Mesh
from frontfix.harness.running.solver import SchemeSolver
from frontfix.problems import Model

EXPECTED = json.loads((ROOT / "tests/data/models.json").read_text())


def field(equation, initial, left="u_x = 0", right="u = 0", on="0 < x < h"):
    return {"on": on, "equation": equation, "left": left, "right": right, "initial": initial}


def law(equation, initial):
    return {"equation": equation, "initial": initial}


def one_field(equation="u_t = u_xx", initial="1 - x^2", front="h_t = -u_x", h=1, T=1, **keys):
    ends = {key: keys.pop(key) for key in ("left", "right", "on") if key in keys}
    return Model(fields={"u": field(equation, initial, **ends)}, fronts={"h": law(front, h)}, T=T, **keys)


def american_put():
    price = field("P_t = 0.02*x^2*P_xx + 0.1*x*P_x - 0.1*P", "0", "P = 1 - b", "P = 0", "b < x < 2")
    return Model(fields={"P": price}, fronts={"b": law("P_x = -1", 1)}, T=1)


def run(problem, scheme, M, N=1):
    return SchemeSolver(scheme).run("case", problem.model, Mesh(M, N))


def distance_from_expected(name, state):
    found = state.numbers | {key: profile.w[[0, -1]] for key, profile in state.fields.items()}
    assert found.keys() == EXPECTED[name].keys()
    return max(np.abs(found[key] - np.array(value)).max() for key, value in EXPECTED[name].items())


# Kinds that none of the built-in models has, each with a solution to manufacture.
OTHERS = {
    "cross-diffusion": (
        {
            "fields": {
                "u": field("u_t = ((1 + v)*u)_xx + u*(1 - u)", "1 - x^2"),
                "v": field("v_t = (v_x - 2*v*u_x)_x", "cos(pi*x/2)", "v_x = 0", "v = 0"),
            },
            "fronts": {"h": law("h_t = -u_x - v_x", 1)},
        },
        {"u": "1 + exp(-t)*cos(2*z + t)/3", "v": "1 + exp(-t)*cos(3*z + t)/3", "h": "1 + sin(t)/5"},
    ),
    "three phases": (
        {
            "fields": {
                "a": field("a_t = a_xx", "2 - x/p", "a = 2", "a = 1", "0 < x < p"),
                "b": field("b_t = 2*b_xx", "(q - x)/(q - p)", "b = 1", "b = 0", "p < x < q"),
                "c": field("c_t = c_xx/2", "(q - x)/4", "c = 0", "c = -0.5", "q < x < 3"),
            },
            "fronts": {"p": law("p_t = 2*b_x - a_x", 0.3), "q": law("q_t = c_x/2 - 2*b_x", 1)},
        },
        {"a": "cos(z + t)", "b": "exp(-t - z)", "c": "sin(t - 2*z)", "p": "0.5 + t/5", "q": "1 + sin(t)"},
    ),
    "rates in end conditions": (
        {
            "fields": {"u": field("u_t = u_xx", "1 - x", "u_t = u_x", "u_t + h_t*u_x = -u_x - u")},
            "fronts": {"h": law("h_t = u", 1)},
        },
        {"u": "1 + exp(-t)*cos(2*z + t)/3", "h": "1 + sin(t)/5"},
    ),
    "a steady pressure": (
        {
            "fields": {
                "u": field("u_t = u_xx - u", "1", right="u = 1"),
                "p": field("-p_xx = u - 0.5", "0", "p_x = 0", "p = 0"),
            },
            "fronts": {"h": law("h_t = -p_x", 1)},
        },
        {"u": "1 + exp(-t)*cos(2*z + t)/3", "p": "(1 + t)*cos(pi*z/2)", "h": "1 + sin(t)/5"},
    ),
    "a multiplier, and values from afar": (
        {
            "fields": {"u": field("u_t = u_xx + k*u + u(0) - integral(u^2)", "cos(pi*x/2)")},
            "fronts": {"h": law("h_t = -u_x", 1)},
            "scalars": {"k": law("integral(u) = 2*(1 + t)/pi", 0)},
        },
        {"u": "1 + exp(-t)*cos(2*z + t)/3", "h": "1 + sin(t)/5", "k": "cos(t)"},
    ),
    "fronts that nearly meet": (
        {
            "fields": {
                "u": field("u_t = u_xx + u*(3 - u - v)", "1 - x^2", on="0 < x < p"),
                "v": field("v_t = v_xx + v*(1 - u - v)", "1 - (x/q)^2", "v_x = 0", "v = 0", "0 < x < q"),
            },
            "fronts": {"p": law("p_t = -u_x", 1), "q": law("q_t = -v_x", 2)},
        },
        {"u": "(2 - t)*cos(z)", "v": "exp(-t)*cos(2*z)", "p": "1 + t", "q": "1.001 + t + (1 - t)^2"},
    ),
}
