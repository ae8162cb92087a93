"""All three stages, on tables laid out as tools and papers print them."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import write

from frontfix.cli.app import app
from frontfix.harness import rates
from frontfix.problems import InputError
from frontfix.reports import render

DATA = Path(__file__).parent / "data"


def last_orders(result):
    return {name: round(column.order, 2) for name, column in result.columns.items()}


@pytest.mark.parametrize(
    ("file", "orders"),
    [
        ("cells_2d_with_own_orders.md", {"L2 error": 2}),
        ("step_counts_beside_errors.csv", {"error": 2}),
        ("two_blocks.txt", {"linear elements: error": 2, "quadratic elements: error": 3}),
        ("hline_after_rows.tex", {"error": 2}),
        ("two_header_rows.tex", {r"$\alpha=0.5$ error": 2}),
        ("index_column.csv", {"error": 2}),
        ("summary_row.md", {"Error": 2}),
        ("key_value_lines.txt", {"E": 2}),
        ("units_row.csv", {"error": 2}),
        ("text_first_column.csv", {"error": 1}),
        ("transposed.csv", {"L2": 2, "max": 1}),
        ("level_then_unnamed_rates.txt", {"L2": 2, "H1": 1}),
    ],
)
def test_samples(file, orders):
    result = rates(DATA / file)
    assert (last_orders(result), result.status) == (orders, "pass")
    assert not [warning for warning in result.warnings if "left out" not in warning]


def test_the_command_asks_whether_n_is_a_level_and_says_what_it_read():
    file = str(DATA / "level_headed_n.csv")
    refused = CliRunner().invoke(app, ["rates", file])
    assert (refused.exit_code, "Is it a level?" in refused.stderr) == (2, True)
    assert (
        "read as: level 'n' with the step divided by 2"
        in CliRunner().invoke(app, ["rates", file, "--ratio", "2"]).stdout
    )
    found = json.loads(
        CliRunner().invoke(app, ["rates", file, "--ratio=2", "--step=n", "--errors=error", "--json"]).stdout
    )
    assert found["columns"]["error"]["orders"] == pytest.approx([2, 2, 2])
    assert found["series"][0]["roles"] == {"n": "level", "error": "errors"}


WITHOUT_STEPS = """l2
rho                 v
error     EOC       error     EOC
8.00e-04  -         1.60e-03  -
1.00e-04  3.00      4.00e-04  2.00
1.25e-05  3.00      1.00e-04  2.00

mean      3.00      mean      2.00
----------------------------------
linf
rho                 v
error     EOC       error     EOC
4.00e-03  -         1.60e-02  -
1.00e-03  2.00      8.00e-03  1.00
2.50e-04  2.00      4.00e-03  1.00
"""
PAPER = r"""\begin{table}\caption{Errors, in 100\% of runs}
\begin{tabular}{ccccc}\hline
 & & $\tau=1/10$ & $\tau=1/20$ & $\tau=1/40$ \\ \hline
\multirow{2}{*}{A} & error & 4.0E-3 & 1.0E-3 & 2.5E-4 \\
 & order & -- & 2.00 & 2.00 \\ \hline
\multirow{2}{*}{B} & error & 8.0E-3 & 4.0E-3 & 2.0E-3 \\
 & order & -- & 1.00 & 1.00 \\ \hline
\end{tabular}\end{table}"""
SECTIONS = r"""$h$ & error \\
\multicolumn{2}{c}{A} \\
$\frac14$ & 4.0(-2) \\
$\frac18$ & 2.0(-2) \\
\multicolumn{2}{c}{B} \\
$\frac14$ & 4.0(-2) \\
$\frac18$ & 1.0(-2) \\
Expected & 2 \\"""
ACROSS = r"""eps & \multicolumn{3}{c}{Intervals $N$} \\
 & 32 & 64 & 128 \\
\hline
0.01 & 4.0e-3 & 1.0e-3 & 2.5e-4 \\
 & 2.00 & 2.00 & \\
