"""Reliability, variance components, the control check, and the stated levels in simulation."""

import copy

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.adjustment.plain import plain_adjustment
from surveyadj_plugin.analysis.conditions.closures import find_closures
from surveyadj_plugin.analysis.review import external_reliability as influence
from surveyadj_plugin.report.result_fields import components_table, control_table
from tests.adjustment.test_spatial_model import correlate
from tests.support.dense import dense_adjustment
from tests.support.jobs import Job, grid_job, observation_rows, point_rows, records, ring_job


@pytest.mark.parametrize("held", [0, 2])
@pytest.mark.parametrize("is_whole", [True, False])
def test_external_reliability_is_what_an_error_of_one_mdb_does(held, is_whole, monkeypatch):
    monkeypatch.setattr(influence, "MOST_PAIRS", np.inf if is_whole else 0)
    monkeypatch.setattr(influence, "BENDS", np.inf)
    job = grid_job(1, 3, held=held)
    matrix = correlate(job, [[0, 1]], np.random.default_rng(1)) if is_whole else None
    result, dense = job.adjust(), dense_adjustment(job, covariance=matrix)
    rows = observation_rows(result)
    moves = dense.q @ dense.a.T @ dense.p * [row["mdb"] for row in rows]
    names = sorted({name for name, _ in dense.keys})
    shifts = np.array([np.hypot(moves[dense.index[name, 0]], moves[dense.index[name, 1]]) for name in names])
    if not is_whole:
        shifts *= [[name in (row["station"], row["target"]) for row in rows] for name in names]
    assert [row["max_shift"] for row in rows] == approx(shifts.max(axis=0), abs=1e-3)
    assert [point_rows(result)[name]["max_shift"] for name in names] == approx(shifts.max(axis=1), abs=1e-3)


