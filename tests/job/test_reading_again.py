"""What the user has decided outlasts a new reading of the files, and what the files change gets in."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.algorithms.from_files import frame_from
from surveyadj_plugin.algorithms.job_settings import as_stored, values_of
from surveyadj_plugin.algorithms.new_job import new_job
from surveyadj_plugin.algorithms.on_a_job import reading_of
from surveyadj_plugin.errors import InputError
from surveyadj_plugin.job import edits
from surveyadj_plugin.job.changes import changes_in
from surveyadj_plugin.job.contents import CONTROL, INPUT
from surveyadj_plugin.job.job_file import change_job, read_job, write_new
from surveyadj_plugin.job.listing import rows_sharing
from surveyadj_plugin.job.source import Source
from surveyadj_plugin.job.source_remarks import source_remarks
from surveyadj_plugin.job.sources import stored_source, with_sources, without_source
from surveyadj_plugin.network.units import Unit
from surveyadj_plugin.progress import SILENT

BOOK = "Station,Target,HI,HT,Hz,Zenith,SD|A,B,1.5,1.5,0,90,100|A,4,1.5,1.5,51-52-32.2,60,40"
LIST = "id,east,north,height,description|A,0,0,10,nail|B,0,100,10,pin|04,27,21,30,MON"


class Folder:
    """Each change goes through the file."""

    def __init__(self, path: Path):
        self.path = path / "job.gpkg"
        sources = [self.write("book.csv", BOOK), self.write("control.csv", LIST, CONTROL)]
        write_new(new_job(self.path, sources, {}, SILENT), self.path, "Created")

    def write(self, name, text, role=INPUT, columns=""):
        self.path.with_name(name).write_text(text.replace("|", "\n"))
        return Source(self.path.with_name(name), role, columns)

    def change(self, edit, *arguments):
        change_job(self.path, lambda job: edit(job, *arguments), "")

    def read(self, *sources):
        values = values_of(self.job)
        self.change(with_sources, sources, reading_of(values, frame_from(values)))

    def correct(self, name, old, new):
        text = self.path.with_name(name).read_text()
        assert old in text
        self.write(name, text.replace(old, new))
        self.read(stored_source(self.job, name))

    def set(self, kind, target, **cells):
        rows = self.job["observations"]
        (fid,) = (fid for fid, *own in zip(rows.fids, rows["type"], rows["target"]) if own == [kind, target])
        self.change(lambda job: job.with_cells("observations", {name: {fid: own} for name, own in cells.items()}))

    @property
    def job(self):
        return read_job(self.path)

    @property
    def points(self):
        return {row["id"]: row for row in self.job["points"].records()}

    @property
    def rows(self):
        return {(row["type"], row["target"]): row for row in self.job["observations"].records()}

    @property
    def codes(self):
        return {own.code for own in source_remarks(self.job)}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_reading_unchanged_files_changes_nothing(folder):
    folder.set("direction", "4", enabled=0)
    before = folder.points, folder.rows
    folder.read(*(stored_source(folder.job, name) for name in ("book.csv", "control.csv")))
    assert (folder.points, folder.rows) == before and "edits_replaced" not in folder.codes


def test_a_point_keeps_the_cells_that_its_file_did_not_change(folder):
    folder.change(edits.held, "B", np.zeros(3, bool))
    folder.change(lambda job: edits.with_point(job, "A", height=11.0))
    folder.change(edits.renamed, "04", "4")
    folder.change(edits.mirrored)
    folder.correct("control.csv", "nail\nB,0,100,10,pin\n04,27,21,30,", "bolt\nB,0,100,10,rod\n04,27,21,30.001,")
    a, b, four = (folder.points[name] for name in "AB4")
    assert (a["height"], a["description"], b["fix"], b["geom"]) == (11, "bolt", None, (100, 0))
    assert (four["height"], four["fix"], four["description"]) == (30.001, "ENH", "MON") and "04" not in folder.points
    assert "edits_replaced" not in folder.codes
    folder.correct("control.csv", "A,0,0,10", "A,0,0,12")
    assert folder.points["A"]["height"] == 12 and "edits_replaced" in folder.codes


def test_a_row_keeps_the_cells_that_its_file_did_not_change(folder):
    for kind in ("slope_distance", "zenith"):
        folder.set(kind, "4", target_h=1.8, enabled=0)
    folder.correct("book.csv", ",60,40", ",60,41")
    slope, zenith = folder.rows["slope_distance", "4"], folder.rows["zenith", "4"]
    assert (slope["value"], slope["target_h"], zenith["target_h"]) == (41, 1.8, 1.8)
    assert slope["enabled"] != 0 and zenith["enabled"] == 0 and "edits_replaced" in folder.codes


@pytest.mark.parametrize(
    ("units", "size"), [(["COORDINATE_UNIT"], 3937 / 1200), (["COORDINATE_UNIT", "LENGTH_UNIT"], 1)]
)
def test_another_unit_keeps_switches_and_corrections(folder, units, size):
    folder.set("direction", "B", enabled=0)
    folder.set("direction", "4", value=52.0)
    folder.set("slope_distance", "4", value=40.4, target_h=2.0)
    folder.change(lambda job: job.with_settings(as_stored(dict.fromkeys(units, Unit.USFT))))
    folder.read(*(stored_source(folder.job, name) for name in ("book.csv", "control.csv")))
    slope = folder.rows["slope_distance", "4"]
    assert (folder.rows["direction", "B"]["enabled"], folder.rows["direction", "4"]["value"]) == (0, 52)
    assert (slope["value"], slope["target_h"], slope["unit"]) == (approx(40.4 * size), approx(2 * size), "usft")
    assert folder.points["B"]["geom"] == (0, 100)


def test_a_revised_list_wins_and_says_so_until_it_is_removed(folder):
    folder.read(folder.write("revised.csv", LIST.replace("B,0,100,", "B,0,100.004,"), CONTROL))
    assert folder.points["B"]["geom"] == (0, 100.004) and "control_replaced" in folder.codes
    folder.change(without_source, "revised.csv")
    assert (folder.points["B"]["geom"], folder.points["B"]["fix"]) == ((0, 100), "ENH")


def test_two_files_that_are_not_the_control_may_not_disagree(folder):
    folder.read(folder.write("one.csv", "id,east,north,fix|Z,5,5,EN"))
    with pytest.raises(InputError, match=r"one\.csv and two\.csv hold point Z at different"):
        folder.read(folder.write("two.csv", "id,east,north,fix|Z,5,6,EN"))


def test_a_point_that_the_user_holds_is_not_moved_by_a_starting_value(folder):
    folder.change(lambda job: edits.with_point(job, "4", geom=(27.0, 21.0), fix="EN"))
    folder.read(folder.write("rough.csv", "id,east,north,height|4,27.5,21.5,30"))
    assert [folder.points["4"][own] for own in ("geom", "fix", "height")] == [(27, 21), "EN", 30]


def test_each_file_has_its_own_order_of_columns(folder):
    folder.read(
        folder.write("n.txt", "N,1,2,3,x", CONTROL, "PNEZD"), folder.write("e.txt", "E,1,2,3,y", CONTROL, "PENZD")
    )
    folder.correct("n.txt", "N,1", "N,5")
    assert (folder.points["N"]["geom"], folder.points["E"]["geom"]) == ((2, 5), (1, 2))


def test_a_row_whose_id_the_file_corrects_keeps_its_typed_height_and_comes_back_on(folder):
    folder.set("zenith", "4", inst_h=1.62)
    folder.correct("book.csv", "A,4,", "A,04,")
    assert folder.rows["zenith", "04"]["inst_h"] == 1.62 and "edits_replaced" not in folder.codes
    folder.set("zenith", "04", enabled=0)
    folder.correct("book.csv", "A,04,", "A,5,")
    assert folder.rows["zenith", "5"]["enabled"] != 0


def test_a_height_is_shared_by_the_sets_of_one_standing_and_not_by_a_later_one(folder):
    sets = [("A", 1, "B"), ("A", 2, "B"), ("B", 3, "A"), ("A", 4, "B")]
    lines = ["{},{},{},1.5,1.5,0,90,100".format(*own) for own in sets]
    folder.read(folder.write("book.csv", "|".join(["Station,Setup,Target,HI,HT,Hz,Zenith,SD", *lines])))
    rows = folder.job["observations"]
    for name in ("inst_h", "target_h"):
        shared = rows_sharing(rows, rows.fids[1], name)
        assert {rows.cell("source", fid) for fid in shared} == {"book.csv:2", "book.csv:3"}


def changes_of(folder):
    return changes_in(folder.job, folder.job.system.frame())


def test_a_deleted_row_is_told_by_its_own_line_until_its_file_is_read_again(folder):
    folder.read(folder.write("tape.csv", "type,station,target,value|distance,A,B,100|distance,A,B,100"))
    folder.change(lambda job: job.with_table("observations", job["observations"].without([7])))
    assert changes_of(folder).rows == [(["tape.csv:2"], "distance A → B", "deleted", "100.0000 m", "")]
    folder.read(stored_source(folder.job, "tape.csv"))
    assert changes_of(folder).rows == []


def test_rows_that_were_edited_or_went_with_their_file_do_not_count_as_deleted(folder):
    folder.read(folder.write("tape.csv", "type,station,target,value|distance,A,B,100"))
    folder.change(without_source, "tape.csv")
    folder.set("zenith", "B", source="my notes")
    folder.set("direction", "B", as_read=None)
    folder.set("slope_distance", "B", value=101.0)
    folder.change(edits.renamed, "4", "C")
    assert {own.what for own in changes_of(folder).rows} == {"value", "point id"}


@pytest.mark.parametrize("setting", ["ORIGIN", "BEARING_POINT", "GROUND_ORIGIN"])
def test_a_setting_that_names_a_point_follows_its_new_name(folder, setting):
    assert edits.renamed(folder.job.with_settings({setting: "A"}), "A", "P1").settings[setting] == "P1"
