"""Whole processes, from the command to its exit, with the compile cache filled."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
# For each problem: its case, its front at T from an independent solver, and the M and rtol that just bring both peers
# within 1e-6 of that.
FRONTS = {
    "example-4.1": ("example-4.1-spreading", 4.5263936025, 710, 1e-4),
    "predator-prey": ("predator-prey", 3.4607309287, 700, 1e-4),
}


def python(*arguments, env=None):
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(command, cwd=HERE / "cases", env=env, stdout=subprocess.PIPE, check=True).stdout


def frontfix(command, env=None):
    run = python("-m", "frontfix.cli", *command.split(), "--json", env=env)
    return lambda: json.loads(run())


@pytest.mark.parametrize(
    "command", ["solve example-4.1-spreading", "solve example-4.2-spreading", "verify one-front", "verify fisher.toml"]
)
def test_a_small_case(ratio, command):
    imports = python("-c", "import numpy, sympy, numba, scipy.linalg")
    assert ratio(f"`{command}`", frontfix(command), "four imports", imports, slower=1.4, rounds=5)["status"] == "pass"


def test_threshold(ratio, release):
    ours, peer = (frontfix("threshold fisher.toml --vary mu --between 0.3 0.5", env) for env in (None, release))
    found = ratio("`threshold fisher.toml`", ours, "release 0.1.0", peer, faster=4, rounds=2, warm=True)
    assert (found["lower"], found["upper"]) == pytest.approx((0.38511658, 0.38512878), abs=1e-8)


def test_verify_with_no_known_solution(ratio, release):
    ours, peer = (frontfix("verify seasonal.toml", env) for env in (None, release))
    assert (
        ratio("`verify seasonal.toml`", ours, "release 0.1.0", peer, faster=5, rounds=1, warm=True)["status"] == "pass"
    )


@pytest.mark.parametrize(("name", "script"), [("py-pde", "with_py_pde.py"), ("`solve_ivp`", "with_scipy.py")])
@pytest.mark.parametrize("problem", FRONTS)
def test_a_front_good_to_1e_6(ratio, problem, name, script):
    case, front, M, rtol = FRONTS[problem]
    ours, peer = frontfix(f"solve {case} --scheme spectral"), python(HERE / "peers" / script, problem, M, rtol)
    found = ratio(f"A front good to 1e-6 on {problem}", ours, f"a {name} script", peer, rounds=3)
    assert [found["fronts"]["h"], float(peer())] == pytest.approx([front] * 2, abs=1e-6)
