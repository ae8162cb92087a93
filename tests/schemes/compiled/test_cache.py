import os
import subprocess
import sys
import time

import pytest
from helpers import FRONTFIX, execute, write
from numba.core.compiler import CompileResult

from frontfix.schemes.compiled.cache import cache_folder
from frontfix.schemes.compiled.jit import kernel

PROGRAM = """
import caller
print(caller.outer(2.0), sum(caller.outer.stats.cache_misses.values()))
"""
KERNEL = "from frontfix.schemes.compiled.jit import kernel\n{}\n@kernel\ndef {}(x):\n    return {}\n"


@pytest.fixture
def project(tmp_path):
    write(tmp_path / "callee.py", KERNEL.format("", "inner", "3 * x"))
    write(tmp_path / "caller.py", KERNEL.format("from callee import inner", "outer", "inner(x) + 1"))
    return {
        "cwd": tmp_path,
        "env": os.environ | {"FRONTFIX_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"},
    }


def value_and_compilations(project):
    return execute(sys.executable, "-c", PROGRAM, **project).stdout.split()


def test_an_edit_to_a_callee_in_another_file_is_seen(project):
    assert value_and_compilations(project) == ["7.0", "1"]
    assert value_and_compilations(project) == ["7.0", "0"]
    write(project["cwd"] / "callee.py", KERNEL.format("", "inner", "4 * x"))
    assert value_and_compilations(project) == ["9.0", "1"]


def test_two_processes_can_fill_it_and_a_damaged_entry_is_replaced(project):
    racing = [subprocess.Popen([sys.executable, "-c", PROGRAM], stdout=subprocess.PIPE, **project) for _ in range(2)]
    assert [process.communicate()[0].split()[0] for process in racing] == [b"7.0"] * 2
    for entry in (project["cwd"] / "cache").iterdir():
        content = entry.read_bytes()
        entry.write_bytes(content[:600] + bytes(200) + content[800:])
    assert value_and_compilations(project) == ["7.0", "1"]
    assert value_and_compilations(project) == ["7.0", "0"]


def test_a_cache_that_cannot_be_written_only_costs_time(project):
    write(project["cwd"] / "cache", "a file, where a folder cannot be made even by root")
    assert value_and_compilations(project) == ["7.0", "1"]
    assert {path.name for path in project["cwd"].iterdir()} == {"cache", "callee.py", "caller.py"}


def test_a_new_grid_parameter_formula_or_geometry_compiles_nothing(tmp_path):
    execute(*FRONTFIX, "solve", "example-4.1-spreading", cwd=tmp_path)
    program = """
from numba.core import event
from frontfix.harness import load_case, verify
with event.install_recorder("numba:compile") as compiled:
    assert verify(load_case("example-4.3-spreading", {"M": 23, "mu": 0.7, "reaction": "sin(u)"}), "habitat").passed
print(len(compiled.buffer))
"""
    assert execute(sys.executable, "-c", program, cwd=tmp_path).stdout == "0\n"


@pytest.mark.end_to_end
def test_a_second_process_finds_every_kernel_in_it(tmp_path):
    program = """
from numba.core import event
from frontfix.harness import load_case, solve, sweep
from frontfix.schemes import Scheme
with event.install_recorder("numba:compile") as compiled:
    for scheme in ("implicit", "second-order", "explicit", "spectral"):
        solve("example-4.1-spreading", scheme=scheme)
    Scheme().solve(-1, 3, -1, [1, 2, 3])
    sweep(load_case("example-4.1-spreading", {"M": 1000, "N": 20_000}), {"mu": range(1, 17)})
print(sorted({entry.data["dispatcher"].__name__ for _, entry in compiled.buffer}))
"""
    _, second = (execute(sys.executable, "-c", program, cwd=tmp_path) for _ in range(2))
    assert (second.stdout, second.stderr) == ("[]\n", "")


def doubling():
    return kernel(lambda x: 2 * x)


def test_a_numba_that_it_does_not_work_with_is_reported(tmp_path, monkeypatch):
    monkeypatch.setenv("FRONTFIX_CACHE", str(tmp_path))
    monkeypatch.delattr(CompileResult, "_reduce")
    with pytest.warns(UserWarning, match="the compile cache does not work with numba"):
        assert doubling()(2.0) == 4


def test_a_kernel_that_has_moved_to_another_module_is_compiled_anew_in_silence(tmp_path, monkeypatch):
    monkeypatch.setenv("FRONTFIX_CACHE", str(tmp_path / "cache"))
    source = "from frontfix.schemes.compiled.jit import kernel\n\n\n@kernel\ndef double(x):\n    return 2 * x\n"
    for name in ("earlier", "later"):
        file = write(tmp_path / f"{name}.py", source)
        found = execute(sys.executable, "-c", f"import {name}; print({name}.double(2))", cwd=tmp_path)
        assert (found.stdout, found.stderr) == ("4\n", "")
        file.unlink()


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name, value in {"FRONTFIX_CACHE": "~/kernels", "HOME": tmp_path, "USERPROFILE": tmp_path}.items():
        monkeypatch.setenv(name, str(value))
    assert cache_folder() == tmp_path / "kernels"


def test_only_its_own_long_unused_files_are_pruned(tmp_path, monkeypatch):
    def age(path, days):
        path.touch()
        os.utime(path, (time.time() - days * 86400,) * 2)
        return path

    monkeypatch.setenv("FRONTFIX_CACHE", str(tmp_path / "first"))
    doubling()(2.0)
    (entry,) = (tmp_path / "first").iterdir()
    monkeypatch.setenv("FRONTFIX_CACHE", str(tmp_path))
    in_use = age(entry.rename(tmp_path / entry.name), 100)
    kept = [in_use, age(tmp_path / f"{'a' * 24}.kernel", 29), age(tmp_path / "notes.kernel", 100)]
    stale = [age(tmp_path / f"{'b' * 24}.kernel", 31), age(tmp_path / "tmpabcd1234.part", 31)]
    loaded = doubling()
    assert (loaded(2.0), sum(loaded.stats.cache_hits.values())) == (4, 1)
    assert in_use.stat().st_mtime > time.time() - 600
    assert loaded(2) == 4
    assert [path.exists() for path in kept + stale] == [True, True, True, False, False]
