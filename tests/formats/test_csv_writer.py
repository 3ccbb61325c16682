import csv

import numpy as np
import pytest

from surveyadj_plugin.formats.files import csv_writer
from surveyadj_plugin.formats.files.csv_writer import write_csv
from surveyadj_plugin.formats.files.table_file import read_table
from surveyadj_plugin.network.table import Table


@pytest.mark.parametrize("largest", [0, 3, 9])
def test_numbers_are_written_as_python_formats_them(largest, tmp_path):
    rng = np.random.default_rng(largest)
    edges = [own for own in (0.0, 0.9999999999, -999.9999999, 1000.0, 1_000_001.5, -20_000.0) if own < 10**largest]
    values = np.append(rng.choice([-1, 1], 500) * 10 ** rng.uniform(-4, largest, 500), edges)
    holed = np.where(rng.random(len(values)) < 0.2, np.nan, values)
    write_csv(Table("", {"east": values, "none": values * np.nan, "w": holed}), tmp_path / "a.csv")
    expected = [f"{a:.9f},," + (f"{b:.6f}" if np.isfinite(b) else "") for a, b in zip(values, holed)]
    assert (tmp_path / "a.csv").read_text().splitlines() == ["east,none,w", *expected]


def rows_in(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_texts_come_back_whole_however_wide(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_writer, "MOST_BYTES_AT_ONCE", 100)
    texts = ["abc", "abcd", "", "Ørsted 北", 'a "b", c', "two\nlines", "x" * 5000, "-1.5", "a-b"]
    write_csv(Table("", {"text": texts, "count": list(range(9)), "none": [None] * 9}), tmp_path / "a.csv")
    assert rows_in(tmp_path / "a.csv")[1:] == [[text, str(count), ""] for count, text in enumerate(texts)]


@pytest.mark.parametrize(
    ("cell", "written"),
    [("-12.5", "-12.5"), ("-", "'-"), ("-A1", "'-A1"), ("-1-1", "'-1-1"), ("=1", "'=1"), ("a-b", "a-b")],
)
def test_a_cell_that_is_passed_on_from_a_file_is_guarded_too(cell, written, tmp_path):
    (tmp_path / "in.csv").write_text(f"id,description\nA,-1234567\nB,{cell}\n")
    write_csv(read_table(tmp_path / "in.csv"), tmp_path / "out.csv")
    assert rows_in(tmp_path / "out.csv")[1:] == [["A", "-1234567"], ["B", written]]
