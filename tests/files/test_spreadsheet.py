import csv

import numpy as np
import pytest

from runner.files.spreadsheet import write_csv, write_csv_blocks


def written(tmp_path, columns, delimiter=","):
    write_csv(tmp_path / "out.csv", columns)
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def test_values(tmp_path):
    columns = {
        "x": np.array([-1 / 3, np.nan]),
        "ok": np.array([True, False]),
        "n": [-3, None],
        "é": ['a,"', ""],
    }
    assert written(tmp_path, columns) == [
        ["x", "ok", "n", "é"],
        [repr(-1 / 3), "true", "-3", 'a,"'],
        ["", "false", "", ""],
    ]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-1+2", "@SUM(A1)", "  =1", "\tx", "\uff1d1+1"])
def test_text_is_never_a_formula(tmp_path, text):
    assert written(tmp_path, {text: [text]}) == [["'" + text]] * 2


def test_nor_where_semicolons_divide_cells(tmp_path):
    assert written(tmp_path, {"note": ["a;=1+1"]}, ";")[1] == ["a", "'=1+1"]


@pytest.mark.parametrize("text", ["-5", "+1.5e-3", "-2,5", "a=b", "007"])
def test_harmless_text_is_unchanged(tmp_path, text):
    assert written(tmp_path, {"note": [text]})[1] == [text]


def test_unequal_columns_are_not_cut(tmp_path):
    with pytest.raises(ValueError, match="differ in length"):
        written(tmp_path, {"a": [1], "b": [1, 2]})


def test_blocks_share_one_header(tmp_path):
    write_csv_blocks(tmp_path / "out.csv", [{"x": np.array([0.1, 0.1])}, {"x": np.array([1 / 3, 2.0])}])
    assert (tmp_path / "out.csv").read_text().split() == ["x", "0.1", "0.1", repr(1 / 3), "2.0"]


def test_a_failed_block_leaves_no_file(tmp_path):
    with pytest.raises(ZeroDivisionError):
        write_csv_blocks(tmp_path / "out.csv", ({"x": [1 / x]} for x in (1, 0)))
    assert not list(tmp_path.iterdir())
