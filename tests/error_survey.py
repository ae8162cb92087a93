"""How often solve's error bars are within a factor of 3 of the truth: python tests/error_survey.py [SCHEME...]

It takes about half an hour. The truth is a spectral solution; an error within five times its uncertainty is left out.
"""

import sys
from collections import Counter
from functools import cache
from pathlib import Path

from ordinary_cases import NAMES, ordinary

from frontfix.harness import Case, Grid, solve, sweep
from frontfix.harness.cases.grids import Mesh, single_mesh
from frontfix.harness.running.norms import Scale, difference, sizes
from frontfix.harness.running.reference import Reference, spectral_reference
from frontfix.harness.running.solver import as_solver
from frontfix.problems import InputError

NUMPY_SCHEME = f"{Path(__file__).parents[1]}/examples/own_scheme/my_scheme.py:MyScheme"
DRAWN = range(30)  # the estimate's thresholds were set on NAMES alone
GIVEN = Grid(M=50, N=400), Grid(M=200), Grid(M=1000, N=2000)
LONGEST = 2.0  # estimated seconds, for a run on a given grid


@cache
def truth(name):
    problem = ordinary(name)
    found = spectral_reference(problem, lambda found: found.relative_uncertainty(Scale.of(found.state)) < 1e-7)
    if isinstance(found, Reference):
        return found
    # The lowest degrees can agree on a stop where the domain is very wide.
    coarse, fine = (as_solver("spectral").run("", problem, Mesh(degree, 1)).state for degree in (120, 180))
    return Reference("spectral", "", fine, sizes(problem, difference(coarse, fine)))


def verdict(estimate, trusted, true, uncertainty):
    if true <= max(5 * uncertainty, 1e-11):
        return "too small to judge"
    return "not trusted" if not trusted else "within 3" if 1 / 3 <= estimate / true <= 3 else "WRONG"


def judge(name, run):
    """The verdicts on the bars of the front and of u, and the front's true error as a share of its travel."""
    problem, reference = ordinary(name), truth(name)
    true, doubted = sizes(problem, reference.error(run.state)), set(run.error.untrusted)
    front = verdict(run.error.front, not doubted - {"u"}, true["front"], reference.uncertainty["front"])
    field = verdict(run.error.max, "u" not in doubted, true["max"], reference.uncertainty["max"])
    return front, field, abs(run.state.h - reference.state.fronts["h"]) / abs(reference.state.fronts["h"] - problem.h0)


def is_quick(case, solver):
    try:
        mesh = single_mesh(case, solver)
    except InputError:
        return False
    return solver.seconds(mesh) < LONGEST and solver.step_limit(case.problem, mesh.M) >= case.problem.T / mesh.N


def findings(name, solver):
    problem, reference = ordinary(name), truth(name)
    for grid in (Grid(), *(() if solver.geometric else GIVEN)):
        case, kind = Case(problem, grid), "no grid" if grid == Grid() else "given"
        if kind == "given" and not is_quick(case, solver):
            continue
        run = solve(case, scheme=solver)
        if run.stop:
            yield kind, f"stopped: {run.stop.reason}"
            continue
        front, field, share = judge(name, run)
        yield from ((f"{kind}, front", front), (f"{kind}, max", field))
        warned = any("travel" in warning or "trusted" in warning for warning in run.warnings)
        limit = 0.005 if kind == "no grid" else 0.015
        yield f"{kind}, accuracy", "good" if share <= limit else "poor, and warned of" if warned else "WRONG"
        if kind == "given" and (swept := sweep(case, {"T": [problem.T]}, scheme=solver, to_end=True).runs[0]).error:
            true, trusted = abs(swept.h - reference.state.fronts["h"]), "h" not in swept.error.untrusted
            yield "sweep, front", verdict(swept.error.each["h"], trusted, true, reference.uncertainty["front"])
            yield "sweep, accuracy", "good" if share <= limit else "in doubt" if swept.front_in_doubt else "WRONG"


def main(schemes, names):
    for solver in map(as_solver, schemes):
        counts = Counter()
        for name in names:
            # The explicit scheme's own step limit takes minutes on these.
            too_slow = solver.has_step_limit(ordinary(name)) and name in ("si-units", "ice")
            for what, found in () if too_slow or solver.refusal(ordinary(name)) else findings(name, solver):
                counts[what, found] += 1
                if found == "WRONG" or (what.startswith("no grid") and found not in ("good", "within 3")):
                    print(f"  {solver.name}, {name}, {what}: {found}", flush=True)
        for (what, found), count in sorted(counts.items()):
            print(f"{solver.name}, {what}: {count} {found}", flush=True)


if __name__ == "__main__":
    for names in (NAMES, DRAWN):
        main(sys.argv[1:] or ["implicit", "second-order", "explicit", "bdf2", "spectral", NUMPY_SCHEME], names)