def test_a_long_network_that_is_too_large_for_all_pairs_still_gets_its_far_shifts(monkeypatch):
    monkeypatch.setattr(influence, "MOST_PAIRS", 0)
    truth = {f"P{n}": (150.0 * (n // 2), 60.0 * (n % 2) + 3 * (n % 5), 0) for n in range(80)}
    points = [{"id": name, "east": e, "north": n, "fix": "EN" * (e == 0)} for name, (e, n, _) in truth.items()]
    job = Job(points, [], truth)
    for near, far in ((n, n + step) for n in range(80) for step in (-2, -1, 1, 2) if 0 <= n + step < 80):
        job.measure("direction", f"P{near}", f"P{far}")
        job.measure("distance", f"P{near}", f"P{far}")
    result, dense = job.adjust(), dense_adjustment(job)
    rows = observation_rows(result)
    moves = dense.q @ dense.a.T @ dense.p * [row["mdb"] for row in rows]
    names = [f"P{n}" for n in range(2, 80)]
    shifts = np.array([np.hypot(moves[dense.index[name, 0]], moves[dense.index[name, 1]]) for name in names])
    by_row, by_point = [row["max_shift"] for row in rows], [point_rows(result)[name]["max_shift"] for name in names]
    assert max(by_row) == approx(shifts.max(), rel=1e-4)
    for found, true in ((by_row, shifts.max(axis=0)), (by_point, shifts.max(axis=1))):
        assert (found <= true + 1e-3).all()
        assert np.median(found / np.maximum(true, 1e-9)) > 0.99


def test_an_unchecked_point_has_no_limit():
    job = grid_job(2, 3)
    job.truth["X"] = (900, 1900, 0)
    job.measure("direction", "P4", "X")
    job.measure("distance", "P4", "X")
    points = point_rows(job.adjust())
    assert points["X"]["max_shift"] is None
    assert points["P4"]["max_shift"] > 0


def test_variance_components_find_the_true_sigmas():
    job = grid_job(3, 12)
    for index, row in enumerate(job.rows):
        row["instrument"] = "old" if row["type"] == "distance" and index % 2 else None
        row["sigma"] *= {"direction": 2.0, "distance": 0.25 if row["instrument"] else 1.0}[row["type"]]
    suggested = records(components_table(job.adjust()))
    assert [(row["type"], row["instrument"]) for row in suggested] == [
        ("direction", None),
        ("distance", None),
        ("distance", "old"),
    ]
    assert suggested[0]["factor"] < 1 < 3 < suggested[2]["factor"]
    result = job.adjust(apply_components=True)
    applied = records(components_table(result))
    assert [row["factor"] for row in applied] == approx([0.5, 1, 4], rel=0.12)
    assert [row["sigma"] for row in applied] == approx([row["sigma"] for row in suggested], rel=0.01)
    assert result.sigma0 == approx(1, abs=0.005)
    assert "passes by construction" in result.warnings[0]


def test_the_control_check_names_the_moved_point_and_no_other():
    job = grid_job(4, 5, held=4)
    assert not any(row["disagrees"] for row in records(control_table(job.adjust())))
    job.points[4]["east"] += 0.030
    worst, *others = records(control_table(job.adjust()))
    released = copy.deepcopy(job)
    released.points[4]["fix"] = None
    expected = point_rows(released.adjust())["P4"]
    assert (worst["id"], worst["disagrees"]) == ("P4", True)
    assert (worst["d_east"], worst["d_north"]) == approx((expected["shift_e"], expected["shift_n"]), abs=0.02)
    assert not any(row["disagrees"] for row in others)


def test_of_two_held_points_neither_can_be_cleared():
    job = grid_job(5)
    job.points[0]["east"] += 0.050
    assert [row["disagrees"] for row in records(control_table(job.adjust()))] == [True, True]


def test_false_alarms_and_ellipse_coverage_match_their_levels():
    runs, rng = 600, np.random.default_rng(0)
    network = grid_job(6, 3, noise=False).network()
    exact, sigma = network.observations.value.copy(), network.observations.sigma
    truth = plain_adjustment(network).points.coordinates[4, :2]
    failed = alarmed = covered = covered_a_priori = 0
    for _ in range(runs):
        network.observations.value[:] = exact + rng.normal(0, sigma)
        result = plain_adjustment(network)
        failed += not result.global_test.passed
        alarmed += result.observations.suspects > 0
        ellipses, (east, north) = result.points.ellipses, result.points.coordinates[4, :2] - truth
        sine, cosine = np.sin(ellipses.azimuth[4]), np.cos(ellipses.azimuth[4])
        reach = np.hypot(
            (east * sine + north * cosine) / ellipses.major[4], (east * cosine - north * sine) / ellipses.minor[4]
        )
        covered += reach < result.multiplier
        covered_a_priori += reach * result.sigma0 < 2.4477
    allowed = 3 * (0.05 * 0.95 / runs) ** 0.5
    assert np.array([failed, alarmed, runs - covered, runs - covered_a_priori]) / runs == approx(
        [0.05] * 4, abs=allowed
    )


def test_a_total_station_loop_closes_in_plan_and_height_and_shows_a_bad_leg():
    job = ring_job(("direction", "slope_distance", "zenith"))
    sound = find_closures(job.network(), factor=4.0)
    assert sound.passed.all() and not len(sound.unchecked)
    for row in job.rows:
        row["value"] += 5 * (row["type"] == "slope_distance" and {row["station"], row["target"]} == {"P2", "P3"})
    closures = find_closures(job.network(), factor=4.0)
    traverse = next(index for index, figure in enumerate(closures.figures) if figure.sort.value == "traverse")
    assert not closures.passed[traverse] and closures.misclosure[traverse] == pytest.approx(5, abs=0.1)


def test_weighted_control_stays_control_in_the_output():
    job = grid_job(held=0)
    for row in (job.points[0], job.points[-1]):
        row.update(sig_east=5.0, sig_north=5.0)
    first = job.adjust()
    assert point_rows(first)["P0"]["role"] == "control"
    assert Job(list(point_rows(first).values()), job.rows).adjust().defect == 0
