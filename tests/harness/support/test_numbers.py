"""Every reader of a user's numbers takes the same spellings."""

import math

import pytest
from helpers import write

from frontfix import InputError, rates
from frontfix.harness.cases.data_file import with_data_files
from frontfix.harness.running.programs.printed import sort_out, value_of
from frontfix.harness.support.numbers import printed_cells, read_printed
from frontfix.harness.tables.cells.notation import read_number


@pytest.mark.parametrize(
    ("text", "value", "digits", "last_place"),
    [("1.50D-03", 1.5e-3, 3, -5), ("-0.1234-100", -1.234e-101, 4, -104), (".05", 0.05, 1, -2), ("120", 120, 3, 0)],
)
def test_a_number_is_read_with_its_rounding(text, value, digits, last_place):
    assert read_printed(text)[:3] == (value, digits, last_place)
    assert read_number(text).value == value
    assert value_of(sort_out(f"h = {text}").statements[0].values["h"]) == value


@pytest.mark.parametrize(
    ("line", "cells"),
    [
        ("0,5;1,25", ["0.5", "1.25"]),
        (",5;,7", [".5", ".7"]),
        ("0,1 0", ["0", "1", "0"]),
        ("0,5", ["0", "5"]),
        ("0, 5, 1", ["0", "5", "1"]),
        ("0.5,1.25 3", ["0.5", "1.25", "3"]),
        ("[0.50-0.25]", ["0.50", "-0.25"]),
    ],
)
def test_a_row_is_split_at_commas_that_are_no_decimal_marks(line, cells):
    assert printed_cells(line) == cells


@pytest.mark.parametrize("text", ["1.#INF", "-1.#IND00", "-nan(ind)", "NaN"])
def test_what_is_not_finite_is_never_taken_for_a_number(text, tmp_path):
    assert math.isnan(read_number(text).value)
    write(tmp_path / "start.csv", f"0, 1\n0.5, {text}\n1, 0\n")
    with pytest.raises(InputError, match="line 2 is not two numbers"):
        with_data_files({"initial": "start.csv"}, tmp_path)


def test_a_list_may_have_fractions_and_fortrans_exponents(tmp_path):
    log = write(tmp_path / "log.txt", "h = [1./10, 1.0/20, 1/40]\nerror = [1.6D-02, 4.0D-03, 1.0D-03]\n")
    assert rates(log).columns["error"].order == pytest.approx(2)
