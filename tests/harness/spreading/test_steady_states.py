import numpy as np
import pytest
from helpers import logistic
from scipy.integrate import solve_ivp
from scipy.special import hyp0f1

from frontfix.harness import theory
from frontfix.problems import limits
from frontfix.problems.theory import modes
from frontfix.problems.theory.bumps import bumps
from frontfix.problems.theory.kinetics import kinetics


@pytest.mark.parametrize("dimension", range(1, limits.DIMENSION + 1))
def test_the_principal_mode_is_scipys_bessel_function(dimension):
    radii, edge = np.linspace(0, 1, 50), modes.first_zero(dimension)
    expected = hyp0f1(dimension / 2, -((edge * radii) ** 2) / 4)
    assert modes.mode(dimension, radii) == pytest.approx(expected, abs=1e-14)
    assert abs(expected[-1]) < 1e-14 < expected[:-1].min()
    slope = np.diff(hyp0f1(dimension / 2, -((edge * np.array([1 - 1e-6, 1 + 1e-6])) ** 2) / 4))[0] / 2e-6
    assert modes.mode_slope(dimension) == pytest.approx(-slope, rel=1e-7)


@pytest.mark.parametrize("dimension", [1, 3])
@pytest.mark.parametrize("reaction", ["u*(1 - u)*(u - 0.2)", "max(-u, min(u - 0.25, 1 - u))"])
def test_bumps_are_those_that_scipy_finds(reaction, dimension):
    f = kinetics(logistic(reaction=reaction))
    family = bumps(f, dimension)

    def change(r, y):
        return [y[1], -f(y[0]) - (dimension - 1) * y[1] / r if r else -f(y[0]) / dimension]

    for radii, values in zip(family.radii[:2], family.values[:2], strict=True):
        path = solve_ivp(change, radii[[0, -1]], [values[0], 0], "DOP853", radii, rtol=1e-10, atol=1e-12)
        assert values == pytest.approx(path.y[0], abs=1e-6)
    assert len(family.radii) > 2
    assert family.values[:, -1] == pytest.approx(0, abs=1e-12)


def test_a_reaction_need_not_be_defined_below_zero():
    fractional, whole = (theory(logistic(reaction=f"u*(1 - u)*(u^{p} - 0.2)")) for p in (1.0000001, 1))
    assert (fractional.critical_size, fractional.speed) == pytest.approx((whole.critical_size, whole.speed), rel=1e-5)
