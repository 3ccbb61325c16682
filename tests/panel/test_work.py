"""Each thing that is done to a job in the panel."""

import sqlite3
from contextlib import closing
from functools import partial

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer, edit
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QLineEdit

from surveyadj_plugin.adjustment.results.findings import Mistake
from surveyadj_plugin.job import edits
from surveyadj_plugin.job.job_file import read_job, read_state
from surveyadj_plugin.network.points import AXIS_NAMES, GEOGRAPHIC_NAMES
from surveyadj_plugin.panel.manual import Manual
from surveyadj_plugin.provider.announcer import announcer
from tests.support.jobs import grid_job, ring_job, write_csv
from tests.support.layers import job_layers, rows_of, run, run_to_rows
from tests.support.mistakes import PLANTED

from .desk import as_reduced, click, index_of, keys_shown, pressing, shown, words_in

BAD = 51  # a row's key


def opened(desk, survey, folder, **settings):
    tables = survey.write(folder)
    given = {"INPUTS": [tables["OBSERVATIONS"]], "CONTROL": tables["POINTS"], "ANGLE_UNIT": 1, **settings}
    run("create", **given, OUTPUT=str(folder / "job.gpkg"))
    desk.drop(folder / "job.gpkg")
    return folder / "job.gpkg"


def on_the_map(desk):
    return {
        row["id"]: tuple(row[name] for name in (AXIS_NAMES if "east" in row else GEOGRAPHIC_NAMES))
        for row in rows_of(desk.page.layers.layer("adjusted_points"))
    }


def worst_miss(desk, survey):
    return max(np.hypot(*np.subtract(own[:2], survey.truth[name][:2])) for name, own in on_the_map(desk).items())


@pytest.fixture
def survey():
    job = grid_job(1)
    job.rows[BAD - 1]["value"] += 0.04
    return job


@pytest.fixture
def path(desk, survey, tmp_path):
    return opened(desk, survey, tmp_path)


def test_a_switch_is_saved_and_mapped_and_moves_no_row_and_can_be_undone(desk, path):
    view, first = desk.show("observations"), read_job(path)
    order, places = keys_shown(view), on_the_map(desk)
    assert order[0] == BAD and desk.outcome.startswith("Failed")
    desk.tick(view, BAD, "on")
    assert not desk.outcome.startswith("Failed") and keys_shown(view) == order and on_the_map(desk) != places
    assert read_job(path)["observations"].cell("enabled", BAD) == 0
    assert read_state(path).results_of == read_job(path).digest
    assert shown(view, BAD, "status") == "disabled"
    desk.press("Undo")
    assert read_job(path).digest == first.digest and on_the_map(desk)["P5"][:2] == approx(places["P5"][:2], abs=1e-6)
    desk.press("Redo")
    assert list(read_state(path).history["outcome"]).count("failed") == 2


def test_a_value_is_corrected_and_nonsense_is_refused(desk, path, survey):
    view = desk.show("observations")
    desk.type(view, BAD, "value", "12 feet or so")
    assert "12 feet or so" in desk.words and not desk.page.undo.isEnabled()
    desk.type(view, BAD, "value", f"{survey.rows[BAD - 1]['value'] - 0.04:.5f}")
    assert not desk.outcome.startswith("Failed") and abs(float(shown(view, BAD, "w"))) < 3


@pytest.mark.parametrize(
    ("mistake", "button"),
    [
        (Mistake.WRONG_TARGET, "Correct the id"),
        (Mistake.REVERSED, "Correct the value"),
        (Mistake.SWAPPED_AXES, "Exchange east and north"),
        (Mistake.FEET, "Read the files again in that unit"),
        (Mistake.PRISM_CONSTANT, "Estimate the constant"),
        (Mistake.TARGET_HEIGHT, "Correct the height"),
        (Mistake.INSTRUMENT_HEIGHT, "Correct the height"),
        (Mistake.ROTATION, "Estimate the rotation"),
        (Mistake.SIGMA_UNIT, "Convert the sigmas"),
    ],
)
def test_the_button_of_a_cause_gives_the_true_network(desk, tmp_path, mistake, button):
    plant, kinds = PLANTED[mistake]
    survey = grid_job(2, 4, kinds, held=4)
    plant(survey, np.random.default_rng(2))
    opened(desk, survey, tmp_path)
    desk.press(button)
    assert not desk.outcome.startswith("Failed"), desk.words
    assert worst_miss(desk, survey) < 0.006


