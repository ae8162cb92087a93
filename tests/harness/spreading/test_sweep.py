import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from helpers import FRONTFIX, GEOMETRIES, ROOT, execute, heed_ctrl_c, logistic

from frontfix.harness import Case, Cluster, Grid, Local, load_case, sweep, verify
from frontfix.harness.cases.grids import Mesh
from frontfix.harness.running.solver import SchemeSolver
from frontfix.harness.running.stepping.lockstep import advance_together
from frontfix.schemes import State
from frontfix.schemes.compiled import bytecode

SETTINGS = {"d": 1, "a": 1, "T": 60, "M": 200, "dt": 0.005}
CASE = load_case("example-4.1-vanishing", SETTINGS)
LONG = [
    *FRONTFIX,
    "sweep",
    "example-4.1-vanishing",
    "--set=T=150",
    "--set=M=400",
    "--set=dt=0.001",
    "--to-end",
    "--json",
]
LONG += ["--vary=mu=0.2:3:96"]


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def saved(folder):
    path = Path(folder) / "runs.jsonl"
    return path.read_text().count("\n") if path.exists() else 0


@contextmanager
def started(*command, **options):
    with subprocess.Popen(list(map(str, command)), preexec_fn=heed_ctrl_c, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_fates_split_at_the_threshold_and_runs_stop_there():
    runs = sweep(CASE, {"mu": np.linspace(0.105, 0.805, 71)}).runs
    assert [run.fate for run in runs if not 0.37 < run.parameters["mu"] < 0.4] == ["vanishing"] * 27 + [
        "spreading"
    ] * 41
    assert runs[0].t < 1
    assert np.pi / 2 < runs[-1].h < 1.7


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_runs_in_lanes_give_what_single_runs_do(geometry):
    """The strongest reactions break the step limit, so their lanes must be handed back."""
    problem = logistic(
        geometry=geometry, reaction="a*u*(1 + sin(x)/9 - u)", initial="3*cos(pi*x/8)", parameters={"a": 1}, T=3
    )
    problems = [problem.replace(a=a, mu=0.5 + a / 9, d=1 + a / 7) for a in [*np.linspace(0.1, 2, 11), 25, 60]]
    together, alone = (
        [SchemeSolver("implicit").start(each.model, Mesh(50, 60)) for each in problems] for _ in range(2)
    )
    for until in (1, 30, 60):
        advance_together(together, until)
    for one, other in zip(together, alone, strict=True):
        other.advance(60)
        assert (one.done, one.stop) == (other.done, other.stop)
        a, b = State.of(one.state), State.of(other.state)
        assert [a.g, a.h, *a.w] == pytest.approx([b.g, b.h, *b.w], rel=1e-10)
        for a, b in zip(one.result("").checks, other.result("").checks, strict=True):
            assert (a.status, a.step, a.node, a.margin) == (
                b.status,
                b.step,
                b.node,
                b.margin and pytest.approx(b.margin, rel=1e-7),
            )
    assert together[-1].stop
    assert not np.array_equal(together[0].state.fields["u"].w, alone[0].state.fields["u"].w), "the lanes were not used"


@pytest.mark.end_to_end
def test_the_narrower_lanes_of_other_processors_give_the_same():
    tests = [
        f"{__file__}::test_runs_in_lanes_give_what_single_runs_do",
        "tests/schemes/test_schemes.py::test_the_solver_agrees_with_lapack_at_every_size",
    ]
    execute(sys.executable, "-m", "pytest", "-q", *tests, cwd=ROOT, env=os.environ | {"NUMBA_CPU_NAME": "generic"})


def test_cores_do_not_change_the_results():
    vary = {"mu": np.linspace(0.1, 2, 9), "h0": np.linspace(0.5, 1.5, 8)}
    assert sweep(CASE, vary, executor=Local(1)) == sweep(CASE, vary, executor=Local(2))
    assert verify("radial", executor=Local(1)) == verify("radial", executor=Local(2))


def test_a_run_that_fails_is_recorded_and_the_rest_go_on(cli):
    result = cli(
        "sweep",
        "example-4.1-spreading",
        "--vary",
        "d=-1,1,500",
        "--scheme=explicit",
        "--set=N=9000",
        "--to-end",
        "--json",
        expect=1,
    )
    assert [run["fate"] for run in result.json["runs"]] == ["failed", "spreading", "failed"]
    assert "d: must be positive" in result.json["runs"][0]["reason"]


def test_two_parameters_give_a_phase_diagram(cli):
    cli("sweep", "example-4.1-vanishing", "--set=T=20", "--vary=mu=0.5:8:4", "--vary=h0=0.5:2:3", "--out=o")
    assert {"phase-diagram.pdf", "phase-diagram.png", "sweep.csv"} <= {path.name for path in Path("o").iterdir()}
    assert saved("o") == 12


def test_threads_that_start_together_get_the_same_tape(monkeypatch):
    slowed = bytecode._Recorder.record
    monkeypatch.setattr(
        bytecode._Recorder, "record", lambda *given, **named: (time.sleep(0.02), slowed(*given, **named))
    )
    problem = CASE.problem.replace(reaction="u*(1 - u^7)")
    both = Local(2).map(lambda _: bytecode.record(problem.reaction.expr, problem.source.expr), [0, 1])
    first, second = (found for _, found in both)
    assert first is second


def test_saved_runs_are_reused_only_for_the_same_case(tmp_path):
    first = sweep(CASE, {"mu": [0.1, 1]}, out=tmp_path)
    with (tmp_path / "runs.jsonl").open("a") as journal:
        journal.write('{"version": 1, "sw')
    more = sweep(CASE, {"mu": [0.1, 1, 2]}, out=tmp_path)
    assert (more.resumed, more.runs[:2]) == (2, first.runs)
    assert sweep(Case(CASE.problem.replace(h0=1.1), CASE.grid), {"mu": [0.1, 1]}, out=tmp_path).resumed == 0
    assert sweep(Case(CASE.problem, Grid(50, 600)), {"mu": [0.1, 1]}, out=tmp_path).resumed == 0
    assert sweep(CASE, {"mu": [0.1, 1]}, scheme="second-order", out=tmp_path).resumed == 0
    assert sweep(CASE, {"mu": [0.1, 1, 2]}, out=tmp_path).resumed == 3


@pytest.fixture(scope="module")
def serial_runs(tmp_path_factory):
    return json.loads(execute(*LONG, "--jobs=1", cwd=tmp_path_factory.mktemp("serial")).stdout)["runs"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.end_to_end
def test_a_stopped_sweep_resumes_and_loses_nothing(tmp_path, serial_runs, stop):
    with started(*LONG, "--out=o", cwd=tmp_path) as process:
        wait_for(lambda: saved(tmp_path / "o"))
        process.send_signal(stop)
        assert process.wait() == (130 if stop == signal.SIGINT else -stop)
    before = saved(tmp_path / "o")
    resumed = json.loads(execute(*LONG, "--out=o", cwd=tmp_path).stdout)
    assert 0 < before == resumed["resumed"] < 96
    assert resumed["runs"] == serial_runs


@pytest.mark.end_to_end
def test_ctrl_c_stops_a_run_that_would_take_days(tmp_path):
    command = [*FRONTFIX, "solve", "example-4.1-spreading", "--set=M=100000"]
    execute(*command, "--set=N=5", cwd=tmp_path)
    with started(*command, "--set=N=1000000000", cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert "days" in process.stderr.readline()
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
        assert process.stderr.read() == "frontfix: interrupted\n"


@pytest.mark.end_to_end
def test_a_cluster_that_loses_a_worker_gives_the_serial_results(tmp_path, serial_runs):
    pytest.importorskip("distributed")
    dask, quiet = [sys.executable, "-m", "dask"], {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
    common, file = (
        ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"],
        tmp_path / "scheduler.json",
    )
    with started(*dask, "scheduler", "--port=0", f"--scheduler-file={file}", *common, **quiet):
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = [*dask, "worker", address, "--nthreads=1", "--no-nanny", *common]
        with started(*worker, **quiet) as doomed:  # noqa: SIM117
            with started(*LONG, "--out=o", f"--dask={address}", cwd=tmp_path, stdout=subprocess.PIPE) as client:
                wait_for(lambda: saved(tmp_path / "o"))
                doomed.kill()
                assert saved(tmp_path / "o") < 96
                with started(*worker, **quiet):
                    assert json.loads(client.communicate(timeout=300)[0])["runs"] == serial_runs
                    own = f"{ROOT}/examples/own_scheme/my_scheme.py:MyScheme"
                    assert verify("one-front", scheme=own, executor=Cluster(address)) == verify("one-front", scheme=own)


@pytest.mark.parametrize("values", ["12", [], [1, 1], [float("nan")], [[1, 2]]])
def test_sweep_and_verify_refuse_the_same_values(values):
    for call in (lambda: sweep(logistic(), {"mu": values}), lambda: verify(logistic(), vary={"mu": values})):
        with pytest.raises(ValueError, match="--vary mu: "):
            call()
