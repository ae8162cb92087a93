"""Several schemes or values, side by side."""

import csv
import io
import json
import re

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import execute, require, tampered, write
from markdown_it import MarkdownIt

from frontfix.cli.app import app
from frontfix.harness import Case, Refinement, rates, verify
from frontfix.manufactured import manufacture
from frontfix.problems import InputError
from frontfix.reports import render, save
from frontfix.reports.output import document_of

PROBLEM = manufacture(geometry="one-front", reaction="u*(1 - u)", mu=1, T=1, u="exp(-t)*cos(pi*z/2)", h="2 + t + t^2/2")
CASE, BOTH = Case(PROBLEM, name="wave"), ["implicit", "second-order"]


@pytest.fixture(scope="module")
def both():
    return verify(CASE, scheme=BOTH)


def test_each_series_is_what_it_would_be_alone(both):
    assert [study.levels for study in both.studies] == [verify(CASE, scheme=each).studies[0].levels for each in BOTH]
    varied = verify(CASE, vary={"mu": np.array([1, 5])}).studies
    assert varied[1].levels == verify(PROBLEM.replace(mu=5)).studies[0].levels != varied[0].levels
    assert [study.series.parameters for study in varied] == [{"mu": 1}, {"mu": 5}]


def test_one_table_and_one_figure_hold_every_series(both):
    document = document_of(both)
    assert [len(table.groups) for table in document.tables] == [2, 0]  # the second is that of the checks
    assert len(document.figures) == 1
    errors = [f"{study.levels[1].errors['front']:.2e}" for study in both.studies]
    assert re.search(
        r"implicit +second-order\n(.*\n)+front error\n.*\n +40 +40 +{} +\S+ +{}".format(*errors), render(both)
    )
    assert '<th colspan="2"' in render(both, "html")
    html = MarkdownIt("commonmark").enable("table").render(render(both, "markdown"))
    assert re.findall("<th .*?>(.*)</th>", html)[2:6] == [f"{s}: {h}" for s in BOTH for h in ("error", "order")]
    row = list(csv.DictReader(io.StringIO(render(both, "csv"))))[1]
    assert [float(row[f"{s}: front_error"]) for s in BOTH] == [
        study.levels[1].errors["front"] for study in both.studies
    ]


def test_rates_reads_the_latex_table_back(both, tmp_path):
    table = render(both, "latex").partition("\\end{table")[0]
    orders = [column.order for column in rates(write(tmp_path / "t.tex", table)).columns.values()]
    assert orders == pytest.approx([1, 2] * 3, abs=0.02)


def test_a_series_with_other_steps_shows_its_own():
    table = document_of(verify(Case(PROBLEM, refinement=Refinement(levels=3)), scheme=["implicit", "explicit"])).tables[
        0
    ]
    assert [[cell.value for cell in row[:2]] for row in table.rows[:4]] == [[10, None], [20, 20], [40, 40], [80, 80]]
    assert [group.span for group in table.groups] == [3, 3]


@pytest.mark.end_to_end
def test_a_broken_series_fails_the_whole_and_the_latex_says_so():
    broken = tampered(lambda old, new, dt: {"h": new.h + 0.1 * dt})
    result = verify(CASE, scheme=[broken, "implicit"])
    assert ([study.status for study in result.studies], result.status) == (["fail", "pass"], "fail")
    assert re.search(r"\\parbox.*For \w+.*, the study fails", render(result, "latex"))


def test_a_baseline_holds_each_series(tmp_path):
    verify(CASE, vary={"mu": [1, 5]}, baseline=tmp_path / "b", update_baseline=True)
    assert verify(CASE, vary={"mu": [1, 5]}, baseline=tmp_path / "b").passed
    assert (
        "wave, mu = 5: the case was dropped"
        in verify(CASE, vary={"mu": [1, 6]}, baseline=tmp_path / "b").baseline.changes
    )


def test_the_command_crosses_schemes_and_values():
    flags = ["--scheme", "implicit", "--scheme", "second-order", "--vary", "mu=1,2", "--columns", "l2", "--json"]
    studies = json.loads(CliRunner().invoke(app, ["verify", "ball", *flags]).stdout)["studies"]
    assert [(each["scheme"], each["series"]["parameters"]["mu"]) for each in studies] == [
        (s, mu) for s in BOTH for mu in (1, 2)
    ]
    assert studies[0]["columns"] == ["l2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": ["implicit", "implicit"]}, "given twice"),
        ({"vary": {"mu": [1, 1]}}, "finite and different"),
        ({"vary": {"mu": 5}}, "give a list"),
        ({"vary": {"nu": [1, 2]}}, "did you mean 'mu'"),
        ({"vary": {"d": [1, -1]}}, "--vary: d"),
        ({"vary": {"mu": range(1, 10**9)}}, "use sweep"),
    ],
)
def test_bad_series_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        verify(CASE, **options)


def test_the_suite_cannot_be_varied():
    with pytest.raises(InputError, match="--vary needs a case"):
        verify(vary={"mu": [1, 2]})


@pytest.mark.end_to_end
def test_the_suite_of_two_schemes_has_one_overview():
    result = verify(scheme=BOTH)
    assert result.passed
    assert re.search(r"implicit +second-order\n(.*\n)+radial +time .* pass .* pass", render(result))


@pytest.mark.end_to_end
def test_latex_notes_read_as_a_caption_and_the_tables_fit_one_column_or_two(both, tmp_path):
    require("pdflatex")
    results = [
        both,
        verify(CASE, vary={"mu": range(1, 7)}, columns="max,h1,cpu"),
        verify("radial", columns="max,l2,front,h1,speed"),
    ]
    latex = "".join(render(result, "latex") + "\\clearpage" for result in results)
    assert "Pass:" not in latex
    assert all(words in latex for words in ("The errors at $T$", "$M$ is held at", r"\multicolumn{3}{c}{$\mu = 5$}"))
    for columns in ("onecolumn", "twocolumn"):
        write(
            tmp_path / "a.tex",
            rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
            f"\n{latex}\n\\end{{document}}",
        )
        log = execute("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex", cwd=tmp_path).stdout
        assert not re.search("Overfull|too large", log)


@pytest.mark.end_to_end
def test_saving_writes_the_one_figure(both, tmp_path):
    assert [path.name for path in save(both, tmp_path) if path.suffix == ".pdf"] == ["convergence-wave.pdf"]
