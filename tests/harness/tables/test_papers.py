"""LaTeX tables in the styles of journals, and columns that could hide a divergence."""

import pytest
from helpers import write

from frontfix.harness import rates
from frontfix.problems import InputError

SECOND, FIRST = "1.60e-2 & 4.00e-3 & 1.00e-3", "3.20e-2 & 1.60e-2 & 8.00e-3"


@pytest.fixture
def read(tmp_path):
    def read(*rows, **choices):
        body = f"{rows[0]} \\\\ \\hline\n" + " \\\\\n".join(rows[1:])
        return rates(write(tmp_path / "t.tex", f"\\begin{{tabular}}{{cccc}}\n{body}\n\\end{{tabular}}"), **choices)

    return read


def orders(result):
    return {name: round(column.order, 2) for name, column in result.columns.items()}


@pytest.mark.parametrize(
    ("head", "cells", "steps"),
    [
        ("$h$", ["$h_0$", "$h_0/2$", "$h_0/4$"], [1, 0.5, 0.25]),
        ("Mesh", [r"$\tau_0=0.1$", r"$\frac{\tau_0}{2}$", r"$\tau_0/2^2$"], [0.1, 0.05, 0.025]),
        ("", [r"$2\Delta t$", r"$\Delta t$", r"$2^{-1}\Delta t$"], [2, 1, 0.5]),
        (r"$\Delta t$", ["$T/10$", "$T/20$", "$T/40$"], [0.1, 0.05, 0.025]),
        ("Mesh", ["$N$", "$2N$", "$4N$"], [1, 0.5, 0.25]),
        (r"$(h,\tau)$", ["$(1/4,1/16)$", "$(1/8,1/64)$", "$(1/16,1/256)$"], [1 / 4, 1 / 8, 1 / 16]),
        ("", [r"$(h_0,\tau_0)$", r"$(h_0/2,\tau_0/4)$", r"$(h_0/4,\tau_0/16)$"], [1, 0.5, 0.25]),
        ("", [r"$h=1/2,\ \tau=1/4$", r"$h=1/4,\ \tau=1/16$", r"$h=1/8,\ \tau=1/64$"], [1 / 2, 1 / 4, 1 / 8]),
        (r"$h/\sqrt{2}$", ["$2^{-1}$", "$2^{-2}$", "$2^{-3}$"], [1 / 2, 1 / 4, 1 / 8]),
    ],
)
def test_steps_are_read_down_or_across(read, head, cells, steps):
    down = read(f"{head} & u", *map(" & ".join, zip(cells, SECOND.split(" & "), strict=True)))
    across = read(" & ".join([head, *cells]), f"u & {SECOND}")
    for result in (down, across):
        assert (orders(result), result.steps) == ({"u": 2}, pytest.approx(steps))


@pytest.mark.parametrize("top", ["coarse & medium & fine", r"$\tau_0=0.1$ & $\tau_0/2$ & $\tau_0/4$"])
def test_rows_of_orders_show_which_way_the_levels_run(read, top):
    rows = f"u & {SECOND}", "order & - & 2.00 & 2.00", f"v & {FIRST}", "order & - & 1.00 & 1.00"
    assert orders(read(f" & {top}", *rows, ratio=2)) == {"u": 2, "v": 1}


def test_a_ratio_does_not_turn_levels_that_run_across_into_divergence(read):
    with pytest.raises(InputError, match="run across"):
        read(" & coarse & medium & fine", f"u & {SECOND}", f"v & {FIRST}", ratio=2)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            [
                "$h$ & 0.4 & 0.2 & 0.1",
                r"\multicolumn{4}{l}{Euler}",
                f"u & {FIRST}",
                r"\multicolumn{4}{l}{\textit{Heun}~\cite{heun}}",
                f"u & {SECOND}",
            ],
            {"Euler u": 1, "Heun u": 2},
        ),
        (["$h$ & u", "1/8 & 1.6e-2", "1/16 & 4.0e-3", " & (2.00)", "1/32 & 1.0e-3", " & (2.00)"], {"u": 2}),
        (["$N$ & u", "8 & 1.6e-2", "Order & --", "16 & 4.0e-3", "Order & 2.0", "32 & 1.0e-3", "Order & 2.0"], {"u": 2}),
        (["$N$ & u", r"8 & $4.0\times10^{-2}\,(-)$", r"16 & $1.0\times10^{-2}\,(2.0)$"], {"u": 2}),
        (["$N$ & u", r"8 & \num[round-precision=2]{4.0e-2}", r"16 & \bfseries 1.0e-2$^{a}$"], {"u": 2}),
        ([r"$N$ & \begin{tabular}{@{}c@{}}max\\error\end{tabular}", "8 & 0.04", "16 & 0.01"], {"max error": 2}),
        (["$N$ & 8 & 16 & 32", f"u & {SECOND}", r"$\vdots$ & $\vdots$ & & ", f"v & {FIRST}"], {"u": 2, "v": 1}),
        ([r"$\alpha$ & Scheme & $N=10$ & 20 & 40 & Rate", f"0.5 & BE & {FIRST} & 1.00"], {r"$\alpha$ = 0.5 BE": 1}),
        (
            [
                r" & \multicolumn{2}{c}{$N=20$} & \multicolumn{2}{c}{$N=40$}",
                "Method & Error & Order & Error & Order",
                "A & 1.6e-2 & -- & 8.0e-3 & 1.00",
                "B & 1.6e-3 & -- & 4.0e-4 & 2.00",
            ],
            {"A Error": 1, "B Error": 2},
        ),
    ],
)
def test_layouts(read, rows, expected):
    result = read(*rows)
    assert (orders(result), result.warnings) == (expected, ())


@pytest.mark.parametrize(("word", "status"), [("Reference", "pass"), ("--", "inconclusive"), ("diverged", "fail")])
def test_only_a_reference_level_may_lack_its_errors(read, word, status):
    rows = (
        "$N$ & u & v",
        "8 & 0.16 & 0.4",
        "16 & 0.04 & 0.2",
        "32 & 0.01 & 0.1",
        rf"64 & \multicolumn{{2}}{{c}}{{{word}}}",
    )
    assert [column.status for column in read(*rows).columns.values()] == [status] * 2


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("explicit", "0.02 0.09 0.41 1.80"),
        ("explicit", "3 45 1200 98000"),
        ("v", "1 2 4 8"),
        ("v", "1.200e+01 3.400e+02 5.100e+02 1.234e+03"),
        ("time splitting", "0.02 0.09 0.41 1.80"),
        ("temporal", "2.0e-2 9.0e-2 4.1e-1 1.8e+0"),
        ("time", "2.0e-2 9.0e-2 4.1e-1 1.8e+0"),
        ("with limiter", "0.02 0.09 0.41 1.80"),
    ],
)
def test_a_diverging_column_never_passes_for_run_time_or_a_count(head, cells):
    table = {"N": [10, 20, 40, 80], "space": ["6.4e-2", "1.6e-2", "4.0e-3", "1.0e-3"], head: cells.split()}
    try:
        assert rates(table).status == "fail"
    except InputError as refusal:
        assert "--errors space to leave it out" in str(refusal)
    assert (rates(table, errors="space").status, rates(table, errors=["space", head]).status) == ("pass", "fail")
