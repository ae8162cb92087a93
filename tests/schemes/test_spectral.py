"""The spectral solver is the reference for every verdict, so it is held to numbers from outside."""

import math

import numpy as np
import pytest
from general_models import EXPECTED, OTHERS, distance_from_expected, field, law, one_field, run
from helpers import logistic
from scipy.optimize import brentq
from scipy.special import erf, erfc

from frontfix.harness import load_case
from frontfix.harness.running.norms import sizes
from frontfix.harness.running.reference import known_reference, true_solution
from frontfix.harness.running.run import Stop
from frontfix.manufactured import manufacture
from frontfix.problems import Model
from frontfix.schemes.spectral import Spectral

BETWEEN = np.linspace(0, 1, 37)


@pytest.mark.parametrize("name", EXPECTED)
def test_it_agrees_with_an_independent_solver(name):
    assert distance_from_expected(name, run(load_case(name).problem, "spectral", 48).state) < 1e-7


def test_neumanns_two_phases_from_zero_width():
    def balance(k):
        return math.exp(-k * k) / erf(k) - 0.5 * math.sqrt(2) * math.exp(-k * k / 2) / erfc(k / math.sqrt(2))

    k = brentq(lambda k: balance(k) - k * math.sqrt(math.pi), 0.1, 2)
    solid = f"0.5*(erfc(x/sqrt(8*(t + 1)))/{float(erfc(k / math.sqrt(2)))!r} - 1)"
    liquid = f"1 - erf(x/sqrt(4*(t + 1)))/{float(erf(k))!r}"
    fields = {
        "u": field("u_t = u_xx", liquid.replace("(t + 1)", "1"), left="u = 1"),
        "v": field(
            "v_t = 2*v_xx", solid.replace("(t + 1)", "1"), "v = 0", f"v = {solid.replace('(x/', '(5/')}", "h < x < 5"
        ),
    }
    state = run(Model(fields=fields, fronts={"h": law("h_t = 2*v_x - u_x", 2 * k)}, T=3), "spectral", 32).state
    assert state.numbers["h"] == pytest.approx(4 * k, abs=1e-9)
    assert state.fields["u"].at(BETWEEN) == pytest.approx(1 - erf(k * BETWEEN) / erf(k), abs=1e-9)


def test_neumanns_one_phase_from_zero_width():
    k = brentq(lambda k: k * math.exp(k * k) * erf(k) - 1 / math.sqrt(math.pi), 0.1, 2)
    state = run(one_field(initial="0", left="u = 1", h=0), "spectral", 16).state
    assert state.numbers["h"] == pytest.approx(2 * k, abs=1e-9)


def test_franks_sphere():
    def shape(s):
        return f"(exp(-({s})^2/4)/({s}) - sqrt(pi)/2*erfc(({s})/2))"

    S = 1.5
    at_front = math.exp(-S * S / 4) / S - math.sqrt(math.pi) / 2 * float(erfc(S / 2))
    undercooling = S**3 / 2 * math.exp(S * S / 4) * at_front
    far, first = (f"{undercooling!r}*({shape(s)}/{at_front!r} - 1)" for s in ("8/sqrt(1 + t)", "r"))
    model = one_field(
        "u_t = lap(u)", first, "h_t = -u_r", S, 3, on="h < r < 8", left="u = 0", right=f"u = {far}", dimension=3
    )
    assert run(model, "spectral", 40).state.numbers["h"] == pytest.approx(2 * S, abs=1e-9)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_barenblatts_solution(n):
    model = one_field("u_t = u*lap(u) + u_x^2", dimension=n)
    state, h = run(model, "spectral", 12).state, (2 * n + 5) ** (1 / (n + 2))
    assert state.numbers["h"] == pytest.approx(h, abs=1e-9)
    assert state.fields["u"].at(BETWEEN) == pytest.approx((1 - BETWEEN**2) / h**n, abs=1e-9)


@pytest.mark.parametrize("kind", OTHERS)
def test_other_kinds_of_model_reach_their_manufactured_solutions(kind):
    tables, solution = OTHERS[kind]
    model = manufacture(Model(**tables, T=1), **solution)
    error = known_reference(model).error(run(model, "spectral", 20).state)
    assert max(*sizes(model, error).values(), *map(abs, error.numbers.values())) < 1e-8


def test_a_field_that_spans_a_front_is_accurate_between_its_nodes():
    coarse, fine = (run(load_case("invasion").problem, "spectral", M).state.fields["v"] for M in (30, 41))
    assert coarse.at(BETWEEN) == pytest.approx(fine.at(BETWEEN), abs=1e-8)


def test_reports_between_the_integrators_steps_are_as_good():
    model = one_field(initial="exp(1 - x) - 1", left="u = exp(1 + t) - 1")
    state, scheme = Spectral().first_state(model, 20), Spectral()
    for _ in range(50):
        state = scheme.step(model, state, 0.02)
        assert state.fields["u"].w == pytest.approx(np.expm1(1 + state.t - state.fields["u"].x), abs=2e-8)