0.001 & 8.0e-3 & 4.0e-3 & 2.0e-3 \\
 & 1.00 & 1.00 & \\"""
LOG = "degree=1\nN: 25 error: [0.04, 0.4]\nN: 81 error: [0.01, 0.2]\nN: 289 error: [0.0025, 0.1]\nrate: [2.0, 1.0]"
LABELS = "method  N  error\nEuler  10   0.04\n       20   0.02\nRK 2   10   0.04\n       20   0.01"


@pytest.mark.parametrize(
    ("text", "orders"),
    [
        (WITHOUT_STEPS, {"l2: rho error": 3, "l2: v error": 2, "linf: rho error": 2, "linf: v error": 1}),
        (PAPER, {"A error": 2, "B error": 1}),
        (SECTIONS, {"A: error": 1, "B: error": 2}),
        (LOG, {"error 1": 2, "error 2": 1}),
        (LABELS, {"Euler: error": 1, "RK 2: error": 2}),
        (ACROSS, {"eps = 0.01": 2, "eps = 0.001": 1}),
        (
            "$\\alpha\\backslash N$ & 8 & 16 \\\\\n0.5 & 0.04 & 0.01 \\\\\n0.7 & 0.04 & 0.02 \\\\",
            {r"$\alpha$ = 0.5": 2, r"$\alpha$ = 0.7": 1},
        ),
        ("$N\\backslash\\alpha$ & 0.5 & 0.7 \\\\\n8 & 0.04 & 0.04 \\\\\n16 & 0.01 & 0.02 \\\\", {"0.5": 2, "0.7": 1}),
        ("h =\n\n  0.2  0.1  0.05\n\nerr =\n\n  1.0e-03 *\n\n  0.16  0.04  0.01\n", {"err": 2}),
        ('{"N": [10, 20, 40],\n "e": [0.16, 0.04, 0.01], "rate": [2.0, 2.0]}', {"e": 2}),
        ('[{"N": 10, "e": 0.16}, {"N": 20, "e": 0.04}]', {"e": 2}),
        ("N=10 u: e=0.16 v: e=0.4\nN=20 u: e=0.04 v: e=0.2", {"e": 2, "e (2)": 1}),
        ("Running with n = 10 cells\nerror is 0.16\nRunning with n = 20 cells\nerror is 0.04", {"error": 2}),
        ("method,N,error\nupwind,10,0.04\nupwind,20,0.02\nTotal,30,0.06", {"error": 1}),
        ("N | h | error |\n| 5 | 0.2 | 0.16 |\n| 10 | 0.1 | 0.04 |", {"error": 2}),
        ("| N | h | error |\n5 | 0.2 | 0.16\n10 | 0.1 | 0.04", {"error": 2}),
        ("h = [2/10, 2/20, 2/40];\nE = [0.16, 0.04, 0.01];", {"E": 2}),
        ("norm | nx=ny=8 | nx=ny=16 | nx=ny=32\nu | 0.16 | 0.04 | 0.01", {"u": 2}),
        ("grids,difference\n32-64,0.16\n64-128,0.04", {"difference": 2}),
        ("M,ΔS,error\n100,4.0,1.6e-3\n200,2.0,4.0e-4\n400,1.0,1.0e-4", {"error": 2}),
        ("1.0e+01 4.0e-02\n2.0e+01 1.0e-02\n4.0e+01 2.5e-03", {"column 2": 2}),
        ("key,value\nT,1\nd,2\n\nh,e\n0.2,0.04\n0.1,0.01", {"e": 2}),
    ],
)
def test_layouts(text, orders, tmp_path):
    assert last_orders(rates(write(tmp_path / "t", text))) == orders


def test_named_grids_need_a_ratio(tmp_path):
    file = write(tmp_path / "t", "grid,error\ncoarse,0.09\nfine,0.01")
    with pytest.raises(InputError, match="--ratio"):
        rates(file)
    assert last_orders(rates(file, ratio=3)) == {"error": 2}


def test_a_broken_block_is_refused_although_another_passes(tmp_path):
    with pytest.raises(InputError, match="line 8: column 'e' holds 'oops'"):
        rates(write(tmp_path / "t", "h,e\n4,16\n2,4\n1,1\n\nh,e\n4,16\n2,oops\n1,1"))


def test_one_failing_series_fails_the_table_and_each_has_its_rows_in_csv(tmp_path):
    result = rates(write(tmp_path / "t", "m,h,e\na,4,16\na,2,4\na,1,1\nb,4,4\nb,2,2\nb,1,1"), expect_order=2)
    assert (result.columns["a: e"].status, result.columns["b: e"].status, result.status) == ("pass", "fail", "fail")
    rows = list(csv.DictReader(io.StringIO(render(result, "csv"))))
    assert [(row["series"], float(row["order"] or 0)) for row in rows][2::3] == [("a", 2), ("b", 1)]


def test_a_gap_on_the_finest_level_is_no_pass():
    late, early = [None, 16, 4, 1], [64, 16, 4, None]
    result = rates({"h": [8, 4, 2, 1], "late": late, "early": early})
    assert [column.status for column in result.columns.values()] == ["pass", "inconclusive"]
    assert result.columns["late"].orders == (None, pytest.approx(2), pytest.approx(2))
    assert "'late' has a gap" in result.warnings[0]


@pytest.mark.parametrize("last", ["1 *******", "1 -", "1"])
def test_a_last_run_that_printed_no_error_is_no_pass(last, tmp_path):
    assert rates(write(tmp_path / "t", f"h e\n8 0.64\n4 0.16\n2 0.04\n{last}")).status == "inconclusive"
    assert rates(write(tmp_path / "t", "h=8 e=0.64\nh=4 e=0.16\nh=2 e=0.04\nh=1 e=failed")).status == "inconclusive"


def test_columns_may_be_arrays():
    counts = np.array([10, 20, 40])
    assert last_orders(rates({"N": counts, "e": (1 / counts**2).astype("float32")}, expect_order=2)) == {"e": 2}
    with pytest.raises(InputError, match="list or an array of numbers"):
        rates({"N": counts, "e": np.ones((3, 2))})


@pytest.mark.parametrize("style", ["markdown", "latex", "csv", "html"])
def test_its_own_output_reads_back(style, tmp_path):
    result = rates({"N": [10, 20, 40], "$L_2$": [0.016, 0.004, 0.001], "max": [0.4, 0.2, 0.1]})
    assert list(last_orders(rates(write(tmp_path / "t", render(result, style)))).values()) == [2, 1]


@pytest.mark.parametrize(
    "second",
    [
        "Table: CPU time\nN,solve,error\n10,0.1,0.2\n20,0.5,0.9\n40,2.1,3.3",
        "N,cycles,slope\n10,7.5,1.9\n20,7.9,2.0\n40,8.4,2.0",
    ],
)
def test_a_block_of_something_else_is_passed_over(second, tmp_path):
    result = rates(write(tmp_path / "t", f"Table: errors\nN,u\n10,0.16\n20,0.04\n40,0.01\n\n{second}"))
    assert (last_orders(result), result.status) == ({"u": 2}, "pass")
    assert any("passed over" in warning for warning in result.warnings)


def test_a_second_block_that_diverges_under_the_same_heads_fails(tmp_path):
    text = "Errors of A\nN,u\n10,0.16\n20,0.04\n40,0.01\n\nSecond order at the final time\nN,u\n10,0.16\n20,0.4\n40,0.9"
    assert rates(write(tmp_path / "t", text)).status == "fail"


def test_cubes_show_the_dimension(tmp_path):
    result = rates(write(tmp_path / "t", "N,error\n4^3,6.4e^{-2}\n8^3,1.6e^{-2}\n16^3,4.0e^{-3}"))
    assert (last_orders(result), result.series[0].dimension) == ({"error": 2}, 3)


def test_a_spreadsheets_failed_column_fails(tmp_path):
    result = rates(write(tmp_path / "t", "N,L2,Linf\n10,0.16,#NUM!\n20,0.04,#NUM!\n40,0.01,#NUM!"))
    assert [column.status for column in result.columns.values()] == ["pass", "fail"]