def test_a_doubt_is_mended_or_accepted(desk, tmp_path):
    book = tmp_path / "book.csv"
    book.write_text("type,station,target,value\nazimuth,A,B,90\ndistance,A,B,1000\ndistance,B,A,1000.002\n")
    control = tmp_path / "control.csv"
    control.write_text("id,east,north,height\nA,500000,5500000,0\n")

    def answer(dialog):
        dialog.crs.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
        assert "Cannot be read yet" in words_in(dialog)
        dialog.crs.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
        as_reduced(dialog)

    desk.drop(book, control, then=answer)
    desk.press("Apply the reduction")
    assert on_the_map(desk)["B"][0] == approx(500000 + 1000.001 * 0.9996, abs=0.001)
    while "doubt" in desk.outcome:
        desk.press("Accept")
    assert "geoid_height_zero" in read_job(tmp_path / "book.gpkg").settings["ACCEPT"]


def test_an_unclear_column_is_asked_for_with_a_preview(desk, tmp_path):
    book = tmp_path / "book.csv"
    book.write_text("station,target,azimuth,zenith,slope_distance,inst_h,Stick\nA,B,90,90,20,1.5,2.0\n")
    (tmp_path / "control.csv").write_text("id,east,north,height\nA,100,200,10\n")

    def answer(dialog):
        table = dialog.columns[0]
        assert "“Stick”" in words_in(dialog) and table.item(1, 6).text() in ("2", "2.0")
        table.boxes[6].setCurrentIndex(table.boxes[6].findData("target_h"))
        click(dialog, "Adjust")

    desk.drop(book, tmp_path / "control.csv", then=answer)
    assert on_the_map(desk)["B"] == approx((120, 200, 9.5), abs=1e-4)


def test_points_are_held_renamed_and_merged(desk, tmp_path):
    survey = grid_job(1, noise=False)
    for row in survey.rows:
        row["target"] = "p5x" if (row["station"], row["target"]) in (("P0", "P5"), ("P1", "P5")) else row["target"]
    opened(desk, survey, tmp_path)
    view, dof = desk.show("points"), desk.page.session.adjustment.dof
    assert float(shown(view, "P6", "east")) == approx(survey.truth["P6"][0], abs=1e-4)
    desk.type(view, "p5x", "id", "P5", then=pressing("Yes"))
    assert "p5x" not in on_the_map(desk) and desk.page.session.adjustment.dof == dof + 2
    desk.type(view, "P6", "id", "Pillar")
    assert on_the_map(desk)["Pillar"][:2] == approx(survey.truth["P6"][:2], abs=1e-6)
    desk.tick(view, "P3", "hold_plan")
    assert desk.page.session.adjustment.dof == dof + 4 and "P0, P3, P15 held" in desk.words


def test_a_disturbed_point_is_split(desk, tmp_path):
    survey = grid_job(1, noise=False)
    earlier, later = (
        [row for row in survey.rows if row["station"] in ("P0", "P1", "P2", "P3", "P4", "P5")],
        grid_job(1, noise=False),
    )
    later.truth["P5"] = (survey.truth["P5"][0] + 0.05, *survey.truth["P5"][1:])
    kept = [later.measure(row["type"], row["station"], row["target"]) for row in survey.rows if row not in earlier]
    survey.rows = earlier + kept
    opened(desk, survey, tmp_path)
    assert desk.outcome.startswith("Failed")
    desk.show("points").select(["P5"])

    def answer(dialog):
        dialog.setTextValue(next(own for own in dialog.comboBoxItems() if "at P6" in own))
        dialog.accept()

    desk.press("Split…", then=answer)
    assert on_the_map(desk)["P5-2"][0] - on_the_map(desk)["P5"][0] == approx(0.05, abs=1e-5)


def test_list_and_map_select_each_other(desk, path):
    lines, points = (desk.page.layers.layer(f"adjusted_{own}") for own in ("observations", "points"))
    desk.show("observations").selectRow(0)
    assert [own["culprit"] for own in lines.selectedFeatures()] == [1]
    points.selectByExpression("id = 'P7'")
    assert desk.page.tabs.currentWidget() is desk.page.points and desk.page.points.view.selected_keys() == ["P7"]


def test_edits_to_the_layers_show_at_once_saved_or_not(desk, path):
    layer = desk.page.layers.layer("observations")
    layer.startEditing()
    layer.deleteFeature(BAD)
    desk.settle()
    assert not desk.outcome.startswith("Failed") and read_state(path).results_of != read_job(path).digest
    desk.tick(desk.show("observations"), 1, "on")
    assert "not saved" in desk.words
    layer.rollBack()
    desk.settle()
    assert desk.outcome.startswith("Failed")
    layer.startEditing()
    layer.deleteFeature(BAD)
    layer.commitChanges()
    desk.settle()
    assert not desk.outcome.startswith("Failed") and read_state(path).results_of == read_job(path).digest


