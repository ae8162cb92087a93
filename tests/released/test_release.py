"""What release 0.1.0 (commit fec9324) did and stored. The files here were made with it, and are never renewed."""

import json
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import execute, write

from frontfix.harness import Refinement, load_case, verify

HERE = Path(__file__).parent
RECORDED = json.loads((HERE / "data/commands.json").read_text())
SLOW = pytest.mark.end_to_end


def key_paths(value, prefix=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from key_paths(item, f"{prefix}{key}.")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, prefix)


@pytest.mark.parametrize("options", [[], pytest.param(["--slow"], marks=SLOW)])
def test_a_program_written_for_it_still_runs(tmp_path, options):
    execute(sys.executable, HERE / "program.py", *options, cwd=tmp_path)


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(each, id=each["arguments"], marks=[SLOW] * each["arguments"].startswith(("paper", "compare")))
        for each in RECORDED["commands"]
    ],
)
def test_commands_keep_their_exit_codes_and_json_keys(cli, command):
    for name, text in RECORDED["files"].items():
        write(name, text)
    result = cli(*shlex.split(command["arguments"]), expect=command["exit"])
    assert set(command["keys"]) <= set(key_paths(getattr(result, "json", {})))


@pytest.mark.parametrize(
    "scheme", ["implicit", *(pytest.param(each, marks=SLOW) for each in ("second-order", "explicit"))]
)
def test_its_baselines_still_pass(cli, scheme):
    found = cli("verify", "--scheme", scheme, "--baseline", HERE / f"data/{scheme}.json", "--json").json
    assert (found["baseline"]["status"], found["baseline"]["changes"]) == ("pass", [])
    assert "are new" in found["baseline"]["message"]


def test_its_saved_sweep_is_kept_whole_and_agrees(cli):
    saved = (HERE / "data/runs.jsonl").read_text()
    Path("s").mkdir()
    shutil.copy(HERE / "data/runs.jsonl", "s")
    options = "--set", "T=20", "--set", "M=100", "--vary", "mu=0.5,2,40", "--out", "s", "--json"
    found = cli("sweep", "example-4.1-vanishing", *options).json
    assert Path("s/runs.jsonl").read_text().startswith(saved)
    runs = {run["parameters"]["mu"]: run for run in found["runs"]}
    for old in (json.loads(line)["run"] for line in saved.splitlines()):
        new = runs[old["parameters"]["mu"]]
        assert (new["fate"], new["t"], new["h"]) == (old["fate"], old["t"], pytest.approx(old["h"], rel=1e-12))


@SLOW
def test_its_baseline_of_studies_that_stayed_open_still_passes():
    """Their levels, references and verdicts have all changed since, and the scheme has not."""
    files = [HERE.parent / f"data/verdicts/{name}.toml" for name in ("logistic", "ice", "vanishing")]
    separate = replace(load_case("example-4.3-spreading"), refinement=Refinement(vary=["time", "space"]))
    cases = *files, *(HERE / "data/cases").iterdir(), separate
    result = verify(*cases, scheme="second-order", baseline=HERE / "data/own-cases.json")
    assert (result.baseline.status, result.baseline.changes) == ("pass", ())
