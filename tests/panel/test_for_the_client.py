"""A raw traverse and a level net in feet: what a new job suggests, and what its client is told."""

import re
import shutil
import subprocess

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.PyQt.QtWidgets import QPushButton

from surveyadj_plugin.adjustment.options import Reduction
from surveyadj_plugin.errors import WriteError
from surveyadj_plugin.job.job_file import read_job
from tests.support.layers import rows_of

from .desk import as_reduced, click, keys_shown, pressing, shown, words_in
from .test_slips import fid_of

# On UTM's meridian at sea level, 1000.4 m on the ground are 1000 m on the grid.
CONTROL = "1,5400000,500000,10,pin|2,5401000,500000,10,pin|3,5400000,501000,10,pin|10,5399000,500000,{height},pin"
# Between equal heights a sight dips by (1 - 0.13) × 1000 m / 2R, which is 14 arc seconds.
BOOK = (
    "Station,Target,HI,HT,Hz,Zenith,SD|1,2,1.5,1.5,0.0000,90.0014,1000.402|1,3,1.5,1.5,90.0000,90.0014,1000.401"
    "|1,10,1.5,1.5,180.0000,90.0014,1000.402|1,9,1.5,1.8,270.0000,90.0000,20"
    "|10,1,1.6,1.6,0.0000,90.0014,1000.402|3,1,1.4,1.4,45.0000,90.0014,1000.401|3,10,1.4,1.4,0.0000,90.0020,1414.782"
)


def write(folder, **texts):
    for name, text in texts.items():
        (folder / name.replace("_", ".")).write_text(text.replace("|", "\n"))
    return [folder / name.replace("_", ".") for name in texts]


def traverse(desk, folder, height=10, then=None, crs="EPSG:25832"):
    def answer(dialog):
        dialog.columns[1].take_order("PNEZD")
        dialog.units.boxes["ANGLE_UNIT"].setCurrentIndex(2)
        assert dialog.units.isVisible() and dialog.reduction.value() == Reduction.CURVATURE
        dialog.crs.setCrs(QgsCoordinateReferenceSystem(crs))
        (then or pressing("Adjust"))(dialog)

    desk.drop(*write(folder, book_csv=BOOK, control_csv=CONTROL.format(height=height)), then=answer)


def buttons(desk):
    return [own.text() for own in desk.page.verdict.findChildren(QPushButton) if own.isVisible()]


def only(*kinds, order=None, press="Deliver"):
    def answer(dialog):
        for kind, box in dialog.boxes.items():
            box.setChecked(kind in kinds)
        dialog.order.setCurrentIndex(dialog.order.currentIndex() if order is None else order)
        click(dialog, press)

    return answer


def report_rows(path):
    rows = re.findall(r"<tr[^>]*>(.*?)</tr>", path.read_text(encoding="utf-8"))
    return [re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row) for row in rows]


def test_a_mistyped_control_height_is_released_alone_and_the_client_is_told_of_each_change(desk, tmp_path):
    traverse(desk, tmp_path, height=13)
    assert buttons(desk)[0] == "Release the height of 10"
    desk.press("Release the height of 10")
    assert "points 1, 2, 3, 10 held in plan; points 1, 2, 3 held in height" in desk.words
    assert keys_shown(desk.show("points")) == ["1", "2", "3", "9", "10"]
    assert {row["h_ellips"] for row in rows_of(desk.page.layers.layer("adjusted_points"))} == {None}
    view = desk.show("observations")
    desk.type(view, fid_of(desk, "zenith", "9"), "target_h", "2.15")
    desk.type(view, fid_of(desk, "slope_distance", "9"), "value", "21")
    desk.tick(view, fid_of(desk, "slope_distance", "3"), "on")
    desk.press("Deliver…", then=only("coordinates", "html"))

    folder = tmp_path / "book-delivery"
    lines = (folder / "book-coordinates-PNEZD.csv").read_text().splitlines()
    assert [line.split(",")[0] for line in lines] == ["1", "2", "3", "9", "10"]
    assert lines[-1] == "10,5399000.000,500000.000,10.000,pin"
    rows = report_rows(folder / "book-report.html")
    start = rows.index(["Point", "Coordinate", "Change", "Given", "Final", "Final − given"])
    assert rows[start + 1] == ["10", "Height", "released", "13.000", "10.000", "-3.000"]
    assert sorted(rows[start + 3 : start + 6]) == [
        ["sight 1 → 9", "target height", "1.8", "2.15", "book.csv:5"],
        ["slope distance 1 → 3", "switched off", "1000.4010 m", "", "book.csv:3"],
        ["slope distance 1 → 9", "value", "20.0000 m", "21.0000 m", "book.csv:5"],
    ]
    assert rows[start + 6][:2] == ["Point", "Role"] and rows[start + 11][:2] == ["10", "control, partly released"]
    assert not any("Above ellipsoid" in row for row in rows)


def test_nothing_is_delivered_under_a_surveyors_name_that_could_not_be_saved(desk, tmp_path, monkeypatch):
    def refuse(*_):
        raise WriteError("The job is locked.")

    def as_ann(dialog):
        dialog.surveyor.setText("Ann Lee")
        only("html")(dialog)

    traverse(desk, tmp_path)
    monkeypatch.setattr("surveyadj_plugin.panel.session.change_job", refuse)
    desk.press("Deliver…", then=as_ann)
    assert "The job is locked." in desk.words and not (tmp_path / "book-delivery").exists()
    desk.press("Deliver…", then=only("html"))
    assert (tmp_path / "book-delivery/book-report.html").exists()


