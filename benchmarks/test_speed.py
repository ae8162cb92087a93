import tracemalloc
from functools import partial

import numpy as np
import pytest
from peers import lapack_loop, py_pde_run

from frontfix.harness import Local, load_case, solve, sweep
from frontfix.harness.cases.grids import Mesh
from frontfix.harness.running.solver import as_solver

SPREADING = load_case("example-4.1-spreading").problem
TRUE_FRONT = 4.5263936025
# Sweeps across a threshold, where runs last long enough for speed to matter.
SWEEPS = {
    "4.1": ("example-4.1-vanishing", {"d": 1, "a": 1}, {"mu": np.linspace(0.36, 0.41, 64)}),
    "4.2": ("example-4.2-spreading", {"mu": 0.3}, {"sigma": np.linspace(0.411, 0.414, 64)}),
    "4.3": ("example-4.3-vanishing", {"a": 1}, {"mu": np.linspace(4.1, 4.4, 64)}),
}


def front(problem, scheme, M, N):
    """One run with all checks on, from set-up to verdicts."""
    scheme = as_solver(scheme)

    def run():
        result = scheme.run("", problem, Mesh(M, N))
        assert result.status == "pass"
        return result.state.h

    return run


@pytest.mark.parametrize("N", [1000, 10_000])
@pytest.mark.parametrize("example", SWEEPS)
def test_one_run(ratio, example, N):
    problem = load_case(f"example-{example}-spreading", {"T": N / 1000}).problem
    peer = partial(lapack_loop, problem, 1000, N)
    h = ratio(f"one run of {example}, M = 1000, N = {N} / LAPACK loop", front(problem, "implicit", 1000, N), peer, 7)
    assert h == pytest.approx(peer(), abs=1e-8)


def sweep_of(example, jobs, T=40):
    name, settings, vary = SWEEPS[example]
    case = load_case(name, settings | {"M": 1000, "dt": 0.001, "T": T})
    return case.problem, partial(sweep, case, vary, executor=Local(jobs))


@pytest.mark.parametrize("example", SWEEPS)
def test_a_sweep_on_one_core(ratio, example):
    problem, run = sweep_of(example, 1)
    steps = sum(1000 * each.t for each in run().runs)
    peer = partial(lapack_loop, problem.replace(T=20), 1000, 20_000)
    result = ratio(
        f"sweep of 64 runs of {example}, one core / LAPACK loop", run, peer, 20, work=steps / 20_000, rounds=9
    )
    assert {"spreading", "vanishing"} <= {each.fate for each in result.runs}


@pytest.mark.parametrize("example", SWEEPS)
def test_a_sweep_of_equally_long_runs(ratio, example):
    """No lane empties before the end, as it does when runs stop at their fates."""
    problem, run = sweep_of(example, 1, T=20)
    peer = partial(lapack_loop, problem, 1000, 20_000)
    what = f"sweep of 64 runs of {example} to the end, one core / LAPACK loop"
    result = ratio(what, partial(run, to_end=True), peer, 20, work=64, rounds=5)
    assert [each.t for each in result.runs] == pytest.approx([20] * 64)


def test_a_sweep_on_two_cores(ratio):
    one, two = sweep_of("4.1", 1)[1], sweep_of("4.1", 2)[1]
    assert ratio("sweep of 64 runs of 4.1, two cores / one core", two, one, 1.7, rounds=9) == one()


@pytest.mark.parametrize(
    ("name", "make_peer"),
    [
        ("implicit, M = N = 26000", lambda: front(SPREADING, "implicit", 26_000, 26_000)),
        ("py-pde, its default Euler solver", lambda: py_pde_run(292, "euler", 1 / 10_800)),
        ("py-pde, its scipy BDF solver", lambda: py_pde_run(240, "scipy", method="BDF", rtol=1e-6, atol=1e-8)),
    ],
)
def test_time_to_a_front_error_of_1e_5(ratio, name, make_peer):
    peer, ours = make_peer(), front(SPREADING, "second-order", 300, 40)
    h = ratio(f"front error 1e-5: second-order / {name}", ours, peer, 100, rounds=7)
    assert [h, peer()] == pytest.approx([TRUE_FRONT] * 2, abs=1e-5)


@pytest.mark.parametrize(("M", "N"), [(10**4, 10**4), (10**5, 1000), (10**6, 1000), (1000, 10**6)])
def test_time_is_linear_in_the_work(ratio, M, N):
    subject, peer = front(SPREADING, "implicit", M, N), front(SPREADING, "implicit", 1000, 10**5)
    h = ratio(
        f"per node and step: M = {M}, N = {N} / M = 1000, N = 100000", subject, peer, 0.5, work=M * N / 1e8, rounds=5
    )
    assert h == pytest.approx(TRUE_FRONT, abs=2e-3)


def test_subnormal_numbers_cost_nothing(ratio):
    """From 1e-290 the run spends most of its steps where values, or their products, would be subnormal."""
    ordinary, tiny = (load_case("example-4.1-vanishing", {"T": 20, "sigma": sigma}).problem for sigma in (1, 1e-290))
    subject, peer = (front(problem, "implicit", 1000, 20_000) for problem in (tiny, ordinary))
    assert ratio("a run into underflow / an ordinary run", subject, peer, 0.9) == 1


def test_memory_does_not_depend_on_the_number_of_steps():
    def peak(N):
        tracemalloc.start()
        solve(load_case("example-4.1-spreading", {"M": 1000, "N": N}))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1000)
    assert peak(1_000_000) < 1.1 * peak(1000)
