"""Any result, to a string or to a folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..harness.comparison import SchemeComparison
from ..harness.files import PathLike, require_folder, write_whole
from ..harness.predictions import Theory
from ..harness.rate_tables import Rates
from ..harness.reproduction import Reproduction
from ..harness.results import Run, Study, Verification
from ..harness.sweeps import Sweep
from ..harness.thresholds import Threshold
from ..problems.errors import choose
from . import formats, page
from .comparison import comparison_document
from .document import Document
from .drawing import images
from .escaping import file_names
from .rate_tables import rates_document
from .reproduction import reproduction_document
from .runs import run_document
from .spreading import sweep_document, theory_document, threshold_document
from .verification import verification_document

_DOCUMENTS: dict[type, Callable[[Any], Document]] = {
    Verification: verification_document,
    Study: lambda study: verification_document(Verification((study,), (), (), {})),
    Run: run_document,
    Rates: rates_document,
    Theory: theory_document,
    Threshold: threshold_document,
    Sweep: sweep_document,
    SchemeComparison: comparison_document,
    Reproduction: reproduction_document,
}
FORMATS = {
    "text": formats.as_text,
    "markdown": formats.as_markdown,
    "latex": formats.as_latex,
    "csv": formats.as_csv,
    "json": formats.as_json,
    "html": page.as_html,
}


def document_of(result: object) -> Document:
    return _DOCUMENTS[type(result)](result)


def render(result: object, format: str = "text") -> str:
    """The result as "text", "markdown", "latex", "csv", "json" or "html"."""
    return FORMATS[choose(format, FORMATS, "format")](document_of(result))


def save(result: object, folder: PathLike, *, command: str | None = None) -> list[Path]:
    """Write every format, the figures as PDF and PNG, and one HTML page that shows `command`. Returns the files."""
    document, target, written = document_of(result), require_folder(folder), []

    def write(name: str, content: str | bytes) -> None:
        write_whole(target / name, content)
        written.append(target / name)

    for suffix, style in {"txt": "text", "md": "markdown", "tex": "latex", "json": "json"}.items():
        write(f"{document.name}.{suffix}", FORMATS[style](document))
    for table in document.data:
        write(f"{table.name}.csv", formats.table_as_csv(table))
    pngs = []
    for figure, name in zip(document.figures, file_names(figure.name for figure in document.figures), strict=True):
        pdf, png = images(figure, ("pdf", "png"))
        write(f"{name}.pdf", pdf)
        write(f"{name}.png", png)
        pngs.append(png)
    write(f"{document.name}.html", page.as_page(document, pngs, command))
    return written
