"""One run as data: tables of its profiles and paths, and arrays of the whole solution."""

import io
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...harness.running.run import Run
from ...problems.formulas.formula import Array
from ...schemes.interface.model_state import ModelState
from ..formats.document import File, Number, Table


def _unused(name: str, run: Run) -> str:
    """Return a name of ours, changed if the model has it too."""
    while name in run.last.fields or name in run.last.numbers:
        name += "_"
    return name


def _places(run: Run, states: Sequence[ModelState]) -> dict[str, str]:
    """Return the name of each field's coordinate: x if they all share their nodes, and otherwise x_u, x_v and so on."""
    first, *others = names = list(run.last.fields)
    shared = all(np.array_equal(state.fields[name].x, state.fields[first].x) for state in states for name in others)
    return {name: _unused("x" if shared else f"x_{name}", run) for name in names}


def _columns(run: Run, states: Sequence[ModelState]) -> dict[str, list[Array]]:
    """Return each field and its coordinate, at each time."""
    columns = {}
    for name, place in _places(run, states).items():
        profiles = [state.fields[name] for state in states]
        columns |= {place: [each.x for each in profiles], name: [each.w for each in profiles]}
    return columns


def _long_form(run: Run, states: Sequence[ModelState]) -> tuple[list[str], Array]:
    """Return a row for each time and node. A field with fewer nodes than another ends in NaN."""
    columns, blocks = _columns(run, states), []
    for state, *parts in zip(states, *columns.values(), strict=True):
        blocks.append(block := np.full((max(map(len, parts)), 1 + len(parts)), np.nan))
        block[:, 0] = state.t
        for index, part in enumerate(parts, 1):
            block[: len(part), index] = part
    return ["t", *columns], np.vstack(blocks)


class _Rows(Sequence[list[Number]]):
    """The rows of an array, made into cells only when they are written."""

    def __init__(self, array: Array) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: int) -> list[Number]:  # type: ignore[override]
        return [Number(value if value == value else None) for value in self.array[index].tolist()]


def profile_data(name: str, run: Run) -> Table:
    headers, array = _long_form(run, run.kept or [run.last])
    return Table(name, "Profiles", headers, _Rows(array))


def path_data(name: str, run: Run) -> Table:
    assert run.path is not None
    speeds = {_unused(f"{key}_speed", run): values for key, values in run.path.speeds.items()}
    columns = {"t": run.path.t} | run.path.numbers | speeds
    return Table(name, "Fronts", list(columns), _Rows(np.column_stack(list(columns.values()))))


def _solution(run: Run) -> dict[str, Array]:
    numbers = {
        name: np.array([state.numbers[name] for state in run.history]) for name in (*run.fronts, *run.last.scalars)
    }
    fields = {name: np.array(rows) for name, rows in _columns(run, run.history).items()}
    return {"t": np.array([state.t for state in run.history])} | numbers | fields


def _as_npz(run: Run) -> bytes:
    import zipfile

    # np.savez would take a field named `file` for its own argument.
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, array in _solution(run).items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, array)
    return content.getvalue()


def _as_mat(run: Run) -> bytes:
    from scipy.io import savemat  # slow to import

    # A name in MATLAB starts with a letter.
    arrays = {f"v{name}" if name.startswith("_") else name: array for name, array in _solution(run).items()}
    savemat(content := io.BytesIO(), arrays, oned_as="column", do_compression=True)
    return content.getvalue()


def _as_csv(run: Run) -> bytes:
    headers, array = _long_form(run, run.history)
    np.savetxt(rows := io.BytesIO(), array, fmt="%.12g", delimiter=",")
    return f"{','.join(headers)}\n".encode() + rows.getvalue().replace(b",nan", b",NaN")  # as R spells it


def solution_files(run: Run) -> list[File]:
    writers = {"npz": _as_npz, "mat": _as_mat, "csv": _as_csv} if run.history else {}
    return [File(f"solution.{suffix}", partial(write, run)) for suffix, write in writers.items()]
