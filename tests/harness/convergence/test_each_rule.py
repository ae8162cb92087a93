"""One made-up study for each rule of the verdict. Each test fails if its rule is taken out."""

import math
from itertools import accumulate

import numpy as np
import pytest

from frontfix.harness.convergence.attribution import Diagnostics, attributed
from frontfix.harness.convergence.grid_sequence import GridSequence
from frontfix.harness.convergence.orders import judge, judge_geometric
from frontfix.harness.convergence.status import Verdict
from frontfix.harness.convergence.verdict import Evidence, Quantity, decide

OPEN = "inconclusive", "not-asymptotic"
PASSES, WRONG_ORDER = ("pass", "converges"), ("fail", "wrong-order")
DIVERGES, LEVELS_OFF = ("fail", "divergence"), ("inconclusive", "other-variable-floor")


def falling(*orders, first=1e-2):
    return list(accumulate(orders, lambda error, order: error / 2**order, initial=first))


def halved(errors):
    return [0.05 / 2**level for level in range(len(errors))]


# The errors; what is asked of them, if not order 2 exactly with no round-off; and the verdict.
SEQUENCES = {
    "an error of zero has no order": ([1e-2, 1e-3, 0], {}, ("inconclusive", "error-vanished")),
    "levels before a zero do not count": ([0.1, 0.025, 0, 1e-3, 2.5e-4], {}, OPEN),
    "a steady order counts below the noise": (falling(1, 1, 1, first=1e-10), {"noise": 1e-9}, WRONG_ORDER),
    "errors that still fall have no floor": (falling(2, 2, 1, first=1.6e-8), {"noise": 6e-10}, PASSES),
    "a floor excuses no wrong order": (falling(1, 1, 0, first=4e-9), {"noise": 1.5e-9}, WRONG_ORDER),
    "errors that grow twice diverge": (falling(-1, -1), {}, DIVERGES),
    "one rise may be a passing zero": (falling(1, -1.5), {}, OPEN),
    "one steep rise diverges": (falling(1, -3), {}, DIVERGES),
    "errors that stay put are at a floor": (falling(0.05, 0.02), {}, LEVELS_OFF),
    "a constant under the error is a floor": ([17e-3, 5e-3, 2e-3], {}, LEVELS_OFF),
    "uneven orders must hold of late": (falling(2.5, 3, 1.2, 1.7), {"bound": True}, OPEN),
    "uneven orders must hold over all": (falling(1, 0.5, 2.4, 1.8), {"bound": True}, OPEN),
    "orders that have settled are not uneven": (falling(2.5, 1, 2, 2.02), {"bound": True}, PASSES),
    "high orders are not averaged": (falling(2.1, 3.5, 4, 2.5), {"bound": True}, OPEN),
    "a high order must not be dropping fast": (falling(4, 2.5), {"bound": True}, OPEN),
    "any order is not one near zero": (falling(0.18, 0.18), {"expected": None}, OPEN),
    "any order must have settled": (falling(1, 2), {"expected": None}, OPEN),
    "the order before must be near too": (falling(1.78, 1.92), {}, OPEN),
    "the order must not jump across the band": (falling(1.85, 2.05), {}, OPEN),
    "the order must not be leaving the band": (falling(2, 1.92), {}, OPEN),
    "two equal orders have settled": (falling(1, 1), {}, WRONG_ORDER),
    "an order that slows cannot get there": (falling(1.5, 1.6, 1.64), {}, WRONG_ORDER),
}


@pytest.mark.parametrize("rule", SEQUENCES)
def test_a_sequence_of_errors(rule):
    errors, asked, verdict = SEQUENCES[rule]
    found = judge(GridSequence(halved(errors), errors), **{"expected": 2, "noise": 0.0} | asked)
    assert (found.status, found.diagnosis) == verdict


@pytest.mark.parametrize(
    ("orders", "diagnosis"),
    [((5, 0.1, 0), "wrong-solution"), ((3, 3, 3), "wrong-order"), ((1, 2, 4), "not-asymptotic")],
)
def test_a_spectral_scheme(orders, diagnosis):
    assert judge_geometric(GridSequence(halved(range(4)), falling(*orders)), 1e-7).diagnosis == diagnosis


def study(*errors, parts=(), **evidence):
    quantities = [Quantity(name=f"e{at}", errors=each, order=2, parts=parts) for at, each in enumerate(errors)]
    found = decide(Evidence(steps=halved(errors[0]), quantities=quantities, **evidence))
    return found.status, found.diagnosis


def test_errors_that_all_plunge_may_be_about_to_change_sign():
    assert study(falling(2.5, 3.5)) == OPEN
    assert study(falling(2.5, 3.5), falling(2, 2)) == PASSES


def test_a_floor_under_joint_refinement_puts_the_limit_in_doubt():
    assert study(falling(0.05, 0.02)) == ("inconclusive", "doubtful-limit")
    assert study(falling(0.05, 0.02), joint=False) == LEVELS_OFF


@pytest.mark.parametrize("small", [falling(1, 1, first=1e-11), [1e-3, 9e-4, 1e-12]])
def test_an_error_that_is_lost_in_round_off_leaves_the_verdict_to_the_others(small):
    assert study(falling(2, 2), small, noise=1e-10) == PASSES


def test_parts_of_a_lower_order_fail_a_whole_in_which_they_cancel():
    assert study(falling(2, 2, 2), parts=falling(1, 1)) == WRONG_ORDER


def test_errors_far_larger_than_the_solution_show_no_order():
    assert study([64, 16, 4]) == OPEN


def test_a_logarithm_is_not_taken_for_the_lower_order_that_it_resembles():
    steps = halved(range(6))
    errors = [h**2 * math.log(1 / h) for h in steps]
    vectors = [np.array([h**2 + h**1.2]) for h in steps]
    assert study(falling(2, 2, 2, 2, 2), vectors=vectors) == WRONG_ORDER
    assert study(errors, vectors=vectors) == ("inconclusive", "log-factor")


def test_a_scheme_need_not_converge_from_the_roughest_data():
    wrong = Verdict("fail", "wrong-solution", "it converges to the wrong solution")
    assert attributed(wrong, Diagnostics(rough="the data jump", lowest_order=0.2)).diagnosis == "doubtful-limit"
