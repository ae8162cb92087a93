import numpy as np
import pytest

from frontfix.harness.studies.suspects.fitting import FactorFit, fit_all

Z = np.linspace(0, 1, 9)


def bent(factor):
    return np.exp(factor * Z) - np.exp(Z)


def test_a_gross_factor_wins_over_a_rival_whose_tangent_is_better():
    error = bent(-1.0)
    rival = FactorFit("rival", error, lambda factor: (factor - 1) * (error + 0.03 * np.sin(5 * Z)))
    best, second = fit_all([rival, FactorFit("true", error, bent)], 3)
    assert (best.label, best.factor) == ("true", pytest.approx(-1, abs=1e-4))
    assert second.misfit > 100 * best.misfit


def test_a_fit_backs_away_from_factors_that_have_no_solution():
    fit = FactorFit("", bent(2.0), lambda factor: bent(factor) if factor < 2.2 else None).attempt().settle()
    assert fit.factor == pytest.approx(2, abs=1e-3)


def test_a_term_with_no_effect_explains_nothing():
    assert fit_all([FactorFit("", Z, lambda _: 0 * Z), FactorFit("", Z, lambda _: None)], 3)[0].misfit == 1


def test_a_fit_ends_even_if_it_is_led_to_one_factor_again_and_again(monkeypatch):
    fit = FactorFit("", bent(2.0), bent)
    monkeypatch.setattr(fit, "_look_ahead", lambda: None)
    assert fit.settle().factor == pytest.approx(1.02)
