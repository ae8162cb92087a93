import numpy as np
import pytest
from general_models import EXPECTED, OTHERS, distance_from_expected, one_field, run
from helpers import logistic

from frontfix.harness import load_case, verify
from frontfix.harness.running.norms import sizes
from frontfix.harness.running.reference import known_reference
from frontfix.manufactured import manufacture
from frontfix.problems import Model
from frontfix.schemes.bdf2 import BDF2
from frontfix.schemes.general.newton import initial_values
from frontfix.schemes.spectral import Spectral


@pytest.mark.end_to_end
@pytest.mark.parametrize("name", EXPECTED)
def test_it_approaches_the_values_of_an_independent_solver(name):
    coarse, fine = (distance_from_expected(name, run(load_case(name).problem, "bdf2", M, M).state) for M in (80, 160))
    assert fine < min(coarse / 3, 2e-4)


@pytest.mark.parametrize("kind", OTHERS)
def test_other_kinds_of_model_converge_at_second_order(kind):
    tables, solution = OTHERS[kind]
    model = manufacture(Model(**tables, T=1), **solution)
    coarse, fine = (sizes(model, known_reference(model).error(run(model, "bdf2", M, M).state)) for M in (32, 64))
    assert np.log2(coarse["max"] / fine["max"]) == pytest.approx(2, abs=0.2)


def test_a_field_that_spans_a_front_keeps_a_clean_order():
    z = np.linspace(0, 1, 50)
    values = [run(load_case("invasion").problem, "bdf2", M, 20).state.fields["v"].at(z) for M in (320, 640, 1280)]
    changes = np.abs(np.diff(values, axis=0)).max(axis=1)
    assert np.log2(changes[:-1] / changes[1:]) == pytest.approx(2, abs=0.05)


def test_it_solves_the_papers_form_to_the_same_numbers():
    short, general = run(logistic(), "bdf2", 20, 20).state, run(load_case("logistic").problem, "bdf2", 20, 20).state
    assert [short.h, *short.w] == pytest.approx([general.numbers["h"], *general.fields["u"].w], abs=1e-9)


@pytest.mark.parametrize("M", [2, 3, 9, 14])
@pytest.mark.parametrize("kind", OTHERS)
def test_the_sparse_matrix_inverts_the_residuals_derivative(kind, M):
    system = BDF2().discretised(Model(**OTHERS[kind][0], T=1), BDF2().nodes(M))
    with np.errstate(all="ignore"):
        y = initial_values(system)
    rate, change = np.random.default_rng(M).normal(size=(2, len(y)))
    ahead, behind = (
        system.residual(np.float64(0.5), (y + step * change)[:, None], (rate + 7 * step * change)[:, None])[:, 0]
        for step in (1e-6, -1e-6)
    )
    solve = system.factorised(system.jacobian(0.5, y, rate, 1.0, 7.0), system.sizes(0.5, y))
    assert solve((ahead - behind) / 2e-6) == pytest.approx(change, abs=1e-5)


def test_the_matrix_grows_linearly():
    model = Model(**OTHERS["a multiplier, and values from afar"][0], T=1)
    systems = [BDF2().discretised(model, BDF2().nodes(M)) for M in (500, 5000)]
    small, large = (each.jacobian(0.0, y, y, 1.0, 1.0).nnz for each in systems for y in [np.ones(each.nodes + 2)])
    assert large < 10.1 * small


def test_a_step_that_is_too_long_for_newton_is_taken_in_parts():
    # u' = u^2 from 1 has no backward Euler step longer than 1/4.
    model = one_field("u_t = u_xx + u^2", "1", "h_t = 0", T=0.3, right="u_x = 0")
    assert run(model, "bdf2", 4).state.fields["u"].w == pytest.approx(1 / 0.7, rel=0.1)


@pytest.mark.end_to_end
def test_it_passes_the_built_in_suite():
    result = verify(scheme="bdf2")
    assert result.passed, result


def test_a_first_step_from_zero_width_is_solved_in_full():
    # The built-in model from-nothing, in kelvin and on a wall at x = 1.
    ends = {"on": "1 < x < h", "left": "u_x = -1000", "right": "u = 273.15"}
    model = one_field("u_t = 1e-7*u_xx", "273.15", "h_t = -2e-9*u_x", T=25_000, **ends)
    errors = [run(model, "bdf2", M, M).state.numbers["h"] - 1 - 0.05 * 0.7724437756 for M in (160, 320)]
    assert errors[0] / errors[1] == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("base", [BDF2, Spectral])
def test_a_subclass_that_writes_into_the_state_acts_like_one_that_returns_a_new_state(base):
    class InPlace(base):
        def step(self, problem, state, dt):
            new = super().step(problem, state, dt)
            new.fields["u"].w[:] *= 1 - dt
            return new

    class Anew(base):
        def step(self, problem, state, dt):
            new = super().step(problem, state, dt)
            return new.after(0, u=new.fields["u"].w * (1 - dt))

    plain, in_place, anew = (
        run(load_case("predator-prey").problem, each, 16, 10).state.fronts["h"] for each in (base, InPlace, Anew)
    )
    assert in_place == anew < plain - 0.1


def test_a_matrix_with_empty_columns_stops_the_run_and_not_the_interpreter():
    u = {"on": "0 < x < h", "equation": "u_t = u_xx + exp(-x/h)", "left": "u = 1", "right": "u = 0", "initial": "0"}
    model = Model(fields={"u": u}, fronts={"h": {"equation": "h_t = -u_x", "initial": 0}}, T=1)
    assert run(model, "bdf2", 200, 10).stop
