"""What a bad fit, or a suspiciously good one, is put down to. The sights are made on the round earth, without error."""

import pytest
from pytest import approx

from surveyadj_plugin import api
from surveyadj_plugin.adjustment.options import Options, Reduction
from surveyadj_plugin.adjustment.results.findings import Mistake
from surveyadj_plugin.report.verdict import verdict
from tests.support.earth import Earth
from tests.support.jobs import Job, obs, point

FOOT = 1200 / 3937
PLACES = {  # feet of EPSG:6428, and metres up
    "2": (3179180, 1559390, 1886.0),
    "1": (3180000, 1560000, 1893.0),
    "101": (3180560, 1560410, 1899.0),
    "102": (3181180, 1560300, 1905.0),
    "103": (3181760, 1560770, 1903.0),
    "104": (3182470, 1560880, 1914.0),
    "3": (3183100, 1561480, 1920.0),
    "4": (3183890, 1562100, 1931.0),
    "130": (3181700, 1560900, 1904.0),
}
RUN = ["2", "1", "101", "102", "103", "104", "3", "4"]


def traverse(*shots):
    earth, rows = Earth(6428, PLACES), []
    sights = [(station, end) for back, station, fore in zip(RUN, RUN[1:], RUN[2:]) for end in (back, fore)]
    for station, target in (*sights, *shots):
        azimuth, zenith, length = earth.sight(station, target, 0.13)
        heights = {"inst_h": 1.6, "target_h": 1.3}
        rows += [
            obs("direction", station, target, azimuth, 1.0, unit="gon"),
            obs("zenith", station, target, zenith, 1.0, unit="gon", **heights),
            obs("slope_distance", station, target, length, 2.0, unit="m", **heights),
        ]
    return Job([point(name, *PLACES[name][:2], PLACES[name][2] / FOOT, fix="ENH") for name in "1234"], rows)


def sight(job, station, target):
    return [row for row in job.rows if (row["station"], row["target"]) == (station, target)]


def change(job, station, target, /, **cells):
    for row in sight(job, station, target):
        row.update(cells)
    return job


def adjusted(job, reduction=Reduction.PROJECTION, crs="EPSG:6428"):
    return api.adjust(job.network(frame=api.frame(crs)), Options(reduction=reduction))


def mistakes(result):
    return [own.mistake for own in result.findings.causes]


def doubted(result, code):
    return next((own for own in result.doubts if own.code == code), None)


def test_a_wrong_control_height_is_found_behind_a_neglected_reduction():
    job = traverse()
    job.points[2]["height"] += 9
    result = adjusted(job, Reduction.NONE)
    assert mistakes(result) == [Mistake.GRID_SCALE, Mistake.MOVED_CONTROL]
    remark = result.findings.causes[1].remark
    assert remark.points == ("3",) and remark.values["height_mm"] == approx(-9000 * FOOT, abs=1)
    assert "(9.000 ft) lower" in remark and "east" not in remark


def test_a_target_height_is_judged_with_the_reduction():
    result = adjusted(change(traverse(), "101", "102", target_h=1.6), Reduction.NONE)
    assert mistakes(result) == [Mistake.GRID_SCALE, Mistake.TARGET_HEIGHT]
    assert result.findings.causes[1].remark.values["likely_m"] == approx(1.3, abs=1e-3)


def test_no_pole_is_shorter_than_nothing():
    job = traverse()
    sight(job, "101", "102")[1]["value"] += 0.7  # gon, which is 2.1 m down at the target
    assert not mistakes(adjusted(job))


def test_a_zenith_whose_repeat_fits_has_no_wrong_target_height():
    job = traverse(("101", "102"))
    sight(job, "101", "102")[1]["value"] -= 0.1
    assert not mistakes(adjusted(job))


def test_a_small_slip_is_not_named_beside_a_gross_one():
    job = change(traverse(), "101", "102", target_h=1.5)
    sight(job, "103", "104")[2]["value"] += 9
    result = adjusted(job)
    assert not mistakes(result) and "slope distance 103 → 104" in verdict(result).next_step


def test_a_pole_of_eighteen_metres_on_a_side_shot():
    job = change(traverse(("103", "130")), "103", "130", target_h=18.0)
    assert doubted(adjusted(job), "height_unlikely").points == ("103", "130")


def test_feet_in_the_metre_twin_of_the_zone():
    job = traverse()
    job.rows = [{**row, "value": row["value"] / FOOT} if row["unit"] == "m" else row for row in job.rows]
    assert "twin in feet" in doubted(adjusted(job, Reduction.NONE, "EPSG:6427"), "place_unlikely")


@pytest.mark.parametrize(("station", "name"), [("104", "130"), ("102", "130"), ("104", "108")])
def test_a_mistyped_id_in_a_traverse(station, name):
    result = adjusted(change(traverse(), station, "103", target=name))
    assert doubted(result, "similar_ids").points == (name, "103")


@pytest.mark.parametrize("name", ["108", "1033", "13"])
def test_one_sight_under_a_stray_id_on_a_checked_point(name):
    result = adjusted(change(traverse(("101", "103")), "101", "103", target=name))
    assert doubted(result, "similar_ids").points == (name, "103")


def test_other_points_and_check_shots_are_ordinary():
    job = change(traverse(("103", "130"), ("101", "103"), ("104", "102")), "101", "103", target="9001")
    change(change(job, "104", "102", target="100"), "104", "103", target="103BS")
    assert not {own.code for own in adjusted(job).doubts} & {"similar_ids", "place_unlikely", "height_unlikely"}


def levels(*lines, held=("BM A",)):
    heights = {"BM A": 10.0, "MB B": 14.0}
    points = [point(name, height=heights[name], fix="H") for name in held]
    return Job(points, [obs("height_difference", *line) for line in lines]).adjust()


LOOP = (("BM A", "TBM1", 1.0), ("TBM1", "TBM2", 1.0), ("TBM2", "BM A", -2.0))


@pytest.mark.parametrize(("name", "rise"), [("TMB2", -3.0), ("TMB2", -3.1), ("TBM7", -3.0)])
def test_a_loop_of_levels_that_ends_on_a_mistyped_id(name, rise):
    result = levels(*LOOP, ("TBM2", "TP1", 1.0), ("TP1", "TP2", 2.0), ("TP2", name, rise))
    assert doubted(result, "similar_ids").points == (name, "TBM2")


def test_an_unused_benchmark_with_a_mistyped_id():
    result = levels(*LOOP, ("TBM2", "BM B", 2.0), held=("BM A", "MB B"))
    assert doubted(result, "similar_ids").points == ("MB B", "BM B")


def test_a_flat_floor_has_no_twins():
    assert not doubted(levels(*LOOP, *(("TBM1", str(name), 0.5) for name in range(10, 40))), "similar_ids")


def test_equal_suspects_are_given_together_with_their_size():
    result = levels(*LOOP[:2], ("TBM2", "BM A", -2.09))
    advice = verdict(result).next_step
    assert advice.count("height difference") == 3 and "90.0 mm" in advice
