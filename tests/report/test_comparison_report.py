"""A comparison's tables and report explain themselves, and agree with each other."""

import math

import pytest

from surveyadj_plugin import api
from tests.support.globe import Globe, stepped
from tests.support.jobs import Job, point, records, table


def levelled_line(sunk):
    """Forty marks in a row, without noise. The second has sunk by so many metres."""
    job = Job([], [], {f"P{index}": [100.0 * index, 0.0, 100 - sunk * (index == 1)] for index in range(40)})
    for index in range(39):
        job.measure("height_difference", f"P{index}", f"P{index + 1}")
    return table("levels", job.rows)


def compared_along_a_line(sunk, **settings):
    points = table("points", [point(f"P{index}", 100.0 * index, 0.0, 100.0) for index in range(40)])
    return api.compare(points, levelled_line(0.0), levelled_line(sunk), sigma_scale="apriori", **settings)


def test_a_point_that_is_unstable_with_a_test_below_one_is_explained():
    """10 mm is ten times its sd against two neighbours, and twice that against the middle of the line."""
    results = compared_along_a_line(0.010)
    (row,) = (row for row in records(results.table("points")) if row["remark"])
    assert (row["id"], row["role"], row["moved"], results.figures["MOVED"]) == ("P1", "unstable", False, 0)
    (said,) = (own for own in results.remarks if own.code == "unstable_not_moved")
    assert said.points == ("P1",) and "not counted as moved: point P1" in results.verdict.next_step
    assert said in results.document() and f"<td>{row['remark']}</td>" in results.document()


@pytest.mark.parametrize("sunk", [0.0, 0.050])
def test_nothing_is_explained_where_the_role_and_the_test_agree(sunk):
    results = compared_along_a_line(sunk)
    assert results.figures["MOVED"] == bool(sunk)
    assert not any(results.table("points").columns["remark"]) and "Remark" not in results.document()
    assert "unstable_not_moved" not in {own.code for own in results.remarks}


def test_a_reference_that_fails_names_only_the_points_that_are_not_stable():
    said = compared_along_a_line(0.050).facts["Congruence of the reference"]
    assert said.startswith("failed for 40 points as a group") and said.endswith("; not stable: point P1")


def test_the_scale_bar_of_a_job_in_feet_is_in_feet():
    assert " ft</text>" in compared_along_a_line(0.050, coordinate_unit="ft").document()


def test_in_degrees_the_ellipses_and_arrows_have_the_figures_of_the_points():
    pytest.importorskip("pyproj")
    earlier, later = Globe(6000), Globe(6000)
    later.places["3a"] = stepped(later.places["3a"], 0.0, 0.05, 0.0)
    later.rows = [{**row, "value": later.value(row, later.places)} for row in later.rows]
    control = earlier.job(4258, held=("0a", "1a", "2a")).points
    tables = table("points", control), table("1", earlier.rows), table("2", later.rows)
    results = api.compare(*tables, crs="EPSG:4258", angle_unit="gon", sigma_scale="apriori")
    points, ellipses = ({row["id"]: row for row in records(results.table(name))} for name in ("points", "ellipses"))
    for field in ("ell_major", "ell_azim"):
        assert ellipses["3a"][field] == pytest.approx(points["3a"][field], rel=1e-9)
    (arrow,) = (row for row in records(results.table("arrows")) if (row["id"], row["shows"]) == ("3a", "plan"))
    assert arrow["size"] == pytest.approx(math.hypot(points["3a"]["d_east"], points["3a"]["d_north"]), rel=1e-9)
