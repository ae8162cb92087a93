"""Starts the command."""

import io
import sys

from .app import app
from .process import prepare


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    prepare()
    app(prog_name="frontfix")
