import numpy as np
import pytest
from general_models import field, law, one_field, run
from helpers import checks

from frontfix.harness import load_case
from frontfix.harness.cases.grids import Mesh
from frontfix.harness.running.solver import SchemeSolver
from frontfix.problems import Model
from frontfix.schemes import Scheme


def scheme_with(change):
    class Own(Scheme):
        geometries = ("general",)
        time_order = space_order = 1
        guarantees = ()

        def step(self, model, state, dt):
            return change(state, dt)

    return Own


def test_a_users_scheme_moves_the_domains_and_leaves_a_path():
    own = scheme_with(lambda state, dt: state.after(dt, u=state.fields["u"].w / 2, h=state.numbers["h"] + 3 * dt))
    loop = SchemeSolver(own).start(load_case("invasion").model, Mesh(4, 2))
    loop.advance(2)
    result = loop.result("case")
    assert result.state.fields["u"].x == pytest.approx([0, 2, 4, 6, 8])
    assert result.state.fields["u"].w[0] == 0.25
    assert result.state.fields["v"].w == pytest.approx(1)
    assert [*result.path.numbers["h"], *result.path.speeds["h"][1:]] == pytest.approx([2, 5, 8, 3, 3])


@pytest.mark.parametrize(
    ("change", "reason", "words"),
    [
        (lambda state, dt: state.after(dt, hh=1), "error", "no 'hh'; did you mean 'h'?"),
        (lambda state, dt: state.after(dt, u=np.zeros(4)), "error", "u must have 5 real values"),
        (lambda state, dt: state.after(dt, h=np.ones(5)), "error", "h must be one real number"),
        (lambda state, dt: None, "error", "must return state.after(dt, u=..., h=...)"),
        (lambda state, dt: 1 / 0, "error", "ZeroDivisionError: division by zero (test_model_stepper.py, line"),
        (
            lambda state, dt: state.after(dt, u=1 / (state.fields["u"].z - 0.5)),
            "non-finite",
            "u is NaN or infinite, first at node 2",
        ),
        (lambda state, dt: state.after(dt, h=np.nan), "non-finite", "h is NaN"),
    ],
)
def test_a_schemes_mistakes_are_named(change, reason, words):
    result = run(one_field(), scheme_with(change), 4, 2)
    assert result.stop.reason == reason
    assert words in result.stop.message
    assert checks(result)["finite"].status == "fail"


@pytest.mark.parametrize(
    "scheme", ["spectral", "bdf2", scheme_with(lambda state, dt: state.after(dt, p=1 + 3 * (state.t + dt)))]
)
def test_ends_that_meet_are_named_with_the_time(scheme):
    fields = {
        "u": field("u_t = u_xx", "1 - x^2", on="0 < x < p"),
        "v": field("v_t = v_xx - u", "1", "v_x = 0", "v_x = 0", "0 < x < 2"),
    }
    stop = run(Model(fields=fields, fronts={"p": law("p_t = 3", 1)}, T=1), scheme, 8, 10).stop
    assert (stop.reason, stop.t) == ("collapse", pytest.approx(1 / 3, abs=1e-6))
    assert "the ends p and 2 meet" in stop.message


@pytest.mark.parametrize(("scheme", "M"), [("spectral", 24), ("bdf2", 100)])
def test_a_particle_dissolves_away(scheme, M):
    stop = run(load_case("dissolving-sphere").problem.replace(T=2), scheme, M, M).stop
    assert (stop.reason, stop.t) == ("collapse", pytest.approx(1.3, abs=0.02))
    assert "the end R reaches the axis" in stop.message


@pytest.mark.parametrize(("scheme", "M"), [("spectral", 24), ("bdf2", 200)])
def test_a_supercooled_front_blows_up(scheme, M):
    # h - integral(u)/2 is constant and negative, so no solution lasts.
    stop = run(one_field(initial="4*(1 - x^2)", front="h_t = u_x/2", T=0.1), scheme, M, M).stop
    assert (stop.reason, stop.t) == ("blow-up", pytest.approx(0.0368, rel=0.03))


@pytest.mark.parametrize("scheme", ["spectral", "bdf2"])
def test_a_constraint_that_cannot_hold_stops_at_the_start(scheme):
    stop = run(one_field(scalars={"k": law("k^2 = -1 - u(0)^2", 1)}), scheme, 4, 4).stop
    assert (stop.reason, stop.t) == ("error", 0)
    assert "check the first guesses" in stop.message


def test_the_papers_schemes_name_bdf2():
    assert "bdf2" in SchemeSolver("implicit").refusal(one_field())
