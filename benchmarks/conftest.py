"""Every figure is a ratio of two things timed in turn in this run. A missed target is reported and fails nothing."""

import os
import statistics
import time

import pytest
from tabulate import tabulate

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROWS = []


@pytest.fixture
def ratio(benchmark):
    """Reports how many times faster `subject` is than `peer`. `work` is how many times more work it does."""

    def measure(what, subject, peer, target, *, work=1.0, rounds=15):
        peer_times = []

        def time_peer():
            start = time.perf_counter()
            peer()
            peer_times.append(time.perf_counter() - start)

        subject(), peer()  # compilation is left out on both sides
        result = benchmark.pedantic(subject, setup=time_peer, rounds=rounds)
        times = benchmark.stats.stats.data
        ratios = [work * theirs / ours for theirs, ours in zip(peer_times, times, strict=True)]
        median = benchmark.extra_info["ratio"] = statistics.median(ratios)
        low, _, high = statistics.quantiles(ratios, method="inclusive")
        milliseconds = [f"{1e3 * statistics.median(each):.1f}" for each in (times, peer_times)]
        verdict = "met" if median >= target else "MISSED"
        ROWS.append([what, *milliseconds, f"{median:.2f}", f"{low:.2f} to {high:.2f}", f"{target:g}", verdict])
        return result

    return measure


def pytest_terminal_summary(terminalreporter):
    headers = ["benchmark", "ms", "peer's ms", "median ratio", "quartiles", "target", ""]
    terminalreporter.write_line(tabulate(ROWS, headers, disable_numparse=True))
