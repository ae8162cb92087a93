"""A verification's suspects: a line for each fault, and a figure of the error beside the fit."""

from collections.abc import Sequence
from functools import partial

from ...harness.studies.results import Study
from ...harness.studies.suspects.suspect import Overlay, Suspect
from ...problems.wording import plural
from ..formats import drawing
from ..formats.document import Figure

_ERROR, _FIT = "the solver, at step zero", "the model with the suspect's fault"


def _searched(studies: Sequence[Study]) -> dict[str, Suspect]:
    """Return one suspect for each fault, by the case on which it was found."""
    return {study.name: study.suspect for study in studies if study.suspect and study.suspect.found_on == study.name}


def suspect_findings(studies: Sequence[Study]) -> list[str]:
    lines = []
    for case, suspect in _searched(studies).items():
        others = {study.name for study in studies if study.suspect and study.suspect.found_on == case} - {case}
        also = f" and {plural(len(others), 'more case')}" if others else ""
        lines.append(f"suspect: {case}{also}: {suspect.message}")
    return lines


def suspect_figures(studies: Sequence[Study]) -> list[Figure]:
    figures = []
    for case, suspect in _searched(studies).items():
        if overlay := suspect.overlay:
            caption = f"{case}: {overlay.what}, beside the fit of the suspect {suspect.term} ({suspect.equation})"
            size = drawing.size_for(len(_fields(overlay)) + bool(_numbers(overlay)), 2.7)
            figures.append(Figure(f"suspect-{case}", caption, partial(_draw, overlay), size))
    return figures


def _fields(overlay: Overlay) -> list[str]:
    return [name for name, values in overlay.error.items() if len(values) > 1]


def _numbers(overlay: Overlay) -> list[str]:
    return [name for name, values in overlay.error.items() if len(values) == 1]


def _draw(overlay: Overlay, canvas: "drawing.Canvas") -> None:
    fields, numbers = _fields(overlay), _numbers(overlay)
    panels = drawing.panels(canvas, len(fields) + bool(numbers))
    dots, line = drawing.line(0, marked=True), drawing.line(2)
    dots["linestyle"], line["linestyle"] = "none", "-"
    for axes, name in zip(panels, fields, strict=False):
        axes.plot(overlay.z, overlay.error[name], label=_ERROR, **dots)
        axes.plot(overlay.z, overlay.fit[name], label=_FIT, **line)
        axes.set(xlabel="$z$", ylabel=f"error in {drawing.symbol(name)}", xlim=(0, 1))
    if numbers:
        axes, places = panels[-1], range(len(numbers))
        axes.bar(places, [overlay.fit[name][0] for name in numbers], 0.4, fill=False, edgecolor=line["color"])
        axes.plot(places, [overlay.error[name][0] for name in numbers], **dots)
        axes.set_xticks(places, [drawing.symbol(name) for name in numbers])
        axes.set(ylabel="error", xlim=(-0.8, len(numbers) - 0.2))
    for axes in panels:
        axes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        axes.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
    canvas.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
