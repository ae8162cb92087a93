"""What becomes of one mutant: whether it is faulty, and whether the suite finds that."""

import signal
import time
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np

from frontfix.harness import Local, verify
from frontfix.harness.cases.grids import Mesh, stable_steps
from frontfix.harness.cases.suite import built_in_suite
from frontfix.harness.running.solver import as_solver
from frontfix.harness.studies.variants import Variants
from frontfix.problems import InputError

from .gallery import MODELS, case_of, original
from .oracle import fault

BROKEN, CAUGHT, OPEN, GAP, HARMLESS, ACCUSED = "does not run", "fails", "inconclusive", "GAP", "harmless", "ACCUSED"
SLOW, TOLD = "too slow", "not exercised"
_CASES_FOR_THE_HARMLESS = 2
_SECONDS = 45  # of CPU; an edit can make a grid grow without end, or an iteration crawl


@dataclass(frozen=True)
class Outcome:
    result: str
    detail: str
    seconds: float


class _Endless(BaseException):
    pass


def _give_up(*_):
    raise _Endless


def try_mutant(mutant):
    started = time.process_time()
    signal.signal(signal.SIGVTALRM, _give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS)
    try:
        with np.errstate(all="ignore"):
            result, detail = _try(mutant)
    except _Endless:
        result, detail = SLOW, f"no verdict within {_SECONDS} s"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return Outcome(result, detail, time.process_time() - started)


def _try(mutant):
    name = mutant.original
    try:
        solver = as_solver(mutant.scheme())
        stop = _first_steps(solver, case_of(name) if name in MODELS else _suite(name)[0]).stop
        if stop and stop.reason == "error" and stop.step == 1:
            return BROKEN, stop.message
        found = fault(name, solver)
    except Exception as error:  # on import, in `nodes`, or in compiled code
        return BROKEN, f"{type(error).__name__}: {error}"
    if name in MODELS:
        return _try_on_its_model(name, solver, found)
    if found is None:
        return _try_harmless(mutant, solver)
    loss, label, problem = found
    needs_split = (
        loss == "order" and solver.time_order != solver.space_order and not solver.has_step_limit(problem.model)
    )
    cases = sorted(_suite(name), key=lambda case: _remoteness(case, loss, problem, needs_split))
    status, where, _ = _first_failure(solver, _affected_first(name, solver, cases))
    return {"fail": CAUGHT, "inconclusive": OPEN, "pass": GAP}[status], f"loses its {loss} on {label}; {where}"


def _try_on_its_model(name, solver, found):
    """The case is verified as it stands, and then with its suite."""
    case, loses = case_of(name), "" if found is None else f"loses its {found[0]} on {found[1]}; "
    for suite in (False, True) if found else (True,):
        result = verify(case, scheme=solver, executor=Local(1), suspects=False, suite=suite)
        if result.status == "fail":
            break
    worst = next(item for item in (*result.studies, *result.checks) if item.status == result.status)
    where = f"{loses}{worst.name}: {worst.message}"
    if found is None and result.status == "fail":
        variants = {each.name: each for each in (case, *Variants(case, solver).cases())}
        problems = [(worst.name, variants[getattr(worst, "case", worst.name)].problem)]
        return (CAUGHT, f"beyond the random problems; {where}") if fault(name, solver, problems) else (ACCUSED, where)
    if found is None:
        return HARMLESS, where
    # A mutant that has lost a source, or raises an exception when it is given one, is told that those were not tried.
    if result.passed and found[2].has_sources and result.not_exercised:
        return TOLD, " ".join(result.not_exercised)
    return {"fail": CAUGHT, "inconclusive": OPEN, "pass": GAP}[result.status], where


def _try_harmless(mutant, solver):
    """The suite may reach a fault that the random problems missed. The oracle must then see it on that case too."""
    name = mutant.original
    cases = _affected(name, solver, _rotated(_suite(name), mutant.number))
    status, where, case = _first_failure(solver, islice(cases, _CASES_FOR_THE_HARMLESS))
    if status == "pass":
        return HARMLESS, ""
    if case.check_grids or fault(name, solver, [(case.name, case.problem)]):
        return CAUGHT if status == "fail" else OPEN, f"beyond the random problems; {where}"
    return ACCUSED if status == "fail" else HARMLESS, where


@cache
def _suite(name):
    return built_in_suite(as_solver(original(name))).cases


def _rotated(cases, by):
    """So that the harmless mutants between them visit every case."""
    return cases[by % len(cases) :] + cases[: by % len(cases)]


def _remoteness(case, loss, problem, needs_split):
    """Only to save time: first the cases that are like the problem on which the fault showed, and cheap."""
    own = case.problem
    unlike = (own.geometry != problem.geometry, own.left_kind != problem.left_kind)
    is_split = len(case.refinement.varies) > 1
    return bool(case.check_grids) == (loss in ("limit", "order")), sum(unlike), is_split != needs_split


def _first_steps(solver, case):
    return solver.run(case.name, case.model, Mesh(11, max(10, stable_steps(case.model, solver, 11))))


@cache
def _original_steps(name, case):
    return _first_steps(as_solver(original(name)), case).state


def _affected(name, solver, cases):
    """Those on whose coarsest grid the edit makes a difference."""
    for case in cases:
        ours, theirs = _first_steps(solver, case).state, _original_steps(name, case)
        same = ours.w.shape == theirs.w.shape and np.allclose([ours.h, *ours.w], [theirs.h, *theirs.w], 1e-9, 0)
        if not same:
            yield case


def _affected_first(name, solver, cases):
    tried = set()
    for case in _affected(name, solver, cases):
        tried.add(case.name)
        yield case
    yield from (case for case in cases if case.name not in tried)


def _first_failure(solver, cases):
    """The worst status, its message and its case."""
    found = "pass", "", None
    for case in cases:
        try:
            result = verify(case, scheme=solver, executor=Local(1), suspects=False)
        except (InputError, IndexError) as error:
            return "fail", f"{case.name}: {error}", case
        if not result.passed:
            worst = next(item for item in (*result.studies, *result.checks) if item.status == result.status)
            found = result.status, f"{case.name}: {worst.message}", case
            if result.status == "fail":
                break
    return found
