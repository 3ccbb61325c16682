"""What must hold for every network, on seeded random ones."""

import math
import random

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.adjustment.options import DatumChoice
from surveyadj_plugin.network.angle_text import dms_text
from surveyadj_plugin.network.units import Unit
from tests.support.dense import assert_agrees, dense_adjustment
from tests.support.jobs import ANGLES, Job, grid_job, observation_rows, point_rows

# The kinds observed, and the defect of a network of them.
MIXES = {
    ("direction", "distance"): 3,
    ("direction",): 4,
    ("angle", "distance"): 3,
    ("distance",): 3,
    ("azimuth", "distance"): 2,
    ("azimuth",): 3,
    ("height_difference",): 1,
    ("direction", "distance", "height_difference"): 4,
    ("direction", "slope_distance", "zenith"): 4,
    ("direction", "zenith"): 5,
    ("direction", "slope_distance", "height_difference"): 4,
    ("d_east", "d_north", "d_height"): 3,
}
mixes = pytest.mark.parametrize("kinds", MIXES, ids="+".join)


def same_fit(first, second, order=slice(None)):
    for name in ("w", "redundancy"):
        a, b = getattr(first.observations, name)[order], getattr(second.observations, name)
        np.testing.assert_allclose(a, b, atol=1e-4)
    sigma = second.observations.sigma
    np.testing.assert_allclose(
        first.observations.residual[order] / sigma, second.observations.residual / sigma, atol=1e-5
    )
    assert (first.dof, first.sigma0) == (second.dof, approx(second.sigma0, rel=1e-5))


@mixes
@pytest.mark.parametrize("held", [0, 3])
def test_agrees_with_a_dense_solution(kinds, held):
    job = grid_job(1, 3, kinds, held)
    result = job.adjust(block_size=6)
    assert result.defect == (0 if held else MIXES[kinds])
    assert_agrees(result, dense_adjustment(job))


@pytest.mark.parametrize(("kinds", "left"), [(("direction", "distance"), 1), (("direction",), 2), (("azimuth",), 1)])
def test_one_held_point_leaves_a_defect_for_the_datum_points(kinds, left):
    job = grid_job(2, 3, kinds, held=1)
    for row in job.points[5:]:
        row["datum"] = "EN"
    result = job.adjust()
    assert result.defect == left
    assert_agrees(result, dense_adjustment(job))


def test_free_network_over_chosen_points_ignores_fix():
    job = grid_job(3, 3)
    for row in job.points[2:6]:
        row["datum"] = "EN"
    assert_agrees(job.adjust(datum=DatumChoice.FREE), dense_adjustment(job, free=True))


@mixes
@pytest.mark.parametrize("seed", range(2))
def test_residuals_do_not_depend_on_the_datum(kinds, seed):
    job = grid_job(seed, 5, kinds, start_error=0.5)
    free = job.adjust(datum=DatumChoice.FREE)
    origin = job.adjust(datum=DatumChoice.FIXED_ORIGIN, origin="P7", bearing_point="P13")
    same_fit(free, origin)
    assert free.defect == origin.defect == MIXES[kinds]
    for row in job.points[::5] + job.points[1:2]:
        row["datum"] = "ENH"
    same_fit(free, job.adjust(datum=DatumChoice.FREE))


@mixes
def test_results_do_not_depend_on_row_order_or_block_size(kinds):
    job = grid_job(4, 6, kinds)
    result = job.adjust()
    order = random.Random(0).sample(range(len(job.rows)), len(job.rows))
    shuffled = Job(job.points[::-1], [job.rows[index] for index in order])
    for block_size in (1, 10, 10_000):
        other = shuffled.adjust(block_size=block_size)
        same_fit(result, other, order)
        np.testing.assert_allclose(result.points.coordinates[::-1], other.points.coordinates, atol=1e-7, rtol=0)
        np.testing.assert_allclose(result.points.sd[::-1], other.points.sd, rtol=1e-6)


@pytest.mark.parametrize(
    ("unit", "write"),
    [
        (Unit.DEG, lambda degrees: degrees),
        (Unit.DEG, lambda degrees: dms_text(degrees, 6)),
        (Unit.DMS, lambda degrees: dms_text(degrees, 6).replace(".", "").replace("-", ".", 1).replace("-", "")),
    ],
)
def test_results_do_not_depend_on_the_angle_unit(unit, write):
    job = grid_job(5, 4, ("direction", "angle", "azimuth", "distance"))
    rows = [
        {**row, "value": write(row["value"] * 0.9), "sigma": row["sigma"] * 3.24} if row["type"] in ANGLES else row
        for row in job.rows
    ]
    in_gon, other = job.adjust(), Job(job.points, rows).adjust(unit)
    same_fit(in_gon, other)
    assert observation_rows(other)[0]["residual"] == approx(observation_rows(in_gon)[0]["residual"] * 3.24, abs=1e-5)


@pytest.mark.parametrize("held", [0, 2])
def test_results_do_not_depend_on_million_metre_coordinates(held):
    job = grid_job(6, 5, held=held)
    far = Job([{**row, "east": row["east"] + 32e6, "north": row["north"] + 9e6} for row in job.points], job.rows)
    near_result, far_result = job.adjust(), far.adjust()
    same_fit(near_result, far_result)
    moved = far_result.points.coordinates - near_result.points.coordinates
    np.testing.assert_allclose(moved, np.broadcast_to([32e6, 9e6, 0], moved.shape), atol=1e-7, rtol=0)


@mixes
@pytest.mark.parametrize("held", [0, 2, 4])
def test_redundancies_sum_to_the_degrees_of_freedom(kinds, held):
    result = grid_job(7, 7, kinds, held).adjust(block_size=12)
    assert result.observations.redundancy.sum() == approx(result.dof, abs=1e-7)


def test_the_tests_follow_their_definitions():
    result = grid_job(8, 2).adjust()
    for row in observation_rows(result):
        root = math.sqrt(row["redundancy"])
        assert row["w"] == approx(row["residual"] / (row["sigma"] * root))
        assert row["tau"] == approx(row["w"] / result.sigma0)
        assert row["mdb"] == approx(4.132 * row["sigma"] / root, rel=1e-4)  # Baarda: 0.1 %, 80 %


def test_a_blunder_has_the_largest_w_and_fails_the_global_test():
    job = grid_job(9)
    assert job.adjust().global_test.passed
    job.rows[40]["value"] += 0.05
    result = job.adjust()
    assert not result.global_test.passed
    assert np.argmax(np.abs(result.observations.w)) == 40
    assert observation_rows(result)[40]["status"] == "suspect"


def test_poor_starting_coordinates_reach_the_same_solution():
    same_fit(grid_job(10, start_error=0.01).adjust(), grid_job(10, start_error=20).adjust())


def test_a_fixed_origin_keeps_the_point_and_the_bearing():
    job = grid_job(11, start_error=2.0)
    points = point_rows(job.adjust(datum=DatumChoice.FIXED_ORIGIN, origin="P5", bearing_point="P10"))

    def bearing(a, b):
        return math.atan2(b["east"] - a["east"], b["north"] - a["north"])

    assert (points["P5"]["east"], points["P5"]["north"]) == (job.points[5]["east"], job.points[5]["north"])
    assert bearing(points["P5"], points["P10"]) == approx(bearing(job.points[5], job.points[10]), abs=1e-10)
    assert points["P10"]["ell_minor"] == approx(0, abs=1e-5)
