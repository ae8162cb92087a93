from dataclasses import replace

import pytest
from proof import outside_schemes as outside
from proof.accusations import AsProgram
from proof.gallery import GALLERY, original

from frontfix.harness import Local, Refinement, load_case, verify
from frontfix.harness.running.solver import as_solver
from frontfix.harness.studies.suspects.limit_errors import smoothly_restarted
from frontfix.harness.studies.suspects.truncation_errors import RequiredOrder, reduction_in, truncation_errors
from frontfix.manufactured import exact

WALL = exact(
    geometry="one-front", reaction=0, mu=1, T=1, left={"value": "exp(t + 1) - 1"}, u="exp(t + 1 - x) - 1", h="t + 1"
)


class OldSpeeds(outside.BDF2):
    def ahead(self, now, before):
        return now


class OldForce(outside.CrankNicolson):
    def new_force(self, p, t, dt, z, g, h, w):
        return self.force(p, t, z, g, h, w)


class ShortStart(outside.BDF2):
    def start(self, dt):
        return dt / 2


class Upwind(outside.BDF2):
    def first(self, z, v):
        return 0 * v, 0 * v + 1 / z[1]


class TwoPointSlope(outside.BDF2):
    def slopes(self, z, w):
        return (w[1] - w[0]) / z[1], super().slopes(z, w)[1]


class HalfMirror(outside.BDF2):
    def origin(self, p):
        return 1


class HeavyLastRow(outside.BDF2):
    """The front's own formula is right, but it is fed by this row."""

    def operator(self, *arguments):
        bands = super().operator(*arguments)
        for band in bands:
            band[-2] *= 1.3
        return bands


def reductions(scheme, case):
    problem, solver = load_case(case).problem if isinstance(case, str) else case, as_solver(scheme)
    later, found = smoothly_restarted(problem.model, 0.37 * problem.T), []
    for variable, order in [("time", solver.time_order), ("space", solver.space_order)][
        : 2 - solver.is_spectral_in_space
    ]:
        required = RequiredOrder(variable=variable, order=order, error=1e-4, dt=problem.T / 320, M=320, T=problem.T)
        if reduction := reduction_in(later, truncation_errors(later, solver, variable), required):
            found.append((variable, reduction.keys, round(reduction.order)))
    return found


@pytest.mark.parametrize(
    ("scheme", "case", "variable", "keys"),
    [
        (OldSpeeds, "two-front", "time", ("fronts.g.equation", "fronts.h.equation")),
        (OldForce, "ball", "time", ("fields.u.equation",)),
        (outside.WallAtOldTime, WALL, "time", ("fields.u.left",)),
        (Upwind, "one-front", "space", ("fields.u.equation",)),
        (TwoPointSlope, "two-front", "space", ("fronts.g.equation",)),
        (HalfMirror, "one-front", "space", ("fields.u.left",)),
        (HeavyLastRow, "one-front", "space", ("fields.u.right",)),
    ],
)
def test_the_variable_and_the_row(scheme, case, variable, keys):
    assert reductions(scheme, case) == [(variable, keys, 1)]


@pytest.mark.end_to_end
@pytest.mark.parametrize("name", [*GALLERY, "implicit", "second-order", "bdf2"])
def test_no_row_of_a_correct_scheme_is_blamed(name):
    assert reductions(original(name), "one-front") == []


def studies(scheme, *cases):
    joint = [replace(load_case(case), refinement=Refinement()) for case in cases]
    return verify(*joint, scheme=scheme, executor=Local(1)).studies


def test_a_loss_in_the_first_step_alone():
    [study] = studies(ShortStart, "ball")
    suspect = study.suspect
    assert (study.diagnosis, suspect.equation, suspect.factor, suspect.variable) == ("wrong-order", "u", None, "time")
    assert "in the first step alone" in suspect.message
    assert "look for" not in study.message


@pytest.mark.end_to_end
def test_the_suspect_goes_to_the_studies_that_refine_its_variable():
    result = verify("two-front", "two-front-drift", scheme=TwoPointSlope, executor=Local(1))
    told = {(study.name, study.vary): study.suspect and study.suspect.equation for study in result.studies}
    assert list(told.values()) == ["g", None, "g", "g"]
    assert len({study.suspect.found_on for study in result.studies if study.suspect}) == 1


@pytest.mark.end_to_end
def test_a_solver_that_cannot_be_stepped_is_told_the_variable():
    solver = AsProgram(OldSpeeds)
    [study] = studies(solver, "ball")
    assert study.suspect is None
    assert "so the loss is in time;" in study.message
