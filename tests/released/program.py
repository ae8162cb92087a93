"""A user's program for release 0.1.0 (commit fec9324). It uses every name in that release's docs/api.md.

It must keep running as it is. Expected numbers are closed forms, or come from an independent implementation.
"""

import dataclasses
import json
import math
import sys
from pathlib import Path

import numpy as np

from frontfix.harness import (
    Case,
    Cluster,
    Command,
    Grid,
    Local,
    Refinement,
    compare,
    load_case,
    paper,
    rates,
    solve,
    sweep,
    theory,
    threshold,
    verify,
)
from frontfix.manufactured import exact, manufacture, sources
from frontfix.problems import InputError, Problem
from frontfix.reports import render, save
from frontfix.schemes import Scheme, State, load_scheme
from frontfix.testing import assert_baseline, assert_order, assert_properties


class Mine(Scheme):
    name = "mine"
    geometries, features = ("one-front",), ("left-slope",)
    time_order = space_order = 1
    guarantees = ("positivity", "monotonicity", "stability", "m-matrix")

    def nodes(self, M):
        return np.linspace(0, 1, M + 1)

    def max_dt(self, problem, M):
        return math.inf

    def step(self, problem, state, dt):
        assert isinstance(state, State)
        assert (problem.geometry, problem.dimension, problem.left_kind) == ("one-front", 1, "slope")
        t, z, w, dz = state.t, state.z, state.w, state.z[1]
        speed = problem.mu * w[-2] / (state.h * dz) + problem.source_h(t + dt)
        h = state.h + dt * speed
        lower = np.full(len(z) - 1, -dt * problem.d / (h * dz) ** 2)
        upper = lower - dt * z[:-1] * speed / (h * dz)
        diagonal = 1 - lower - upper
        upper[0] += lower[0]
        rhs = w + dt * (problem.reaction(t, state.x, w) + problem.source(t + dt, z))
        rhs[0] -= 2 * dt * problem.d * problem.left(t + dt) / (h * dz)
        w = np.append(self.solve(lower, diagonal, upper, rhs[:-1]), 0.0)
        return state.after(dt, w=w, h=h, g=state.g + dt * problem.source_g(t))


def raises(kind, call):
    try:
        call()
    except kind:
        return True
    return False


problem = Problem(
    geometry="one-front", reaction=lambda u: u * (2 - u), initial=lambda x: np.cos(np.pi * x / 8), mu=1, h0=4, T=1
)
pair = problem.replace(geometry="two-front", mu1=2, mu2=3)
assert (problem.d, pair.mu1, pair.mu2) == (1, 2, 3)
assert issubclass(InputError, ValueError)
assert raises(InputError, lambda: problem.replace(d=-1))

run = solve(Case(problem, Grid(M=400, N=100)), scheme="second-order", times=[0.5, 1])
assert abs(run.state.h - 4.5263936) < 1e-5
assert (run.status, run.stop, run.fate.verdict) == ("pass", None, "spreading")
assert [each.t for each in run.profiles] == [0.5, 1]
assert len({len(getattr(run.path, name)) for name in ("t", "g", "h", "g_speed", "h_speed")}) == 1
assert {check.name for check in run.checks} == {"positivity", "monotonicity", "stability", "m-matrix", "finite"}
assert solve(Case(problem, Grid(20, None, 0.1), Refinement(), load_scheme("implicit"), "named")).N == 10

known = manufacture(geometry="radial", reaction="u*(1 - u)", mu=1, T=1, u="exp(t)*cos(pi*z/2)", h="2 + t")
assert (known.solution.w(0.0, 0.0), known.solution.g(1.0), known.solution.h(1.0)) == (1, 0, 3)
assert all("exact_h" in sources(known, lang) for lang in ("python", "c", "fortran", "matlab"))
assert "align" in sources(known, "latex")
refinement = Refinement(vary=["time", "space"], levels=5, ratio=2, other="cancel")
result = verify(Case(known, refinement=refinement, name="disc"), expect_order=1, executor=Local(jobs=1))
assert (result.passed, result.status, result.baseline, list(result.warnings)) == (True, "pass", None, [])
assert [study.vary for study in result.studies] == ["time", "space"]
assert abs(result.studies[0].levels[-1].orders["max"] - 1) < 0.1
assert raises(TypeError, lambda: bool(result))
assert raises(dataclasses.FrozenInstanceError, lambda: setattr(result, "studies", ()))
assert all(render(result, style) for style in ("text", "markdown", "latex", "csv", "html"))
assert json.loads(render(result, format="json"))["passed"]
assert str(result) == render(result, "text")
save(result, "report")
assert Path("report/verify.html").exists()

melting = exact(
    geometry="one-front", reaction=0, mu=1, T=1, left={"slope": "-exp(t + 1)"}, u="exp(t + 1 - x) - 1", h="t + 1"
)
assert_order(melting, scheme=Mine, order=1)
assert_properties(problem, scheme=Mine())
assert verify(problem, scheme=Mine, baseline="mine.json", update_baseline=True).baseline.status == "pass"
assert_baseline("mine.json", problem, scheme=Mine)

Path("outside.py").write_text(
    "import math, sys\n"
    "M = int(sys.argv[1])\n"
    "for j in range(M + 1):\n"
    "    print(j / M * (2 + 1 / M), math.expm1((2 + 1 / M) * (1 - j / M)), sep=',')\n"
)
assert verify(melting, scheme=Command(f"{sys.executable} outside.py {{M}} {{N}} {{dt}} {{mu}}", timeout=60)).passed

table = {"cells": [100, 400, 1600], "e": [0.016, 0.004, 0.001]}
assert abs(rates(table, dimension=2, expect_order=2).columns["e"].orders[-1] - 2) < 1e-9
assert abs(rates({"h": [1, 2, 4], "v": [2, 5, 17]}, values=True).columns["v"].extrapolated - 1) < 1e-9

fisher = load_case("example-4.1-vanishing", settings={"d": 1, "a": 1, "T": 30})
assert abs(theory(fisher).critical_size - math.pi / 2) < 1e-9
assert abs(threshold(fisher, "mu", (0.3, 0.5), scheme=None, tolerance=1e-2).estimate - 0.385125) < 4e-3
swept = sweep(fisher, {"mu": [0.1, 2]}, scheme="implicit", to_end=True, out="swept", executor=Local(2))
assert [(each.fate, each.t) for each in swept.runs] == [("vanishing", 30), ("spreading", 30)]
assert Cluster(address="tcp://127.0.0.1:8786").address

if "--slow" in sys.argv:
    assert "mine" in {work.scheme for work in compare(problem, schemes=[Mine]).work}
    assert sum(claim.holds for claim in paper(quick=True, executor=Local()).claims) == 42
