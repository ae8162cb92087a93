"""The times at which formulas switch, against those that one works out on paper."""

import math
from itertools import pairwise

import numpy as np
import pytest
from helpers import logistic

from frontfix.problems.formulas.algebra import Symbol
from frontfix.problems.formulas.breakpoints import smooth_intervals
from frontfix.problems.formulas.expressions import t
from frontfix.problems.formulas.parser import parse
from frontfix.problems.theory.switches import has_moving_switches, seasons


def switches(reaction, T=2):
    found = seasons(logistic(reaction=reaction, T=T).model)
    return [(end + start) / 2 for (_, end), (start, _) in pairwise(found)]


@pytest.mark.parametrize(
    ("factor", "times"),
    [
        ("exp(-t)*sin(20*t)", []),
        ("where(t < 0.3, 1, -1)", [0.3]),
        ("(0.5 < mod(t, 1) < 0.5 + 1e-6)", [0.5, 0.500001, 1, 1.5, 1.500001]),
        ("floor(t^2)", [1, 2**0.5, 3**0.5]),
        ("ceil(1.2*t)", [1 / 1.2, 2 / 1.2]),
        ("abs(cos(pi*t))", [0.5, 1.5]),
        ("min(t, 0.7) + max(t - 1.1, 0)", [0.7, 1.1]),
        ("heaviside(t - 1/3)*sign(t - 1.9)", [1 / 3, 1.9]),
        ("(sin(pi*t) > 1 - 1e-9)", [0.5 - math.acos(1 - 1e-9) / math.pi, 0.5 + math.acos(1 - 1e-9) / math.pi]),
        ("(abs(t - 0.777) < 1e-7)", [0.777 - 1e-7, 0.777, 0.777 + 1e-7]),
        ("(t < h0/5)", [0.8]),
    ],
)
def test_every_jump_and_kink_is_found_however_short_its_window(factor, times):
    assert switches(f"u*({factor})") == pytest.approx(times, abs=1e-10)


def test_a_narrow_smooth_pulse_is_surrounded():
    distances = np.abs(np.array(switches("u*exp(-((t - 1.234)/1e-5)^2)")) - 1.234)
    assert distances.min() < 1e-7
    assert np.count_nonzero((distances > 5e-6) & (distances < 5e-5)) >= 6


def test_a_python_function_is_sampled_for_its_switches():
    def reaction(u, t):
        return u * np.interp(t, [0, 0.4, 1.3, 2], [1, 2, 0, 1])

    found = np.array(switches(reaction))
    assert np.abs(found[:, None] - [0.4, 1.3]).min(axis=0).max() < 1e-7
    assert np.abs(found[:, None] - [0.4, 1.3]).min(axis=1).max() < 1e-6


def test_a_switch_with_the_solution_has_no_time_and_too_many_are_not_listed():
    moving = logistic(reaction="u*(u < 0.5 + t)")
    assert (seasons(moving.model), has_moving_switches(moving.model)) == ((), True)
    assert seasons(logistic(reaction="u*(mod(t, 1e-6) < 5e-7)").model) is None


@pytest.mark.parametrize("period", [1.932958, 0.7, 1 / 3])
def test_no_season_is_lost_among_thousands(period):
    winter = parse("mod(t, P) < 0.4*P", {"t": t, "P": Symbol("P")})
    assert len(smooth_intervals([winter], t, {"P": period}, 0.0, 4000 * period)) == 8000
