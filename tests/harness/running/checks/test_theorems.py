import math

import numpy as np
import pytest
from helpers import GEOMETRIES, checks, logistic, run, tampered
from hypothesis import given, settings
from hypothesis import strategies as st

from frontfix.harness import theory, verify
from frontfix.problems.theory.bounds import reaction_bounds
from frontfix.schemes.explicit import Explicit
from frontfix.schemes.implicit import Implicit

THEOREMS = ("positivity", "monotonicity", "stability", "m-matrix")


def at_third_step(change):
    return tampered(lambda old, new, dt: change(old, new) if round(new.t / dt) == 3 else {})


def with_node(value, node):
    return at_third_step(lambda old, new: {"w": np.where(np.arange(len(new.w)) == node, value, new.w)})


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("value", [-1e-300, 0.0])
@pytest.mark.parametrize("node", [1, 17, 38])
def test_one_value_that_is_not_positive_trips_positivity(geometry, value, node):
    check = checks(run(logistic(geometry=geometry), 40, 20, with_node(value, node)))["positivity"]
    assert (check.status, check.step, check.node, check.margin) == ("fail", 3, node, value)


@pytest.mark.parametrize(
    ("change", "node"),
    [
        (lambda old, new: {"h": old.h - 1e-9}, 40),
        (lambda old, new: {"h": old.h}, 40),
        (lambda old, new: {"g": old.g}, 0),
    ],
)
def test_a_front_that_retreats_or_stands_still_trips_monotonicity(change, node):
    check = checks(run(logistic(geometry="two-front"), 40, 20, at_third_step(change)))["monotonicity"]
    assert (check.status, check.step, check.node) == ("fail", 3, node)


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("size", [1.0, 1e-200])
@pytest.mark.parametrize(("excess", "status"), [(1 - 1e-9, "pass"), (1 + 1e-9, "fail")])
def test_stability_uses_the_proofs_own_constant_and_norm(geometry, size, excess, status):
    def norm(state):
        weights = {"one-front": np.where(state.z == 0, 0.5, 1), "two-front": 1, "radial": state.z}[geometry]
        return math.sqrt(np.sum(weights * (state.w / size) ** 2))

    growth = math.sqrt((1 + 2 * 0.05) / (1 - 2 * 0.05) * excess)
    scheme = at_third_step(lambda old, new: {"w": new.w * (growth * norm(old) / norm(new))})
    problem = logistic(geometry=geometry, reaction="-2*u", initial=f"{size}*cos(pi*x/8)")
    check = checks(run(problem, 40, 20, scheme))["stability"]
    assert (check.status, check.margin) == (status, pytest.approx(1 - excess, rel=1e-4))


def solving(lower, diagonal, upper):
    class Solving(Implicit):
        def step(self, problem, state, dt):
            self.solve(lower, diagonal, upper, np.ones(50))
            return super().step(problem, state, dt)

    return Solving


ROW = np.arange(50)


@pytest.mark.parametrize(
    ("bands", "status", "row"),
    [
        ((np.where(ROW == 22, 1e-9, -1), 3, -1), "fail", 22),
        ((-1, 3, np.where(ROW == 0, 0.1, -1)), "fail", 0),
        ((-1, np.where(ROW == 49, 0.2, 3), -1), "fail", 49),
        ((-1, 1.9, -1), "fail", 8),
        # Not dominant by rows, yet an M-matrix: its pivots are positive.
        ((-0.1, np.where(ROW == 7, 0.9, 3), -1), "pass", None),
    ],
)
def test_the_m_matrix_check_sees_the_matrix_that_is_solved(bands, status, row):
    check = checks(run(logistic(), 10, 10, solving(*bands)))["m-matrix"]
    assert (check.status, check.node) == (status, row)


def test_a_claimed_m_matrix_that_is_never_shown_is_inconclusive():
    class Unseen(Implicit):
        def step(self, problem, state, dt):
            return Implicit().step(problem, state, dt)

    assert checks(run(logistic(), 10, 10, Unseen))["m-matrix"].status == "inconclusive"


@pytest.mark.parametrize("problem", [logistic(), logistic(mu=-0.1)], ids=["covered", "not-covered"])
@pytest.mark.parametrize(
    "scheme", [with_node(math.nan, 0), with_node(math.inf, 40), at_third_step(lambda old, new: {"h": math.nan})]
)
def test_nan_always_fails(problem, scheme):
    result = run(problem, 40, 20, scheme)
    assert (result.status, checks(result)["finite"].status, checks(result)["finite"].step) == ("fail", "fail", 3)
    assert "pass" not in {check.status for check in result.checks}


def test_past_the_limit_a_check_is_not_applicable_and_says_what_it_saw():
    check = checks(run(logistic(reaction="u*(1 - u)", initial="5*cos(pi*x/8)", T=0.5), 100, 1))["positivity"]
    assert check.status == "not-applicable"
    assert "L = 9" in check.message
    assert check.margin < -3


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"mu": -0.2}, "mu > 0"),
        ({"left": {"value": 1}}, "left end"),
        ({"initial": "max(0, 1 - x)"}, "positive initial data"),
        ({"initial": "0.5"}, "zero at the front"),
        ({"reaction": "1 - u"}, "not zero at u = 0"),
        ({"reaction": "sqrt(u)*(1 - u)"}, "not bounded"),
    ],
)
def test_an_unmet_hypothesis_is_named(changes, reason):
    found = checks(run(logistic(**changes), 20, 100))
    assert all(found[name].status == "not-applicable" and reason in found[name].message for name in THEOREMS)


