"""Runs a program once, within its limits, and leaves nothing of it running."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

from ....problems import limits
from ...support import progress
from ...support.files import decode
from . import guard
from .failures import ProgramFailure, Timeout

# Apart from the terminal, so that Ctrl-C reaches frontfix alone, and the guard lives to do its work.
_APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
_BACKTRACE = re.compile(r"\s*(#\d+\s+0x|at \S+:\d+$|(Error termination\. )?Backtrace)")
_LINES, _LONGEST_LINE = 6, 2000  # So much of a program's message fits on a screen.
_HAS_WORDS = re.compile(r"[^\W\d]{3}.*\s[^\W\d]{2}")
_BINARY = re.compile(r"[\x01-\x06\x0e-\x19]")
_ASKED_FOR_INPUT = re.compile(r"EOFError|end.of.file", re.IGNORECASE)


class Workplace:
    """The files of one run, in a folder that starts empty, so that no earlier run's output can be taken for its own."""

    def __init__(self, folder: Path) -> None:
        self.stdout, self.stderr, self.output = folder / "stdout", folder / "stderr", folder / "o" / "out.txt"
        self.output.parent.mkdir()

    def written(self) -> list[Path]:
        """Return the file at {output}, or those beside it, for a program that adds a suffix of its own."""
        return [self.output] if self.output.is_file() else [p for p in self.output.parent.glob("*") if p.is_file()]

    def size(self) -> int:
        with suppress(OSError):  # the program may be renaming a file
            return sum(path.stat().st_size for path in (self.stdout, self.stderr, *self.written()))
        return 0

    def printed(self) -> str:
        return _text_of(self.stdout.read_bytes())

    def saved(self) -> str:
        files = self.written()
        if not files:
            raise ProgramFailure("wrote no file at {output}; check that it takes the whole of that name, and opens it")
        if len(files) > 1:
            raise ProgramFailure(f"wrote {len(files)} files beside {{output}}; it must write the one file of that name")
        if _BINARY.search(text := _text_of(files[0].read_bytes())):
            raise ProgramFailure("wrote a file that is not text; in MATLAB or Octave, use save -ascii -double")
        return text

    def last_words(self) -> str:
        """Return all of a short message, or both ends of a long one, since some languages give the cause first and some
        last.
        """
        printed, errors = (_lines(path) for path in (self.stdout, self.stderr))
        if len(errors) > 2 * _LINES:
            errors[_LINES:-_LINES] = ["..."]
        # Fortran prints its complaint, and then only "STOP 1" as an error.
        complaint = list(takewhile(_HAS_WORDS.search, reversed(printed[-_LINES:])))[::-1]
        said = " / ".join([*complaint, *errors] if errors else printed[-_LINES:])
        if _ASKED_FOR_INPUT.search(said):
            said += """ (it gets no standard input; give it some with sh -c "echo {M} {N} | ./solver")"""
        return said


def execute(words: list[str], place: Workplace, timeout: float) -> None:
    with _started(words, place) as process:
        deadline = time.monotonic() + timeout
        while process.returncode is None:  # it ends at the deadline at the latest
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.05)
            progress.stop_if_cancelled()
            if place.size() > limits.COMMAND_OUTPUT_BYTES:
                raise ProgramFailure(f"printed more than the limit of {limits.COMMAND_OUTPUT_BYTES:,} bytes")
            if process.returncode is None and time.monotonic() > deadline:
                raise Timeout(f"ran past the time limit of {timeout:g} s (--timeout)")
    if process.returncode < 0:
        raise ProgramFailure(f"crashed: {signal.strsignal(-process.returncode)}")
    if process.returncode:
        raise ProgramFailure(f"exited with status {process.returncode}")


@contextmanager
def _started(words: list[str], place: Workplace) -> Iterator[subprocess.Popen[Any]]:
    with (
        place.stdout.open("wb") as stdout,
        place.stderr.open("wb") as stderr,
        subprocess.Popen([sys.executable, "-I", "-S", guard.__file__], stdin=subprocess.PIPE, **_APART) as watching,
    ):
        assert watching.stdin
        # Windows finds a .bat or .cmd launcher only by its whole name.
        program = (shutil.which(words[0]) if os.name == "nt" else None) or words[0]
        environment = {"MPLBACKEND": "agg", **os.environ}  # or a script that shows a plot would wait for its window
        try:
            process = subprocess.Popen(
                [program, *words[1:]], stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, env=environment, **_APART
            )
        except OSError as error:
            raise ProgramFailure(f"could not be started: {error.strerror}") from None
        try:
            os.write(watching.stdin.fileno(), b"%d" % process.pid)
            yield process
        finally:
            watching.communicate()
            process.kill()
            process.wait()


def _text_of(data: bytes) -> str:
    """Decode a program's output.

    Fortran and C pad strings with NULs. Only where those are every second byte is the text UTF-16.
    """
    fewer, more = sorted(data[start::2].count(0) for start in (0, 1))
    is_wide = more > len(data) / 3 > 4 * fewer
    return (decode(data) if is_wide else None) or decode(data.replace(b"\0", b" ")) or ""


def _lines(path: Path) -> list[str]:
    """Return the lines at both ends of the file that say something."""
    with path.open("rb") as file:
        data = file.read(100 * _LONGEST_LINE)
        file.seek(max(path.stat().st_size - 100 * _LONGEST_LINE, len(data)))
        lines = _text_of(data + file.read()).split("\n")
    kept = [" ".join(line.split()) for line in lines if line.strip() and not _BACKTRACE.match(line)]
    return [line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]}..." for line in kept]