def test_a_solution_keeps_its_digits_as_it_dies_away():
    state = run(logistic(reaction="0", mu=0, h0=1, T=100), "spectral", 16).state
    assert state.w[0] == pytest.approx(math.exp(-25 * math.pi**2), rel=1e-7, abs=0)


@pytest.mark.parametrize(
    "reaction", ["1 - exp(-u)", lambda u: np.array([1 - math.exp(-v) for v in u.flat]).reshape(u.shape)]
)
def test_round_off_in_a_formula_does_not_hold_it_up(reaction):
    result = run(logistic(reaction=reaction, mu=0, h0=1, T=40), "spectral", 16)
    assert result.stop is None
    assert np.abs(result.state.w).max() < 1e-12


def test_zero_width_away_from_the_origin_in_si_units():
    ends = {"on": "1 < x < h", "left": "u_x = -1000", "right": "u = 273.15"}
    model = one_field("u_t = 1e-7*u_xx", "273.15", "h_t = -2e-9*u_x", T=25_000, **ends)
    # In units of 0.05 m and 25,000 s this is the built-in model from-nothing.
    assert (run(model, "spectral", 16).state.numbers["h"] - 1) / 0.05 == pytest.approx(0.7724437756, abs=1e-8)


def test_it_steps_over_jumps_in_time():
    scalars = {"m": law("m_t = where(t < 0.3137, 1, 0) + u(0)", 0)}
    state = run(one_field(initial="1 - x", left="u = where(t < 0.55, 1, 3)", scalars=scalars), "spectral", 16).state
    assert state.numbers["m"] == pytest.approx(0.3137 + 0.55 + 3 * 0.45, abs=1e-7)


def test_first_guesses_are_put_right():
    obstacle = one_field("0 = u_xx - 1", "1", "u_x = 0", left="u = 1 + t")
    assert run(obstacle, "spectral", 8).state.numbers["h"] == pytest.approx(2, abs=1e-9)
    guessed, given = (one_field(initial="cos(pi*x/2)", front="h = 2 + t", h=h, right="u_x = 0") for h in (1.5, 2))
    assert run(guessed, "spectral", 16).state.fields["u"].w == pytest.approx(
        run(given, "spectral", 16).state.fields["u"].w
    )


@pytest.mark.end_to_end
@pytest.mark.parametrize(("scheme", "M", "N"), [("spectral", 24, 1), ("spectral", 80, 1), ("bdf2", 50, 50)])
def test_a_front_is_not_let_leap_to_another_root(scheme, M, N):
    # An American put at expiry. Its front has a singular start, and a leap at t = 0 would end it at 0.645.
    ends = {"on": "h < x < 4", "left": "u = 1 - h"}
    result = run(one_field("u_t = 0.08*x^2*u_xx + 0.1*x*u_x - 0.1*u", "0", "u_x = -1", T=0.5, **ends), scheme, M, N)
    assert result.stop or result.state.numbers["h"] > 0.7


def test_the_oxygen_runs_out_when_a_second_method_says():
    stop = run(load_case("oxygen").problem.replace(T=1), "spectral", 24).stop
    assert (stop.reason, stop.t) == ("collapse", pytest.approx(0.197435, abs=1e-6))
    assert "the ends 0 and s meet" in stop.message


@pytest.mark.parametrize(
    ("changes", "h"),
    [({"mu": 1000, "h0": 1, "T": 20}, 39.1235), ({"initial": "tanh(h0 - x)", "mu": 10, "h0": 300, "T": 20}, 321.273)],
    ids=["fast", "wide"],
)
@pytest.mark.end_to_end
def test_the_degree_rises_until_its_estimate_is_small(changes, h):
    found = true_solution(
        logistic(reaction="u*(1 - u)", **changes).model, lambda found: found.uncertainty["front"] < 1e-4
    )
    assert found.uncertainty["front"] < 1e-4
    assert found.state.fronts["h"] == pytest.approx(h, rel=2e-6)


@pytest.mark.parametrize("name", ["crowding", "dissolving-sphere", "oxygen"])
def test_the_estimate_bounds_the_error(name):
    found = true_solution(load_case(name).model)
    assert distance_from_expected(name, found.state) < max(found.uncertainty.values()) < 1e-3


@pytest.mark.end_to_end
def test_a_layer_that_low_degrees_miss_is_no_blow_up():
    problem = logistic(reaction="u*(1 - u)", initial="1.3*tanh((h0 - x)/3)", mu=-0.8, h0=500, T=5)
    assert not isinstance(true_solution(problem.model), Stop)


@pytest.mark.end_to_end
def test_it_gives_up_early_on_more_steps_than_it_may_take():
    stop = run(one_field(initial="1 - x", left="u = 1 + sin(1e7*t)/2"), "spectral", 6).stop
    assert (stop.reason, stop.t < 1e-3) == ("error", True)


def test_there_is_no_reference_past_a_blow_up():
    found = true_solution(one_field("u_t = u_xx + u^2", "1", "h_t = 0", T=2, right="u_x = 0"))
    assert isinstance(found, Stop)
    assert (found.reason, found.t) == ("blow-up", pytest.approx(1, abs=1e-6))
