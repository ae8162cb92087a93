"""Any result, to a string or to a folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..harness.paper_review.rerun import Reproduction
from ..harness.paper_review.scheme_comparison import SchemeComparison
from ..harness.running.run import Run
from ..harness.spreading.sweeps import Sweep
from ..harness.spreading.theory import Theory
from ..harness.spreading.thresholds import Threshold
from ..harness.studies.results import Study, Verification
from ..harness.support.files import PathLike, require_folder, write_whole
from ..harness.tables.rates import Rates
from ..problems.errors import choose
from .documents.paper import reproduction_document
from .documents.rates import rates_document
from .documents.run import run_document
from .documents.scheme_comparison import comparison_document
from .documents.spreading import sweep_document, theory_document, threshold_document
from .documents.verification import verification_document
from .formats import page, writers
from .formats.document import Document
from .formats.drawing import images
from .formats.escaping import file_names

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
    "text": writers.as_text,
    "markdown": writers.as_markdown,
    "latex": writers.as_latex,
    "csv": writers.as_csv,
    "json": writers.as_json,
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
        write(f"{table.name}.csv", writers.table_as_csv(table))
    pngs = []
    for figure, name in zip(document.figures, file_names(figure.name for figure in document.figures), strict=True):
        pdf, png = images(figure, ("pdf", "png"))
        write(f"{name}.pdf", pdf)
        write(f"{name}.png", png)
        pngs.append(png)
    write(f"{document.name}.html", page.as_page(document, pngs, command))
    return written
