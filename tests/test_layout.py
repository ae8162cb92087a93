import ast
import importlib
import re
import sys
import tomllib
from collections import Counter

import pytest
from helpers import ROOT, execute, write

import frontfix

# From the top down. A module may import from its own part and from rows below, but not from a part beside it.
LAYERS = [
    ["cli", "testing"],
    ["reports"],
    ["reports.documents"],
    ["reports.formats"],
    ["harness"],
    ["harness.paper_review"],
    ["harness.spreading"],
    ["harness.studies"],
    ["harness.running.solving"],
    ["harness.running.error_split", "harness.running.fates"],
    ["harness.running.runner", "harness.running.timing"],
    ["harness.running.executors", "harness.running.programs", "harness.running.conditioning"],
    ["harness.running.extrapolated_reference", "harness.running.far_ends"],
    ["harness.running.reference", "harness.running.stepping.lockstep"],
    ["harness.running.solver"],
    ["harness.running.stepping"],
    ["harness.running.checks"],
    ["harness.running.stepping.theorem_monitor"],
    ["harness.running"],
    ["harness.tables"],
    ["harness.tables.roles"],
    ["harness.tables.cells"],
    ["harness.cases"],
    ["harness.convergence"],
    ["harness.support"],
    ["schemes", "manufactured"],
    ["schemes.compiled"],
    ["problems.theory"],
    ["problems"],
    ["problems.formulas"],
    ["problems.errors", "problems.limits", "problems.wording"],
]
DEPTH = {part: depth for depth, row in enumerate(LAYERS) for part in row}
FOLDERS = sorted(part for part in DEPTH if "." not in part)
SOURCES = sorted(path.relative_to(ROOT) for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))
# Results print themselves, through the name that the package's root loads late.
UPWARD = {("harness.support.printing", "reports")}
HEAVY = {"numpy", "scipy", "sympy", "numba", "matplotlib", "pydantic"}


def part_of(module):
    return max((part for part in DEPTH if f"{module}.".startswith(f"{part}.")), key=len, default=None)


def imports(path):
    """The full name of everything that the file takes from the project."""
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = [*path.parts[: len(path.parts) - node.level], *filter(None, [node.module])]
            yield from (".".join([*module, alias.name]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom | ast.Import):
            assert "frontfix" not in ast.unparse(node), f"{path}: imports within the project are relative"


def test_imports_run_one_way():
    wrong = [
        (module, name)
        for path in SOURCES
        for module in [".".join(path.with_suffix("").parts)]
        for name in imports(path)
        if part_of(name) not in (None, part_of(module)) and DEPTH[part_of(name)] <= DEPTH[part_of(module)]
    ]
    assert set(wrong) == UPWARD


def test_underscore_names_stay_in_their_module():
    names = [(path, name.rpartition(".")[2]) for path in SOURCES for name in imports(path)]
    assert not [(path, name) for path, name in names if name.startswith("_") and not name.endswith("__")]


def test_no_two_classes_share_a_name():
    trees = [ast.parse((ROOT / path).read_text(encoding="utf-8")) for path in SOURCES]
    counts = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_only_the_edges_ask_which_form_a_model_was_written_in():
    asking = re.compile(r"\.short_form\b|isinstance\([\w.]+, (Problem|State)\)|== GENERAL")
    outside = [path for path in SOURCES if path.parts[0] not in ("problems", "schemes")]
    found = {path.stem for path in outside if asking.search((ROOT / path).read_text(encoding="utf-8"))}
    where_cases_and_schemes_come_in = {"case", "plain_data", "abilities", "solver", "short_form_stepper", "variants"}
    with_released_names = {"run", "norms", "resuming", "export"}
    of_the_papers_theory = {"theorems", "mass_balance", "theory", "scheme_comparison", "coverage", "blind_spots"}
    of_the_papers_theory |= {"judges", "trials"}
    assert found <= where_cases_and_schemes_come_in | with_released_names | of_the_papers_theory


def test_every_folder_is_packaged_and_the_harness_has_no_loose_modules():
    packaged = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert {".".join(["frontfix", *path.parent.parts]) for path in SOURCES} | {"frontfix"} == set(packaged)
    assert [path.name for path in SOURCES if part_of(".".join(path.parts)) == "harness"] == ["__init__.py"]


@pytest.mark.parametrize("folder", sorted(set(FOLDERS) - {"cli"}))
def test_every_public_name_is_in_the_manual_and_at_the_root(folder):
    module = importlib.import_module(f"frontfix.{folder}")
    assert f'"{folder}"' in (ROOT / "docs/site/generated_pages.py").read_text()  # which documents all of its names
    assert folder == "testing" or all(getattr(frontfix, name) is getattr(module, name) for name in module.__all__)


@pytest.mark.parametrize(
    ("start", "code", "allowed"),
    [
        ("frontfix.cli --help", 0, set()),
        ("frontfix.cli verify --help", 0, set()),
        ("frontfix.cli verify --shceme implicit", 2, set()),
        ("frontfix.cli new a.toml", 0, set()),
        ("frontfix.cli rates e.csv", 0, {"numpy"}),
        ("frontfix.testing.plugin", 0, set()),
    ],
)
def test_light_commands_and_the_plugin_import_nothing_heavy(start, code, allowed, tmp_path):
    write(tmp_path / "e.csv", "h,e\n4,16\n2,4\n1,1\n")
    log = execute(sys.executable, "-X", "importtime", "-m", *start.split(), cwd=tmp_path, expect=code).stderr
    imported = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "frontfix" in imported
    assert imported & HEAVY <= allowed


@pytest.mark.parametrize("call", ["'predator-prey'", "'example-4.1-spreading', scheme='spectral'"])
def test_a_small_spectral_solve_imports_nothing_heavy_but_numpy(call):
    program = f"import sys, frontfix; print(frontfix.solve({call})); assert {HEAVY} & {{*sys.modules}} == {{'numpy'}}"
    assert execute(sys.executable, "-c", program).returncode == 0
