"""Reads case files. They are pure data: reading one never runs code."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ... import manufactured
from ...problems import Problem, limits
from ...problems.errors import InputError, choose, located, nearest
from ...problems.formulas.spelling import plain
from ...problems.models import keys as general
from ...problems.models.model import Model
from ...problems.problem import KEYS, NUMBER_KEYS, AnyProblem, assign
from ...schemes.interface.loading import BUILT_IN
from ..support.files import PathLike, read_text
from .built_in import shipped_cases, shipped_text
from .case import Case, Grid, Refinement
from .data_file import with_data_files

CaseLike = Case | Problem | Model | PathLike
_TABLES = {
    "problem": KEYS,
    "parameters": None,
    "functions": None,
    "grid": ("M", "N", "dt"),
    "refinement": ("vary", "levels", "ratio", "M", "N", "other"),
    "manufactured": ("u", "h", "g"),
    "exact": ("u", "h", "g"),
    "properties": None,
    "suite": ("keep",),
}
_GENERAL_TABLES = (
    _TABLES
    | {"problem": general.PROBLEM_KEYS}
    | dict.fromkeys(("manufactured", "exact", "pulses", "fates", *general.TABLES))
)
_TOP_KEYS = ("scheme", "name", "reference")
_TYPOGRAPHIC_QUOTES = str.maketrans("“”„«»‘’", '"""""\'\'')


def as_case(given: CaseLike) -> Case:
    if isinstance(given, Case | Problem | Model):
        return given if isinstance(given, Case) else Case(given)
    if not isinstance(given, str | os.PathLike):
        advice = "give each case as an argument of its own, and a scheme as scheme=..."
        raise InputError(
            f"a case is a file, a built-in name, a Case, a Problem or a Model, not {given!r:.60}; {advice}"
        )
    return load_case(given)


def load_case(source: PathLike, settings: Mapping[str, Any] | None = None) -> Case:
    """Read a case file, or a built-in case.

    Parameters
    ----------
    source : path or str
        The file, or the name of a built-in case.
    settings : mapping, optional
        Values that override its keys, as --set does.

    Returns
    -------
    Case

    Examples
    --------
    >>> from frontfix import load_case
    >>> load_case("example-4.1-spreading", {"mu": 2}).problem.mu
    2.0
    """
    path = Path(source)
    if str(source) in shipped_cases() and not path.is_file():
        return shipped(str(source), settings)
    if re.fullmatch(r"[\w.-]{1,100}", str(source)) and path.suffix != ".toml" and not path.exists():
        raise InputError(f"{source}: no such file or built-in case; {nearest(str(source), shipped_cases())}")
    return parse_case(read_text(source), path.stem, settings, str(source))


def parse_case(text: str, name: str, settings: Mapping[str, Any] | None = None, origin: str | None = None) -> Case:
    with located(origin or name):
        document = _known_keys(_toml(text), (*_GENERAL_TABLES, *_TOP_KEYS))
        is_general = any(table in document for table in general.TABLES)
        for table in (table for table in ("pulses", "fates") if table in document and not is_general):
            raise InputError(f"[{table}] belong to a general case, which needs a table [fields.NAME]")
        tables: dict[str, Any] = {}
        for table, keys in (_GENERAL_TABLES if is_general else _TABLES).items():
            with located(f"[{table}]"):
                given = document.get(table, {})
                if not isinstance(given, dict):
                    raise InputError(f"must be a table, under a line [{table}]")
                if is_general and table == "problem":
                    _refuse_the_papers_keys(given, "fields" in document)
                tables[table] = given if keys is None else _known_keys(given, keys)
        keywords = tables["problem"] | {"parameters": tables["parameters"]}
        keywords |= {
            table: tables[table]
            for table in (*general.TABLES, "pulses", "fates", "functions", "properties")
            if table in document
        }
        for setting, value in (settings or {}).items():
            with located(f"--set {setting}"):
                keywords = _apply(setting, value, keywords, tables["grid"])
        keywords = with_data_files(keywords, Path(origin or "").parent)
        problem = _problem(keywords, {table: tables[table] for table in ("manufactured", "exact") if table in document})
        with located("[grid]"):
            grid = Grid(**tables["grid"])
        with located("[refinement]"):
            refinement = Refinement(**tables["refinement"])
        keys = _scheme(document) | {"name": _name(document, name), "reference": document.get("reference", "auto")}
        return Case(problem, grid, refinement, origin=origin, **keys, **tables["suite"])


def _refuse_the_papers_keys(problem: Mapping[str, Any], has_fields: bool) -> None:
    if not has_fields:
        raise InputError("[fronts] and [scalars] belong to a general case, which needs a table [fields.NAME]")
    for key in problem:
        if key in KEYS and key not in general.PROBLEM_KEYS:
            advice = "move it to [parameters]" if key in NUMBER_KEYS else "the tables [fields.NAME] say the rest"
            raise InputError(f"{key}: beside [fields.NAME] it holds only T and dimension; {advice}")


