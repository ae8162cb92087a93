"""Fills in the parts of the manual that are made from the program, so that nothing stands twice."""

import importlib
import inspect
import re
from pathlib import Path

from gallery import gallery

from frontfix.cli.app import app as program

_PLACE = re.compile(r"<!-- The site fills in: (\w+) -->")
_PACKAGES = "problems", "manufactured", "harness", "schemes", "reports", "testing"
# The public methods. A class has others, which are for frontfix's own use.
_METHODS = {
    "Problem": "replace",
    "Model": "replace, source, pulses_at",
    "Scheme": "step, nodes, max_dt, start_afresh, solve, solve_matrix",
    "State": "after",
    "ModelState": "after",
    "Profile": "at",
}


def api(_):
    parts = []
    for package in _PACKAGES:
        module = importlib.import_module(f"frontfix.{package}")
        parts.append(f"## `{module.__name__}`")
        for name in module.__all__:
            kind = "class" if inspect.isclass(getattr(module, name)) else "function"
            members = f"   :members: {_METHODS[name]}\n" if name in _METHODS else ""
            parts.append(f"```{{eval-rst}}\n.. auto{kind}:: {module.__name__}.{name}\n{members}```")
    plot = ".. automethod:: frontfix.harness.support.printing.Plotted.plot"
    parts += ["## Results", "Those of `verify`, `solve`, `sweep`, `rates` and `compare` have this method."]
    return "\n\n".join([*parts, f"```{{eval-rst}}\n{plot}\n```"])


def _row(parameter):
    is_option = parameter.param_type_name == "option"
    name = parameter.opts[0] if is_option else parameter.human_readable_name
    written = " ".join(filter(None, [name, is_option and parameter.metavar]))
    has_default = isinstance(parameter.default, str | float)
    note = (
        " It is required."
        if parameter.required and is_option
        else f" The default is `{parameter.default}`." * has_default
    )
    return f"| `{written}` | {parameter.help}{note} |"


def commands(_):
    parts = []
    for name, command in program.commands.items():
        rows = "\n".join(map(_row, command.params))
        parts += [f"## {name}", inspect.cleandoc(command.help), f"| Argument | Meaning |\n| --- | --- |\n{rows}"]
    return "\n\n".join(parts)


def _contents(index):
    """Return the menu, which lists the pages as the first page does."""
    trees = []
    for section in index.split("\n## ")[1:]:
        pages = "\n".join(re.findall(r"\]\((\S+)\.md\)", section))
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{pages}\n```")
    return "\n\n".join(trees)


def _fill_in(app, page, source):
    makers = {"api": api, "commands": commands, "gallery": gallery}
    source[0] = _PLACE.sub(lambda place: makers[place[1]](Path(app.srcdir)), source[0])
    if page == "index":
        source[0] += "\n" + _contents(source[0])


def setup(app):
    app.connect("source-read", _fill_in)
    return {"parallel_read_safe": True}