def test_l_covers_the_ground_that_the_front_reaches():
    problem = logistic(reaction="u*(8*exp(-(x - 7)^2) - u)", d=0.3, mu=20, T=6)
    # The patch lifts u to K = 8, and away from it |f'(K)| = 2K.
    assert theory(problem).lipschitz == pytest.approx(16, rel=1e-3)
    assert {check.status for check in run(problem, 200, 400).checks} == {"pass"}


@pytest.mark.parametrize("scheme", ["implicit", "second-order"])
def test_stalls_and_underflow_are_not_failures(scheme):
    result = run(logistic(d=3, h0=1, T=400), 100, 40_000, scheme)
    assert result.status == "pass"
    assert result.state.w.max() < 1e-300
    assert "stalls at round-off" in checks(result)["monotonicity"].message


def test_the_explicit_scheme_fails_visibly_past_its_limit():
    assert run(logistic(), 100, 1500, "explicit").status == "pass"
    past = run(logistic(), 100, 1000, "explicit")
    assert checks(past)["positivity"].status == "fail"
    assert "past the step limit" in past.warnings[0]


@pytest.mark.parametrize("scheme", ["implicit", "second-order", "explicit"])
def test_a_problem_with_no_lasting_solution_stops_and_says_when(scheme):
    # h + (mu/d) * integral of u is constant, and here it is negative.
    problem = logistic(reaction="0", initial="4*(1 - x^2)", mu=-0.5, h0=1)
    result, spectral = run(problem, 200, 400_000, scheme), run(problem, None, None, "spectral").stop
    assert result.stop.reason == spectral.reason == "blow-up"
    assert result.stop.t == pytest.approx(spectral.t, rel=0.05)
    assert np.isfinite(result.state.w).all()


@pytest.mark.parametrize(
    "changes", [{}, {"geometry": "two-front", "mu": None, "mu1": 0.5, "mu2": 2}, {"geometry": "radial", "dimension": 3}]
)
def test_mass_balance_holds_and_a_leak_trips_it(changes):
    problem = logistic(reaction="0", h0=2, **changes)
    assert checks(verify(problem))["mass-balance"].status == "pass"
    leaky = tampered(lambda old, new, dt: {"w": new.w * (1 - 0.1 * dt)})
    assert checks(verify(problem, scheme=leaky))["mass-balance"].status == "fail"


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("scheme", ["implicit", "second-order"])
@settings(max_examples=50)
@given(
    reaction=st.sampled_from(["a*u*(1 - u)", "a*u*(1 - u)*(u - 0.3)", "-a*u", "a*u*(sin(3*t) - u)", "a*sin(u)"]),
    shape=st.sampled_from(["cos(pi*x/(2*h0))", "(1 - (x/h0)^2)^4", "(1 - (x/h0)^2)*(1.01 + sin(9*x/h0))"]),
    logs=st.lists(st.floats(-2, 2), min_size=6, max_size=6),
    M=st.sampled_from([2, 3, 4, 9, 33, 200, 2000]),
    fraction=st.sampled_from([0.01, 0.499, 0.999]),
    dimension=st.sampled_from([1, 2, 2, 3, 6]),
)
def test_the_theorems_hold_on_random_problems(geometry, scheme, reaction, shape, logs, M, fraction, dimension):
    a, d, mu, other_mu, h0, height = (10**value for value in logs)
    extra = {"two-front": {"mu": None, "mu1": other_mu, "mu2": mu}, "radial": {"dimension": dimension}}.get(
        geometry, {}
    )
    keys = {"geometry": geometry, "reaction": reaction, "initial": f"{height}*{shape}", "d": d, "mu": mu, "h0": h0}
    problem = logistic(**(keys | extra), parameters={"a": a}, T=50)
    found = checks(run(problem.replace(T=30 * fraction / reaction_bounds(problem).lipschitz), M, 30, scheme))
    claimed = [name for name in THEOREMS if name != "stability" or (scheme == "implicit" and fraction < 0.5)]
    assert [found[name].status for name in claimed] == ["pass"] * len(claimed), found


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize(("N", "broken"), [(4000, set()), (200, {"positivity", "monotonicity", "stability"})])
def test_the_compiled_monitor_and_the_one_in_python_log_the_same(geometry, N, broken):
    class Claiming(Explicit):
        guarantees = THEOREMS[:3]

        def max_dt(self, problem, M):
            return math.inf

    class InPython(Claiming):
        def step(self, problem, state, dt):
            return super().step(problem, state, dt)

    problem = logistic(geometry=geometry, h0=1.5)
    compiled, plain = (run(problem, 37, N, each).checks for each in (Claiming, InPython))
    assert broken <= {check.name for check in compiled if check.status == "fail"}
    for ours, theirs in zip(compiled, plain, strict=True):
        assert (ours.status, ours.step, ours.node) == (theirs.status, theirs.step, theirs.node)
        assert (ours.margin or 0) == pytest.approx(theirs.margin or 0, rel=1e-6)
