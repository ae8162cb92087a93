"""Problems of the kinds that people solve, on which the default grid is often poor."""

from random import Random

from frontfix.problems import Problem

_FISHER = {"geometry": "one-front", "reaction": "u*(1 - u)", "initial": "cos(pi*x/(2*h0))", "mu": 1, "h0": 2, "T": 10}
_WIDE = {"initial": "tanh(h0 - x)", "T": 20}
_ICE = {"reaction": "0", "h0": 0.001}
_ALLEE = "u*(1 - u)*(u - 0.2)"
_CHANGES = {
    "short": {"reaction": "u*(2 - u)", "h0": 4, "T": 1},
    "logistic": {"initial": "0.5*(1 - (x/h0)^2)", "mu": 2},
    "long-run": {"mu": 5, "T": 200},
    "long-disc": {"geometry": "radial", "mu": 2, "h0": 3, "T": 100},
    "long-bistable": {"geometry": "two-front", "reaction": _ALLEE, "h0": 8, "mu": 3, "T": 150},
    "wide-advancing": _WIDE | {"mu": 10, "h0": 300},
    "wide-receding": _WIDE | {"mu": -0.85, "h0": 120},
    "wide-ball": _WIDE | {"geometry": "radial", "dimension": 3, "mu": 2, "h0": 80},
    "large-mu": {"mu": 1000, "h0": 1, "T": 20},
    "large-mu-pair": {"geometry": "two-front", "mu": 50, "h0": 1, "T": 5},
    "uneven-pair": {"geometry": "two-front", "mu": None, "mu1": 0.2, "mu2": 8, "T": 15},
    "receding": {"mu": -0.5, "h0": 10, "T": 8},
    "receding-disc": {"geometry": "radial", "mu": -0.3, "h0": 4, "T": 6},
    "overshoot": _WIDE | {"initial": "1.3*tanh((h0 - x)/3)", "mu": -0.8, "h0": 500, "T": 5},
    "si-units": _ICE | {"initial": "8*(1 - x/h0)", "d": 1.2e-6, "mu": 7e-9, "T": 2e6, "left": {"value": 8}},
    "ice": _ICE | {"initial": "20*(1 - x/h0)", "d": 1.4e-7, "mu": 1.8e-9, "T": 21600, "left": {"value": 20}},
    "muskrat": {"reaction": "0.9*u*(1 - u/1500)", "initial": "200*cos(pi*x/40)", "d": 50, "mu": 0.1, "h0": 20, "T": 70},
    "cells": {"reaction": "1e-5*u*(1 - u)", "d": 3e-13, "mu": 5e-13, "h0": 5e-4, "T": 864000},
    "plateau": {"initial": "0.5*(1 - tanh((x - 2)/0.05))", "h0": 3},
    "jump": {"initial": "0.5", "T": 5},
    "tent": {"geometry": "two-front", "initial": "1 - abs(x)/h0", "T": 4},
    "vanishing": {"initial": "0.2*cos(pi*x/(2*h0))", "mu": 0.5, "h0": 0.6, "T": 50},
    "vanishing-disc": {"geometry": "radial", "h0": 1, "T": 3},
    "near-threshold": {"mu": 0.4, "h0": 1, "T": 100},
    "seasonal": {"reaction": "u*(1 + 0.8*sin(2*pi*t) - u)", "initial": "0.5*cos(pi*x/(2*h0))", "T": 50},
    "patchy": {"reaction": "u*(1 + 0.9*sin(2*x) - u)", "mu": 3, "T": 30},
    "fast-reaction": {"reaction": "50*u*(1 - u)", "d": 0.1, "T": 2},
    "heated": {"reaction": "0", "initial": "h0 - x", "h0": 0.1, "T": 20, "left": {"slope": -1}},
}


def _drawn(seed):
    random = Random(seed)

    def between(low, high):
        return round(low * (high / low) ** random.random(), 3)

    shapes = ["cos(pi*x/(2*h0))", "1 - (x/h0)^4", "tanh(h0 - abs(x))", "min(1, 3*(1 - abs(x)/h0))", "(1 - (x/h0)^2)^2"]
    reactions = ["u*(1 - u)", "u*(1 - u^2)", "2*u*exp(-u) - u", "4*" + _ALLEE, "u*(1 + 0.5*cos(3*t) - u)", "0"]
    receding = random.random() < 0.2
    return {
        "geometry": random.choice(["one-front", "two-front", "radial"]),
        "reaction": random.choice(reactions),
        "initial": f"{between(0.3, 1)}*({random.choice(shapes)})",
        "d": between(0.2, 4),
        "mu": -between(0.02, 0.15) if receding else between(0.2, 100),
        "h0": between(8 if receding else 1, 100),
        "T": between(1, 15 if receding else 80),
    }


def ordinary(name):
    """One of NAMES, or a problem drawn at random from a whole number."""
    return Problem(**(_drawn(name) if isinstance(name, int) else _FISHER | _CHANGES[name]))


NAMES = tuple(_CHANGES)
