"""A comparison's tables and report explain themselves, and agree with each other."""

import pytest

from surveyadj_plugin import api
from tests.support.jobs import Job, point, records, table


def levelled_line(sunk):
    """Forty marks in a row, without noise. The second has sunk by so many metres."""
    job = Job([], [], {f"P{index}": [100.0 * index, 0.0, 100 - sunk * (index == 1)] for index in range(40)})
    for index in range(39):
        job.measure("height_difference", f"P{index}", f"P{index + 1}")
    return table("levels", job.rows)


def compared_along_a_line(sunk):
    points = table("points", [point(f"P{index}", 100.0 * index, 0.0, 100.0) for index in range(40)])
    return api.compare(points, levelled_line(0.0), levelled_line(sunk), sigma_scale="apriori")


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
