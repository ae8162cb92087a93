"""Sequences whose limits and orders are known by construction."""

import numpy as np
import pytest

from frontfix.harness.convergence.grid_sequence import GridSequence

Z = np.linspace(0, 1, 9)


@pytest.mark.parametrize("steps", [(0.4, 0.2, 0.1), (0.5, 0.45, 0.1), (9, 3, 2)])
@pytest.mark.parametrize("order", [0.5, 2, 7])
@pytest.mark.parametrize("limit", [3.0, 1 + Z])
def test_one_power_is_found_and_taken_out_for_any_ratios(steps, order, limit):
    levels = GridSequence(steps, [limit - 2 * limit * step**order for step in steps])
    assert levels.order_of_changes == pytest.approx(order)
    assert levels.extrapolated(order).values == [pytest.approx(limit)] * 2
    errors = GridSequence(steps, [value - limit for value in levels.values])
    assert [*errors.orders, errors.slope] == pytest.approx([order] * 3)


@pytest.mark.parametrize("values", [(1, 2, 4), (1, 2, 3), (1, 2, 2), (1, 1, 2), (1, np.nan, 2), (np.inf, 1, 2)])
def test_changes_that_do_not_shrink_have_no_order(values):
    assert GridSequence((4, 2, 1), values).order_of_changes is None


@pytest.mark.parametrize(("declared", "powers"), [(1, (1, 2)), (2, (2, 3)), (2, (1, 2)), (2, (2, 4))])
def test_the_limit_is_found_whichever_order_the_scheme_really_has(declared, powers):
    steps = 0.1 / 2.0 ** np.arange(5)
    values = [Z + step ** powers[0] * np.cos(Z) + 3 * step ** powers[1] for step in steps]
    limit, noise = GridSequence(steps, values).steadiest_limit(declared)
    assert limit == pytest.approx(Z, abs=1e-12)
    assert noise < 1e-12


def test_values_that_do_not_settle_have_a_large_uncertainty():
    assert GridSequence([1, 0.5, 0.25, 0.125], [Z, 2 * Z, 4 * Z, 8 * Z]).steadiest_limit(2)[1] > 1
