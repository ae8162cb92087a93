"""Measures the harness: mutants that it must catch, and correct schemes that it must not accuse."""

import argparse
import os
import random
import resource
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import zip_longest
from multiprocessing import get_context

from tabulate import tabulate

from .alarms import try_problem
from .gallery import FILES, MODELS
from .mutants import mutants
from .random_problems import KINDS, MODEL_KINDS
from .trial import ACCUSED, BROKEN, CAUGHT, GAP, HARMLESS, OPEN, SLOW, TOLD, try_mutant

_MEMORY = 3 * 2**30  # a mutant may ask for any amount


def arguments():
    parser = argparse.ArgumentParser(prog="python -m proof", description=__doc__)
    parser.add_argument("part", nargs="?", choices=["faults", "alarms"], help="one half alone")
    parser.add_argument("--scheme", nargs="+", choices=FILES, default=list(FILES))
    parser.add_argument("--mutants", type=int, help="how many of each scheme to draw; 20, or 6 for a general model")
    parser.add_argument("--all", action="store_true", help="every mutant; it takes hours")
    parser.add_argument("--problems", type=int, default=1, help="how many of each kind, for each scheme")
    parser.add_argument("--kind", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of mutants or problems, to try them again")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--verbose", action="store_true", help="a line for every trial")
    return parser.parse_args()


def drawn(name, options):
    every = mutants(name)
    if options.only or options.all:
        return [every[number] for number in options.only] if options.only else every
    return random.Random(f"{name} {options.seed}").sample(every, len(every))[
        : options.mutants or (6 if name in MODELS else 20)
    ]


def faults(spread, options):
    in_turn = zip_longest(*(drawn(name, options) for name in options.scheme))
    chosen, counts = [mutant for row in in_turn for mutant in row if mutant], Counter()
    for mutant, outcome in zip(chosen, spread(try_mutant, chosen), strict=True):
        counts[mutant.original, outcome.result] += 1
        if options.verbose or outcome.result in (OPEN, GAP, ACCUSED, SLOW):
            print(f"{outcome.result} [{outcome.seconds:.1f} s] {mutant}: {outcome.detail}", flush=True)
    results = (BROKEN, CAUGHT, TOLD, OPEN, GAP, HARMLESS, ACCUSED, SLOW)
    rows = [[name, len(mutants(name)), *(counts[name, result] for result in results)] for name in options.scheme]
    print(tabulate(rows, ["scheme", "mutants in all", *results]), end="\n\n")
    return sum(count for (_, result), count in counts.items() if result in (GAP, ACCUSED))


def alarms(spread, options):
    """Each scheme gets problems of its own, so that few runs still see many."""
    tasks, counts = [], Counter()
    for name in options.scheme:
        first = 1000 * options.seed + 100 * list(FILES).index(name)
        seeds = options.only or range(first, first + options.problems)
        tasks += [
            (name, kind, seed) for kind in options.kind if name not in MODELS or kind in MODEL_KINDS for seed in seeds
        ]
    for (name, kind, seed), (status, message, seconds) in zip(tasks, spread(try_problem, tasks), strict=True):
        counts[name, status] += 1
        counts[kind, status] += 1
        if options.verbose or status != "pass":
            print(f"{status} [{seconds:.1f} s] --scheme {name} --kind '{kind}' --only {seed}: {message}", flush=True)
    for title, keys in (("scheme", options.scheme), ("problems", options.kind)):
        rows = [[key, *(counts[key, status] for status in ("pass", "inconclusive", "fail"))] for key in keys]
        print(tabulate(rows, [title, "pass", "inconclusive", "false alarm"]), end="\n\n")
    return sum(counts[name, "fail"] for name in options.scheme)


def main():
    options, started = arguments(), time.monotonic()
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    parts = [part for part in (faults, alarms) if options.part in (None, part.__name__)]
    with ProcessPoolExecutor(options.jobs, mp_context=get_context("spawn")) as pool:
        wrong = sum(part(pool.map if options.jobs > 1 else map, options) for part in parts)
    print(f"{wrong} wrong verdicts, in {time.monotonic() - started:.0f} s")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
