"""One made-up drift for each rule by which a balance is judged."""

import math

import pytest

from frontfix.harness.running.checks.mass_balance import judge_drift


def first_order(levels, leak=0.0):
    return [leak + 0.5**level for level in range(levels)]


def judged(drifts, rounding=0.0):
    return judge_drift("balance", "case", "mass", {20 * 2**k: drift for k, drift in enumerate(drifts)}, rounding)


DRIFTS = {
    "a NaN fails, even on one grid": ([math.nan], "fail"),
    "two grids are too few": (first_order(2), "not-applicable"),
    "three grids can show a limit of zero": (first_order(3), "pass"),
    "three grids can show a leak that is nearly all of the drift": (first_order(3, leak=10), "fail"),
    "three grids cannot confirm a smaller leak": (first_order(3, leak=0.5), "inconclusive"),
    "four grids can": (first_order(4, leak=0.5), "fail"),
    "a leak may have the other sign": (first_order(4, leak=-0.5), "fail"),
    "a limit far below the last drift is no leak": (first_order(4, leak=0.01), "pass"),
    "a leak within the error of the integrals is noise": ([1e-10 * each for each in first_order(4, leak=10)], "pass"),
    "the first level need not be regular": ([1, *first_order(3)], "pass"),
    "a drift that jumps about may fall with the step": ([1, 0.3, 0.1, 0.2], "pass"),
    "a drift that jumps about must fall": ([1, 0.3, 0.5, 0.4], "inconclusive"),
    "a low order that settles will do": ([1, 2**-0.3, 2**-0.7, 2**-1.15], "pass"),
    "an order that settles at zero will not": ([1, 1, 1, 1], "inconclusive"),
    "nor an order that falls": ([1, 2**-0.5, 2**-0.9, 2**-1], "inconclusive"),
    "nor an order that rises ever faster": ([1, 2**-0.3, 2**-0.7, 2**-1.7], "inconclusive"),
}


@pytest.mark.parametrize("rule", DRIFTS)
def test_a_drift(rule):
    drifts, status = DRIFTS[rule]
    assert judged(drifts).status == status


def test_a_leak_is_named_by_its_limit():
    assert "mass is not conserved: the drift tends to 5.00e-01" in judged(first_order(4, leak=0.5)).message


@pytest.mark.parametrize(("rounding", "status"), [(1e-5, "pass"), (1e-7, "fail")])
def test_a_leak_must_be_well_above_the_rounding_of_the_output(rounding, status):
    assert judged([1e-5 * each for each in first_order(4, leak=2)], rounding).status == status
