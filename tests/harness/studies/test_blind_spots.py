"""Each blind spot is named where a fault would pass, and not where it would show."""

import pytest
from general_models import one_field
from helpers import logistic, sample, sample_program, sample_scheme

from frontfix.harness import Local, verify
from frontfix.harness.running.conditioning import Conditioning
from frontfix.harness.running.solver import SchemeSolver
from frontfix.harness.studies.blind_spots import blind_spot_warnings
from frontfix.harness.studies.sensitivity import Sensitivity, subjects

SCHEME = SchemeSolver(sample_scheme("Correct"))


def spots(*problems, solver=SCHEME):
    cases = [Sensitivity(Conditioning(each.model), 1e-4) for each in problems]
    return " | ".join(blind_spot_warnings(cases, solver, subjects(cases[0].idle([problems[0].T]))))


def growth(a=1.3, b=0.6, **keys):
    return one_field("u_t = u_xx + u*(a - b*u)", parameters={"a": a, "b": b}, **keys)


def far_wall(place):
    return one_field(on=f"-{place} < x < h", left="u = 0", initial=f"(x + {place})*(1 - x)*exp(-x^2)/{place}", T=0.2)


@pytest.mark.parametrize(
    ("words", "hiding", "showing"),
    [
        ("a is 1, so", growth(a=1), growth()),
        ("a and b equal 1", growth(1, 1), growth(b=1)),
        ("a and b are equal", growth(0.7, 0.7), growth()),
        ("b is 0", growth(b=0), growth()),
        ("below zero", growth(), growth(initial="(1 - x^2)*(4*x^2 - 1)")),
        ("above zero", growth(initial="(x^2 - 1)/5"), growth()),
        ("above 1", growth(initial="(1 - x^2)/2"), growth(initial="2*(1 - x^2)")),
        ("h only moves to the right", growth(), growth(front="h_t = -u_x/9 - sin(3*t)/2")),
        ("h only moves to the left", growth(front="h_t = u_x/9"), growth()),
        ("left end of u", far_wall(7), far_wall(1)),
        ("the term -1e-9*u^2 hardly", one_field("u_t = u_xx - 1e-9*u^2"), one_field("u_t = u_xx - 0.1*u^2")),
        ("max(u - c, 0) hardly", *(one_field("u_t = u_xx + max(u - c, 0)", parameters={"c": c}) for c in (5, 0.5))),
        ("mu is 1", logistic(d=0.7), logistic(d=0.7, mu=1.3)),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_blind_spot_is_named_only_where_it_is_one(words, hiding, showing):
    assert words in spots(hiding)
    assert words not in spots(showing)


def test_one_case_shows_what_another_hides():
    assert "a is 1" not in spots(growth(a=1), growth(a=1.3))
    assert "hardly" not in spots(growth(b=1e-9), growth())


def test_a_term_that_dies_away_shows_at_an_earlier_time():
    sensitivity = Sensitivity(Conditioning(one_field("u_t = u_xx - u^2", front="h_t = 2 - h", T=400)), 1e-4)
    idle = sensitivity.idle([400])
    assert "in the equation for u, the term -u^2" in subjects(idle)
    assert sensitivity.idle([sensitivity.time_that_shows(idle)]) == []


def test_a_program_that_cannot_stop_early_and_the_data_that_it_holds_itself():
    model = one_field(initial="c*(1 - x^2)", parameters={"c": 1})
    with_T, without = (spots(model, solver=sample_program(each).set_up_for(model)) for each in ("{M} {T}", "{M}"))
    assert ("only the state at T" in with_T, "only the state at T" in without) == (False, True)
    assert ("c is 1" in with_T, "c is 1" in spots(model)) == (True, False)


@pytest.mark.end_to_end
def test_a_pass_names_them_but_not_for_a_built_in_scheme_or_after_a_failure():
    def warnings(case, scheme):
        return " ".join(verify(case, scheme=scheme, executor=Local(1), suspects=False).warnings)

    assert "plain: blind spot: d and a equal 1" in warnings(sample("plain"), sample_scheme("ForgetsD"))
    assert warnings(sample("plain"), "bdf2") == warnings(sample("plain", d=0.5), sample_scheme("ForgetsD")) == ""
