"""Measures the naming of faults: how often the right term is named, and how often a wrong one."""

import argparse
import random
import re
import signal
import sys
import time
import traceback
from collections import Counter
from dataclasses import replace
from functools import cache, partial

import numpy as np
from tabulate import tabulate

from frontfix.harness import Case, Local, Refinement, load_case, verify
from frontfix.harness.cases.grids import Mesh
from frontfix.harness.running.solver import SchemeSolver, as_solver
from frontfix.harness.studies.suspects.candidate_faults import candidate_faults, inner_term_scaled
from frontfix.problems import InputError
from frontfix.problems.formulas.expressions import symbol_names
from frontfix.problems.models.brackets import inner_terms
from frontfix.schemes.bdf2 import BDF2
from frontfix.schemes.spectral import Spectral

from .gallery import GALLERY, original
from .mutants import mutants
from .random_problems import random_problem

RIGHT, TIED, NOBODY, WRONG, NO_FAILURE, SLOW = "named", "one of two", "nobody", "WRONG", "no failure", "no verdict"
_SECONDS = 20  # of CPU for a trial, since the studies of a wild mutant can go on to very fine grids
_KINDS = ("manufactured", "manufactured", "smooth", "physical units")
_MODELS = ("biofilm crowding dissolving-sphere growing-domain invasion logistic oxygen predator-prey river tumour "
           "two-fronts-two-species two-phase undercooling")  # fmt: skip

# The code that is one term of the equations: a pattern, the unknown, and a pattern for the term's name. Model-labelled.
_DIFFUSION, _REACTION, _LEFT = r"d\*u_xx|u_xx in d\*lap\(u\)", r"U/tau\*\(.*\)", r"-?(0\.5\*|1\*)?U(\*|/L).*"
_TERMS = [
    (r"(problem|model)\.mu1( \* .*)?", "g", r"-mu1\*u_x"),
    (r"(problem|model)\.mu2?( \* .*)?", "h", r"-mu2?\*u_x"),
    (r"(problem\.)?source_g(\(t\))?", "g", "source"),
    (r"(problem\.)?source_h(\(t\))?", "h", "source"),
    (r"source|problem\.source\([^)]*\)", "u", "source"),
    (r"problem\.reaction\(.*", "u", _REACTION),
    (r"tau \* forcing|\w+ \* \(problem\.reaction.*", "u", rf"{_REACTION}( \+ source)?|source"),
    (r"\(1 - z\) \* (g_speed|rates\[0\])", "u", "advection by g"),
    (r"z \* (h_speed|rates\[1\])", "u", "advection( by h)?"),
    (r"\(\(1 - z\) .* first / dx|carried\[.*", "u", "advection"),
    (r"(half|tau) \* g_speed", "g", r"dt\*g_t"),
    (r"(half|tau) \* h_speed", "h", r"dt\*h_t"),
    (r"problem\.d \* \(problem\.dimension.*", "u", r"curvature in d\*lap\(u\)"),
    (r"stiffness|problem\.d \* (self\.)?second.*", "u", _DIFFUSION),
    (r"problem\.left\(.*|.* \* problem\.left\(t\)( / dx)?", "u", _LEFT),
]
# What problem.d multiplies depends on its line.
_LINES_OF_D = [
    (r"velocity\[1:\]", r"curvature in d\*lap\(u\)"),
    (r"problem\.left", _LEFT),
    (r"conducted =", r"d\*u_xx|d\*lap\(u\)"),
    ("", _DIFFUSION),
]


def true_term(mutant):
    """The unknown and the pattern of the one term that the mutant multiplies, if it does."""
    edit = mutant.edit
    if edit.factor is None:
        return None
    if edit.old == "problem.d":
        line = GALLERY[mutant.original].read_text().splitlines()[edit.span[0] - 1]
        return "u", next(term for pattern, term in _LINES_OF_D if re.search(pattern, line))
    return next(((name, term) for pattern, name, term in _TERMS if re.fullmatch(pattern, edit.old)), None)


class AsProgram(SchemeSolver):
    """Like an outside program, it is run on the one case alone, and gives its last state to six digits."""

    can_be_stepped = can_be_restarted = has_known_cost = False

    def run(self, case, problem, mesh):
        run = super().run(case, problem, mesh)
        printed = np.vectorize(lambda value: float(f"{value:.6g}"))
        u, fronts = run.last.fields["u"], {name: float(printed(place)) for name, place in run.last.fronts.items()}
        u = replace(u, left=fronts.get("g", u.left), right=fronts["h"], w=printed(u.w))
        return replace(run, last=replace(run.last, fields={"u": u}, fronts=fronts), rounding=5e-6)


