"""The estimate as a function of made-up sequences, whose limit is 0."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from frontfix.harness.convergence.grid_sequence import GridSequence
from frontfix.harness.running.solving.error_bars import error_bar
from frontfix.reports.documents.run import with_error

COARSER, FINER = [8, 4, 2, 1], [8, 4, 2, 1, 0.5, 0.25]


def bar(error, steps, order, apart=None):
    """`apart` is the change from step 2 to step 1 if its parts do not cancel. By default it has but one part."""
    values, apart = [np.atleast_1d(1e-4 * error(step)) for step in steps], apart or abs(error(2) - error(1))
    return error_bar(GridSequence(steps, values), order, 1e-11, lambda: 1e-4 * apart)


@pytest.mark.parametrize("steps", [COARSER, FINER, [4, 2, 1], [8, 4, 1]])
@pytest.mark.parametrize("order", [1, 2])
def test_a_pure_power_is_found_with_a_twentieth_to_spare(steps, order):
    assert bar(lambda h: -(h**order), steps, order) == pytest.approx((1.05e-4, 1.05e-4, True), rel=2e-3)


def test_a_steady_order_outweighs_the_declared_one():
    assert bar(math.sqrt, COARSER, 2) == pytest.approx((1.05e-4, 1.05e-4, True), rel=1e-2)


def test_parts_that_have_lost_the_declared_order_are_not_taken_to_cancel():
    """Together they pass for a small error of order 1.75, on these four grids."""

    def error(h):
        return 0.1 * h**1.75 + 0.9

    assert bar(error, COARSER, 2, apart=3.0).size > 1e-4 * error(1)
    assert not bar(error, COARSER, 2, apart=math.inf).trusted


@pytest.mark.parametrize(
    "error",
    [lambda h: 1 / h, lambda h: (-1) ** math.log2(h) * h, math.log, lambda h: 3000 * h, lambda h: h * (h - 1.05)],
    ids=["growing", "alternating", "constant gaps", "far too coarse", "cancelling"],
)
def test_coarser_grids_that_do_not_converge_steadily_are_not_trusted(error):
    assert not bar(error, COARSER, 1).trusted


def test_two_grids_are_never_trusted_and_one_says_nothing():
    assert bar(lambda h: h, [2, 1], 1) == pytest.approx((1e-4, 3e-4, False))
    assert bar(lambda h: h, [1], 1) == (math.inf, math.inf, False)


def test_finer_grids_see_through_errors_that_cancel():
    steps = [2.0**-k for k in range(-3, 8)]
    assert bar(lambda h: h * (h - 1.05), steps, 1) == pytest.approx((5e-6, 5e-6, True), rel=0.1)


@given(st.floats(-2, 2), st.floats(-2, 2), st.sampled_from([COARSER, FINER]))
def test_a_trusted_estimate_of_two_competing_terms_is_within_a_factor_of_3(first, second, steps):
    found, true = bar(lambda h: first * h + second * h**2, steps, 1), 1e-4 * abs(first + second)
    assert not found.trusted or true / 3 - 1e-10 <= found.size <= 3 * true + 1e-10


def test_spectral_convergence_needs_a_finer_degree_unless_it_is_at_the_noise():
    assert not bar(lambda h: h**8, [2, 1], math.inf).trusted
    assert bar(lambda h: h**8, [2, 1, 0.5], math.inf) == pytest.approx((1.5e-4, 1.5e-4, True), rel=1e-2)
    assert not bar(lambda h: h**0.5, [2, 1, 0.5], math.inf).trusted
    assert bar(lambda h: 1e-9 * h, [2, 1], math.inf).trusted


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (321.3436, 0.0712, "321.344 ± 0.071"),
        (-4.52, 0.0996, "-4.52 ± 0.10"),
        (12345.6, 230, "12350 ± 230"),
        (1.27406e-7, 1.9e-10, "1.2741e-07 ± 1.9e-10"),
        (0.0, 0.002, "0.0000 ± 0.0020"),
        (4.0, 0.0, "4"),
    ],
)
def test_a_value_is_printed_to_the_digits_of_its_error(value, error, text):
    assert with_error(value, error) == text
