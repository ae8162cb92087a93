"""Settings for a process that runs one command and ends. Together they save a third of a small command's time."""

import atexit
import gc
import io
import os
from contextlib import suppress

_FILES = io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom


def _skip_last_collection() -> None:
    """Python would now take sympy and numba apart object by object. All that matters of that is unwritten files."""
    for file in [item for item in gc.get_objects() if type(item) in _FILES]:
        with suppress(OSError, ValueError):
            file.flush()
    gc.freeze()


def prepare() -> None:
    # The only dense matrices are small, and BLAS threads would fight the workers for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage.
    gc.set_threshold(100_000)
    atexit.register(_skip_last_collection)
