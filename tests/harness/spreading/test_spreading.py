import math

import numpy as np
import pytest
from helpers import logistic, run

from frontfix.harness import Case, Grid, Local, sweep, theory, threshold
from frontfix.problems import InputError
from frontfix.problems.theory.bisection import Runs, Trial, bisect
from frontfix.problems.theory.fates import Fate

# Expected values are closed forms, or come from an independent collocation and shooting code.
FISHER = logistic(reaction="u*(1 - u)", h0=1, initial="sigma*cos(pi*x/(2*h0))", parameters={"sigma": 1})
BISTABLE = FISHER.replace(geometry="two-front", reaction="u*(1 - u)*(u - 0.2)", mu=0.3, h0=5)
DISC = FISHER.replace(geometry="radial")
THRESHOLDS = [
    (FISHER, "mu", (0.3, 0.5), 0.385125, 0.3843),
    (BISTABLE, "sigma", (0.4, 0.45), 0.412662, 0.4127),
    (DISC, "mu", (4, 5), 4.30090, 4.2584),
    (DISC.replace(reaction="u*(2 - u)"), "mu", (1, 2), 1.39263, 1.3835),
    (DISC.replace(h0=1.5), "sigma", (1.2, 1.6), 1.36181, 1.3580),
]


@pytest.mark.parametrize(
    ("problem", "lipschitz"),
    [
        (logistic(), 2),
        (FISHER.replace(sigma=5), 9),
        (FISHER.replace(sigma=0.1), 1),
        (BISTABLE.replace(sigma=0.7), 0.8),
        (logistic(reaction="3*u"), 3),
        (logistic(reaction="u*(1 + sin(2*pi*t) - u)"), 4),
    ],
)
def test_l_is_derived_from_the_problem(problem, lipschitz):
    found = theory(problem)
    assert (found.lipschitz, found.max_dt) == pytest.approx((lipschitz, 1 / lipschitz), rel=1e-5)


@pytest.mark.parametrize(
    ("problem", "size"),
    [
        (logistic(d=3), math.pi / 2 * math.sqrt(1.5)),
        (logistic(geometry="two-front"), math.pi / 2 / math.sqrt(2)),
        (DISC, 2.404826),
        (DISC.replace(dimension=3, d=4), 2 * math.pi),
        (BISTABLE, 4.130145),
        (BISTABLE.replace(d=4), 2 * 4.130145),
    ],
)
def test_critical_sizes(problem, size):
    assert theory(problem).critical_size == pytest.approx(size, abs=1e-6)


@pytest.mark.parametrize(
    ("problem", "speed", "tolerance"),
    [
        (logistic(), 0.77454388, 1e-8),
        *[
            (FISHER.replace(mu=mu), c, 1e-8)
            for mu, c in {0.1: 0.05430529, 1: 0.36437072, 10: 1.01292089, 100: 1.48573293}.items()
        ],
        (FISHER.replace(d=4, mu=4), 2 * 0.36437072, 2e-8),
        (BISTABLE.replace(mu=1), 0.18170029, 1e-8),
        (BISTABLE, 0.07739278, 1e-8),
        # El-Hachem, McCue and Simpson, arXiv:2008.00662
        *[(FISHER.replace(mu=mu), c, 3e-4) for mu, c in {0.5859: 0.25, 1.6879: 0.5, -0.5387: -0.5}.items()],
    ],
)
def test_spreading_speeds(problem, speed, tolerance):
    assert theory(problem).speed == pytest.approx(speed, abs=tolerance)


@pytest.mark.parametrize(
    "changes", [{"reaction": "0"}, {"reaction": "u*(x - u)"}, {"mu": -1}, {"reaction": "u*(1 - u)*(u - 0.6)"}]
)
def test_where_no_speed_applies_the_reason_is_given(changes):
    found = theory(FISHER.replace(**changes))
    assert found.speed is None
    assert any("speed" in note for note in found.notes)


def test_looking_small_is_no_criterion():
    problem = DISC.replace(h0=1.5, sigma=1.45, T=20)
    assert run(problem, 400, 8000).fate.verdict == "spreading"
    # So near the threshold, a first-order scheme needs M above 3000 to time the crossing within 1%.
    result = run(problem, 400, 4000, "second-order")
    assert result.state.w.max() < 0.02
    crossing = np.interp(2.404826, result.path.h, result.path.t)
    assert crossing == pytest.approx(18.3, abs=0.05)
    assert result.fate.verdict == "spreading"
    assert crossing <= result.fate.t <= 1.05 * crossing
    assert run(problem.replace(T=12), 400, 4800).fate.verdict == "undecided"


