"""Documents as HTML: a self-contained page, or tables for a notebook."""

import base64
from collections.abc import Sequence

from .document import Document, Number
from .plain_table import shown


def _filled(**values: object) -> str:
    from importlib.resources import files

    import jinja2  # both are slow to import

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["shown"] = shown
    environment.tests["numeric"] = lambda cell: isinstance(cell, Number)
    return environment.from_string(
        (files("frontfix.reports.formats") / "page.jinja").read_text(encoding="utf-8")
    ).render(values)


def as_html(document: Document) -> str:
    return _filled(document=document, whole_page=False)


def as_page(document: Document, pngs: Sequence[bytes], command: str | None) -> str:
    import platform
    from importlib.metadata import version  # slow to import

    versions = [f"{name} {version(name)}" for name in ("frontfix", "numpy", "scipy", "sympy", "numba")]
    return _filled(
        document=document,
        whole_page=True,
        figures=zip(document.figures, (base64.b64encode(png).decode() for png in pngs), strict=True),
        command=command,
        versions=", ".join(
            [*versions, f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"]
        ),
    )
