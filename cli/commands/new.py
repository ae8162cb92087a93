"""frontfix new"""

from pathlib import Path

from click import argument, command, option

from ...harness.cases.built_in import shipped_text
from ...harness.support.files import write_whole
from ...problems.errors import InputError
from ..reporting import guarded, say


@command
@argument("file", metavar="FILE", help="The file to create.")
@option(
    "--like",
    default="template",
    metavar="CASE",
    help="Copy this built-in case, such as radial, or a general model such as invasion.",
)
def new(file: str, like: str) -> None:
    """Write a commented case file to start from."""

    with guarded():
        if Path(file).exists() or Path(file).is_symlink():
            raise InputError(f"{file}: it exists already, and was left as it is")
        write_whole(file, shipped_text(like))
        say(f"frontfix: wrote {file}; next: frontfix verify {file}")
