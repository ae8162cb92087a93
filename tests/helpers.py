import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

from frontfix.harness import Case, Command, Grid, load_case, solve
from frontfix.harness.running.executors.choosing import Processes
from frontfix.problems import Problem
from frontfix.schemes import load_scheme
from frontfix.schemes.implicit import Implicit

ROOT = Path(__file__).parent.parent
FRONTFIX = [sys.executable, "-m", "frontfix.cli"]
GEOMETRIES = ["one-front", "two-front", "radial"]
LOGISTIC = """[problem]
geometry = "one-front"
reaction = "u*(2 - u)"
initial = "cos(pi*x/8)"
d = 1
mu = 1
h0 = 4
T = 1
"""


def logistic(**changes):
    keys = {"geometry": "one-front", "reaction": "u*(2 - u)", "initial": "cos(pi*x/(2*h0))", "mu": 1, "h0": 4, "T": 1}
    return Problem(**(keys | changes))


def run(problem, M, N, scheme="implicit"):
    return solve(Case(problem, Grid(M, N)), scheme=scheme, estimate=False)


def model_scheme(stem):
    """A scheme of the gallery for general models, as a class, and its case."""
    path = ROOT / "examples/gallery/models" / stem
    return type(load_scheme(f"{path}.py:{stem.title().replace('_', '')}")), load_case(f"{path}.toml")


def sample(name, **settings):
    return load_case(ROOT / f"tests/data/verdicts/{name}.toml", settings)


def sample_scheme(name):
    return type(load_scheme(f"{ROOT}/tests/data/verdicts/model_schemes.py:{name}"))


def sample_program(arguments):
    return Command(f'"{sys.executable}" "{ROOT.as_posix()}/tests/data/verdicts/program.py" {arguments}')


def checks(result):
    return {check.name: check for check in result.checks}


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def tampered(change):
    """The paper's scheme, with `change(old, new, dt)` giving fields of each new state to replace."""

    class Tampered(Implicit):
        def step(self, problem, state, dt):
            new = super().step(problem, state, dt)
            return replace(new, **change(state, new, dt))

    return Tampered


def heed_ctrl_c():
    """For `preexec_fn`. A test run that was started in the background ignores SIGINT, and children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def require(tool):
    """CI sets FRONTFIX_REQUIRE_TOOLS, so that a missing tool cannot pass there as a skip."""
    if not shutil.which(tool):
        (pytest.fail if os.environ.get("FRONTFIX_REQUIRE_TOOLS") else pytest.skip)(f"{tool} is not installed")


def execute(*command, expect=0, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, errors="replace", timeout=600, **options
    )
    assert done.returncode == expect, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def compile_latex(folder, *files):
    """Compiles the files in a plain article, and returns the log."""
    require("pdflatex")
    inputs = "".join(f"\\input{{{file}}}\n\\clearpage\n" for file in files)
    preamble = "\\documentclass{article}\\usepackage{booktabs,amsmath}\n"
    write(folder / "main.tex", f"{preamble}\\begin{{document}}\n{inputs}\\end{{document}}\n")
    return execute("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "main.tex", cwd=folder).stdout


def elsewhere(function, folder):
    """What `function` returns in a worker. This process holds on to its own task until the worker has taken one."""
    here, flag = os.getpid(), folder / f"taken-{time.monotonic_ns()}"

    def task(_):
        if os.getpid() != here:
            flag.touch()
            return [function()]
        deadline = time.monotonic() + 120
        while not flag.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        return []

    return [found for _, result in Processes(2).map(task, [0, 1]) for found in result]


def printed_by_exported_code(lang, code, body, folder):
    """Builds exported "c", "fortran" or "matlab" code with these statements as its program. Returns what they print."""
    require({"c": "gcc", "fortran": "gfortran", "matlab": "octave-cli"}[lang])
    command = ["./a.out"]
    if lang == "c":
        write(folder / "a.c", f"{code}#include <stdio.h>\nint main(void) {{{body}}}")
        execute("gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "a.c", "-lm", cwd=folder)
    elif lang == "fortran":
        write(folder / "a.f90", f"{code}program a\nuse frontfix_sources\n{body}end program\n")
        execute("gfortran", "-std=f2008", "-ffpe-trap=invalid,zero", "a.f90", cwd=folder)
    else:
        write(folder / "frontfix_sources.m", code)
        command = ["octave-cli", "--no-history", "--eval", f"s = frontfix_sources(); {body}"]
    return [float(word) for word in execute(*command, cwd=folder).stdout.split()]
