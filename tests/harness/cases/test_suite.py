from itertools import combinations

import numpy as np
import pytest
from helpers import GEOMETRIES
from proof import outside_schemes as outside

from frontfix.harness import Case, Grid, Local, solve, verify
from frontfix.harness.cases.abilities import Abilities
from frontfix.harness.cases.suite import built_in_suite, derived_case
from frontfix.harness.cases.suite.coverage import applies, not_exercised
from frontfix.harness.running.solver import as_solver
from frontfix.manufactured.blind_spots import blind_spots
from frontfix.problems import InputError
from frontfix.problems.theory.regularity import roughness
from frontfix.schemes.interface.features import FEATURES


def declaring(**declarations):
    return type("Declared", (Abilities,), {"name": "declared", **declarations})()


def derived(solver):
    suite = built_in_suite(solver)
    return [case for case in suite.cases if case.name in suite.derived and not case.check_grids]


def lowest(problem):
    return problem.initial_sample[1].min() / problem.parameters["A"]


@pytest.fixture(scope="module")
def problems():
    return [case.problem for case in derived(declaring())]


def test_every_feature_is_used_in_every_geometry_where_it_applies_and_at_each_front(problems):
    for feature, (_, is_needed) in FEATURES.items():
        using = {problem.geometry for problem in problems if is_needed(problem) and problem.has_sources}
        assert using == {geometry for geometry in GEOMETRIES if applies(feature, geometry)}
    signs = {(problem.mu1 > 0, problem.mu2 > 0) for problem in problems if problem.geometry == "two-front"}
    assert len(signs) == 4
    assert {problem.geometry for problem in problems if not problem.has_sources} == set(GEOMETRIES)


def test_no_coefficient_is_0_or_1_or_equal_to_another(problems):
    for problem in problems:
        numbers = [problem.d, problem.mu2, problem.T, problem.h0, *[problem.mu1] * (problem.geometry == "two-front")]
        assert all(abs(a - b) > 0.05 * max(a, b) for a, b in combinations([0, 1, *map(abs, numbers)], 2)), numbers


def test_no_case_has_a_blind_spot_or_rough_data(problems):
    assert not [spot for problem in problems for spot in blind_spots(problem.model)]
    assert not [found for problem in problems if (found := roughness(problem.model))]


@pytest.mark.parametrize("guarantees", [(), ("positivity",)])
def test_a_scheme_that_declares_no_feature_gets_outward_fronts_and_negative_values_unless_it_is_positive(guarantees):
    solver = declaring(features=(), guarantees=guarantees)
    cases = derived(solver)
    for geometry in GEOMETRIES:
        for has_sources in (True, False):
            alike = [c.problem for c in cases if (c.problem.geometry, c.problem.has_sources) == (geometry, has_sources)]
            assert (min(map(lowest, alike)) < -0.1) == (not guarantees)
    for case in cases:
        path = solve(Case(case.problem, Grid(200, 200))).path
        assert (np.diff(path.h) > 0).all() and (np.diff(path.g) <= 0).all(), case.name


def test_it_says_what_it_exercised_and_what_it_did_not():
    suite = built_in_suite(declaring(geometries=("radial",), features=("receding",), guarantees=("positivity",)))
    assert "The feature receding, in radial." in suite.exercised
    assert "Radial problems in dimension 2." in suite.exercised
    assert "Features that it does not declare: varying-reaction and any-dimension." in suite.not_exercised
    assert "Values below zero, since it guarantees positivity." in suite.not_exercised
    assert not [line for line in suite.exercised if "values down to" in line]


def test_a_scheme_for_general_models_alone_is_asked_for_a_case():
    with pytest.raises(InputError, match="name a case"):
        built_in_suite(declaring(geometries=("general",)))


def test_a_derived_case_is_found_by_name():
    assert derived_case("radial-fast", as_solver("implicit")).problem.dimension == 7
    assert derived_case("radial-fast", declaring(geometries=("one-front",))) is None


class SpeedCapped(outside.BDF2):
    def speeds(self, *arguments):
        return np.clip(super().speeds(*arguments), -1000, 1000)


class OneCellAStep(outside.BDF2):
    def step(self, p, s, dt):
        new = super().step(p, s, dt)
        return s.after(dt, w=new.w, g=new.g, h=min(new.h, s.h + s.x[1] - s.x[0]))


