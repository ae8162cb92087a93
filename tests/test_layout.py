import ast
import importlib
import sys

import pytest
from helpers import ROOT, execute
from proof.faults import FAULTS

BELOW_HARNESS = {"problems", "schemes", "manufactured"}
MAY_IMPORT = {
    "problems": set(),
    "manufactured": {"problems"},
    "schemes": {"problems"},
    "harness": BELOW_HARNESS,
    "reports": BELOW_HARNESS | {"harness"},
    "cli": BELOW_HARNESS | {"harness", "reports"},
    "testing": BELOW_HARNESS | {"harness", "reports"},
}


def imported_folders(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level == 2:
            yield from [node.module.split(".")[0]] if node.module else (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom | ast.Import):
            assert "frontfix" not in ast.unparse(node), f"{path}: imports between folders are relative"


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    assert {name for path in (ROOT / folder).glob("*.py") for name in imported_folders(path)} <= MAY_IMPORT[folder]


@pytest.mark.parametrize("folder", sorted(MAY_IMPORT.keys() - {"cli"}))
def test_every_public_name_is_in_the_manual(folder):
    manual = (ROOT / "docs/api.md").read_text()
    assert not [name for name in importlib.import_module(f"frontfix.{folder}").__all__ if f"`{name}" not in manual]


@pytest.mark.parametrize(
    "start", ["-m frontfix.cli --help", "-m frontfix.cli verify --help", "-m frontfix.testing.plugin"]
)
def test_help_and_the_plugin_import_nothing_heavy(start, tmp_path):
    log = execute(sys.executable, "-X", "importtime", *start.split(), cwd=tmp_path).stderr
    imported = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "frontfix" in imported
    assert not imported & {"numpy", "scipy", "sympy", "numba", "matplotlib"}


def test_every_seeded_fault_still_edits_its_scheme():
    assert len({fault.source() for fault in FAULTS}) == len(FAULTS) >= 40
