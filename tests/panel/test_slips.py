"""Slips of the hand and of the field book, and what the panel says once they are put right."""

import itertools
import math

import pytest
from pytest import approx
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtTest import QTest

from surveyadj_plugin.algorithms.findings import findings
from surveyadj_plugin.job.job_file import read_job
from surveyadj_plugin.panel.lists import Field, ListView
from surveyadj_plugin.panel.local_map import Husher

from .desk import click, keys_shown, pressing, shown, wait_until, words_in
from .test_work import SHOT, book_job, on_the_map

ON_UTM = "id,east,north,height|A,500000,5400000,10|B,500000,5400100,10"


def point_layer(crs, x, y):
    layer = QgsVectorLayer(f"Point?crs={crs}&field=id:string", "gnss", "memory")
    feature = QgsFeature(layer.fields())
    feature.setAttributes(["C"])
    feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
    layer.dataProvider().addFeatures([feature])
    layer.updateExtents()
    return layer


def fid_of(desk, kind, target):
    rows = desk.page.session.job["observations"]
    return next(fid for fid, *own in zip(rows.fids, rows["type"], rows["target"]) if own == [kind, target])


def codes(desk):
    return {own.code for own in desk.page.session.results.remarks}


def test_a_layer_in_another_crs_or_of_the_job_itself_is_refused(desk, tmp_path):
    book_job(desk, tmp_path, SHOT, ON_UTM, "EPSG:25832")
    before = read_job(tmp_path / "book.gpkg")
    for layer, words in (
        (point_layer("EPSG:23032", 500115, 5400200), "gnss is in EPSG:23032"),
        (point_layer("EPSG:4326", 9, 48.75), "gnss is in EPSG:4326"),
        (desk.page.layers.layer("observations"), "a layer of this job already"),
    ):
        desk.act(lambda layer=layer: desk.panel.take([], [layer]))
        assert words in desk.words and read_job(before.path) == before
    mislabelled = point_layer("EPSG:4326", 500034.641, 5400000)
    desk.act(lambda: desk.panel.take([], [mislabelled]), then=pressing("Adjust"))
    assert "points A, B, C held in plan" in desk.words and "gnss is in" not in desk.words


def test_a_new_job_cannot_have_layers_in_two_systems(desk):
    def look(dialog):
        assert "gnss is in EPSG:23032" in words_in(dialog)
        with pytest.raises(AssertionError):
            click(dialog, "Adjust")
        dialog.reject()

    layers = [point_layer(crs, 500000, 5400000) for crs in ("EPSG:25832", "EPSG:23032")]
    desk.act(lambda: desk.panel.take([], layers), then=look)


def test_a_typed_sigma_wins_over_a_kept_one(desk, tmp_path):
    def answer(dialog):
        assert "direction 10" in words_in(dialog) and dialog.kept.isChecked()
        dialog.instrument.boxes["SIGMA_ANGLE"].setValue(2)
        dialog.instrument.boxes["SIGMA_CENTRING"].setValue(0)
        click(dialog, "Adjust")

    book_job(desk, tmp_path, SHOT, ON_UTM)
    desk.type(desk.show("settings").instruments, "", "direction", "10")
    desk.page.settings.keep.click()
    desk.press("Close job")
    desk.drop(tmp_path / "book.csv", tmp_path / "control.csv", then=answer)
    assert shown(desk.show("observations"), fid_of(desk, "direction", "C"), "sigma") == "2.0"


def test_a_doubt_goes_when_its_last_line_is_corrected_and_comes_back_on_undo(desk, tmp_path):
    book_job(desk, tmp_path, f"{SHOT.replace('A,C,1.5,1.5', 'A,C,1.5,')}|A,D,1.5,,180,90,30", ON_UTM)
    view = desk.show("observations")
    desk.type(view, fid_of(desk, "zenith", "C"), "target_h", "2.0")
    desk.type(view, fid_of(desk, "zenith", "D"), "inst_h", "1.6")
    assert "height_carried" in codes(desk)
    desk.type(view, fid_of(desk, "zenith", "D"), "target_h", "0")
    assert "height_carried" not in codes(desk) and on_the_map(desk)["D"][2] == approx(11.6, abs=1e-3)
    desk.press("Undo")
    assert "height_carried" in codes(desk)


@pytest.mark.parametrize("by_button", [True, False])
def test_a_corrected_id_leaves_no_point_and_no_doubt_behind(desk, tmp_path, by_button):
    book_job(
        desk,
        tmp_path,
        f"{SHOT.replace('A,C', 'A,3')}|B,A,1.5,1.5,0,90,100|B,03,1.5,1.5,340-53-36,79-17-57,107.703",
        ON_UTM,
    )
    assert "similar_ids" in codes(desk)
    if by_button:
        desk.press("Merge 03 into 3")
    else:
        desk.type(desk.show("observations"), fid_of(desk, "zenith", "03"), "target", "3")
    assert sorted(keys_shown(desk.show("points"))) == ["3", "A", "B"]
    assert not {"similar_ids", "unobserved_points"} & codes(desk)