class SmallValuesCleared(outside.BDF2):
    def advance_w(self, *arguments):
        w = super().advance_w(*arguments)
        return np.where(abs(w) < 1e-8, 0.0, w)


class ClippedWithoutSources(outside.BDF2):
    geometries, features = ("radial",), ()

    def advance_w(self, p, *arguments):
        w = super().advance_w(p, *arguments)
        return w if p.has_sources else np.maximum(w, 0.0)


class DimensionCapped(outside.BDF2):
    geometries = ("radial",)

    def curvature(self, p, D):
        return D * min(p.dimension - 1, 4)


class ZeroWallTakenAsClosed(outside.BDF2):
    geometries = ("one-front",)

    def step(self, p, s, dt):
        return super().step(p.altered(left_kind="slope") if p.left.is_zero else p, s, dt)


class NoAdvectionPastPecletTwo(outside.BDF2):
    def operator(self, p, t, z, L, gd, hd):
        past = max(abs(gd), abs(hd)) * L * z[1] / p.d > 2
        return super().operator(p, t, z, L, *((0.0, 0.0) if past else (gd, hd)))


class SecondOrderCurvatureInHighDimensions(outside.FourthOrder):
    def step(self, p, s, dt):
        self.error = s.z[1] ** 2 * (p.dimension > 2)
        return super().step(p, s, dt)

    def curvature(self, p, D):
        return super().curvature(p, D) * (1 + self.error)


class ReactionAtZeroDropped(outside.BDF2):
    def react(self, p, t, z, g, h, w):
        return super().react(p, t, z, g, h, w) - super().react(p, t, z, g, h, 0 * w)


class DiffusivityFloored(outside.BDF2):
    def diffusivity(self, p, t, L):
        return max(p.d, 1e-8) / L**2


class WidthFloored(outside.BDF2):
    def diffusivity(self, p, t, L):
        return super().diffusivity(p, t, max(L, (p.h0 - p.g0) / 2))


def test_only_a_scheme_that_raises_on_odd_cell_counts_is_spared_them():
    class InPairs(outside.BDF2):
        def step(self, p, s, dt):
            s.w[1:].reshape(-1, 2)
            return super().step(p, s, dt)

    assert derived_case("radial-slow", as_solver(InPairs)).grid.M == 28
    assert "Odd cell counts, since it raises an exception for them." in not_exercised(as_solver(InPairs))
    assert derived_case("radial-slow", as_solver(OddCellCount)).grid.M == 27


class OddCellCount(outside.BDF2):
    def diffusivity(self, p, t, L):
        return super().diffusivity(p, t, L) * self.share

    def step(self, p, s, dt):
        self.share = 1.0 if len(s.z) % 2 else 0.5
        return super().step(p, s, dt)


@pytest.mark.parametrize(
    ("scheme", "case"),
    [
        (outside.ReactionAtZ, "radial-slow"),
        (outside.AbsoluteSpeed, "two-front-turning-left"),
        (outside.InflowWithoutD, "one-front-turning-slope"),
        (outside.WallAtOldTime, "one-front-turning-value"),
        (outside.HardCodedReaction, "one-front-turning"),
        (outside.FrozenAfterOne, "one-front-turning"),
        (SpeedCapped, "one-front-fast"),
        (OneCellAStep, "one-front-slow"),
        (SmallValuesCleared, "radial-turning"),
        (ClippedWithoutSources, "radial-unforced-contrary"),
        (DimensionCapped, "radial-fast"),
        (ZeroWallTakenAsClosed, "one-front-unforced-contrary-value"),
        (NoAdvectionPastPecletTwo, "one-front-advective"),
        (SecondOrderCurvatureInHighDimensions, "radial-fast"),
        (ReactionAtZeroDropped, "radial-advective"),
        (DiffusivityFloored, "two-front-slow"),
        (OddCellCount, "one-front-slow"),
        (WidthFloored, "radial-shrinking"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
@pytest.mark.end_to_end
def test_a_fault_that_the_named_cases_miss_fails_a_derived_one(scheme, case):
    assert (
        verify(derived_case(case, as_solver(scheme)), scheme=scheme, executor=Local(1), suspects=False).status == "fail"
    )
