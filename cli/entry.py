"""Starts the command."""

import io
import sys

from .app import app
from .process import prepare


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal keeps its own encoding. A file or a pipe would get the system's, which may lack μ or ‖.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    prepare()
    app(prog_name="frontfix")
