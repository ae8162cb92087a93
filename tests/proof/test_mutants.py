import pytest
from helpers import GEOMETRIES
from proof.gallery import BUILT_IN, FILES, original
from proof.mutants import mutants, scheme_from
from proof.mutations import edits
from proof.oracle import fault
from proof.random_problems import random_problem
from proof.trial import CAUGHT, try_mutant

from frontfix.harness import Case, Grid, solve
from frontfix.harness.running.solver import as_solver

SOURCE = """
def step(problem, state, dt):
    t, g, h = state.t, state.g, state.h
    return h + dt * problem.mu * state.w[-2] / 2  # µ
"""


def test_each_kind_of_edit_is_made_in_its_place():
    lines = {(edit.kind, edit.applied(SOURCE).splitlines()[-1].split("return ")[1]) for edit in edits(SOURCE)}
    assert {
        ("operator", "h + (dt * problem.mu * state.w[-2] * 2)  # µ"),
        ("constant", "h + dt * problem.mu * state.w[-2] / (3)  # µ"),
        ("index", "h + dt * problem.mu * state.w[(-2 - 1)] / 2  # µ"),
        ("time level", "(state.h) + dt * problem.mu * state.w[-2] / 2  # µ"),
        ("swapped name", "(g) + dt * problem.mu * state.w[-2] / 2  # µ"),
        ("term", "h + (-1 * (dt * problem.mu * state.w[-2] / 2))  # µ"),
        ("datum", "h + dt * (1.03 * (problem.mu)) * state.w[-2] / 2  # µ"),
        ("clipped", "h + dt * (abs(problem.mu)) * state.w[-2] / 2  # µ"),
    } <= lines


def mutant(name, old, new):
    return next(each for each in mutants(name) if (each.edit.old, each.edit.new) == (old, new))


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.end_to_end
def test_without_an_edit_a_built_in_scheme_is_the_same_as_when_it_is_compiled(name):
    unedited = scheme_from(name, FILES[name].read_text())
    for seed in range(len(GEOMETRIES)):
        case = Case(random_problem(original(name), "manufactured", seed), Grid(M=12))
        ours, theirs = solve(case, scheme=unedited).state, solve(case, scheme=name).state
        assert [ours.h, *ours.w] == pytest.approx([theirs.h, *theirs.w], rel=1e-7)


@pytest.mark.parametrize(
    ("name", "old", "new", "loss"),
    [
        ("CellVolumes", "problem.mu", "1.03 * (problem.mu)", "limit"),
        ("CrankNicolson", "half", "dt", "order"),
        ("CellVolumes", "t", "state.t", None),
    ],
)
@pytest.mark.end_to_end
def test_the_oracle_names_what_is_lost(name, old, new, loss):
    chosen = mutant(name, old, new)
    assert (fault(name, as_solver(chosen.scheme())) or [None])[0] == loss


@pytest.mark.end_to_end
def test_a_faulty_mutant_is_caught():
    assert try_mutant(mutant("CellVolumes", "problem.mu", "1.03 * (problem.mu)")).result == CAUGHT
