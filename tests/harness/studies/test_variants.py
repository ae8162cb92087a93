"""The suite that is derived from a user's own model."""

from dataclasses import replace

import numpy as np
import pytest
from general_models import one_field
from helpers import ROOT, logistic, model_scheme, sample, sample_program, sample_scheme, write

from frontfix.harness import Case, Grid, Local, Refinement, load_case, verify
from frontfix.harness.cases.suite.changes import changeable, moved, reversible, stretched
from frontfix.harness.running.solver import SchemeSolver, solver_for
from frontfix.harness.studies.variants import Variants
from frontfix.manufactured import manufacture
from frontfix.problems import InputError
from frontfix.schemes.implicit import Implicit
from frontfix.testing import assert_order

slow = pytest.mark.end_to_end
Correct = sample_scheme("Correct")


def variants(case, scheme=Correct):
    found = Variants(case, solver_for(case, scheme)).cases()
    return {each.name.removeprefix(f"{case.name}-"): each for each in found}


def with_suite(case, scheme, **options):
    return verify(case, scheme=scheme, suite=True, executor=Local(1), suspects=False, **options)


def failing(result):
    return {study.name.partition("-")[2] for study in result.studies if study.status == "fail"}


@pytest.fixture(scope="module")
def plain():
    return variants(sample("plain"))


def test_every_parameter_moves_off_0_and_1_and_apart(plain):
    for name in ("moved", "moved-back"):
        values = plain[name].model.parameters
        assert len({0, 1, *values.values()}) == len(values) + 2
    assert plain["moved"].model.T < 1 < plain["moved-back"].model.T
    assert plain["moved-back"].model.fronts["h"].initial > 2


def test_the_variants_take_other_signs_and_directions(plain):
    assert plain["receding"].model.parameters["mu"] < 0
    assert plain["negated"].model.fields["u"].initial(0.0) < 0
    assert plain["large"].model.fields["u"].initial(1.0) > 2
    assert [name for name, each in plain.items() if each.model.has_sources] == ["manufactured"]


def test_a_variant_is_repeated_by_its_settings(plain):
    settings = dict(each.split(" = ") for each in plain["moved-back"].variation.words.split(", "))
    assert sample("plain", **settings).model == plain["moved-back"].model


def test_what_the_case_keeps_is_left_alone():
    found = variants(replace(sample("plain"), keep=["d", "u", "h"]))
    assert {each.model.parameters["d"] for each in found.values()} == {1}
    assert not any(each.variation.is_contrary for each in found.values())
    assert {"moved", "large"} <= found.keys()


def test_keep_is_read_from_the_case_file_and_checked(tmp_path):
    text = (ROOT / "tests/data/verdicts/plain.toml").read_text()
    assert load_case(write(tmp_path / "a.toml", f'{text}[suite]\nkeep = ["μ", "u"]')).keep == ("mu", "u")
    with pytest.raises(InputError, match="keep: 'muu' is no parameter, field or front; did you mean 'mu'"):
        load_case(write(tmp_path / "a.toml", f'{text}[suite]\nkeep = "muu"'))
    with pytest.raises(InputError, match="keep: expected names"):
        load_case(write(tmp_path / "a.toml", f"{text}[suite]\nkeep = 3"))


def test_a_program_is_varied_only_in_the_numbers_that_it_is_passed():
    found = variants(sample("plain"), sample_program("{M} {mu}"))
    assert {"moved", "receding"} <= found.keys()
    for model in (each.model for each in found.values()):
        assert model.replace(mu=1.5) == sample("plain").model


def test_a_parameter_stays_if_one_that_is_made_from_it_must():
    model = one_field("u_t = u_xx - b*u + a*c", parameters={"a": 2, "b": "a/2", "c": 3})

    def free(arguments, kept=()):
        return list(changeable(model, sample_program(f"{{M}} {arguments}").set_up_for(model), kept))

    assert (free("{a} {c}"), free("{b}"), free("{a} {b} {c}", ["b"])) == (["c"], ["b"], ["c"])


def test_a_program_cannot_stop_early_if_its_exported_sources_hold_the_final_time():
    def can_stop_early(growth):
        model = manufacture(logistic(), u=f"(1 + {growth})*cos(pi*z/2)", h="2 + t").model
        return sample_program("{M} {T}").set_up_for(model).can_stop_early

    assert (can_stop_early("t"), can_stop_early("t/T")) == (True, False)


def test_a_whole_exponent_stays_whole_and_a_tied_parameter_follows():
    model = one_field("u_t = u_xx - b*u^m", parameters={"a": 2, "b": "a/2", "m": 2})
    values = variants(Case(model), "bdf2")["moved"].model.parameters
    assert (values["m"], values["b"]) == (3, values["a"] / 2)
    assert moved(model, {"a": 1 / 1.37}, 1.0) == {"a": 1.07}


@pytest.mark.parametrize(
    ("law", "names"), [("h_t = -c*u_x", ["c"]), ("c*h_t = -u_x", []), ("h_t = -u_x/c", []), ("h_t = -c^2*u_x", [])]
)
def test_only_a_plain_factor_of_a_speed_changes_sign(law, names):
    assert reversible(one_field(front=law, parameters={"c": 2}), ["c"]) == names


