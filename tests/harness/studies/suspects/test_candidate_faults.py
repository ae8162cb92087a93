import numpy as np
import pytest
from general_models import one_field
from helpers import logistic

from frontfix.harness import load_case
from frontfix.harness.studies.suspects.best_fits import formula_for
from frontfix.harness.studies.suspects.candidate_faults import candidate_faults
from frontfix.harness.studies.suspects.limit_errors import final_state


def named(problem):
    return {(each.equation, each.term): each for each in candidate_faults(problem.model)}


def test_terms_have_the_names_that_the_user_wrote():
    found = named(logistic(geometry="radial", dimension=3, reaction="a*u - u^2/a", parameters={"a": 2}))
    terms = ["d*lap(u)", "u_xx in d*lap(u)", "curvature in d*lap(u)", "a*u", "-u^2/a", "a", "advection", "initial u"]
    assert {("u", term) for term in terms} | {("h", "-mu*u_x"), ("T", "T")} <= found.keys()
    assert ("u", "power of the length in d*lap(u)") in found


def test_each_front_has_its_own_advection_and_source():
    wanted = {("u", "advection by g"), ("u", "advection by h"), ("g", "source"), ("h", "source"), ("u", "source")}
    assert wanted <= named(load_case("two-front").problem).keys()


def test_a_parameter_that_only_scales_one_term_is_not_its_rival():
    assert not {("h", "mu"), ("u", "d")} & named(logistic()).keys()
    assert ("g", "mu") in named(logistic(geometry="two-front"))


@pytest.mark.parametrize("case", ["two-front", "invasion", "tumour", "dissolving-sphere"])
def test_the_factor_1_changes_nothing_and_another_changes_something(case):
    model = load_case(case).model
    model = model.altered(T=1e-4 * model.T)

    def solved(altered):
        state = final_state(altered, 0, is_instant=True)
        return np.concatenate([*(each.w for each in state.fields.values()), list(state.numbers.values())])

    true = solved(model)
    for candidate in candidate_faults(model):
        same, other = (np.abs(solved(candidate.altered(model, factor)) - true).max() for factor in (1.0, 1.1))
        assert same < other / 100, candidate.term


def test_an_ill_posed_model_has_no_solution():
    problem = logistic()
    assert final_state(named(problem)["u", "d*u_xx"].altered(problem.model, -1.0), 0, is_instant=False) is None


@pytest.mark.parametrize(
    ("term", "factor", "words"),
    [
        ("d*lap(u)", 1 / 0.7, "which equals 1/d"),
        ("d*lap(u)", 1.3 / 0.7, "which equals mu/d"),
        ("curvature in d*lap(u)", 0.5, "as in dimension 2"),
        ("d*lap(u)", 1.03, "None"),
    ],
)
def test_a_factor_that_is_a_number_of_the_problem(term, factor, words):
    problem = logistic(geometry="radial", dimension=3, d=0.7, mu=1.3)
    assert str(formula_for(problem.model, named(problem)["u", term], factor, 1e-4)) == words
    assert formula_for(problem.model, named(problem)["u", term], factor, 0.1) is None


@pytest.mark.parametrize(
    ("equation", "term", "written"),
    [
        ("u_t = u_xx + u*(2 - 0.8*u)", "-0.8*u", "u_t = u_xx + u*(2 - 1.2*u)"),
        ("u_t = ((1 + 0.4*u^2)*u_x)_x", "0.4*u^2", "u_t = ((1 + 0.6*u^2)*u_x)_x"),
        ("u_t = u_xx - u*sin(4*t)", "4*t", "u_t = u_xx - u*sin(6*t)"),
        ("u_t = u_xx + integral(u - 0.2*t*x)", "-0.2*t*x", "u_t = u_xx + integral(u - 0.3*t*x)"),
    ],
)
def test_a_term_inside_brackets_is_scaled_as_if_it_were_typed_so_also_after_a_restart(equation, term, written):
    model = one_field(equation)
    scaled = named(model)["u", term].altered(model.shifted(0.4), 1.5)
    found, typed = (final_state(each, 1, is_instant=False) for each in (scaled, one_field(written).shifted(0.4)))
    assert found.numbers == pytest.approx(typed.numbers, rel=1e-7)


def test_a_doubled_term_is_not_put_down_to_a_parameter_that_happens_to_be_2():
    problem = logistic(reaction="u*(a - u)", d=0.7, parameters={"a": 2})
    assert formula_for(problem.model, named(problem)["u", "d*u_xx"], 2.0, 1e-4) is None


def test_a_parameter_stands_for_its_term_inside_brackets_unless_it_is_used_twice():
    found = named(one_field("u_t = u_xx + u*(a - b*u) + b", parameters={"a": 2, "b": 0.5}))
    assert found["u", "a"].family.nature == "parameter"
    assert ("u", "-b*u") in found