@cache
def _problem(name, number):
    return random_problem(original(name), _KINDS[number % len(_KINDS)], number // len(_KINDS))


def _shows(mutant, solver, problem):
    ours, theirs = (
        each.run("", problem.model, Mesh(12, 12)).state for each in (solver, as_solver(original(mutant.original)))
    )
    return ours.w.shape != theirs.w.shape or not np.allclose(
        [ours.g, ours.h, *ours.w], [theirs.g, theirs.h, *theirs.w], 1e-9, 0
    )


def _problem_for(mutant, solver, truth):
    """The first random one that the edit changes. Where d also sets an inflow, a wrong d is two faults."""
    numbers = random.Random(str(mutant)).sample(range(96), 96 if truth else 8)
    is_weak = mutant.original in ("CellVolumes", "FiniteElements") and truth and "u_xx" in truth[1]
    for problem in (_problem(mutant.original, number) for number in numbers):
        has_inflow = problem.left_kind == "slope" and not problem.left.is_zero
        if not (is_weak and has_inflow) and _shows(mutant, solver, problem):
            return problem
    return None


def _study(solver, problem, levels=None):
    return verify(Case(problem, refinement=Refinement(levels=levels)), scheme=solver, executor=Local(1)).studies[0]


def _judged(study, name, term, factor):
    if study.status != "fail":
        return NO_FAILURE
    if study.suspect is None:
        return NOBODY
    named = [study.suspect, *study.suspect.rivals]
    right = [
        each.equation == name and re.fullmatch(term, each.term) and abs(each.factor - factor) <= 0.1 * abs(factor - 1)
        for each in named
        if each.factor is not None
    ]
    return WRONG if not any(right) else TIED if len(named) > 1 else RIGHT


def try_term(mutant, solver_kind=SchemeSolver):
    solver, truth = solver_kind(mutant.scheme()), true_term(mutant)
    problem = _problem_for(mutant, SchemeSolver(solver.scheme), truth)
    if problem is None:
        return NO_FAILURE, None
    study = _study(solver, problem)
    return _judged(study, *truth, mutant.edit.factor), study


def model_faults():
    """Each term on a right side, or in the law of a front, but for the parts of lap."""
    return [
        (name, key, index, factor)
        for name in _MODELS.split()
        for key, equation in load_case(name).problem.equations.items()
        for index, term in enumerate(equation.terms)
        for factor in (1.03, 0, -1)
        if term.side == "right" and "lap" not in term.text
    ]


def try_model(fault):
    name, key, index, factor = fault

    class Faulty(BDF2):
        def discretised(self, model, z):
            return super().discretised(model.with_term_scaled(key, index, factor), z)

    case = load_case(name)
    study = verify(replace(case, refinement=Refinement()), scheme=Faulty, executor=Local(1)).studies[0]
    return _judged(study, key.split(".")[1], re.escape(case.problem.equations[key].terms[index].text), factor), study


def inner_faults():
    """Each term inside brackets in the built-in general models."""
    models = {name: load_case(name).model for name in _MODELS.split()}
    return [
        (name, each.key, each.outer, each.index, factor)
        for name, model in models.items()
        for each in inner_terms(model)
        for factor in (1.03, 0.8, 0)
    ]


def try_inner(fault):
    """The term may be named itself, or by a parameter in it."""
    name, *place, factor = fault
    case = load_case(name)
    [inner] = [each for each in inner_terms(case.model) if [each.key, each.outer, each.index] == place]

    class Faulty(BDF2):
        def discretised(self, model, z):
            return super().discretised(inner_term_scaled(inner, model, factor), z)

    study = verify(replace(case, refinement=Refinement()), scheme=Faulty, executor=Local(1)).studies[0]
    names = [inner.text, *(word for word in case.model.parameters if word in symbol_names(inner.expr))]
    return _judged(study, inner.key.split(".")[1], "|".join(map(re.escape, names)), factor), study


def try_other(mutant, solver_kind=SchemeSolver):
    """Nothing is known of its fault, so an accusation is held against a run that had no part in it."""
    try:
        solver = SchemeSolver(mutant.scheme())
        problem = _problem_for(mutant, solver, None)
        if problem is None or solver.run("", problem.model, Mesh(12, 12)).stop:
            return NO_FAILURE, None
        # A wild mutant would take a study's whole budget of levels before the search began.
        study = _study(solver_kind(solver.scheme), problem, levels=5)
    except (InputError, ArithmeticError, IndexError, TypeError, ValueError):  # on import, or in `nodes`
        return NO_FAILURE, None
    suspect = study.suspect
    if suspect is None:
        return NOBODY if study.status == "fail" else NO_FAILURE, study
    if suspect.factor is None:
        return RIGHT if _loses_order_alone(solver, problem, suspect.variable) else WRONG, study
    holds = any(_foretells(solver, problem, each) for each in (suspect, *suspect.rivals))
    return WRONG if not holds else TIED if suspect.rivals else RIGHT, study


def _loses_order_alone(solver, problem, variable):
    case = Case(problem, refinement=Refinement(vary=["time", "space"] if variable == "both" else variable))
    return all(each.status != "pass" for each in verify(case, scheme=solver, executor=Local(1), suspects=False).studies)


def _foretells(solver, problem, suspect):
    """With another solution and another T, the mutant must tend to the altered model, to 1% of the alteration."""
    changed = {name: 0.8 * problem.parameters[name] for name in "bckp"}
    other = problem.replace(**changed, T=0.6 * problem.T)
    term = f"{suspect.equation}_t" if suspect.term == "right side" else suspect.term
    [candidate, *_] = [
        each for each in candidate_faults(other.model) if (each.equation, each.term) == (suspect.equation, term)
    ]
    factor = 1 / suspect.factor if candidate.kind == "rate" and suspect.factor else suspect.factor
    z = np.linspace(0.05, 0.95, 19)

    def sample(solver, problem, mesh):
        state = solver.run("", problem.model, mesh).state
        length, height = other.parameters["L"], other.parameters["U"]
        return np.append(state.fields["u"].at(z) / height, state.fronts["h"] / length)

    true, altered = (
        sample(as_solver(Spectral()), model, Mesh(32, 1))
        for model in (other.model, candidate.altered(other.model, factor))
    )
    meshes = [Mesh(32 if solver.is_spectral_in_space else count, count) for count in (160, 320, 640)]
    coarse, middle, fine = (sample(solver, other, mesh) for mesh in meshes)
    first, second = np.linalg.norm(middle - coarse), np.linalg.norm(fine - middle)
    limit = fine + (fine - middle) / max(first / second - 1, 0.4)
    return np.linalg.norm(limit - altered) < 0.01 * np.linalg.norm(altered - true) + 0.3 * second


def _gallery(with_truth):
    return [mutant for name in GALLERY for mutant in mutants(name) if bool(true_term(mutant)) == with_truth]


PARTS = {
    "terms": (lambda: _gallery(True), try_term, 10),
    "programs": (lambda: _gallery(True), partial(try_term, solver_kind=AsProgram), 3),
    "models": (model_faults, try_model, 3),
    "brackets": (inner_faults, try_inner, 3),
    "others": (lambda: _gallery(False), try_other, 10),
    "other programs": (lambda: _gallery(False), partial(try_other, solver_kind=AsProgram), 3),
}


class _OutOfTime(BaseException):
    pass


def _give_up(_, frame):
    raise _OutOfTime(any("suspects" in each.filename for each in traceback.extract_stack(frame)))


def _within_time(attempt, fault):
    """A search that runs out of time has named nobody."""
    signal.signal(signal.SIGVTALRM, _give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS)
    try:
        with np.errstate(all="ignore"):
            return attempt(fault)
    except _OutOfTime as error:
        return NOBODY if error.args[0] else SLOW, None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def main():
    parser = argparse.ArgumentParser(prog="python -m proof.accusations", description=__doc__)
    parser.add_argument("--part", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--count", type=int, help="how many of each part to draw")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of trials, to try them again")
    parser.add_argument("--verbose", action="store_true", help="a line for every trial")
    options, rows = parser.parse_args(), []
    results = (RIGHT, TIED, NOBODY, WRONG, NO_FAILURE, SLOW)
    for part in options.part:
        population, attempt, count = PARTS[part]
        every, counts = population(), Counter()
        drawn = random.Random(f"{part} {options.seed}").sample(range(len(every)), len(every))
        for number in options.only or drawn[: options.count or count]:
            started = time.process_time()
            result, study = _within_time(attempt, every[number])
            counts[result] += 1
            if options.verbose or result == WRONG:
                said = "" if study is None else (study.suspect or study).message
                print(
                    f"{result} [{time.process_time() - started:.1f} s] {part} {number}, {every[number]}: {said}",
                    flush=True,
                )
        rows.append([part, len(every), *(counts[result] for result in results)])
    print(tabulate(rows, ["faults", "in all", *results]))
    named, missed = (
        sum(sum(row[columns]) for row in rows if row[0] == "terms") for columns in (slice(2, 3), slice(3, 6))
    )
    return int(any(row[5] for row in rows) or named < 4 * missed)


if __name__ == "__main__":
    sys.exit(main())
