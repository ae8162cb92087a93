"""Shows that the harness catches seeded faults and raises no false alarm. Run it with `tox -e faults`."""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from faults import FAULTS
from random_problems import random_case
from tabulate import tabulate

from frontfix.harness import Local, verify

SCHEMES = ("implicit", "second-order", "explicit")
PROBLEMS = 200


def catchers(folder, fault):
    """What failed without the baseline, and whether the baseline moved."""
    baseline = Path(folder) / f"{fault.module}.json"
    result = verify(scheme=fault.scheme(), baseline=baseline, executor=Local(1))
    failed = [study.diagnosis for study in result.studies if study.status == "fail"]
    failed += [check.name for check in result.checks if check.status == "fail"]
    return list(dict.fromkeys(failed)), result.baseline.status == "fail"


def seeded_faults(pool):
    with tempfile.TemporaryDirectory() as folder:
        for scheme in SCHEMES:
            correct = verify(scheme=scheme, baseline=f"{folder}/{scheme.replace('-', '_')}.json", update_baseline=True)
            assert correct.passed, correct
        rows, missed = [], 0
        for fault, (failed, moved) in zip(FAULTS, pool.map(partial(catchers, folder), FAULTS), strict=True):
            caught = ", ".join(failed) or ("baseline" if moved and fault.harmless else "MISSED")
            missed += caught == "MISSED"
            rows.append([fault.module, fault.description, caught])
    print(tabulate(rows, ["scheme", "fault", "caught by"]))
    by_baseline = sum(row[2] == "baseline" for row in rows)
    print(f"\n{len(rows)} faults: {len(rows) - by_baseline - missed} caught outright, {by_baseline} by the baseline")
    return missed


def verdicts(seed):
    results = {scheme: verify(random_case(seed), scheme=scheme, executor=Local(1)) for scheme in SCHEMES}
    for result in results.values():
        if result.status == "fail":
            print(f"FALSE ALARM\n{result}", flush=True)
    return [(scheme, result.status) for scheme, result in results.items()]


def false_alarms(pool):
    counts = Counter(verdict for found in pool.map(verdicts, range(PROBLEMS)) for verdict in found)
    rows = [[scheme, *(counts[scheme, status] for status in ("pass", "inconclusive", "fail"))] for scheme in SCHEMES]
    print(f"\nCorrect schemes on {PROBLEMS} random problems, each with joint, time and space studies and all checks")
    print(tabulate(rows, ["scheme", "pass", "inconclusive", "false alarm"]))
    return sum(row[-1] for row in rows)


if __name__ == "__main__":
    parts = {"faults": seeded_faults, "alarms": false_alarms}
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        wrong = sum(parts[name](pool) for name in sys.argv[1:] or parts)
    sys.exit(f"{wrong} wrong verdicts" if wrong else 0)