def test_without_a_result_the_old_one_leaves_the_map_and_cannot_be_delivered(desk, path, qgis_project):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE observations SET type = 'guess' WHERE fid = 2")
    desk.page.session.reload()
    desk.settle()
    root = qgis_project.layerTreeRoot()
    assert desk.outcome == "No result" and "guess" in desk.words and not desk.page.deliver.isEnabled()
    assert "out of date" in root.children()[0].name()
    assert not root.findLayer(desk.page.layers.layer("adjusted_points").id()).isVisible()
    desk.press("Undo")
    assert root.children()[0].name() == "job" and desk.page.deliver.isEnabled()


def test_a_changed_file_is_read_again_and_keeps_the_decisions(desk, path, survey, tmp_path):
    desk.press("Switch off")
    desk.type(desk.show("points"), "P6", "id", "Pillar")
    survey.measure("distance", "P6", "P15")
    survey.rows.insert(0, survey.rows.pop())
    survey.write(tmp_path)
    desk.page.session.look()
    dof = desk.page.session.adjustment.dof
    desk.press("Read again")
    rows = read_job(path)["observations"]
    assert [index for index, own in enumerate(rows["enabled"]) if own == 0] == [BAD] and "P6" not in on_the_map(desk)
    assert desk.page.session.adjustment.dof == dof + 1


def test_a_file_is_added_later_and_removed_again(desk, path, survey, tmp_path):
    digest, more = read_job(path).digest, [survey.measure("height_difference", "P0", "P1")]
    desk.drop(write_csv(tmp_path / "levels.csv", more))
    assert on_the_map(desk)["P1"][2] == approx(survey.truth["P1"][2], abs=1e-6)
    desk.show("files").select(["levels.csv"])
    desk.press("Remove")
    assert read_job(path).digest == digest


def test_a_traverse_has_its_precision(desk, tmp_path):
    survey = ring_job(("direction", "distance"))
    for row in (
        row for row in survey.rows if row["type"] == "distance" and {row["station"], row["target"]} == {"P3", "P4"}
    ):
        row["value"] += 0.5
    opened(desk, survey, tmp_path)
    view = desk.show("closures")
    worst = keys_shown(view)[0]
    ratio = float(shown(view, worst, "precision")[2:].replace("\u202f", ""))
    assert ratio == approx(1000 * float(shown(view, worst, "length")) / 0.5, rel=0.03)


def test_settings_are_kept_for_the_next_job(desk, path, tmp_path):
    form = desk.show("settings").forms[1]
    form.boxes["SIGMA_ANGLE"].setValue(1.5)
    desk.settle()
    assert read_job(path).settings["SIGMA_ANGLE"] == "1.5"
    desk.page.settings.keep.click()
    desk.press("Close job")
    (tmp_path / "next").mkdir()
    write_csv(tmp_path / "next/day 2.csv", grid_job(3).rows)
    desk.drop(tmp_path / "next/day 2.csv", then=pressing("Adjust"))
    assert read_job(tmp_path / "next/day 2.gpkg").settings["SIGMA_ANGLE"] == "1.5"


def test_a_run_on_plain_layers_is_kept_as_a_job(desk, survey, tmp_path):
    announcer.finished.connect(desk.panel.offer)
    try:
        result, points, _ = run_to_rows(**job_layers(survey, tmp_path), DATUM=2, SIGMA_CENTRING=0.5)
    finally:
        announcer.finished.disconnect(desk.panel.offer)
    desk.press("Keep as a job")
    assert desk.page.session.results.figures["SIGMA0"] == approx(result["SIGMA0"])
    assert on_the_map(desk)["P5"][:2] == approx((points["P5"]["east"], points["P5"]["north"]), abs=1e-6)


def test_layers_are_picked_and_stay_as_they_are(desk, survey, tmp_path, qgis_project):
    for row in survey.rows:
        row["unit"] = "gon" if row["type"] == "direction" else "m"
    tables = job_layers(survey, tmp_path)
    layers = [qgis_project.addMapLayer(QgsVectorLayer(tables[own], own)) for own in ("POINTS", "OBSERVATIONS")]
    desk.act(lambda: desk.panel.take([], layers), then=as_reduced)
    desk.press("Switch off")
    assert worst_miss(desk, survey) < 0.006 and len(rows_of(layers[1])) == len(survey.rows)
    assert desk.page.layers.layer("adjusted_points").crs().authid() == "EPSG:25832"


