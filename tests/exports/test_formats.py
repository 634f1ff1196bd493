import csv
import io

import pytest

from heliolog.exports.formats import Table, write_csv


def written(*cells):
    output = io.StringIO()
    write_csv(Table(["column"] * len(cells), [cells]), output)
    return list(csv.reader(io.StringIO(output.getvalue(), newline="")))[1]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1"])
def test_text_never_becomes_a_formula(text):
    assert written(text) == ["'" + text]


def test_numbers_are_plain_decimals_and_unknown_is_empty():
    assert written(-3.5, 100.0, 0.0, 0.00001, 0.1 + 0.2, None) == ["-3.5", "100", "0", "0.00001", "0.3", ""]


def test_flags_are_joined_by_semicolons():
    assert written(("one", "two"), ()) == ["one;two", ""]
