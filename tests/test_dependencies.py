"""What the code imports is what the package declares."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from helpers import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
NEEDED, EXTRAS = SETTINGS["project"]["dependencies"], SETTINGS["project"]["optional-dependencies"]


def plain(name):
    return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")


def imported(paths):
    """The distributions of all that these files import, even inside a function."""
    modules = set()
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules.add(node.module)
    providers = packages_distributions()
    tops = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names
    return {plain(providers.get(top, [top])[0]) for top in tops}


def test_the_package_declares_what_it_imports_and_no_more():
    folders = [ROOT.joinpath(*package.split(".")[1:]) for package in SETTINGS["tool"]["setuptools"]["packages"]]
    used = imported(path for folder in folders for path in folder.glob("*.py"))
    # The dask extra brings distributed, and only pytest loads the plugin.
    assert used - {"distributed", "pytest"} == set(map(plain, NEEDED))


def test_the_tests_import_only_what_their_extra_installs():
    paths = list((ROOT / "tests").rglob("*.py"))
    own = {
        plain(part) for path in [*paths, *(ROOT / "examples").rglob("*.py")] for part in (path.stem, path.parent.name)
    }
    assert imported(paths) - own - {"frontfix", "distributed"} <= set(map(plain, NEEDED + EXTRAS["test"]))


def test_every_dependency_has_a_lower_bound():
    assert [each for each in NEEDED + EXTRAS["dask"] if ">=" not in each] == []
