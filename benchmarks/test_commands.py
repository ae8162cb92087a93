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
    "example-4.1": ("example-4.1-spreading --scheme spectral", 4.5263936025, 710, 1e-4),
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
    found = ratio("`threshold fisher.toml`", ours, "fec9324", peer, faster=4, rounds=2, warm=True)
    assert (found["lower"], found["upper"]) == pytest.approx((0.38511658, 0.38512878), abs=1e-8)


def test_verify_with_no_known_solution(ratio, release):
    ours, peer = (frontfix("verify seasonal.toml", env) for env in (None, release))
    assert ratio("`verify seasonal.toml`", ours, "fec9324", peer, faster=5, rounds=1, warm=True)["status"] == "pass"


@pytest.mark.parametrize(("name", "script"), [("py-pde", "with_py_pde.py"), ("`solve_ivp`", "with_scipy.py")])
@pytest.mark.parametrize("problem", FRONTS)
def test_a_front_good_to_1e_6(ratio, problem, name, script):
    case, front, M, rtol = FRONTS[problem]
    ours, peer = frontfix(f"solve {case}"), python(HERE / "peers" / script, problem, M, rtol)
    found = ratio(f"A front good to 1e-6 on {problem}", ours, f"a {name} script", peer, slower=1, rounds=3)
    assert [found["fronts"]["h"], float(peer())] == pytest.approx([front] * 2, abs=1e-6)


def test_a_default_solve_of_each_general_model(ratio, second_release):
    """Each round times another case, so the median is over the cases that both releases have."""
    folder = Path(second_release["PYTHONPATH"], "frontfix/harness/cases/built_in")
    names = [path.stem for path in sorted(folder.glob("*.toml")) if "[fields." in path.read_text("utf-8")]
    errors = {}

    def each_in_turn(env):
        cases = iter([names[0], *names])

        def solve():
            error = frontfix(f"solve {(name := next(cases))}", env)()["error"]
            errors.setdefault(name, {})[env is None] = error["relative"]

        return solve

    ours, peer = map(each_in_turn, (None, second_release))
    ratio(f"A default `solve`, over {len(names)} general models", ours, "9059f92", peer, faster=3, rounds=len(names))
    assert all(error[True] <= error[False] for error in errors.values())


def test_a_long_default_solve(ratio, second_release):
    ours, peer = (frontfix("solve predator-prey --set T=50", env) for env in (None, second_release))
    ratio("`solve predator-prey --set T=50`", ours, "9059f92", peer, faster=3, rounds=2)


def test_a_sweep_of_a_general_model(ratio, second_release):
    command = "sweep predator-prey --vary mu=0.5:2:32 --set T=10 --to-end --jobs 1"
    ours, peer = (frontfix(command, env) for env in (None, second_release))
    ratio("`sweep predator-prey`, 32 runs to T = 10", ours, "9059f92", peer, faster=5, rounds=1, warm=True)