def test_an_older_delivery_is_moved_aside_only_once_the_job_has_changed(desk, tmp_path):
    def names(folder):
        return sorted(own.name for own in folder.iterdir())

    traverse(desk, tmp_path)
    folder = tmp_path / "book-delivery"
    desk.press("Deliver…", then=only("coordinates"))
    desk.press("Deliver…", then=only("html"))
    assert names(folder) == ["book-coordinates-PNEZD.csv", "book-report.html"]
    assert "changed in the job" not in (folder / "book-report.html").read_text(encoding="utf-8")
    old = (folder / "book-coordinates-PNEZD.csv").read_bytes()
    (folder / "superseded").mkdir()
    (folder / "superseded/book-coordinates-PNEZD.csv").write_text("older still")
    desk.act(lambda: desk.page.session.set_values({"GEOID_HEIGHT": -17.0}))
    desk.press("Deliver…", then=only("coordinates", "html", order=0, press="Replace"))
    assert names(folder) == ["book-coordinates-PENZD.csv", "book-report.html", "superseded"]
    assert (folder / "superseded/book-coordinates-PNEZD (2).csv").read_bytes() == old
    rows = report_rows(folder / "book-report.html")
    start = next(at for at, row in enumerate(rows) if "Above ellipsoid" in row)
    assert rows[start + 1][rows[start].index("Above ellipsoid")] == "-7.0000"


@pytest.mark.parametrize("height", [10, 13])
def test_a_neglected_reduction_comes_first_and_once(desk, tmp_path, height):
    traverse(desk, tmp_path, height, then=as_reduced)
    assert buttons(desk)[:2] == ["Apply the reduction", "Accept"] and buttons(desk).count("Apply the reduction") == 1
    assert "choose the reduction" not in desk.words
    desk.press("Accept")
    assert set(read_job(tmp_path / "book.gpkg").settings["ACCEPT"].split(",")) >= {"grid_reduction_neglected"}


def test_a_file_that_states_its_reduction_keeps_it(desk, tmp_path):
    def answer(dialog):
        dialog.crs.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
        assert dialog.reduction.currentText() == "As the files state", words_in(dialog)
        click(dialog, "Adjust")

    data = ".3D|C A 500000 5400000 10 ! ! !|B A-B 0-00-00 !|DV A-B 100 90-00-00 1.5/1.5"
    desk.drop(*write(tmp_path, site_dat=data), then=answer)
    assert read_job(tmp_path / "site.gpkg").settings["REDUCTION"] == "1"


def levels(folder):
    names = ["BM A", *(f"TP{number}" for number in range(1, 20)), "BM A"]
    names[10] = "BM B"
    rows = "|".join(
        f"height_difference,{a},{b},{1 if at < 10 else -1},0.1" for at, (a, b) in enumerate(zip(names, names[1:]))
    )
    rows = rows.split("|")
    book = "|".join(["type,station,target,value,length_km", *rows[4:], *rows[:4]])
    return write(folder, levels_csv=book, marks_csv="id,height|BM A,100|BM B,110")


@pytest.mark.parametrize("crs", ["", "EPSG:25832"])
def test_levels_leave_the_map_alone(desk, tmp_path, qgis_project, crs):
    def answer(dialog):
        dialog.crs.setCrs(QgsCoordinateReferenceSystem(crs))
        click(dialog, "Adjust")

    qgis_project.addMapLayer(QgsVectorLayer("Point?crs=EPSG:4326", "mine", "memory"))
    qgis_project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    desk.drop(*levels(tmp_path), then=answer)
    assert desk.outcome == "Good" and qgis_project.crs().authid() == "EPSG:4326"
    assert desk.page.layers.layer("adjusted_points").crs().isValid() == bool(crs)


def test_one_choice_puts_levels_into_feet_and_their_report_is_of_levelling(desk, tmp_path):
    desk.drop(*levels(tmp_path), then=pressing("Adjust"))
    view = desk.show("points")
    assert [view.rows.fields[own].title for own in ("height", "sd_height")] == ["Height, m", "sd H, mm"]
    desk.act(lambda: desk.page.settings.unit.activated.emit(2))
    assert desk.outcome == "Good" and view.rows.fields["height"].title == "Height, ft"
    assert float(shown(view, "TP3", "height")) == 103
    desk.press("Deliver…", then=only("html"))
    text = (tmp_path / "levels-delivery/levels-report.html").read_text(encoding="utf-8")
    assert "1.0000\u00a0ft" in text and "ellipse" not in text.partition("<body>")[2] and "a direction" not in text
    assert re.search(r"height loop BM [AB]–TP\d+–…–BM [AB]–TP\d+–…–TP\d+–BM [AB]<", text)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_a_plan_in_feet_has_an_engineers_scale(desk, tmp_path):
    def answer(dialog):
        dialog.unit.setCurrentIndex(3)
        click(dialog, "Adjust")

    traverse(desk, tmp_path, then=answer, crs="")
    desk.press("Deliver…", then=only("plan"))
    command = ["pdftotext", "-bbox", str(tmp_path / "book-delivery/book-plan.pdf"), "-"]
    page = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    words = " ".join(re.findall(r">([^<]*)</word>", page))
    feet = int(re.search(r"Scale 1 in = (\d+) ft", words)[1])
    assert feet in (200, 300, 400) and re.search(r"on (8.5 × 11|11 × 17) in", words)
    # The grid's labels, which are in feet, lie as many inches apart as the scale says.
    marks = sorted(
        {(int(east), round(float(x), 1)) for x, east in re.findall(r'xMin="([\d.]+)"[^>]*>(50\d{4})<', page)}
    )
    (west, left), (east, right) = marks[0], marks[-1]
    assert (east - west) / ((right - left) / 72) == pytest.approx(feet, rel=0.005)
