"""Both schemes for general models, against independent values and closed forms."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from frontfix import Case, Grid, Model, load_case, solve, verify
from frontfix.harness import Local
from frontfix.harness.running.norms import Scale
from frontfix.harness.running.reference import Resolution
from frontfix.harness.spreading.outline import Outline
from frontfix.schemes.general import kernel_sum
from frontfix.schemes.general.chebyshev_weights import ChebyshevWeights

FURTHER = Path(__file__).parents[1] / "further_models"
# The fronts at T and their accuracy, from Chebyshev collocation with LSODA and from a method with no front fixing.
EXPECTED = {
    "dispersal-laplace": ({"h": 6.2297266, "g": -6.2297266}, 1e-8),
    "dispersal-tent": ({"h": 1.706136894, "g": -1.706136894}, 1e-8),
    "epidemic": ({"h": 8.40352946, "g": -8.40352946}, 1e-8),
    "spheroid": ({"S": 1.720555869}, 1e-8),
    "harvest": ({"h": 5.981427218}, 1e-8),
}
BUILT_IN = list(EXPECTED)
EXPECTED |= {
    FURTHER / f"{name}.toml": (each["at_T"], each["accurate_to"])
    for name, each in json.loads((FURTHER / "expected.json").read_text()).items()
}
QUICK = ("spheroid", "harvest", "birth-pulses", "inflow", "nonlocal-crowding", "tumour-integral", "sphere-half-line")


def named(case):
    return pytest.param(case, id=Path(case).stem, marks=[pytest.mark.end_to_end] * (Path(case).stem not in QUICK))


def on(case, scheme, M, N):
    case = case if isinstance(case, Model) else load_case(case).problem
    run = solve(Case(case, Grid(M, N)), scheme=scheme, estimate=False)
    assert run.stop is None
    return run.state


def missed(state, case):
    return max(abs(state.numbers[name] - value) for name, value in EXPECTED[case][0].items())


@pytest.mark.parametrize("case", list(map(named, EXPECTED)))
def test_spectral_meets_the_independent_values_within_its_error_bar(case):
    run, (values, accuracy) = solve(case, scheme="spectral"), EXPECTED[case]
    assert run.error.trusted
    assert run.error.front < 1e-6
    for name, value in values.items():
        assert abs(run.state.numbers[name] - value) <= min(run.error.each[name], 1e-8) + accuracy
    assert ("like a power" in run.error.method) == (Path(case).stem in ("dispersal-tent", "top-hat", "epanechnikov"))


@pytest.mark.parametrize("case", list(map(named, EXPECTED)))
def test_bdf2_meets_them_within_twice_its_estimate(case):
    run = solve(Case(load_case(case).problem, Grid(80, 80)))
    assert missed(run.state, case) < 2 * run.error.front < 0.01 * Scale.of(run.state).width


@pytest.mark.end_to_end
@pytest.mark.parametrize("case", [*BUILT_IN, FURTHER / "two-cell-types.toml", FURTHER / "native-half-line.toml"])
def test_bdf2_shows_second_order(case):
    assert verify(case, executor=Local(1)).passed


def dispersal(equation, law, **fields):
    u = {"on": "-h < x < h", "equation": equation, "left": "u = 0", "right": "u = 0", "initial": "cos(pi*x/2)"}
    return Model(T=0.5, fields={"u": u} | fields, fronts={"h": {"equation": law, "initial": 1}})


def test_the_laplace_kernel_gives_what_its_differential_equation_does():
    kernel = dispersal(
        "u_t = integral(exp(-abs(x - y))/2*u(y), y, -h, h) - u^2",
        "h' = 3*integral(integral(exp(-abs(x - y))/2*u(x), y, h, inf), x, -h, h)",
    )
    K = {"on": "-h < x < h", "equation": "K - K_xx = u", "left": "K_x = K", "right": "K_x = -K", "initial": "0"}
    one, other = (on(each, "spectral", 14, 1) for each in (kernel, dispersal("u_t = K - u^2", "h' = 3*K", K=K)))
    assert one.numbers["h"] == pytest.approx(other.numbers["h"], abs=1e-8)
    assert one.fields["u"].w == pytest.approx(other.fields["u"].w, abs=1e-7)


@pytest.mark.parametrize(("scheme", "M", "error"), [("spectral", 16, 1e-9), ("bdf2", 80, 1e-4)])
class TestClosedForms:
    def test_an_eigenfunction_of_the_laplace_kernel_only_grows(self, scheme, M, error):
        k = brentq(lambda k: k * np.tan(k) - 1, 0.1, 1.5)
        u = {
            "on": "-1 < x < 1",
            "equation": "u_t = integral(exp(-abs(x - y))/2*u(y), y, -inf, inf)",
            "initial": f"cos({k}*x)",
        }
        found = on(Model(T=0.5, fields={"u": u}), scheme, M, M).fields["u"]
        assert found.w == pytest.approx(np.exp(0.5 / (1 + k * k)) * np.cos(k * found.x), abs=error)

    def test_a_still_field_counts_the_time_since_the_front_passed(self, scheme, M, error):
        v = {"on": "0 < x < h", "equation": "v_t = 1", "right": "v = 0", "initial": "0"}
        model = Model(T=1, fields={"v": v}, fronts={"h": {"equation": "h' = 2", "initial": 1}})
        found = on(model, scheme, M, M).fields["v"]
        assert found.w == pytest.approx(1 - np.maximum(found.x - 1, 0) / 2, abs=max(error, 1e-8))

    def test_a_front_may_recede_over_a_still_field_and_turn(self, scheme, M, error):
        v = {"on": "0 < x < h", "equation": "v_t = -v", "right": "v = exp(-t)*cos(x)", "initial": "cos(x)"}
        model = Model(T=1, fields={"v": v}, fronts={"h": {"equation": "h' = t - 0.4", "initial": 1}})
        found = on(model, scheme, M, M).fields["v"]
        assert found.w == pytest.approx(np.exp(-1) * np.cos(found.x), abs=max(error, 1e-8))

    def test_a_carried_field_follows_its_characteristics(self, scheme, M, error):
        n = {"on": "0 < x < 1", "equation": "n_t + (x*n)_x = 0", "initial": "cos(x)"}
        found = on(Model(T=0.5, fields={"n": n}), scheme, M, M).fields["n"]
        assert found.w == pytest.approx(np.exp(-0.5) * np.cos(found.x * np.exp(-0.5)), abs=error)

    def test_a_pulse_acts_at_0_and_between_steps_but_not_at_T(self, scheme, M, error):
        u = {"on": "0 < x < pi", "equation": "u_t = u_xx/4", "left": "u = 0", "right": "u = 0", "initial": "sin(x)"}
        pulses = {"a": {"at": 0, "every": 0.5, "u": "u/2"}, "b": {"at": ["1/e"], "u": "u*integral(u)"}}
        found = on(Model(T=1, fields={"u": u}, pulses=pulses), scheme, M, M).fields["u"]
        assert found.w == pytest.approx(np.exp(-(1 + 1 / np.e) / 4) / 4 * np.sin(found.x), abs=error)


def test_a_run_stops_when_the_flow_comes_to_enter_where_there_is_no_condition():
    n = {"on": "0 < x < 1", "equation": "n_t + (1 - s)*x*n_x = 0", "initial": "cos(x)"}
    model = Model(T=2, fields={"n": n}, scalars={"s": {"equation": "s' = 1", "initial": 0}})
    stop = solve(Case(model, Grid(40, 40)), estimate=False).stop
    assert "fields.n: right is missing" in stop.message
    assert stop.t == pytest.approx(1, abs=0.06)


def test_properties_see_kernels_and_both_sides_of_a_kink():
    def checked(text):
        model = dispersal("u_t = integral(exp(-(x - y)^2)*u(y), y, -h, h) - u", "h' = integral(u)")
        problem = Model(**model.recipe.keywords, properties={"stated": text})
        return solve(Case(problem, Grid(10, 5)), estimate=False).checks[-1].status

    assert checked("0 <= u and 0.3 < integral(exp(-(x - y)^2)*u(y), y, -h, h) + 0.3 < 2") == "pass"
    assert checked("integral(exp(-(x - y)^2)*u(y), y, -h, h) < 1.1") == "fail"
    assert checked("u_x > -1") == "fail"


@pytest.mark.end_to_end
def test_spectral_is_not_failed_where_a_kernel_allows_only_algebraic_convergence():
    u = {"on": "0 < x < 1", "equation": "u_t = integral((abs(x - y) < 0.3)*u(y), y, 0, 1)", "initial": "1"}
    case = replace(Case(Model(T=1, fields={"u": u})), scheme="spectral")
    [study] = verify(case, executor=Local(1)).studies
    assert study.status == "inconclusive"
    assert "finite reach" in study.message


def test_a_loose_run_extrapolates_the_operator_of_a_kernel_and_keeps_its_tolerance(monkeypatch):
    model, made, call = load_case("dispersal-threshold", {"T": 20}).model, [], ChebyshevWeights.__call__
    monkeypatch.setattr(ChebyshevWeights, "__call__", lambda *arguments: made.append(1) or call(*arguments))

    def travel(mu):
        start = Resolution(16, 1e-7, follows_kinks=False).start(model.replace(mu=mu), [20.0])
        made.clear()
        return next(start.states_at([1])).fronts["h"] - model.fronts["h"].initial, len(made)

    extrapolated, few = travel(0.002)
    monkeypatch.setattr(kernel_sum, "_LOOSE", 1.0)
    exact, many = travel(0.002)
    assert extrapolated == pytest.approx(exact, rel=1e-6)
    assert few < many / 3


def state_at_the_end(model, degree, *, as_a_flux=True):
    scheme = Outline(1e-9)
    scheme.takes_inflow_as_flux = as_a_flux
    return next(scheme.start(model, degree, [model.T]).states_at([1]))


def test_inflow_as_a_flux_keeps_the_mass_behind_a_creeping_front():
    """Ground that was uncovered at the time s holds 1 - exp(s - t)."""
    u = {"on": "0 < x < h", "equation": "u_t = 1 - u", "right": "u = 0", "initial": "1"}
    creeping = Model(T=10, fields={"u": u}, fronts={"h": {"equation": "h' = 1e-4", "initial": 1}})

    def missed(as_a_flux):
        found = state_at_the_end(creeping, 16, as_a_flux=as_a_flux).fields["u"]
        mass = np.polynomial.Chebyshev.fit(found.x, found.w, 16).integ(lbnd=0)(found.right)
        return abs(mass - (1 + 1e-4 * (9 + np.exp(-10))))

    assert missed(as_a_flux=True) < 1e-8
    assert missed(as_a_flux=False) > 1e-3


def test_inflow_as_a_flux_carries_a_flow_to_the_independent_value():
    case = FURTHER / "inflow.toml"
    found = state_at_the_end(load_case(case).model, 48).fronts["h"]
    assert found == pytest.approx(EXPECTED[case][0]["h"], rel=1e-6)


def test_inflow_is_not_taken_as_a_flux_where_another_equation_reads_the_value_there():
    u = {"on": "0 < x < h", "equation": "u_t = -u", "right": "u = 1", "initial": "1"}
    reading = Model(T=10, fields={"u": u}, fronts={"h": {"equation": "h' = 1e-4*u", "initial": 1}})
    found = state_at_the_end(reading, 16).fronts["h"]
    assert found == pytest.approx(1.001, abs=1e-9)