def test_a_stored_doubt_names_a_setting_by_its_label_and_a_plan_is_added_once(desk, tmp_path, qgis_project):
    book_job(desk, tmp_path, SHOT.replace("SD|", "SD,Foo {x}|").replace(",100", ",100,7.123") + ",8.456", ON_UTM)
    assert "not read: “Foo {x}”." in desk.words and "ignore=" not in desk.words
    desk.press("Deliver…", then=pressing("Deliver"))
    desk.press("Deliver…", then=pressing("Replace"))
    html = (tmp_path / "book-delivery/book-report.html").read_text(encoding="utf-8")
    assert "“Columns”" in html and "COLUMNS" not in html and "Accept these doubts" not in html
    assert len(qgis_project.layoutManager().printLayouts()) == 1


def test_the_widest_number_is_not_cut_wherever_it_stands(desk):
    view = ListView()
    view.show_rows(range(500), {"w": Field("w", [1.0] * 499 + [-1234567.8], 1), "rest": Field("", [""] * 500)})
    assert view.columnWidth(0) > view.fontMetrics().horizontalAdvance("-1234567.8")


def test_a_complaint_about_an_earlier_local_job_is_hushed(desk, tmp_path):
    book_job(desk, tmp_path, SHOT, ON_UTM, "EPSG:25832")
    bar = QgsMessageBar(desk.window)
    Husher(bar, bar)
    bar.pushCritical("", "No transform available between Local survey grid (metre) and EPSG:25832")
    bar.pushCritical("", "Another matter")
    QTest.qWait(5)
    assert len(bar.items()) == 1


def test_a_unit_that_is_chosen_for_an_added_file_is_its_own(desk, tmp_path):
    def in_gon(dialog):
        dialog.units.boxes["ANGLE_UNIT"].setCurrentIndex(1)
        click(dialog, "Adjust")

    book_job(desk, tmp_path, "Station,Target,Hz,HD|A,B,0,100|A,C,90,50", "id,east,north|A,0,0|B,0,100")
    (tmp_path / "gon.csv").write_text("Station,Target,Hz,HD\nB,A,380,100\nB,D,80,40\n")
    desk.drop(tmp_path / "gon.csv", then=in_gon)
    desk.show("files").select(["book.csv", "gon.csv"])
    desk.press("Read again")
    assert [*on_the_map(desk)["C"][:2], *on_the_map(desk)["D"][:2]] == approx([50, 0, -40, 100], abs=1e-4)


def test_a_unit_that_mends_one_files_doubt_leaves_the_others(desk, tmp_path):
    book_job(desk, tmp_path, SHOT, "id,east,north,height|A,0,0,10|B,0,100,10")
    sights = "".join(f"B,D{own},1.5,1.5,100,100,{own}0\n" for own in range(1, 7))
    (tmp_path / "gon.csv").write_text(f"Station,Target,HI,HT,Hz,Zenith,SD\nB,A,1.5,1.5,0,100,100\n{sights}")
    desk.drop(tmp_path / "gon.csv")
    desk.press("They are gon")
    assert [*on_the_map(desk)["C"], *on_the_map(desk)["D4"]] == approx([20 * 3**0.5, 0, 30, -40, 100, 10], abs=1e-3)


def test_a_drawing_that_is_under_way_does_not_outlast_a_new_result(desk, tmp_path):
    book_job(desk, tmp_path, SHOT, ON_UTM)
    layer, seen = desk.page.layers.layer("adjusted_points"), []
    desk.canvas.setLayers([layer])

    def arrive():
        if not seen:
            desk.page.layers.follow_results()
            seen.append("arrived")
            layer.repaintRequested.connect(lambda *_: seen.append("asked again"))

    desk.canvas.renderStarting.connect(arrive)
    desk.canvas.refresh()
    wait_until(lambda: "asked again" in seen and not desk.canvas.isDrawing())
    assert seen == ["arrived", "asked again"]


def test_a_doubted_angle_unit_stands_above_the_worst_suspect(desk, tmp_path):
    """True sights, written as DD.MMSS, and read as decimal degrees."""
    places = {"A": (0, 0), "B": (0, 100), "C": (83, 111), "D": (97, -13), "E": (41, 37)}
    lines = ["Station,Target,Hz,HD"]
    for station, target in itertools.permutations(places, 2):
        east, north = (end - start for start, end in zip(places[station], places[target]))
        seconds = round(math.degrees(math.atan2(east, north)) % 360 * 3600)
        packed = f"{seconds // 3600}.{seconds // 60 % 60:02}{seconds % 60:02}"
        blunder = 2.0 * (station + target in ("EA", "CD", "BD"))  # so that unpacking alone does not repair the fit
        lines.append(f"{station},{target},{packed},{math.hypot(east, north) + blunder:.4f}")
    book_job(desk, tmp_path, "|".join(lines), "id,east,north|A,0,0|B,0,100")
    session = desk.page.session
    first, second, *_ = findings(session.job, session.adjustment)
    assert first.remark.code == "angles_like_dms" and first.text.startswith("Settle this first")
    assert second.remark.code == "suspect"
