"""Jobs with baselines and a geoid, where a unit, the CRS or the geoid is not what the files were made for."""

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsCoordinateReferenceSystem

from surveyadj_plugin.algorithms.findings import findings
from surveyadj_plugin.job.job_file import read_result
from surveyadj_plugin.job.sources import stored_source
from tests.support.globe import centred

from .test_on_the_earth import choosing, delivered

IN_FEET, IN_METRES, DEGREES = 2263, 32118, 4269  # of Long Island
FOOT = 1200 / 3937
GEOID = -31.0
PLACES = {"A": (-73.5, 40.8, 100.0), "B": (-73.47, 40.8, 120.0), "C": (-73.49, 40.82, 110.0)}


def written(path, *lines):
    path.write_text("\n".join(lines))
    return path


def baselines(folder, unit=" [m]"):
    at = {name: centred(*np.radians(own[:2]), own[2] + GEOID) for name, own in PLACES.items()}
    rows = (
        "{},{},{:.5f},{:.5f},{:.5f},3,3,3".format(*ends, *np.subtract(at[ends[1]], at[ends[0]]))
        for ends in ("AB", "BC", "CA")
    )
    return written(folder / "gnss.csv", f"from,to,dX{unit},dY{unit},dZ{unit},sX [mm],sY [mm],sZ [mm]", *rows)


def control(folder, heading="height", names="A"):
    rows = (
        "{},{},{},{}".format(name, *PLACES[name][:2], PLACES[name][2] + GEOID * heading.startswith("h_"))
        for name in names
    )
    return written(folder / "control.csv", f"id,longitude,latitude,{heading}", *rows)


