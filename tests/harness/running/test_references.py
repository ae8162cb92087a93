"""The true solution where the plain spectral one cannot be had."""

import pytest
from general_models import american_put, one_field

from frontfix.harness import load_case
from frontfix.harness.running.extrapolated_reference import extrapolated_reference
from frontfix.harness.running.reference import RESOLUTIONS, true_solution
from frontfix.schemes.general.radau import Radau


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


def test_whether_rough_data_can_be_started_from_is_found_without_a_run_to_the_end(monkeypatch):
    steps, advance = [], Radau.advance
    monkeypatch.setattr(Radau, "advance", lambda *arguments: steps.append(1) or advance(*arguments))
    model = load_case("harvest", {"h.initial": 1, "T": 2000}).model
    assert RESOLUTIONS[0].startable(model) is model
    assert 0 < len(steps) < 100
