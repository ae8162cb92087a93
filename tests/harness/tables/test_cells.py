"""The first stage: text to cells."""

import math

import pytest

from frontfix.harness.tables.cells.notation import is_blank, read_number
from frontfix.harness.tables.cells.parsing import read_blocks
from frontfix.harness.tables.cells.sources import blocks_of_file
from frontfix.problems import InputError


@pytest.mark.parametrize(
    ("value", "cells"),
    [
        (4.12e-3, ["4.12D-03", "4,12E-03", "4.12(-3)", "4.12 [-3]", "4.12-3", "4.12e − 3", "**4.12e-3**", "4.12×10⁻³"]),
        (4.12e-3, [r"$4.12\times10^{-3}$", r"$4.12 \cdot 10^{-3}$", r"\num{4.12e-3}", "4.12 x 10<sup>-3</sup>"]),
        (4.12e-3, [r"$4.12\mathrm{e}{-3}$", r"\textbf{4.12E-03}", r"\(0{,}00412\)", r"\phantom{0}0.00412"]),
        (1 / 8, ["1/8", "1 / 8", r"$\frac{1}{8}$", r"\frac18", r"$\tfrac{1}{2^{3}}$", "$2^{-3}$", "2⁻³", "0.5/4"]),
        (64, ["64x64", "64 × 32", r"$64\times 64$", "64^2", "(64, 64)", "2^6"]),
        (1048576, ["1,048,576", "1 048 576", r"1\,048\,576", "1'048'576"]),
        (math.pi / 8, [r"$\pi/8$", "π/8"]),
    ],
)
def test_notations(value, cells):
    assert [read_number(cell).value for cell in cells] == pytest.approx([value] * len(cells))


@pytest.mark.parametrize("cell", ["6.063(2)", "1/0", "O.5", "1.2.3", "L2", "2nd", r"\foo{1}", "1e-2/3e-3", "", "--"])
def test_what_is_not_plainly_a_number_is_none(cell):
    assert read_number(cell) is None


def test_a_number_knows_its_rounding_and_nan_is_no_gap():
    assert [read_number(cell).rounding for cell in ("0.0312", "3.1e-2", "1/32")] == pytest.approx([5e-5, 5e-4, 0])
    assert all(map(is_blank, ["", "—", "$-$", "*", "NA", "missing", "(--)"]))
    assert not is_blank("NaN")


def cells_of(text):
    (block,), warnings = read_blocks(text)
    assert not warnings
    return [" ".join(head) for head in block.heads], [list(row.cells) for row in block.rows]


ROWS = [["10", "4e-2", ""], ["20", "1e-2", "2.0"], ["40", "2.5e-3", "2.0"]]


@pytest.mark.parametrize(
    "text",
    [
        "N,max error,order\n10,4e-2,\n20,1e-2,2.0\n40,2.5e-3,2.0",
        'N,"max\nerror",order\n10,4e-2,\n20,\x1b[32m1e-2\x1b[0m,2.0\n40,2.5e-3,2.0',
        "Run 2, upwind, final\nN,max error,order\n[-],[K],[-]\n10,4e-2,\n20,1e-2,2.0\n40,2.5e-3,2.0",
        " N  max error  order\n10       4e-2\n20       1e-2    2.0\n40     2.5e-3    2.0",
        "# N max error order\n10 4e-2\n20 1e-2 2.0\n# refined by hand\n40 2.5e-3 2.0",
        "N\tmax error\torder\n10\t\t4e-2\n20\t\t1e-2\t\t2.0\n40\t\t2.5e-3\t\t2.0",
        "## N  max error order\n## 10      4e-2\n## 20      1e-2   2.0\n## 40    2.5e-3   2.0",
        "    max error  order\nN\n10       4e-2\n20       1e-2    2.0\n40     2.5e-3    2.0",
        "┌──┬──┐\n│ N ┆ max error ┆ order │\n│ i64 ┆ f64 ┆ f64 │\n╞═╪═╡\n│ 10 ┆ 4e-2 ┆ │\n│ 20 ┆ 1e-2 ┆ 2.0 │\n"
        "│ 40 ┆ 2.5e-3 ┆ 2.0 │",
        "| N | **max error** | order |\n|--:|--|--|\n| 10 | 4e-2 | |\n| 20 | 1e-2 | 2.0 |\n| 40 | 2.5e-3 | 2.0 |",
        "\\begin{tabular}{r@{\\,}cc}\\toprule N & \\textbf{max error}\n& order \\\\[2pt]"
        "\\midrule 10 & 4e-2 & \\\\ 20 & 1e-2"
        " & 2.0 \\\\ % 30 & 1 & 1 \\\\\n40 & 2.5e-3 & 2.0 \\\\\\bottomrule\\end{tabular}",
        "<table><tr><th>N<th>max <i>error</i><th>order<tr><td>10<td>4e-2<td><tr><td>20<td>1e-2<td>2.0"
        "<tr><td>40</td><td>2.5e-3</td><td>2.0</td></tr></table>",
        "N = 10, max error = 4e-2\nN = 20, max error = 1e-2, order = 2.0\nN = 40, max error = 2.5e-3, order = 2.0",
        "N: 10\n  max error: 4e-2\nN: 20\n  max error: 1e-2\n  order: 2.0\nN: 40\n  max error: 2.5e-3\n  order: 2.0",
        "N,10,20,40\nmax error,4e-2,1e-2,2.5e-3\norder,,2.0,2.0",
        " & N=10 & N=20 & N=40 \\\\\nmax error & 4e-2 & 1e-2 & 2.5e-3 \\\\\norder & & 2.0 & 2.0 \\\\",
    ],
)
def test_one_table_in_many_layouts(text):
    assert cells_of(text) == (["N", "max error", "order"], ROWS)