def geoid(folder, height=GEOID, slope=0.0):
    raster = gdal.GetDriverByName("GTiff").Create(str(folder / "geoid.tif"), 4, 4, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((-73.7, 0.1, 0, 41.0, 0, -0.1))
    raster.GetRasterBand(1).WriteArray(height + slope * np.tile([-0.15, -0.05, 0.05, 0.15], (4, 1)) * 84_370)
    return folder / "geoid.tif"


def set_crs(desk, code):
    desk.act(lambda: desk.page.session.set_crs(QgsCoordinateReferenceSystem(f"EPSG:{code}")))


def assert_true(desk, unit=1.0, lower=0.0):
    table = desk.page.session.results.table("points").columns
    for name, *place, height in zip(*(table[own] for own in ("id", "longitude", "latitude", "height"))):
        assert place == approx(PLACES[name][:2], abs=1e-8) and height * unit == approx(
            PLACES[name][2] - lower, abs=1e-3
        )


def test_baselines_without_a_unit_are_doubted_in_a_job_in_feet(desk, tmp_path):
    desk.drop(baselines(tmp_path, ""), control(tmp_path, "height [m]"), geoid(tmp_path), then=choosing(IN_FEET))
    assert desk.outcome.startswith("Doubtful") and "taken as feet" in desk.words
    desk.press("They are metres")
    assert desk.outcome.startswith("Good"), desk.words
    assert_true(desk, FOOT)


def test_files_that_fit_as_metres_are_mended_with_their_antenna_heights(desk, tmp_path):
    head, *rows = baselines(tmp_path, "").read_text().splitlines()
    raised = written(tmp_path / "gnss.csv", f"{head},inst_h,target_h", *[f"{row},1.5,1.6" for row in rows])
    desk.drop(raised, control(tmp_path, "height [m]", "ABC"), geoid(tmp_path), then=choosing(IN_FEET))
    job, found = desk.page.session.job, desk.page.session.adjustment
    desk.press("Read the files again in that unit")
    assert desk.page.session.job["observations"]["inst_h"][0] * FOOT == approx(1.5)
    raised.unlink()
    mend = findings(job, found)[0].mends[0]
    assert mend.edit(job)["observations"]["inst_h"][0] * FOOT == approx(1.5, abs=1e-4)


@pytest.mark.parametrize("heading", ["height", "h_ellips"])
def test_control_in_degrees_keeps_its_heights_in_a_crs_of_another_unit(desk, tmp_path, heading):
    desk.drop(baselines(tmp_path), control(tmp_path, heading), geoid(tmp_path), then=choosing(IN_METRES))
    desk.tick(desk.show("points"), "B", "hold_plan")
    set_crs(desk, IN_FEET)
    assert desk.outcome.startswith("Good"), desk.words
    assert_true(desk, FOOT)


def test_a_corrected_point_stays_so_in_another_crs(desk, tmp_path):
    wrong = written(tmp_path / "control.csv", "id,longitude,latitude,height", "A,-73.51,40.81,101")
    desk.drop(baselines(tmp_path), wrong, geoid(tmp_path), then=choosing(DEGREES))
    desk.type(desk.show("points"), "A", "north", "140.8")
    assert "is not in degrees up to 90" in desk.words
    desk.type(desk.show("points"), "A", "north", "40 48 00")
    desk.type(desk.show("points"), "A", "east", "73°30'00\"W")
    desk.type(desk.show("points"), "A", "height", "100")
    set_crs(desk, IN_FEET)
    assert_true(desk, FOOT)


def test_a_file_on_a_grid_is_not_read_again_as_if_on_another(desk, tmp_path):
    listed = written(tmp_path / "control.csv", "id,east,north,height", "A,342192.1,70436.2,100")
    desk.drop(baselines(tmp_path), listed, geoid(tmp_path), then=choosing(IN_METRES))
    session = desk.page.session
    for code, is_read in ((IN_FEET, False), (IN_METRES, True)):
        set_crs(desk, DEGREES)
        set_crs(desk, code)
        assert session.add([stored_source(session.job, listed.name)]) == is_read
        desk.settle()
        assert ("has its coordinates in EPSG:32118" in desk.words) != is_read
        assert desk.outcome.startswith("Good"), desk.words


def test_one_geoid_height_for_control_far_apart_is_doubted(desk, tmp_path):
    desk.drop(baselines(tmp_path), control(tmp_path, "h_ellips", "ABC"), then=choosing(IN_METRES))
    assert "no geoid to lower them by" in desk.words and "anew" not in desk.words
    desk.act(lambda: desk.page.session.set_values({"GEOID_HEIGHT": GEOID}))
    assert "move point B by 79 mm" in desk.words  # 1.59 km from the middle
    desk.drop(geoid(tmp_path))
    assert desk.outcome.startswith("Good"), desk.words


def test_a_geoid_grid_that_is_replaced_or_lost_lowers_no_heights_unseen(desk, tmp_path):
    desk.drop(baselines(tmp_path), control(tmp_path, "h_ellips"), geoid(tmp_path), then=choosing(IN_METRES))
    path = desk.page.session.path
    desk.press("Close job")
    geoid(tmp_path, GEOID + 0.5)
    desk.drop(path)
    assert desk.outcome.startswith("Doubtful") and "by 500 mm" in desk.words
    assert read_result(path, "adjusted_points")["geoid"] == approx([GEOID + 0.5] * 3)
    desk.press("Read again")
    assert desk.outcome.startswith("Good"), desk.words
    assert_true(desk, lower=0.5)
    (tmp_path / "geoid.tif").unlink()
    set_crs(desk, DEGREES)
    assert "need the job's geoid grid" in desk.words
    assert_true(desk, lower=0.5)


def test_a_baseline_goes_off_whole_and_the_delivery_names_the_geoid(desk, tmp_path):
    desk.drop(baselines(tmp_path), control(tmp_path), geoid(tmp_path), then=choosing(IN_METRES))
    desk.tick(desk.show("observations"), 5, "on")
    assert [own == 0 for own in desk.page.session.job["observations"]["enabled"]] == [0, 0, 0, 1, 1, 1, 0, 0, 0]
    delivered(desk, tmp_path / "out", 1)  # in degrees
    drawing = next((tmp_path / "out").glob("*.dxf")).read_text(errors="replace")
    assert "Geoid: the grid geoid.tif" in drawing and "On the datum of EPSG:32118" in drawing


def test_deflections_are_offered_where_they_spoil_only_zeniths(desk, tmp_path):
    """The geoid rises to the east by 20 arc seconds, and levelling holds the heights."""
    bend = (1 - 0.13) * 0.003 * 84_386 / 2 / 6_387_000
    held = written(
        tmp_path / "held.csv", "id,longitude,latitude,height,fix", "A,-73.5,40.8,9,ENH", "B,-73.497,40.8,,EN"
    )
    rows = [f"zenith,{ends},{90 + np.degrees(bend):.7f},2" for ends in ("A,B", "B,A")] + ["height_difference,A,B,0,0.3"]
    book = written(tmp_path / "book.csv", "type,station,target,value,sigma", *rows * 2)
    desk.drop(book, held, geoid(tmp_path, slope=1e-4), then=choosing(DEGREES))
    assert desk.outcome.startswith("Failed")
    desk.press("Apply the deflections")
    assert "sigma0 is 0.0" in desk.words, desk.words


def test_the_doubt_about_antenna_heights_shows_its_price(desk, tmp_path):
    head, *rows = baselines(tmp_path).read_text().splitlines()
    raised = written(tmp_path / "gnss.csv", f"{head},inst_h,target_h", *[f"{row},1.5,2" for row in rows[:2]] * 3)
    desk.drop(raised, control(tmp_path), geoid(tmp_path), then=choosing(IN_METRES))
    assert "and 3 more." in desk.words and "That could move point C by 1000 mm" in desk.words, desk.words


def between_antennas(folder, last):
    """Three rounds of the triangle. `last` makes the line for one more baseline from A to B."""
    heights = {"A": 1.4, "B": 1.8, "C": 1.6}
    at = {name: centred(*np.radians(own[:2]), own[2] + GEOID + heights[name]) for name, own in PLACES.items()}
    rows = [[*ends, *map(heights.get, ends), *np.subtract(at[ends[1]], at[ends[0]])] for ends in ("AB", "BC", "CA")]
    lines = (",".join(map(str, [*row, 3, 3, 3])) for row in (*rows * 3, last(*rows[0])))
    head = "from,to,Ant H From,Ant H To,dX [m],dY [m],dZ [m],sX [mm],sY [mm],sZ [mm]"
    return written(folder / "gnss.csv", head, *lines)


def test_a_baseline_with_only_its_ids_exchanged_is_reversed_by_its_button(desk, tmp_path):
    lines = between_antennas(tmp_path, lambda start, end, *rest: [end, start, *rest])
    desk.drop(lines, control(tmp_path), geoid(tmp_path), then=choosing(IN_METRES))
    desk.press("They are antenna to antenna")
    desk.press("Reverse the baseline")
    assert desk.outcome.startswith("Good"), desk.words
    assert_true(desk)


def test_a_suspect_baseline_is_named_and_switched_off_as_one(desk, tmp_path):
    lines = between_antennas(tmp_path, lambda *row: [*row[:4], row[4] + 0.3, row[5] + 0.2, row[6]])
    desk.drop(lines, control(tmp_path), geoid(tmp_path), then=choosing(IN_METRES))
    desk.press("They are antenna to antenna")
    assert "The worst suspect is baseline A → B" in desk.words and "Its ΔX is the worst" in desk.words, desk.words
    desk.press("Switch off")
    assert [own == 0 for own in desk.page.session.job["observations"]["enabled"]] == [False] * 27 + [True] * 3
