"""Starts the command."""

import io
import os
import sys

from .app import app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The only dense matrices are small, and BLAS threads would fight the workers for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app(prog_name="frontfix")
