"""Turns the text of options into what the harness takes."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from .. import harness
from ..problems import limits
from ..problems.errors import InputError, located


def _split(option: str, text: str, form: str) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise InputError(f"{option} {text}: write it as {form}")
    return name, value


def _value(name: str, text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    text = text.strip("\"'")
    if name.casefold().removeprefix("problem.") == "left":
        kind, data = _split("--set", text.strip("{} "), "left=value=1 or left=slope=-1")
        return {kind: data.strip("\"'")}
    return text


def read_case(source: str, settings: Sequence[str]) -> "harness.Case":
    pairs = [_split("--set", setting, "NAME=VALUE") for setting in settings]
    return harness.load_case(source, {name: _value(name, value) for name, value in pairs})


def read_numbers(option: str, texts: Sequence[str]) -> list[float]:
    from ..problems.formulas.formula import read_number  # loads numpy

    with located(option):
        return [read_number(part, {}) for text in texts for part in text.split(",")]


def read_ranges(texts: Sequence[str]) -> dict[str, list[float]]:
    ranges = {}
    for text in texts:
        name, values = _split("--vary", text, "NAME=A:B:COUNT")
        if name in ranges:
            raise InputError(f"--vary {name}: it is given twice")
        ranges[name] = _range(f"--vary {text}", values) if ":" in values else read_numbers(f"--vary {text}", [values])
    return ranges


def read_times(texts: Sequence[str]) -> list[float]:
    """Return times and ranges of them, in any mix."""
    parts = [part for text in texts for part in text.split(",")]
    return [
        time
        for part in parts
        for time in (_range(f"--at {part}", part, "A:B:COUNT") if ":" in part else read_numbers("--at", [part]))
    ]


def _range(option: str, text: str, form: str = "NAME=A:B:COUNT") -> list[float]:
    numbers = read_numbers(option, text.split(":"))
    if len(numbers) != 3 or "," in text:
        raise InputError(f"{option}: write it as {form}, with decimal points")
    first, last, count = numbers
    if count % 1 or not 1 <= count <= limits.SWEEP_RUNS:
        raise InputError(f"{option}: COUNT must be a whole number from 1 to the limit of {limits.SWEEP_RUNS:,}")
    return [
        float(f"{value:.15g}")
        for value in (first + k * ((last - first) / max(count - 1, 1)) for k in range(int(count)))
    ]


def read_executor(jobs: int | None, dask: str | None) -> "harness.Local | harness.Cluster | None":
    if dask is not None and jobs is not None:
        raise InputError("give --jobs or --dask, not both")
    return harness.Cluster(dask) if dask is not None else harness.Local(jobs) if jobs is not None else None
