"""Measures the verdict on solvers of general models and on outside programs, right and with seeded faults."""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from multiprocessing import get_context
from pathlib import Path
from random import Random

from tabulate import tabulate

from frontfix.harness import Command, Local, verify
from frontfix.problems import InputError

SETS = ("programs", "blind", "blind_again")
PASSES, ALARM, OPEN, FAILS, REFUSED = "passes", "FALSE ALARM", "inconclusive", "fails", "refused"
IN_THE_SUITE, HIDDEN, FALSE_PASS = "fails --suite", "passes --suite", "FALSE PASS"
NAMED, NOBODY, WRONG = "named", "not named", "WRONG ACCUSATION"
RESULTS = (PASSES, ALARM, OPEN, FAILS, REFUSED, IN_THE_SUITE, HIDDEN, FALSE_PASS, NAMED, NOBODY, WRONG)


def trials(folder):
    """Each solver as it is, which has the number None, and then with each of its faults."""
    solvers = tomllib.loads((Path(__file__).parent / folder / "faults.toml").read_text())
    return [
        (folder, name, solver, number)
        for name, solver in solvers.items()
        for number in (None, *range(len(solver["faults"])))
    ]


def _built(folder, name, solver, fault):
    """Write the solver into the working folder, and return the arguments of `verify`."""
    home = Path(__file__).parent / folder
    source, case = (home / solver["source"]).read_text(), solver.get("case", f"{name}.toml")
    assert not fault or source.count(fault["old"]) == 1
    Path(solver["source"]).write_text(source.replace(fault["old"], fault["new"]) if fault else source)
    shutil.copy(home / case, case)
    if "scheme" in solver:
        return case, {"scheme": f"{solver['source']}:{solver['scheme']}"}
    if "build" in solver:
        subprocess.run(shlex.split(solver["build"]), check=True)
    command = solver["command"].replace("python ", f"{shlex.quote(sys.executable)} ", 1)
    return case, {"scheme": Command(command, max_dt=solver.get("max_dt")), "expect_order": solver["order"]}


def _message(result):
    worst = next(item for item in (*result.studies, *result.checks) if item.status == result.status)
    return f"{getattr(worst, 'case', worst.name)}: {worst.message}"


def _accusation(result, fault):
    """A fault that is no single factor has no true accusation here, so one of it is listed for a reader to judge."""
    suspect = result.studies[0].suspect
    if suspect is None or suspect.factor is None or "names" not in fault:
        return [NOBODY] * ("names" in fault), suspect.message if suspect else ""
    is_true = any(name in each.term for each in (suspect, *suspect.rivals) for name in fault["names"])
    return [NAMED if is_true else WRONG], suspect.message


def _judged(case, options, fault):
    result = verify(case, **options, executor=Local(1), suite=not fault)
    if not fault:
        return [{"pass": PASSES, "fail": ALARM}.get(result.status, OPEN)], _message(result)
    if result.status == "fail":
        named, words = _accusation(result, fault)
        return [FAILS, *named], f"{_message(result)}. {words}"
    if not fault.get("hidden"):
        return [FALSE_PASS if result.passed else OPEN], _message(result)
    result = verify(case, **options, executor=Local(1), suite=True, suspects=False)
    spots = "; ".join(result.warnings) * result.passed
    return [{"pass": HIDDEN, "fail": IN_THE_SUITE}.get(result.status, OPEN)], spots or _message(result)


def try_seeded(trial):
    """Return what became of it, the message, and the seconds that it took."""
    (folder, name, solver, number), started = trial, time.monotonic()
    fault = None if number is None else solver["faults"][number]
    with tempfile.TemporaryDirectory() as place, chdir(place):
        try:
            results, words = _judged(*_built(folder, name, solver, fault), fault)
        except InputError as error:
            results, words = [REFUSED if fault else ALARM], str(error)
    return results, words, time.monotonic() - started


def main():
    parser = argparse.ArgumentParser(prog="python -m proof.seeded", description=__doc__)
    parser.add_argument("--set", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--count", type=int, default=10, help="how many trials to draw; 0 for all")
    parser.add_argument("--only", nargs="+", help="solvers, or trials such as slab:3 and slab:None")
    parser.add_argument("--correct", action="store_true", help="only the solvers as they are")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options, counts = parser.parse_args(), Counter()
    chosen = [trial for folder in options.set for trial in trials(folder) if trial[3] is None or not options.correct]
    if options.only:
        chosen = [trial for trial in chosen if {trial[1], f"{trial[1]}:{trial[3]}"} & set(options.only)]
    elif options.count and not options.correct:
        chosen = Random(0).sample(chosen, options.count)
    with ProcessPoolExecutor(options.jobs, mp_context=get_context("spawn")) as pool:
        for (folder, name, solver, number), outcome in zip(chosen, pool.map(try_seeded, chosen), strict=True):
            results, words, seconds = outcome
            counts.update((folder, "scheme" if "scheme" in solver else "program", result) for result in results)
            what = "as it is" if number is None else solver["faults"][number]["what"]
            print(f"{', '.join(results)} [{seconds:.0f} s] {name}:{number} ({what}): {words}", flush=True)
    groups = dict.fromkeys(key[:2] for key in counts)
    print(tabulate([[*group, *(counts[*group, each] for each in RESULTS)] for group in groups], ["", "", *RESULTS]))
    return int(any(key[2] in (ALARM, FALSE_PASS, WRONG) for key in counts))


if __name__ == "__main__":
    sys.exit(main())
