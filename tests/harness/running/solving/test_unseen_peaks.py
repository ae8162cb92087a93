"""A peak that every grid of an error bar misses must leave the bar untrusted, and ordinary data must not."""

import numpy as np
import pytest

from frontfix import Case, Grid, Model, ModelState, Profile, solve, sweep
from frontfix.harness.running.solving.unseen_peaks import unseen_peak

PEAKS = {
    "a band": "exp(-((x - 0.4137)/w)^2)",
    "a spot": "exp(-((x - 0.4137)/w)^2 - ((t - 0.3713)/w)^2)",
    "a spot with long tails": "1/(1 + ((x - 0.4137)^2 + (t - 0.3713)^2)/w^2)",
    "a disc": "u*((x - 0.4137)^2 + (t - 0.3713)^2 < w^2)",
    "a dip": "where((x - 0.4137)^2 + (t - 0.3713)^2 < w^2, 0, u)",
    "a flash": "exp(-((t - 0.3713)/w)^2 - x - u)",
    "a line that moves": "sech((x - 0.4137 - t/10)/w)",
    "a line on a node of every grid": "exp(-((x - h/2)/w)^2)",
    "a band between two switches": "u*(x > 0.4137*h)*(x < 0.4137*h + 2*w)",
    "a band between two smooth steps": "(tanh((x - 0.4137*h)/w) - tanh((x - 0.4137*h)/w - 3))",
    "a band between two terms": "tanh((x - 0.4137*h)/w) - tanh((x - 0.4137*h)/w - 3)",
    "a flash whose length depends on the field": "exp(-((t - 0.5291)/w)^2/(1 + u))",
    "a low band on a slope that only comes later": "(t > 0.7)*(x + exp(-((x - 0.4137)/w)^2)/20)",
    "a line that moves, for a while": "(abs(t - 0.7) < 0.1)*sech((x - 0.4137 - t/10)/w)",
    "a layer at the front": "exp(-(h - x)/w)",
    "a place on the front's way": "exp(-((h - 1.3137)/w)^2)",
}
ORDINARY = [
    "u*(x < h) + (x > 0*h)",
    "u*(x < t)",
    "u*(abs(x - 0.5) < t/2)",
    "tanh((x - t)/1e-4)",
    "(2 + sin(t))*u_x/x",
    "integral(u)/(h - 0.99999)",
    "log(x/h) + sqrt(h - x) + x/t",
    "exp(-x^2/(4*t))",
    "sin(20*(x - t))",
    "(sin(x*h)^2 + cos(x*h)^2)",
    "x*h*(abs(t - 0.3) < 1e-5)",
    "x*h*exp(-1e4*t)",
    "u*where(abs(x - 0.5) < 0.4, exp(-1/(1 - ((x - 0.5)/0.4)^2)), 0)",
    "u*where(t < 0.7, 1, 1/(t - 0.5))",
    "u*min(2, 1/abs(x - 0.4137))",
    "u*sin(x - 0.4137)/(x - 0.4137) + (1 - exp(0.3 - x))/(x - 0.3)",
    "u/(1 + exp(200*(x - t - 0.5)))",
    "1/(h - 3.5*integral(u))",
]


def model_with(term, w=1.0):
    u = {"on": "0 < x < h", "equation": f"u_t = u_xx + {term}", "left": "u_x = 0", "right": "u = 0"}
    fronts = {"h": {"equation": "h_t = -u_x", "initial": 1}}
    return Model(fields={"u": u | {"initial": "cos(pi*x/2)"}}, fronts=fronts, parameters={"w": w}, T=1)


def peak_in(model, dt=0.01):
    z = np.linspace(0, 1, 101)
    states = [ModelState(t, {"u": Profile(0.0, h, z, z)}, {"h": h}) for t, h in ((0.0, 1.0), (1.0, 1.5))]
    return unseen_peak(model, states, dt)


@pytest.mark.parametrize("dt", [0.01, None])
@pytest.mark.parametrize("name", PEAKS)
def test_a_peak_is_reported_only_if_it_is_narrower_than_the_grid(name, dt):
    assert all(peak_in(model_with(PEAKS[name], w), dt) for w in (1e-3, 1e-6))
    assert peak_in(model_with(PEAKS[name], 0.05), dt) is None


@pytest.mark.parametrize("term", ORDINARY)
def test_jumps_poles_at_an_edge_and_waves_are_no_such_peaks(term):
    assert peak_in(model_with(term)) is peak_in(model_with(term), None) is None


def test_a_peak_in_the_initial_data_is_reported():
    model = model_with("0")
    keywords = model.recipe.keywords
    u = keywords["fields"]["u"] | {"initial": "cos(pi*x/2) + exp(-((x - 0.4137)/w)^2)"}
    narrow, wide = (Model(**keywords | {"fields": {"u": u}, "parameters": {"w": w}}) for w in (0.008, 0.02))
    assert "x = 0.4137" in peak_in(narrow)
    assert peak_in(wide) is None


@pytest.mark.parametrize("periods", [80, 89, 100, 300, 500])
def test_an_integrator_sees_seasons_however_many_there_are(periods):
    assert peak_in(model_with(f"u*cos(2*pi*{periods}*t) + sin(pi*{periods}*t)^2"), None) is None


def test_only_an_integrator_that_picks_its_steps_sees_a_burst_at_the_start():
    model = model_with("exp(-1e4*t*h)")
    assert "too briefly" in peak_in(model)
    assert peak_in(model, None) is None


@pytest.mark.parametrize(("scheme", "grid"), [("bdf2", Grid(40, 40)), ("spectral", Grid(16, 4))])
@pytest.mark.parametrize("shape", [PEAKS["a spot"], "exp(-((x - 0.4137)/w)^2)*exp(-((t - 0.3713)/w)^2)"])
def test_a_source_that_no_grid_sees_leaves_the_bar_untrusted(shape, scheme, grid):
    run = solve(Case(model_with(f"{shape}/w^2", 1e-4), grid), scheme=scheme)
    assert not run.error.trusted
    assert any("cells" in warning for warning in run.warnings)


def test_a_sweep_doubts_only_the_runs_that_miss_it():
    case = Case(model_with(PEAKS["a place on the front's way"]), Grid(80, 80))
    assert [run.error.trusted for run in sweep(case, {"w": [1e-5, 0.2]}).runs] == [False, True]
