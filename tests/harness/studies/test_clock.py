"""A restart is the same problem from a later time, also for a scheme that has t in its own code."""

import numpy as np
import pytest
from helpers import logistic, model_scheme

from frontfix.harness import Local, verify
from frontfix.harness.cases.grids import Mesh
from frontfix.harness.running.reference import restarted
from frontfix.harness.running.solver import SchemeSolver
from frontfix.manufactured import manufacture
from frontfix.schemes.implicit import Implicit

Seasonal, seasonal = model_scheme("nonlinear_diffusion")


class NeedsZero:
    def step(self, problem, state, dt):
        if state.t == 0:
            self.steps = 0
        self.steps += 1
        return super().step(problem, state, dt)


class OwnReaction(Implicit):
    def step(self, problem, state, dt):
        new = super().step(problem.altered(reaction=logistic(reaction="0").reaction), state, dt)
        return state.after(dt, w=new.w * (1 + dt * np.cos(5 * state.t)), h=new.h)


def errors_after_a_restart(scheme, model, front):
    later = restarted(model, 0.5, 1e-7)
    return [abs(SchemeSolver(scheme).run("", later, Mesh(M, M)).last.numbers["h"] - front) for M in (100, 400)]


def true_front(model):
    return SchemeSolver("spectral").run("", model, Mesh(48, 1)).last.numbers["h"]


@pytest.mark.parametrize(
    ("scheme", "problem"),
    [
        (Seasonal, seasonal.problem),
        (Seasonal, manufacture(seasonal.problem, u="(1 + t)*cos(pi*z/2)", h="2 + sin(t)")),
        (OwnReaction, logistic(reaction="u*cos(5*t)")),
        (type("Late", (NeedsZero, Implicit), {}), logistic(reaction="u*cos(5*t)")),
    ],
    ids=["a model", "with sources", "the short form", "set up at t = 0"],
)
def test_a_restarted_run_ends_where_the_whole_solution_does(scheme, problem):
    coarse, fine = errors_after_a_restart(scheme, problem.model, true_front(problem.model))
    assert fine < coarse / 3 < 1e-2


def test_a_stop_after_a_restart_is_dated_by_the_cases_clock():
    class Stops(Seasonal):
        def step(self, model, state, dt):
            return state.after(dt, h=np.nan)

    stop = SchemeSolver(Stops).run("", restarted(seasonal.model, 0.5, 1e-7), Mesh(10, 10)).stop
    assert "t = 0.55," in stop.message


@pytest.mark.end_to_end
def test_a_scheme_that_cannot_start_late_is_not_failed_for_it():
    rough = seasonal.problem.replace(**{"u.initial": "where(x < 0.7, 1, 0)"})
    late = type("Late", (NeedsZero, Seasonal), {"time_order": 1, "space_order": 2})
    assert verify(rough, scheme=late, executor=Local(1), suspects=False).status != "fail"
