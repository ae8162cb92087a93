"""Reading text as people save it, and writing files so that a failure loses nothing."""

import codecs
import os
import shutil
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ...problems import limits
from ...problems.errors import InputError

PathLike = str | os.PathLike[str]
# UTF-32 goes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_planned: ContextVar[tuple[Path, ...]] = ContextVar("planned", default=())


@contextmanager
def planning_to_write(paths: Iterable[Path]) -> Iterator[None]:
    """Refuse to read any of these files within the block. A command reads its inputs first, so no work is lost."""
    paths = tuple(paths)
    if folders := [path for path in paths if os.path.isdir(path)]:  # noqa: PTH112  (it never raises)
        raise InputError(f"{folders[0]}: it is a folder, and --out would write a file of that name; rename it")
    token = _planned.set(paths)
    try:
        yield
    finally:
        _planned.reset(token)


def require_not_an_output(path: PathLike, role: str = "an input") -> None:
    """Refuse a file that the running command is going to write over."""
    for output in _planned.get():
        if _is_same_file(path, output):
            advice = "give --out another folder, or rename the file"
            raise InputError(f"{path}: it is {role} of this command, and --out would write over it; {advice}")


def _is_same_file(path: PathLike, other: Path) -> bool:
    """Tell whether two paths name one file.

    Neither need exist yet. Where both do, the system knows whether letter case counts.
    """
    with suppress(OSError, ValueError):
        return os.path.realpath(path) == os.path.realpath(other) or other.samefile(path)
    return False


@contextmanager
def file_errors(path: PathLike, action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot {action} it: {error.strerror or error}") from None


def read_text(path: PathLike, limit: int = limits.FILE_BYTES) -> str:
    require_not_an_output(path)
    with file_errors(path, "read"), Path(path).open("rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes")
    text = decode(data)
    if text is None:
        raise InputError(f"{path}: this is not a text file; save it as UTF-8 text")
    if not data.startswith(tuple(_MARKS)) and b"\0" not in data:
        _warn_of_a_guessed_code_page(path, data, text)
    return text


def _warn_of_a_guessed_code_page(path: PathLike, data: bytes, text: str) -> None:
    """Warn if the file is not UTF-8.

    No file says which legacy code page it is in, and a wrong guess would garble a name in a caption.
    """
    try:
        data.decode()
    except UnicodeDecodeError:
        number, line = next((n, line) for n, line in enumerate(text.split("\n"), 1) if not line.isascii())
        message = f"{path} is not UTF-8, so line {number} was read as {line[:60]!r}; if that is wrong, save it as UTF-8"
        warnings.warn(message, UnicodeWarning, stacklevel=4)


def decode(data: bytes) -> str | None:
    """Return the text, with \\n for line ends. Bytes with no mark that are not UTF-8 are read as Windows-1252."""
    encodings = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and b"\0" in data:
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
        if 4 * data.count(0) < len(data):
            return None
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
            return None if "\0" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    return None


def real_file(path: PathLike) -> Path:
    """Return where any links lead. It need not exist yet, but it may be no folder or device, nor a loop of links."""
    target = Path(os.path.realpath(path))
    if os.path.lexists(target) and not target.is_file():
        raise InputError(f"{path}: cannot write it, since it is not a plain file")
    return target


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Replace the file in one move. A link at `path` stays, and the file that it leads to is written."""
    target = real_file(path)
    part = target.parent / f".{os.urandom(8).hex()}.part"
    with file_errors(path, "write"):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with part.open("xb") as file:
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, part)
            part.replace(target)
        finally:
            part.unlink(missing_ok=True)


def require_folder(path: PathLike) -> Path:
    """Create the folder before the work starts, so that a bad one costs no results."""
    folder = Path(path)
    with file_errors(path, "create"):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write in this folder")
    return folder