def test_a_result_that_arrives_leaves_what_is_being_typed(desk, path):
    view = desk.show("points")
    view.edit(index_of(view, "P6", "description"))
    editor = view.findChild(QLineEdit)
    QTest.keyClicks(editor, "BRASS ")
    for change in (partial(edits.switched, fids=[BAD], is_on=False), partial(edits.renamed, old="P7", new="Q")):
        desk.page.session.change("Meanwhile", change)
        desk.settle()
    QTest.keyClicks(editor, "CAP")
    QTest.keyClick(editor, Qt.Key.Key_Return)
    desk.settle()
    assert shown(view, "P6", "description") == "BRASS CAP" and "Q" in keys_shown(view)


def test_control_that_a_free_datum_moves_is_listed_where_it_went(desk, survey, tmp_path):
    survey.points[0]["east"] += 0.3
    opened(desk, survey, tmp_path, DATUM=2)
    assert float(shown(desk.show("points"), "P0", "east")) == approx(on_the_map(desk)["P0"][0], abs=1e-4)


def book_job(desk, folder, book, control, crs=""):
    for name, text in (("book.csv", book), ("control.csv", control)):
        (folder / name).write_text(text.replace("|", "\n"))

    def answer(dialog):
        dialog.crs.setCrs(QgsCoordinateReferenceSystem(crs))
        click(dialog, "Adjust")

    desk.drop(folder / "book.csv", folder / "control.csv", then=answer)


SHOT = "Station,Target,HI,HT,Hz,Zenith,SD|A,B,1.5,1.5,0,90,100|A,C,1.5,1.5,90,60,40"
ON_TWO = "id,east,north,height|A,3140000,1700000,10|B,3140000,1700100,10"


def test_a_target_height_is_corrected_for_its_whole_sight(desk, tmp_path):
    book_job(desk, tmp_path, SHOT, ON_TWO)
    rows = desk.page.session.job["observations"]
    slope = next(fid for fid, own in zip(rows.fids, rows["value"]) if own == 40)
    desk.type(desk.show("observations"), slope, "target_h", "2.0")
    assert on_the_map(desk)["C"] == approx((3140000 + 40 * 3**0.5 / 2, 1700000, 29.5), abs=1e-4)


def test_on_a_grid_in_feet_the_dialog_offers_feet(desk, tmp_path):
    book_job(desk, tmp_path, SHOT, ON_TWO, "EPSG:2232")
    assert on_the_map(desk)["C"] == approx((3140000 + 40 * 3**0.5 / 2, 1700000, 30), abs=1e-4)


def test_control_without_heights_and_with_another_spelling(desk, tmp_path):
    book_job(desk, tmp_path, SHOT.replace("A,C", "A,4"), "id,east,north|A,0,0|B,0,100|04,34.641,0")
    desk.press("Hold the height of A at 0.000")
    desk.press("Merge 4 into 04")
    assert "points 04, A, B held in plan; point A held in height" in desk.words
    assert on_the_map(desk)["04"][2] == approx(20, abs=1e-3)


def test_the_order_of_a_list_without_a_header_is_asked_for_each_list(desk, tmp_path):
    for name, text in (("book.csv", SHOT), ("n.csv", "A,0,0,10,nail|B,100,0,10,pin"), ("e.csv", "Z,7,8,9,rod")):
        (tmp_path / name).write_text(text.replace("|", "\n"))

    def answer(order):
        return lambda dialog: (click(dialog, order), click(dialog, "Adjust"))

    desk.drop(tmp_path / "book.csv", tmp_path / "n.csv", then=answer("PNEZD"))
    desk.drop(tmp_path / "e.csv", then=answer("PENZD"))
    assert on_the_map(desk)["C"] == approx((40 * 3**0.5 / 2, 0, 30), abs=1e-4) and on_the_map(desk)["Z"] == (7, 8, 9)


def test_an_edit_to_a_closed_job_opens_it(desk, path):
    layer = desk.page.layers.layer("observations")
    desk.press("Close job")
    with edit(layer):
        layer.deleteFeature(BAD)
    desk.settle()
    assert not desk.outcome.startswith("Failed") and read_state(path).results_of == read_job(path).digest


def test_the_manual_follows_its_links(desk):
    manual = Manual(desk.window)
    assert "Tutorial" in manual.browser.toPlainText()
    manual.show()
    click(manual, "Contents")
    manual.browser.anchorClicked.emit(QUrl("docs/job.md"))
    assert manual.browser.toPlainText().startswith("The job")
