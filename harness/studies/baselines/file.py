"""A baseline: a verification's numbers in a versioned file. Version 2 adds the errors of a general model's unknowns."""

import json
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ....problems.errors import InputError
from ....schemes.interface.orders import NORMS
from ...cases.grids import Mesh
from ...convergence.status import FAIL, PASS
from ...running.run import by_label
from ...support.files import PathLike, read_text, require_not_an_output, write_whole
from ..results import BaselineResult, Verification

VERSION = 2
_FORMAT = "frontfix-baseline"
_LARGEST_FILE = 50_000_000  # This is hundreds of times the baseline of the built-in suite.


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class StoredLevel(_Strict):
    M: int
    N: int
    errors: dict[str, float]
    orders: dict[str, float | None]
    fingerprint: list[float] = Field(min_length=11)

    @property
    def mesh(self) -> Mesh:
        return Mesh(self.M, self.N)

    @model_validator(mode="after")
    def _has_every_norm(self) -> Self:
        if not set(NORMS) <= self.errors.keys() == self.orders.keys():
            raise ValueError(f"a level needs an error and an order for each of {', '.join(NORMS)}")
        return self


class StoredStudy(_Strict):
    status: str
    levels: list[StoredLevel]


class StoredCheck(_Strict):
    status: str
    margin: float | None


class StoredCase(_Strict):
    problem: dict[str, str | int | float]
    studies: dict[str, StoredStudy]
    checks: dict[str, StoredCheck]


class Baseline(_Strict):
    format: Literal["frontfix-baseline"]
    version: Literal[1, 2]
    cases: dict[str, StoredCase] = Field(min_length=1)


def read_baseline(path: PathLike, may_be_missing: bool) -> Baseline | None:
    require_not_an_output(path, "the baseline")
    if not Path(path).exists():
        if may_be_missing:
            return None
        raise InputError(f"{path}: there is no such baseline; create it with --update-baseline")
    text = read_text(path, _LARGEST_FILE)
    try:
        data = json.loads(text)
        version = data.get("version") if isinstance(data, dict) else None
        if not (isinstance(version, int) and version > VERSION):
            return Baseline.model_validate(data)
        trouble = (
            f"it has format version {version}, which is newer than this frontfix reads ({VERSION}); upgrade frontfix"
        )
    except ValidationError as error:
        first = error.errors()[0]
        trouble = f"it is damaged or is not a baseline ({'.'.join(map(str, first['loc']))}: {first['msg']})"
    except (ValueError, RecursionError) as error:
        trouble = f"it is damaged or is not a baseline ({error})"
    raise InputError(f"{path}: {trouble}. The file was left as it is")


def store(result: Verification, path: PathLike) -> BaselineResult:
    """Write the baseline. A failing run is not stored: it would replace a good baseline with a bad one."""
    if result.status == FAIL:
        return BaselineResult(str(path), FAIL, "not written, because the run failed")
    cases: dict[str, Any] = {
        name: {"problem": problem, "studies": {}, "checks": {}} for name, problem in result.cases.items()
    }
    for study in result.studies:
        levels = [
            {"M": each.M, "N": each.N, "errors": each.errors, "orders": each.orders, "fingerprint": each.fingerprint}
            for each in study.levels
        ]
        cases[study.name]["studies"][study.vary] = {"status": study.status, "levels": levels}
    for name, case in cases.items():
        checks = by_label(check for check in result.checks if check.case == name)
        case["checks"] = {label: {"status": each.status, "margin": each.margin} for label, each in checks.items()}
    write_whole(path, _diffable({"format": _FORMAT, "version": VERSION, "cases": cases}) + "\n")
    return BaselineResult(str(path), PASS, "written")


def _diffable(value: Any, indent: str = "") -> str:
    """Return JSON with each group of plain values on a line of its own."""
    items = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    if not any(isinstance(item, dict) for item in items):
        return json.dumps(value, allow_nan=False)
    keys = [f"{json.dumps(key)}: " for key in value] if isinstance(value, dict) else [""] * len(items)
    lines = ",\n".join(f"{indent} {key}{_diffable(item, indent + ' ')}" for key, item in zip(keys, items, strict=True))
    return f"{{\n{lines}\n{indent}}}" if isinstance(value, dict) else f"[\n{lines}\n{indent}]"