def _toml(text: str) -> dict[str, Any]:
    # The TOML reader's time grows with the square of the parts in a dotted key, and with the lines under it.
    lines = [line for line in text.split("\n") if line.strip()[:1] not in ("", "#")]
    if len(lines) > limits.CASE_LINES or any(line.count(".") > limits.POINTS_IN_A_LINE for line in lines):
        raise InputError(f"the limits are {limits.CASE_LINES} lines, and {limits.POINTS_IN_A_LINE} points in a line")
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads("\n".join(map(_retyped, text.split("\n"))))
    except RecursionError:
        raise InputError("not valid TOML: it is nested too deeply") from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()[:80]
        hint = ""
        if re.search(r"=\s*-?\d+,\d", line):
            hint = "; write decimals with a point"
        elif re.search(r"=\s*-?\.\d", line):
            hint = "; write a 0 before the point"
        elif re.match(r"\w+\(.*\)\s*=", line):
            hint = '; the name of a function goes in quotes too, as in "J(x)" = "exp(-abs(x))/2"'
        elif "=" in line and not re.search("[\"']", line) and "overwrite" not in str(error):
            hint = '; formulas and words go in quotes, as in reaction = "u*(1 - u)"'
        raise InputError(f"not valid TOML: {str(error)[:200]}: {line}{hint}") from None


def _retyped(line: str) -> str:
    """Return the line with a word processor's quotes, and symbols outside strings, as they would be typed."""
    if '"' not in line.split("#")[0]:
        line = line.translate(_TYPOGRAPHIC_QUOTES)
    parts = re.split(r"""("[^"]*"|'[^']*')""", line)
    return "".join(part if index % 2 else plain(part.replace("Δt", "dt")) for index, part in enumerate(parts))


def _known_keys(table: Mapping[str, Any], known: Iterable[str]) -> dict[str, Any]:
    spelled = {key.casefold(): key for key in known}
    found: dict[str, Any] = {}
    for written, value in table.items():
        key = spelled.get(plain(written).strip().casefold().replace("_", ""))
        if key is None:
            homes = [f"[{name}]" for name, keys in _TABLES.items() if written in (keys or ())]
            homes = ["the lines above the first table"] if written in _TOP_KEYS else homes
            hint = f"it belongs in {' or '.join(homes)}" if homes else nearest(written, spelled.values())
            raise InputError(f"unknown key '{written[:40]}'; {hint}")
        if key in found:
            raise InputError(f"{key} is given twice")
        found[key] = value
    return found


def _apply(setting: str, value: Any, keywords: dict[str, Any], grid: dict[str, Any]) -> dict[str, Any]:
    table, _, name = setting.strip().rpartition(".")
    if table not in ("", "problem", "parameters", "grid"):
        if "fields" in keywords:
            return assign(keywords, setting, value)
        raise InputError("only keys of [problem], [parameters] and [grid] can be set")
    is_parameter = name in keywords["parameters"]
    grid_key = {"m": "M", "n": "N", "dt": "dt"}.get(name.casefold())
    if name in _TABLES["grid"] and is_parameter and not table:
        raise InputError(f"{name} is both a parameter and a grid key; write parameters.{name} or grid.{name}")
    if grid_key and (table == "grid" or not (table or is_parameter)):
        if grid_key != "M":
            grid.pop("dt" if grid_key == "N" else "N", None)
        grid[grid_key] = value
        return keywords
    if table == "grid":
        raise InputError(f"unknown key; {nearest(name, _TABLES['grid'])}")
    return assign(keywords, name, value)


def _problem(keywords: dict[str, Any], solutions: dict[str, dict[str, Any]]) -> AnyProblem:
    if len(solutions) > 1:
        raise InputError("give [manufactured] or [exact], not both")
    if "fields" in keywords:
        if "T" not in keywords:
            raise InputError("[problem]: T is missing")
        for table, solution in solutions.items():
            return (manufactured.exact if table == "exact" else manufactured.manufacture)(solution=solution, **keywords)
        return Model(**keywords)
    for key in ("geometry", "reaction", "d", "T", *(() if solutions else ("initial", "h0"))):
        if key not in keywords:
            raise InputError(f"[problem]: {key} is missing")
    for table, solution in solutions.items():
        if missing := [key for key in "uh" if key not in solution]:
            raise InputError(f"[{table}]: {missing[0]} is missing")
        return (manufactured.exact if table == "exact" else manufactured.manufacture)(**solution, **keywords)
    return Problem(**keywords)


def _scheme(document: dict[str, Any]) -> dict[str, Any]:
    """Return the keyword for `Case`, which has its own default."""
    if "scheme" not in document:
        return {}
    given = document["scheme"]
    with located("scheme"):
        if isinstance(given, str) and ":" in given:
            raise InputError("a case file never runs code; give your own scheme with --scheme")
        return {"scheme": choose(given, BUILT_IN, "scheme")}


def _name(document: dict[str, Any], default: str) -> str:
    name = document.get("name", default)
    if not isinstance(name, str) or not name.strip() or len(name) > 255:
        raise InputError("name: must be a text of 1 to 255 characters")
    return name


def shipped(name: str, settings: Mapping[str, Any] | None = None) -> Case:
    """Return a built-in case, whatever files the working folder holds."""
    return parse_case(shipped_text(name), name, settings)