@pytest.mark.parametrize(
    "text",
    [
        "\\begin{tabular}{c|cc|cc}\n\\multirow{2}{*}{N} & \\multicolumn{2}{c|}{u} & \\multicolumn{2}{c}{v} \\\\\n"
        "\\cmidrule(lr){2-3} & error & rate & error & rate \\\\\n10 & 4e-2 & - & 0.2 & - \\\\\n"
        "20 & 1e-2 & 2.0 & 0.1 & 1.0",
        ",u,,v,\nN,error,rate,error,rate\n10,4e-2,-,0.2,-\n20,1e-2,2.0,0.1,1.0",
        "    u            v\nN   error  rate  error  rate\n10  4e-2   -     0.2    -\n20  1e-2   2.0   0.1    1.0",
        "<table><tr><th rowspan=2>N<th colspan=2>u<th colspan='2'>v<tr><th>error<th>rate<th>error<th>rate"
        "<tr><td>10<td>4e-2<td>-<td>0.2<td>-<tr><td>20<td>1e-2<td>2.0<td>0.1<td>1.0</table>",
    ],
)
def test_two_rows_of_heads(text):
    heads, rows = cells_of(text)
    assert (heads, rows[1]) == (["N", "u error", "u rate", "v error", "v rate"], ["20", "1e-2", "2.0", "0.1", "1.0"])


@pytest.mark.parametrize(
    ("text", "heads"),
    [
        ("      h  L2 error\n0  0.10      0.04\n1  0.05      0.01", ["", "h", "L2 error"]),
        ('"h","e"\n"1",0.1,0.04\n"2",0.05,0.01', ["", "h", "e"]),
        (
            " Row │ h        e\n     │ Float64  Float64\n─────┼────\n   1 │ 0.1      0.04\n   2 │ 0.05     0.01",
            ["Row", "h", "e"],
        ),
        (
            "cells        L2          H1\n   16 4.0e-02    - 0.2    -\n   64 1.0e-02 2.00 0.1 1.00",
            ["cells", "L2", "", "H1", ""],
        ),
        (r"| h | $|e|_1$ | \|e\| |" + "\n| 0.1 | 4e-2 | 0.2 |\n| 0.05 | 1e-2 | 0.1 |", ["h", "$|e|_1$", "|e|"]),
        ("N & 0.1 & 0.5 \\\\\n10 & 4e-2 & 0.2 \\\\\n20 & 1e-2 & 0.1 \\\\", ["N", "0.1", "0.5"]),
        ("| N | 0.1 | 0.5 |\n|--|--|--|\n| 10 | 4e-2 | 0.2 |\n| 20 | 1e-2 | 0.1 |", ["N", "0.1", "0.5"]),
        ("N;e\n10;4e-2\n20;1e-2 (2.0)", ["N", "e", ""]),
        ("N 10 error 4e-2\nN 20 error 1e-2", ["N", "error"]),
    ],
)
def test_each_head_finds_its_column(text, heads):
    assert cells_of(text)[0] == heads


def test_blocks_keep_their_titles_and_lines():
    blocks, _ = read_blocks("linear\nN e\n10 0.4\n20 0.1\n\n# quadratic\nN e\n10 0.8\n20 0.1\n\ncubic\n10 1.6\n20 0.1")
    assert [block.titles for block in blocks] == [("linear",), ("quadratic",)]
    assert [(row.line, row.section) for row in blocks[1].rows] == [(8, None), (9, None), (12, "cubic"), (13, None)]


def test_numbers_that_fit_no_table_are_not_dropped_in_silence():
    _, warnings = read_blocks("N e\n10 0.4\n20 0.1\nand for N = 40 the run gave an error of 2.5e-2 in the end")
    assert warnings == ["line 4 holds numbers, but fits no table and was not read"]


def test_each_sheet_of_a_spreadsheet_is_a_block(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active["A1"] = "Notes, with no numbers"
    for name in ("upwind", "central"):
        sheet = book.create_sheet(name)
        for row in [[], [None, "N", "error"], [None, 10, 0.04], [None, 20, "1,0E-02"]]:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    blocks, _ = blocks_of_file(tmp_path / "t.xlsx")
    assert [(block.titles, block.heads) for block in blocks] == [
        ((n,), (("N",), ("error",))) for n in ("upwind", "central")
    ]
    assert [(row.line, row.cells) for row in blocks[0].rows] == [(3, ("10", "0.04")), (4, ("20", "1,0E-02"))]
    (tmp_path / "t.xlsx").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(InputError, match="cannot read it as a spreadsheet"):
        blocks_of_file(tmp_path / "t.xlsx")