@pytest.mark.parametrize(
    ("problem", "verdict", "reason"),
    [
        (FISHER.replace(mu=0.38), "vanishing", "supersolution"),
        (FISHER.replace(mu=0.39), "spreading", "critical size"),
        (FISHER.replace(geometry="two-front", mu1=0.05, mu2=0.2), "vanishing", "supersolution"),
        (BISTABLE.replace(sigma=0.41), "vanishing", "Allee"),
        (BISTABLE.replace(sigma=0.415), "spreading", "bump"),
        (BISTABLE.replace(geometry="radial", sigma=1, h0=12), "spreading", "bump"),
        (FISHER.replace(reaction="u*(1 - u)*(1 + sin(t))"), "spreading", "critical size"),
        (FISHER.replace(reaction="u*(1 + sin(t^2) - u)"), "undecided", "depends on t"),
        (FISHER.replace(mu=-0.2), "undecided", "mu > 0"),
    ],
)
def test_fates_name_their_criterion_and_come_true(problem, verdict, reason):
    result = run(problem.replace(T=300), 300, 30_000, "second-order")
    assert result.fate.verdict == verdict
    assert reason in result.fate.reason
    if verdict != "undecided":
        assert result.state.w.max() == pytest.approx(float(verdict == "spreading"), abs=0.01)


def test_a_weak_allee_effect_is_not_taken_for_vanishing():
    # f'(0) is small, and the supersolution of the linearised equation alone would hold at t = 0.
    result = run(FISHER.replace(reaction="u*(1 - u)*(0.01 + 30*u)", mu=0.3, T=60), 300, 30_000)
    assert result.state.w.max() > 0.9
    assert result.fate.verdict == "spreading"


@pytest.mark.parametrize(("problem", "name", "between", "equation", "scheme"), THRESHOLDS)
@pytest.mark.end_to_end
def test_the_equations_thresholds(problem, name, between, equation, scheme):
    found = threshold(problem, name, between)
    assert (found.status, found.spreads_above) == ("pass", True)
    assert found.lower < equation < found.upper < found.lower * (1 + 1e-4)


@pytest.mark.parametrize(("problem", "name", "between", "equation", "scheme"), THRESHOLDS)
@pytest.mark.end_to_end
def test_the_papers_schemes_thresholds(problem, name, between, equation, scheme):
    found = threshold(Case(problem, Grid(1000, dt=0.001)), name, between, scheme="implicit", tolerance=3e-4)
    assert found.estimate == pytest.approx(scheme, rel=4e-4)


def test_a_threshold_may_fall_the_other_way():
    found = threshold(FISHER.replace(mu=0.385125), "d", (2, 0.5), tolerance=1e-2)
    assert found.lower < 1 < found.upper
    assert not found.spreads_above


@pytest.mark.parametrize(
    ("problem", "name", "message"),
    [
        (FISHER, "mu", "same fate, spreading"),
        (FISHER, "nu", "did you mean 'mu'"),
        (logistic(reaction="0"), "mu", "no criterion"),
    ],
)
def test_a_threshold_that_cannot_be_found_gets_a_clear_message(problem, name, message):
    with pytest.raises(InputError, match=message):
        threshold(problem, name, (1, 2))


def bisected(threshold, spare_speed, undecided=0.0):
    def trial(value):
        verdict = (
            "undecided" if abs(value - threshold) < undecided else "spreading" if value > threshold else "vanishing"
        )
        return Trial(
            Fate(verdict, 0.0, "too near"),
            [spare_speed(value - threshold)] * int(10 - math.log(abs(value - threshold))),
        )

    runs = Runs(trial)
    runs.fate(0.3), runs.fate(0.5)
    return bisect(runs, True, 0.3, 0.5, 1e-6, lambda: None), len(runs.made)


@pytest.mark.parametrize("threshold", [0.300001, 0.3851227, 0.4000001, 0.49])
def test_guesses_change_the_number_of_runs_but_never_the_bracket(threshold):
    plain, halvings = bisected(threshold, lambda distance: math.nan)
    assert plain[0] < threshold < plain[1] < plain[0] * (1 + 1e-6)
    found, runs = bisected(threshold, lambda distance: distance + distance**2)
    assert (found, runs < halvings / 2) == (plain, True)
    for misleading in (lambda distance: distance + 0.003, lambda distance: math.sin(1e4 * distance), abs):
        found, runs = bisected(threshold, misleading)
        assert (found, runs <= halvings + 10) == (plain, True)


def test_runs_that_are_never_decided_end_the_search_with_a_true_bracket():
    (low, high, trouble), _ = bisected(0.3851227, lambda distance: distance, undecided=1e-4)
    assert low < 0.3851227 - 1e-4 < 0.3851227 + 1e-4 < high < low + 2e-3
    assert "too near" in trouble


def test_a_threshold_of_a_model_that_no_rule_covers_exits_2_with_the_reason(cli):
    refused = cli("threshold", "crowding", "--vary", "kappa", "--between", 1, 2, expect=2)
    assert "this model has none; the case may give its own, under [fates]" in refused.stderr


def test_with_no_grid_given_a_front_in_doubt_is_run_again_on_a_finer_one():
    problem, vary = logistic(reaction="u*(1 - u)", h0=1.2, T=100), {"mu": [1.0, 2.0]}
    given = sweep(Case(problem, Grid(200, 10_000)), vary, executor=Local(1))
    assert (given.fronts_in_doubt, sweep(problem, vary, executor=Local(1)).fronts_in_doubt) == (2, 0)
