import math
import pickle

import numpy as np
import pytest
from general_models import run
from helpers import logistic
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import erfc

from frontfix import InputError
from frontfix.problems.formulas.algebra import Constant
from frontfix.problems.formulas.evaluation import evaluate
from frontfix.problems.formulas.expressions import t, x
from frontfix.problems.formulas.formula import read_formula, read_number
from frontfix.problems.formulas.pieces import smooth_pieces

X = np.array([-3.0, -0.4, 0.0, 0.3, 0.9, 2.5])


def formula(text):
    return read_formula(text, (t, x), {"a": 0.7})


@pytest.mark.parametrize(
    ("text", "closed_form"),
    [
        ("integral(exp(-abs(x - y))/2, y, 0, inf)", np.where(X < 0, np.exp(X) / 2, 1 - np.exp(-X) / 2)),
        ("integral(exp(-((x - y)/a)^2), y, -inf, 1)", 0.7 * np.sqrt(np.pi) / 2 * erfc((X - 1) / 0.7)),
        ("integral(1/(1 + (x - y)^2) + 1/(1 + (x + y)^2), y, 0, ∞)", np.pi),
        ("integral((1 + abs(y))^-1.05, y, -inf, inf)", 40),
        ("integral(exp(y)/(1 + exp(y))^2, y, -inf, x)", 1 / (1 + np.exp(-X))),
        ("integral(max(a^2 - y^2, 0), y, 0, x)", 0.49 * np.clip(X, -0.7, 0.7) - np.clip(X, -0.7, 0.7) ** 3 / 3),
        ("integral(abs(y)^-0.5, y, 0, x)", 2 * np.sign(X) * np.sqrt(np.abs(X))),
        ("integral(1/y, y, 1, 4 + x)", np.log(4 + X)),
        ("integral(exp(-(4 + x)*y), y, 0, inf)", 1 / (4 + X)),
        ("integral(where(abs(y) < 4 + x, y^2, 0), y, inf, -inf)", -2 * (4 + X) ** 3 / 3),
        ("integral(integral(s*y, s, 0, y), y, 0, x)", X**4 / 8),
        ("integral(x, x, 0, x) + integral(a, y, 1, x)", X**2 / 2 + 0.7 * (X - 1)),
    ],
)
def test_an_integral_has_its_closed_form(text, closed_form):
    assert formula(text)(0.0, X) == pytest.approx(closed_form + 0 * X, rel=1e-12, abs=1e-14)


def test_its_slope_follows_leibniz_and_it_can_be_sent_to_a_worker():
    read = pickle.loads(pickle.dumps(formula("integral(sin(x*y), y, 0, x)")))
    assert read.slope(0.0, 1.3) == pytest.approx(2 * math.sin(1.69) - (1 - math.cos(1.69)) / 1.69, rel=1e-12)


def test_the_papers_schemes_take_one():
    written = run(logistic(reaction="u*integral(2*exp(-y), y, 0, inf) - integral(2*s, s, 0, u)"), "implicit", 20, 20)
    assert written.state.h == pytest.approx(run(logistic(), "implicit", 20, 20).state.h, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("integral(1/(1 + abs(y)), y, 0, inf)", "diverges"),
        ("integral(exp(y), y, 0, inf)", "diverges"),
        ("integral(sin(y), y, -inf, 0)", "diverges"),
        ("integral(1/y, y, -1, 1)", "diverges"),
        ("integral(a, y, 0, inf)", "diverges"),
        ("integral(1/(1 + (4 + x)*y), y, 0, inf)", "diverges"),
        ("integral(y, y, 0, 1)*y", "y is a variable of integration, and has no value outside its integral"),
        ("integral(y, y, 0, y)", "y is a variable of integration"),
        ("integral(y, y, 0)", r"write integral\(FORMULA, y, a, b\)"),
        ("integral(y, 2*y, 0, 1)", r"write integral\(FORMULA, y, a, b\)"),
        ("integral(y, y, 0, 2*inf)", "inf may stand only by itself"),
        ("integral(" * 4 + "y" + ", y, 0, 1)" * 4, "nested more than 3 deep"),
    ],
)
def test_a_malformed_integral_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        formula(text)(0.0, X)


LINES = st.builds("({}*t + {}*x + {})".format, st.sampled_from([1, -1, 2, "a"]), *[st.integers(-2, 2)] * 2)
SWITCHES = st.recursive(
    LINES | st.just("(1 - (x - t)^2)"),
    lambda inner: st.builds(
        str.format, st.sampled_from(["abs({})", "max({}, {})", "min({}, {})", "where({} < 1, {}, 0)"]), inner, inner
    ),
    max_leaves=3,
)


@given(SWITCHES, st.floats(0.2, 2))
@example("max((1 - x)*t, 1)", 0.2)
@example("max((1 - x)*t, 1)", 2.0)
def test_the_pieces_of_an_integrand_are_smooth_and_add_up_to_it(text, place):
    read, values = formula(text), {"a": 0.7, "x": place}
    pieces = smooth_pieces(read.expr, t, (Constant(-3), Constant(3)), (("a", 0.7),))
    total = 0.0
    for piece in pieces:
        assert not piece.has_switches(t)
        lower, upper = (float(evaluate(limit, values)) for limit in (piece.lower, piece.upper))
        total += quad(lambda s, expr=piece.expr: evaluate(expr, values | {"t": s}), lower, max(lower, upper))[0]
    assert total == pytest.approx(6 * read((np.arange(200_000) + 0.5) * 3e-5 - 3, place).mean(), abs=1e-3)


@pytest.mark.parametrize("centre", [300, -1000, 12345.6])
def test_a_peak_far_from_0_is_taken_whole(centre):
    assert read_number(f"integral(exp(-(y - {centre})^2), y, -inf, inf)", {}) == pytest.approx(np.sqrt(np.pi))
