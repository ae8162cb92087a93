"""Banded, sparse and dense solves that report on their matrix, as the tridiagonal solve does."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from ...problems.formulas.formula import Array
from ..compiled.matrix_report import BAD_ROW, MARGIN, SOLVES


class _MatrixRows(NamedTuple):
    """What the M-matrix check needs of a matrix, and how to solve with it."""

    diagonal: Array
    row_sums: Array
    largest_off_diagonal: Array  # in each row, among the entries that are not 0
    solve: Callable[..., Any]


def solve_and_report(matrix: Any, rhs: Array, report: Array) -> Array:
    rhs = np.asarray(rhs, dtype=float)
    if rhs.ndim != 1:
        raise ValueError(f"solve_matrix: rhs must have one value for each row, not the shape {rhs.shape}")
    # scipy's DOK matrix is a mapping too.
    rows, read = len(rhs), _sparse if hasattr(matrix, "tocsc") else _banded if isinstance(matrix, Mapping) else _dense
    if read is not _banded and (shape := np.shape(cast(Any, matrix))) != (rows, rows):
        advice = f"give a dense or sparse matrix of {rows} by {rows}, or bands as {{offset: values}}"
        raise ValueError(f"solve_matrix: the matrix has shape {shape}; {advice}")
    checked = read(matrix, rows)
    solution = checked.solve(rhs)
    slack = min(checked.row_sums.min(), -checked.largest_off_diagonal.max())
    report[SOLVES] += 1
    report[MARGIN] = min(report[MARGIN], slack / (np.abs(checked.diagonal).max() or 1.0))
    if not slack > 0 and report[BAD_ROW] < 0:
        report[BAD_ROW] = _first_bad_row(checked)
    return solution


def _first_bad_row(matrix: _MatrixRows) -> int:
    """Return the first row that keeps the matrix from being an M-matrix, or -1.

    With no positive entry off its diagonal, A is an M-matrix exactly if the solution of A x = 1 is positive.
    """
    bad = matrix.largest_off_diagonal > 0
    if not bad.any():
        bad = ~(matrix.solve(np.ones(len(bad))) > 0)
    return int(bad.argmax()) if bad.any() else -1


def _banded(bands: Mapping[int, Array | float], rows: int) -> _MatrixRows:
    from scipy.linalg import solve_banded  # slow to import

    below, above = -min(0, *bands), max(0, *bands)
    packed, sums, largest = np.zeros((below + above + 1, rows)), np.zeros(rows), np.full(rows, -np.inf)
    for offset, band in bands.items():
        if np.shape(band) not in ((), (rows,)):
            advice = f"give a number or {rows} values, like rhs"
            raise ValueError(f"solve_matrix: band {offset} has shape {np.shape(band)}; {advice}")
        first, end = max(-offset, 0), max(rows - max(offset, 0), 0)
        if first < end:
            entries = band[first:end] if isinstance(band, np.ndarray) else np.broadcast_to(band, rows)[first:end]
            packed[above - offset, first + offset : end + offset] = entries
            sums[first:end] += entries
            if offset:
                np.maximum(largest[first:end], entries, out=largest[first:end], where=entries != 0)
    return _MatrixRows(packed[above], sums, largest, partial(solve_banded, (below, above), packed, check_finite=False))


def is_safe_for_superlu(matrix: Any) -> bool:
    """Tell whether a matrix in CSC form is finite, and has no empty row or column, on which SuperLU can crash."""
    rows, columns = np.bincount(matrix.indices, minlength=matrix.shape[0]), np.diff(matrix.indptr)
    return bool(rows.all() and columns.all() and np.isfinite(matrix.data).all())


def _sparse(matrix: Any, rows: int) -> _MatrixRows:
    from scipy.sparse.linalg import splu  # slow to import

    matrix = matrix.tocsc(copy=True).astype(float, copy=False)
    matrix.sum_duplicates()
    off = (matrix.indices != np.repeat(np.arange(rows), np.diff(matrix.indptr))) & (matrix.data != 0)
    largest = np.full(rows, -np.inf)
    np.maximum.at(largest, matrix.indices[off], matrix.data[off])
    solve = splu(matrix).solve if is_safe_for_superlu(matrix) else lambda rhs: rhs * np.nan
    return _MatrixRows(matrix.diagonal(), matrix @ np.ones(rows), largest, solve)


def _dense(matrix: Any, rows: int) -> _MatrixRows:
    matrix = np.asarray(matrix, dtype=float)
    off = (matrix != 0) & ~np.eye(rows, dtype=bool)
    largest = matrix.max(axis=1, where=off, initial=-np.inf)
    return _MatrixRows(matrix.diagonal(), matrix.sum(axis=1), largest, partial(np.linalg.solve, matrix))
