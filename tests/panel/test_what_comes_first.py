"""What was not read or not applied is settled before any row is blamed; and what the panel asks and shows for it."""

from pytest import approx

from surveyadj_plugin.algorithms.findings import findings
from surveyadj_plugin.panel.columns_box import ColumnsBox
from surveyadj_plugin.panel.job_group import JobGroup

from .desk import click, words_in
from .test_gnss_slips import (
    GEOID,
    IN_METRES,
    assert_true,
    baselines,
    between_antennas,
    choosing,
    control,
    geoid,
    written,
)
from .test_work import SHOT, book_job

BETWEEN = "They are antenna to antenna"


def offered(desk):
    session = desk.page.session
    return [(own.remark.code, [mend.label for mend in own.mends]) for own in findings(session.job, session.adjustment)]


def test_a_mistyped_antenna_height_does_not_rule_the_others_out(desk, tmp_path):
    lines = between_antennas(tmp_path, lambda start, end, _, *rest: [start, end, 1.1, *rest])
    desk.drop(lines, control(tmp_path), geoid(tmp_path), then=choosing(IN_METRES))
    assert desk.outcome.startswith("Doubtful") and "The residuals cannot tell" in desk.words
    desk.press(BETWEEN)
    assert [code for code, _ in offered(desk)[:2]] == ["cause_antenna_height", "cause_heights_applied_twice"]
    desk.press("Correct the height")
    assert desk.outcome.startswith("Good"), desk.words
    assert_true(desk)


def test_heights_that_are_merely_listed_are_not_urged_and_can_be_taken_back(desk, tmp_path):
    head, *rows = baselines(tmp_path).read_text().splitlines()
    tripods = ("1.452,2.0", "2.0,1.618", "1.618,1.452")
    lines = written(tmp_path / "gnss.csv", f"{head},inst_h,target_h", *map(",".join, zip(rows, tripods)))
    desk.drop(lines, control(tmp_path, names="AC"), geoid(tmp_path), then=choosing(IN_METRES))
    assert offered(desk)[0] == ("heights_not_applied", ["They are mark to mark", "Apply them"])
    assert "fits better without them" in desk.words
    desk.press("Apply them")
    assert offered(desk) == [("cause_heights_applied_twice", ["They are mark to mark"])]
    desk.press("They are mark to mark")
    assert desk.outcome.startswith("Good"), desk.words
    assert_true(desk)


def test_a_geoid_that_may_explain_the_misfit_comes_first(desk, tmp_path):
    head, *rows = baselines(tmp_path).read_text().splitlines()
    lines = written(tmp_path / "gnss.csv", head, *rows * 3)
    desk.drop(lines, control(tmp_path, names="ABC"), then=choosing(IN_METRES))
    assert offered(desk)[0][1][0] == "Give a geoid…"
    assert not any(labels for _, labels in offered(desk)[1:])


def test_control_that_is_only_doubted_can_be_released(desk, tmp_path):
    head, *rows = baselines(tmp_path).read_text().splitlines()
    marks = control(tmp_path, names="ABC")
    marks.write_text(marks.read_text().replace("110.0", "110.006"))
    desk.drop(written(tmp_path / "gnss.csv", head, *rows * 3), marks, geoid(tmp_path), then=choosing(IN_METRES))
    assert "The control check doubts point C" in desk.words and "6.0 mm" in desk.words
    desk.press("Release the height of C")
    assert desk.outcome.startswith("Good"), desk.words
    assert_true(desk)


def test_unread_and_then_unapplied_heights_hold_back_the_buttons_that_change_rows(desk, tmp_path):
    lines = between_antennas(tmp_path, lambda *row: [*row[:4], row[4] + 0.3, row[5] + 0.2, row[6]])
    lines.write_text(lines.read_text().replace("Ant H From,Ant H To", "Foo,Bar"))
    desk.drop(lines, control(tmp_path), geoid(tmp_path), then=choosing(IN_METRES))
    assert offered(desk)[:2] == [("column_unread", ["Choose the columns…", "Accept"]), ("suspect", [])]

    def choose(dialog):
        table = dialog.findChild(ColumnsBox)
        unclear = [at for at, box in enumerate(table.boxes) if box.currentText() == "?"]
        assert [(table.names[at], table.visualColumn(at)) for at in unclear] == [("Foo", 0), ("Bar", 1)]
        for at, meaning in zip(unclear, ("inst_h", "target_h")):
            table.boxes[at].setCurrentIndex(table.boxes[at].findData(meaning))
        click(dialog, "Adjust")

    desk.press("Choose the columns…", then=choose)
    assert offered(desk)[:2] == [("heights_not_applied", [BETWEEN, "They are mark to mark"]), ("suspect", [])]
    desk.press(BETWEEN)
    desk.press("Switch off")
    assert_true(desk)


def test_the_geoid_is_asked_for_with_its_sign(desk, tmp_path):
    lines = between_antennas(tmp_path, lambda *row: row)
    desk.drop(lines, control(tmp_path), then=choosing(IN_METRES))
    desk.press(BETWEEN)

    def give(dialog):
        assert "negative" in words_in(dialog)
        dialog.form.boxes["GEOID_HEIGHT"].setValue(GEOID)
        dialog.accept()

    desk.press("Give a geoid…", then=give)
    assert_true(desk)


def test_a_level_book_in_feet_is_mended_by_a_button_and_delivered_without_a_plan(desk, tmp_path):
    book_job(desk, tmp_path, SHOT, "id,east,north,height|A,0,0,10|B,0,100,10")
    desk.press("Close job")
    book = written(tmp_path / "levels.csv", "Point,BS,FS", "BM,6.20,", "T,4.10,3.70", "BM,,6.60")
    marks = written(tmp_path / "marks.csv", "Point,Elevation", "BM,700")
    desk.drop(book, marks, then=lambda dialog: click(dialog, "Adjust"))
    assert [JobGroup(tmp_path / name).node().isVisible() for name in ("book.gpkg", "levels.gpkg")] == [False, True]
    desk.press("They are US survey feet")
    assert desk.outcome.startswith("Good"), desk.words
    assert sorted(desk.page.session.adjustment.points.coordinates[:, 2] * 3937 / 1200) == approx([700, 702.5])

    def look(dialog):
        assert list(dialog.boxes) == ["coordinates", "pdf", "html"] and not dialog.order.isVisible()
        dialog.reject()

    desk.press("Deliver…", then=look)
    desk.drop(tmp_path / "book.gpkg")
    assert [JobGroup(tmp_path / name).node().isVisible() for name in ("book.gpkg", "levels.gpkg")] == [True, False]


def test_the_delivered_list_starts_in_the_order_of_the_headed_control(desk, tmp_path):
    book_job(desk, tmp_path, SHOT, "Point,Northing,Easting,Elevation|A,0,0,10|B,100,0,10")

    def look(dialog):
        assert dialog.order.currentText().startswith("PNEZD")
        dialog.reject()

    desk.press("Deliver…", then=look)