def test_stretched_data_keep_their_shape():
    model = one_field(on="1 < x < h", h=3, initial="(x - 1)*(h - x)*exp(x)", left="u = 0")
    wider, z = model.replace(**stretched(model, 1.5)), np.linspace(0, 1, 7)
    assert wider.fields["u"].initial(1 + 3.5 * z) == pytest.approx(model.fields["u"].initial(1 + 2 * z))


def test_the_steps_of_a_variant_are_as_safe_as_those_that_the_user_gave():
    found = variants(replace(sample("plain"), grid=Grid(M=10, N=100), keep=["T"]))["receding"]
    assert found.grid.M == 10
    assert found.grid.N > 100 * found.model.T * found.model.parameters["d"] > 100


def test_a_variant_keeps_the_levels_that_the_user_chose():
    case = replace(sample("plain"), refinement=Refinement(vary="both", M=[16, 32, 64]))
    assert variants(case)["moved"].refinement.M == (16, 32, 64)


class NeverRecedes(Correct):
    def speed(self, p, w, dx):
        return max(super().speed(p, w, dx), 0.0)


class Floors(Correct):
    def finish(self, w):
        return np.maximum(w, 0)


class SaysSo(Correct):
    def speed(self, p, w, dx):
        if p["mu"] < 0:
            raise ValueError("mu must be positive")
        return super().speed(p, w, dx)


@slow
@pytest.mark.parametrize(
    ("scheme", "variant"),
    [
        (sample_scheme("ForgetsD"), "moved"),
        (sample_scheme("Clips"), "large"),
        (NeverRecedes, "receding"),
        (Floors, "negated"),
    ],
)
def test_a_fault_that_the_case_hides_fails_its_suite(scheme, variant):
    result = with_suite(sample("plain"), scheme)
    assert (result.studies[0].status, result.status) == ("pass", "fail")
    assert variant in failing(result)
    assert "it fails only on variants" in result.warnings[0]


@slow
def test_a_correct_scheme_passes_with_no_blind_spot_left_and_keeps_its_baseline(cli):
    arguments = "verify", sample("plain").origin, "--scheme", f"{ROOT}/tests/data/verdicts/model_schemes.py:Correct"
    cli(*arguments, "--baseline", "b.json", "--update-baseline")
    found = cli(*arguments, "--suite", "--json", "--baseline", "b.json").json
    assert (found["passed"], found["warnings"]) == (True, [])
    assert len(found["exercised"]) == len(found["studies"]) - 1 >= 6


@slow
def test_a_scheme_that_claims_positivity_or_refuses_a_sign_is_not_failed_for_it():
    assert with_suite(sample("plain"), type("Positive", (Floors,), {"guarantees": ("positivity",)})).passed
    result = with_suite(sample("plain"), SaysSo)
    assert result.passed
    assert "stops with an error on it" in " ".join(result.not_exercised)


@slow
def test_an_error_on_a_fine_grid_does_not_excuse_a_wrong_result_on_a_coarse_one():
    class Both(Floors):
        def step(self, model, state, dt):
            if len(state.fields["u"].z) > 30 and state.fields["u"].w.max() <= 0:
                raise ValueError("nothing is left")
            return super().step(model, state, dt)

    assert verify(variants(sample("plain"))["negated"], scheme=Both, suspects=False).status == "fail"


@slow
def test_a_variant_that_the_control_does_not_pass_either_is_left_out():
    class TiedToItsData(SchemeSolver):
        can_be_restarted = False

        def takes(self, name):
            return True

    # The data stay 0 at the front, so they have a jump there once `edge` has moved.
    model = one_field(left="u = 0", right="u = edge", initial="x*(1 - x)", parameters={"edge": 0}, T=0.3)
    result = with_suite(model, TiedToItsData("bdf2"))
    assert result.passed
    assert "case-rough" in " ".join(result.not_exercised)
    assert "a built-in scheme does not pass it either" in " ".join(result.not_exercised)


@slow
def test_the_sources_of_end_conditions_are_tried():
    scheme, case = model_scheme("two_species")

    class Halved(scheme):
        def step(self, model, state, dt):
            terms = model.equations["fields.v.left"].terms
            halved = model.with_term_scaled("fields.v.left", len(terms) - 1, 0.5) if len(terms) > 1 else model
            return super().step(halved, state, dt)

    assert failing(with_suite(case, Halved)) == {"manufactured"}


@slow
def test_the_short_form_and_pytest():
    class ForgetsD(Implicit):
        def step(self, problem, state, dt):
            return super().step(problem.altered(d=1.0), state, dt)

    assert_order(logistic(), scheme=ForgetsD)
    with pytest.raises(AssertionError, match="case-moved"):
        assert_order(logistic(), scheme=ForgetsD, suite=True)


@slow
def test_a_program_that_is_passed_no_number_has_no_suite_to_pass():
    result = with_suite(sample("melt"), sample_program("{M} 0.3 1"), expect_order=2)
    assert (result.studies[0].status, result.status) == ("pass", "inconclusive")
    assert "passes none of the case's numbers" in result.checks[-1].message


def test_a_suite_is_not_set_side_by_side():
    with pytest.raises(InputError, match="--vary or --suite"):
        verify("logistic", suite=True, vary={"mu": [1, 2]})
