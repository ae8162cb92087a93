"""Which scheme `solve` takes for a general model whose user has named none."""

import math
from dataclasses import replace

import pytest

from frontfix import Case, Grid, Model, load_case, solve

PREDATOR_PREY = 3.4607309287  # the front at T, from an independent solver


def heat(source="0", initial="1", **more):
    """No heat leaves the rod, so the mean of u ends as the integral of the data and of the source."""
    u = {"on": "0 < x < 1", "equation": f"u_t = u_xx + {source}", "left": "u_x = 0", "right": "u_x = 0"}
    return Model(fields={"u": u | {"initial": initial}}, T=1, **more)


def test_a_smooth_model_is_solved_spectrally_and_the_report_says_so():
    run = solve("predator-prey")
    assert (run.scheme, run.error.trusted) == ("spectral", True)
    assert abs(run.last.fronts["h"] - PREDATOR_PREY) < run.error.each["h"] < 1e-7
    assert "with the scheme spectral" in run.grid


def test_a_long_run_raises_the_degree():
    run = solve(load_case("predator-prey").problem.replace(T=50))
    assert (run.scheme, run.M) == ("spectral", 54)
    assert run.error.relative < 1e-5


def test_a_tolerance_below_the_aim_is_met():
    run = solve("cooperation", tolerance=1e-8)
    assert (run.scheme, run.status) == ("spectral", "pass")


@pytest.mark.parametrize("grid", [Grid(M=200), Grid(N=200), Grid(dt=0.0075)])
def test_a_named_grid_or_scheme_gives_the_numbers_of_the_last_release(grid):
    case = load_case("predator-prey")
    runs = solve(replace(case, grid=grid)), solve(replace(case, scheme="bdf2")), solve(case, scheme="bdf2")
    for run in (*runs, solve(case, estimate=False)):
        assert (run.scheme, run.M, run.N) == ("bdf2", 200, 200)
        assert run.last.fronts["h"] == pytest.approx(3.460722751531, abs=1e-10)


def test_profiles_are_kept_at_the_times_that_the_default_steps_meet():
    run = solve(load_case("predator-prey").problem.replace(T=13), times=[0.37, 11.11])
    assert (run.scheme, run.warnings) == ("spectral", ())
    assert [state.t for state in run.kept] == pytest.approx([0.37, 11.11])


@pytest.mark.parametrize(
    "narrow",
    [
        {"initial": "1 + exp(-((x - 0.53)/0.006)^2)"},
        {"source": "exp(-((x - 0.53)/0.006)^2)"},
        {"source": "6*exp(-((t - 0.53)/0.001)^2)"},
        {"source": "6*exp(-((t - 0.53)/0.001)^2 - 1e-9*x)"},
    ],
)
@pytest.mark.end_to_end
def test_a_narrow_feature_that_every_low_degree_would_miss_is_not_passed_over(narrow):
    run = solve(heat(**narrow))
    mean = run.last.fields["u"].w.mean()
    assert not run.error.trusted or abs(mean - 1 - 0.006 * math.sqrt(math.pi)) < 1e-4 + run.error.each["u"]


@pytest.mark.parametrize(
    ("source", "brake"),
    [("300*exp(-((x - 0.41)/0.001)^2 - ((t - 0.62)/0.004)^2)", "0"), ("0", "exp(-((h - 1.2)/2e-4)^2)")],
)
@pytest.mark.end_to_end
def test_a_feature_that_is_narrow_in_two_variables_or_on_the_way_of_a_front_is_seen(source, brake):
    u = {"on": "0 < x < h", "equation": f"u_t = u_xx + {source}", "left": "u_x = 0", "right": "u = 0"}
    fronts = {"h": {"equation": f"h' = -u_x*(1 - 0.99*{brake})", "initial": 1}}
    assert solve(Model(fields={"u": u | {"initial": "cos(pi*x/2)"}}, fronts=fronts, T=1)).scheme == "bdf2"


@pytest.mark.parametrize(
    "model", [heat(initial="where(x < 0.5, 1, 0)"), heat(properties={"positive": "u > 0"}), heat(source="2*u^2")]
)
@pytest.mark.end_to_end
def test_rough_data_a_property_and_a_blow_up_are_left_to_bdf2(model):
    assert solve(Case(model)).scheme == "bdf2"
