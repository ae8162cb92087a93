"""The true solution where the plain spectral one cannot be had."""

import pytest
from general_models import american_put, one_field

from frontfix.harness.running.extrapolated_reference import extrapolated_reference
from frontfix.harness.running.reference import true_solution


def test_a_singular_start_has_a_reference_whose_uncertainty_holds():
    found = true_solution(american_put(), lambda _: False)
    # This is the known exercise boundary for r = 0.1 and a volatility of 0.2, a year from expiry.
    assert abs(found.state.numbers["b"] - 0.862754) < found.uncertainties["b"] < 2e-4


def test_bdf2_extrapolates_to_neumanns_solution_within_its_uncertainty():
    found = extrapolated_reference(one_field(initial="0", h=0, left="u = 1"))
    assert abs(found.state.numbers["h"] - 1.240125267) < found.uncertainties["h"] < 1e-4


@pytest.mark.end_to_end
def test_a_solution_that_ends_has_no_reference():
    assert extrapolated_reference(one_field(front="h_t = -u_x - 10", T=0.3)) is None
