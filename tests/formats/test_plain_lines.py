import json

import numpy as np
import pytest

from surveyadj_plugin import api
from surveyadj_plugin.formats.files import delimited
from surveyadj_plugin.formats.tables.cells import plain_numbers
from surveyadj_plugin.network.table import distinct
from surveyadj_plugin.network.text_column import TextColumn
from surveyadj_plugin.progress import SILENT
from tests.support.jobs import grid_job

CELLS = ["", "1", "1.10", "1.1", "eight ch", "eight cha", "eight chb", "Žižkov 北", "x" * 64]


def columns_of(rows):
    text = "".join(f"{';'.join(row)}\n" for row in rows)
    return list(delimited.delimited_table("a.csv", ["id", "b", "c"], text, ";", 2, SILENT).columns.values())


@pytest.mark.parametrize("odd", ["", "x" * 65, '"quoted"'])
def test_columns_hold_the_cells_whether_or_not_a_piece_needs_care(odd, monkeypatch):
    monkeypatch.setattr(delimited, "CHARACTERS_AT_ONCE", 300)
    rng = np.random.default_rng(len(odd))
    rows = [[f"Р{row // 3}", *(CELLS[own] for own in rng.integers(len(CELLS), size=2))] for row in range(200)]
    rows[77][1] = odd
    for column, cells in zip(columns_of(rows), zip(*rows)):
        expected = [cell.strip('"') or None for cell in cells]
        assert isinstance(column, TextColumn) == (not odd)
        assert (list(column), column[5], list(column[3:9])) == (expected, expected[5], expected[3:9])
        different, which = distinct(column)
        assert different == list(dict.fromkeys(expected))
        assert [different[own] for own in which] == expected


def test_a_line_of_blanks_is_no_row():
    assert list(columns_of([["A", "1", "2"], ["\xa0", " ", ""], ["B", "3", "4"]])[0]) == ["A", "B"]


@pytest.mark.parametrize("cell", ["", "nan", "1_0", "1e999", "1 2", "1e", "-", "1,5", "٣"])
@pytest.mark.parametrize("step", [0, 1])
def test_only_plain_numbers_go_the_quick_way(cell, step):
    rows = [["A", f"{0.1 + step * row:.12e}", ""] for row in range(9)]
    assert plain_numbers(columns_of(rows)[1]).tolist() == [float(row[1]) for row in rows]
    assert plain_numbers(columns_of([*rows, ["B", cell, ""]])[1]) is None


def test_a_script_gets_the_inputs_columns_as_lists(tmp_path):
    job = grid_job(1, 3)
    files = job.write(tmp_path)
    network = api.read_network(files["POINTS"], files["OBSERVATIONS"], settings=api.ReadSettings(api.Unit.GON))
    stations = api.observations_table(api.adjust(network)).columns["station"]
    assert json.loads(json.dumps(stations)) == [row["station"] for row in job.rows]


@pytest.mark.parametrize(
    ("cells", "lines"),
    [(['"', '"', "peg"], [3]), (['"big oak', "peg", 'pipe 6"'], [3, 4]), (['"two\nlines, 5"', "peg", "peg"], [])],
)
def test_rows_between_ditto_marks_are_not_lost_unsaid(cells, lines):
    text = "id,east,north,description\n" + "".join(f"P{n},1.5,2.5,{cell}\n" for n, cell in enumerate(cells))
    said = delimited.read_text_table(text, "a.csv", SILENT).warnings
    assert [(own.code, line) for own in said for _, line in own.lines] == [("rows_unread", line) for line in lines]


def test_a_heading_of_two_known_words_stays_whole_between_tabs():
    table = delimited.read_text_table("Station\tAngle\tHorizontal distance\nA\t\t12.5\nB\t91.5\t\n", "a.txt", SILENT)
    assert table.columns == {"Station": ["A", "B"], "Angle": [None, "91.5"], "Horizontal distance": ["12.5", None]}
