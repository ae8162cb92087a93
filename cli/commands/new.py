"""frontfix new"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...harness.cases.built_in import shipped_text
from ...harness.support.files import write_whole
from ...problems.errors import InputError
from ..reporting import guarded, say


def new(
    file: Annotated[str, Argument(metavar="FILE", help="The file to create.")],
    like: Annotated[
        str,
        Option(metavar="CASE", help="Copy this built-in case, such as radial, or a general model such as invasion."),
    ] = "template",
) -> None:
    """Write a commented case file to start from."""

    with guarded():
        if Path(file).exists() or Path(file).is_symlink():
            raise InputError(f"{file}: it exists already, and was left as it is")
        write_whole(file, shipped_text(like))
        say(f"frontfix: wrote {file}; next: frontfix verify {file}")
