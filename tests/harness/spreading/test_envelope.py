"""Long periodic runs, which leap over most of their periods."""

import numpy as np
import pytest

from frontfix import Model, threshold
from frontfix.harness.spreading.envelope import Envelope, Strides
from frontfix.schemes.spectral import Spectral


def still(rate, **keys):
    """Return a model whose field is the same everywhere, and whose front adds it up."""
    u = {"on": "0 < x < h", "equation": f"u_t = u_xx + {rate}", "left": "u_x = 0", "right": "u_x = 0", "initial": "1"}
    return Model(T=10, fields={"u": u}, fronts={"h": {"equation": "h' = u", "initial": 1}}, **keys).lasting(2000)


def followed(model, monkeypatch, leap_tolerance=1e-5):
    """Return the state at T, and the count of the periods that were computed."""
    strides, step = Strides(1.0), Spectral.step
    lengths, times = [], strides.whole(np.geomspace(1, model.T, 30))
    monkeypatch.setattr(Spectral, "step", lambda self, *given: lengths.append(given[-1]) or step(self, *given))
    *_, last = Envelope(1e-9, strides, leap_tolerance).start(model, 8, times).states_at(range(len(times) + 1))
    return last, sum(lengths)


def test_leaps_meet_a_closed_form_with_a_quarter_of_the_periods(monkeypatch):
    """Here 1/u = 1 + t + sin(2 pi t)/(2 pi), and the front is its integral by quadrature."""
    last, periods = followed(still("-(1 + cos(2*pi*t))*u^2"), monkeypatch)
    t = np.linspace(0, 2000, 2_000_001)
    assert last.fields["u"].w == pytest.approx(1 / 2001, rel=1e-4)
    assert last.fronts["h"] == pytest.approx(1 + np.trapezoid(1 / (1 + t + np.sin(2 * np.pi * t) / 2 / np.pi), t), 1e-5)
    assert periods < 500


def test_leaps_do_not_lose_pulses(monkeypatch):
    """Each pulse adds 1 to 1/u, and the front is a harmonic sum."""
    last, periods = followed(still("0", pulses={"cull": {"at": 1, "every": 1, "u": "u/(1 + u)"}}), monkeypatch)
    assert last.fields["u"].w == pytest.approx(1 / 2000, rel=1e-4)
    assert last.fronts["h"] == pytest.approx(1 + np.sum(1 / np.arange(1, 2001)), rel=1e-5)
    assert periods < 200


def test_a_run_that_does_not_change_smoothly_from_period_to_period_makes_no_leap(monkeypatch):
    model = still("0", pulses={"swap": {"at": 1, "every": 1, "u": "3 - u"}}).lasting(200)
    last, periods = followed(model, monkeypatch)
    assert periods == pytest.approx(200) and last.fronts["h"] == pytest.approx(301)


def seasonal(rate):
    u = {"on": "0 < x < h", "equation": f"u_t = u_xx + u*({rate} - u)", "left": "u_x = 0", "right": "u = 0"}
    fronts = {"h": {"equation": "h' = -mu*u_x", "initial": 1}}
    return Model(T=10, parameters={"mu": 1}, fields={"u": u | {"initial": "cos(pi*x/2)"}}, fronts=fronts)


@pytest.mark.end_to_end
def test_leaps_keep_a_threshold_within_the_default_tolerance():
    found = threshold("seasons", "mu", (0.05, 3))
    assert found.status == "pass"
    assert found.lower - 1e-5 < 0.35249 < found.upper + 1e-5


@pytest.mark.end_to_end
@pytest.mark.parametrize(
    ("rate", "mu"),
    [("(floor(12*mod(t, 1)) + 0.5)/6", 0.43238), ("1 + tanh(20*sin(2*pi*t))", 0.32458)],
)
def test_a_threshold_is_found_however_often_the_seasons_switch(rate, mu):
    """The values are from finite differences with 20 and 40 cells, extrapolated."""
    found = threshold(seasonal(rate), "mu", (0.05, 3), tolerance=1e-3)
    assert found.status == "pass"
    assert found.lower < mu < found.upper
