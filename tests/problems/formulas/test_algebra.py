"""The normal form and the derivative, held against sympy's."""

import math
import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from frontfix.problems.errors import InputError
from frontfix.problems.formulas import functions as fn
from frontfix.problems.formulas.algebra import INFINITY, NAN, PI, Constant, Symbol, as_expr
from frontfix.problems.formulas.evaluation import evaluate
from frontfix.problems.formulas.expressions import derivative, multiplied_out, nodes, substitute
from frontfix.problems.formulas.parser import parse
from frontfix.problems.formulas.sympy_form import from_sympy, sympy_derivative, to_sympy

a, b = Symbol("a"), Symbol("b")
VALUES = {"a": 0.37, "b": 1.21}
LEAVES = st.sampled_from([a, a, b, b, PI, *map(Constant, (0, 1, -1, 2, Fraction(-2, 3)))])
ARITHMETIC = st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv])


def recipes(*more):
    """Nested tuples of an operation and its operands."""
    return st.recursive(
        LEAVES,
        lambda inner: st.one_of(
            st.tuples(ARITHMETIC, inner, inner),
            st.tuples(ARITHMETIC, inner, inner),
            st.tuples(st.just(operator.neg), inner),
            st.tuples(st.just(operator.pow), inner, st.integers(-2, 3)),
            *(st.tuples(st.just(function), *[inner] * count) for function, count in more),
        ),
        max_leaves=12,
    )


def built(recipe, leaf=lambda each: each):
    if not isinstance(recipe, tuple):
        return recipe if isinstance(recipe, int) else leaf(recipe)
    operation, *operands = recipe[0], *(built(each, leaf) for each in recipe[1:])
    assume(not (operation is operator.truediv and operands[1] == 0))
    assume(not (operation is operator.pow and operands[0] == 0))
    return operation(*operands)


@settings(max_examples=500)
@given(recipes())
def test_the_normal_form_is_sympys(recipe):
    ours, theirs = built(recipe), built(recipe, to_sympy)
    assert to_sympy(ours) == theirs
    assert from_sympy(theirs) == ours
    assert len(list(nodes(ours))) == len(set(sympy.preorder_traversal(theirs)))


@given(recipes())
def test_brackets_are_opened_without_a_change_of_value(recipe):
    expr = built(recipe)
    assert sympy.expand(to_sympy(multiplied_out(expr)) - to_sympy(expr)).cancel() == 0
    assert multiplied_out(2 * a * (b + (a - 1) * b)) == 2 * a**2 * b


@settings(max_examples=200)
@given(recipes((fn.Sin, 1), (fn.Exp, 1), (fn.Power, 2), (fn.Least, 2), (fn.Where, 3)))
def test_both_derivatives_agree_and_an_expression_survives_pickling(recipe):
    expr = built(recipe)
    ours, theirs = (evaluate(each(expr, a), VALUES) for each in (derivative, sympy_derivative))
    assume(np.isfinite([ours, theirs]).all())
    assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-9)
    assert pickle.loads(pickle.dumps(expr)) == expr


@pytest.mark.parametrize("name", [name for name, each in fn.UNARY.items() if getattr(each, "exact", None)])
def test_each_value_that_is_taken_out_is_right_and_none_is_missed(name):
    own = fn.UNARY[name]
    for argument in (Constant(0), Constant(1), *(k * PI / 2 for k in range(-5, 6))):
        value = getattr(sympy, own.__name__.lower())(to_sympy(argument))
        assert own(argument) == value.p if value.is_Integer else own(argument).func is own


def test_a_branch_that_is_not_taken_leaves_no_nan_in_a_derivative():
    expr = fn.Where(fn.Less(a, 1), a**2, fn.Sqrt(a - 1))
    assert [evaluate(each(expr, a), VALUES) for each in (derivative, sympy_derivative)] == [0.74, 0.74]


def test_what_has_no_value_does_not_cancel():
    assert substitute(fn.Sin(a) / a, {a: Constant(0)}) == NAN == INFINITY - INFINITY == NAN + a == 0 * (INFINITY * a)


def test_long_numbers_are_rounded_and_do_not_grow():
    assert Constant(Fraction(1, 3)) ** 30 == Fraction(1, 3**30)
    assert (Constant(Fraction(2, 3)) ** 100).value == pytest.approx((2 / 3) ** 100, rel=1e-13)
    assert ((Constant(-7) ** 99) ** 99).value == -math.inf
    assert as_expr(np.float64(2.0)) * a == np.int64(2) * a == a + a


@pytest.mark.parametrize("text", ["1/0", "a/(b - b)", "cot(0)", "1e200*1e200*a", "1e200*(1e200*a + b)", "(10^100)^4"])
def test_a_formula_with_no_finite_value_is_refused(text):
    with pytest.raises(InputError, match=r"division by zero|too large"):
        parse(text, {"a": a, "b": b})
