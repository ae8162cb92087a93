"""Any result, to a string or to a folder."""

from pathlib import Path
from pkgutil import resolve_name

from ..harness.support.files import PathLike, require_folder, write_whole
from ..problems.errors import choose
from .formats import page, writers
from .formats.document import Document
from .formats.drawing import images
from .formats.escaping import file_names

# Each kind of result, and what makes its document. They are named as text, so that a report loads only its own.
_DOCUMENTS = {
    "Verification": "verification:verification_document",
    "Study": "verification:study_document",
    "Run": "run:run_document",
    "Rates": "rates:rates_document",
    "Theory": "spreading:theory_document",
    "Threshold": "spreading:threshold_document",
    "Sweep": "sweep:sweep_document",
    "SchemeComparison": "scheme_comparison:comparison_document",
    "Reproduction": "paper:reproduction_document",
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
    return resolve_name(f"{__package__}.documents.{_DOCUMENTS[type(result).__name__]}")(result)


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
    for file in document.files:
        write(file.name, file.content())
    pngs = []
    for figure, name in zip(document.figures, file_names(figure.name for figure in document.figures), strict=True):
        pdf, png = images(figure, ("pdf", "png"))
        write(f"{name}.pdf", pdf)
        write(f"{name}.png", png)
        pngs.append(png)
    write(f"{document.name}.html", page.as_page(document, pngs, command))
    return written
