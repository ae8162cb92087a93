"""Plain Python is spread over processes, with the results, errors and output of one process."""

import decimal
import importlib
import os
import signal
import subprocess
import sys
import threading
import time
import warnings

import psutil
import pytest
from helpers import elsewhere, heed_ctrl_c

from frontfix.harness import Command, Local, load_case
from frontfix.harness.cases.grids import Mesh
from frontfix.harness.running.executors import processes, worker
from frontfix.harness.running.executors.choosing import Processes, executor_for
from frontfix.harness.running.solver import as_solver
from frontfix.problems.errors import InputError
from frontfix.schemes.interface.loading import load_scheme


def test_each_kind_of_solver_gets_what_it_gains_from():
    compiled, plain, program = as_solver("implicit"), as_solver("spectral"), Command(f'"{sys.executable}" {{M}}')
    assert executor_for(compiled) == Local()
    assert executor_for(plain, asked=Local(3)) == executor_for(plain, compiled, asked=Local(3)) == Processes(3)
    assert executor_for(plain, asked=Local(1)) == executor_for(program) == Local(1)
    assert executor_for(program, asked=Local(2)) == Local(2)


def test_short_work_starts_no_process(monkeypatch):
    monkeypatch.setattr(processes, "idle_worker", lambda: None)
    monkeypatch.setattr(processes, "PATIENCE_SECONDS", 60)
    before = set(worker._started)
    assert dict(Processes(4).map(lambda _: os.getpid(), range(4))) == dict.fromkeys(range(4), os.getpid())
    assert worker._started <= before


def test_a_worker_gives_the_same_digits(tmp_path):
    solver = as_solver("implicit")
    problems = [load_case(name).problem for name in ("radial", "two-front", "neumann")]
    problems.append(load_case("example-4.1-spreading").problem.replace(reaction=lambda u: u * (1 - u) / 3, T=1))

    def last_states():
        return [solver.run("", problem.model, Mesh(12, 40)).state.w.tolist() for problem in problems]

    assert elsewhere(last_states, tmp_path) == [last_states()]


def test_a_worker_runs_the_code_as_it_is_now_and_not_as_it_is_on_disk(tmp_path, monkeypatch):
    (tmp_path / "weights_of_mine.py").write_text("THETA = 0.5\ndef theta(): return THETA\n")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("weights_of_mine")
    assert elsewhere(module.theta, tmp_path) == [0.5]
    module.THETA = 1.0
    assert elsewhere(module.theta, tmp_path) == [1.0]


def test_what_a_worker_prints_and_warns_comes_out_here(tmp_path, capsys):
    def chatter():
        print("step 1")
        os.write(1, b"from a C library\n")
        warnings.warn("a doubt", stacklevel=1)

    with pytest.warns(UserWarning, match="a doubt"):
        assert elsewhere(chatter, tmp_path) == [None]
    assert capsys.readouterr().out == "step 1\n"


def test_a_task_that_cannot_be_pickled_runs_here(tmp_path):
    lock = threading.Lock()
    elsewhere(int, tmp_path)  # so that a worker is waiting
    results = Processes(2).map(lambda n: (time.sleep(0.05), lock.locked(), n)[2], range(4))
    assert dict(results) == {n: n for n in range(4)}


def test_the_task_of_a_worker_that_dies_is_done_here(tmp_path):
    assert elsewhere(lambda: os._exit(1), tmp_path) == []


def test_an_error_is_raised_as_it_is(tmp_path):
    def refuse(n):
        time.sleep(0.1)
        if n:
            raise InputError("no such thing")

    with pytest.raises(InputError, match="no such thing"):
        list(Processes(2).map(refuse, range(3)))


SCRIPT = """
import os, time
from frontfix.harness.running.executors.choosing import Processes

def spin(_):
    os.write(2, b"%d\\n" % os.getpid())
    time.sleep(300)

list(Processes(2).map(spin, [0, 1]))
"""


@pytest.mark.end_to_end
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_a_script_without_a_main_guard(tmp_path, name):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, "script.py"], cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c
    ) as script:
        (other,) = {int(script.stderr.readline()) for _ in range(2)} - {script.pid}
        other = psutil.Process(other)
        script.send_signal(getattr(signal, name))
        script.communicate(timeout=30)  # the worker holds this pipe too
    psutil.wait_procs([other], timeout=2)
    assert not other.is_running() or other.status() == psutil.STATUS_ZOMBIE


SETS_THINGS = """import decimal, functools, threading
import neighbour_of_mine
from frontfix.schemes.implicit import Implicit
decimal.DefaultContext.Emax = 777
LOCK = threading.Lock()

@functools.cache
def weight():
    return neighbour_of_mine.WEIGHT * SCALE

class Mine(Implicit):
    def report(self):
        global SCALE
        with LOCK:
            SCALE = 3
        return decimal.DefaultContext.Emax, weight(), self.report.__code__.co_filename
"""


def test_a_schemes_file_is_loaded_in_a_worker_as_it_is_here(tmp_path, monkeypatch):
    monkeypatch.setattr(decimal.DefaultContext, "Emax", decimal.DefaultContext.Emax)
    (tmp_path / "neighbour_of_mine.py").write_text("WEIGHT = 2")
    (file := tmp_path / "mine.py").write_text(SETS_THINGS)
    scheme = load_scheme(f"{file}:Mine")
    assert elsewhere(scheme.report, tmp_path) == [(777, 6, str(file))]


def test_a_worker_does_not_mix_an_edited_neighbour_with_the_one_here(tmp_path):
    (neighbour := tmp_path / "edited_neighbour.py").write_text("def theta(): return 0.5")
    text = "from edited_neighbour import theta\nfrom frontfix.schemes.implicit import Implicit\n"
    (file := tmp_path / "mine.py").write_text(f"{text}class Mine(Implicit):\n    def theta(self): return theta()")
    scheme = load_scheme(f"{file}:Mine")
    neighbour.write_text("def theta(): return 0.75")
    assert elsewhere(scheme.theta, tmp_path) == [0.5]
