from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.adjustment.options import Method, SigmaScale
from surveyadj_plugin.errors import UndeterminedError
from surveyadj_plugin.solver.simultaneous import simultaneous
from tests.adjustment.test_properties import mixes
from tests.adjustment.test_spatial_model import correlate, held
from tests.support.dense import assert_agrees, dense_adjustment
from tests.support.examples import arc_section
from tests.support.jobs import Job, grid_job, obs, point


def test_the_arc_section_in_one_linear_step():
    job = arc_section()
    delta = np.array([(117.0 - row["north"], 145.0 - row["east"]) for row in job.points[:4]])
    lengths = np.hypot(*delta.T)
    result = simultaneous(delta / lengths[:, None], [row["value"] for row in job.rows] - lengths, np.ones(4))
    assert result.x == approx([0.9911, 0.0268], abs=5e-5)
    assert result.v == approx([0.0387, -0.8260, -0.0232, -0.8530], abs=5e-5)
    assert result.q_xx.ravel() == approx([0.88434, -0.00244, -0.00244, 0.34854], abs=5e-6)
    assert np.diag(result.q_vv) == approx([0.50044, 0.48329, 0.50092, 0.51535], abs=5e-6)


def test_direct_observations_give_the_weighted_mean():
    result = simultaneous(np.ones((3, 1)), [70.455, 70.460, 70.453], [20, 52.6, 33.5])
    assert (result.x[0], *(result.v * 1000)) == approx([70.45536, 0.358, -4.642, 2.358], abs=5e-4)


@pytest.mark.parametrize("constraints", [0, 2])
def test_combined_correlated_and_constrained_observations_match_the_bordered_inverse(constraints):
    rng = np.random.default_rng(0)
    a = np.vstack([np.eye(4)[:2], rng.normal(size=(6, 4))])  # two direct, six indirect
    root, observed = rng.normal(size=(8, 12)), rng.normal(size=8)
    q, b, w = root @ root.T, rng.normal(size=(constraints, 4)), rng.normal(size=constraints)
    result = simultaneous(a, observed, q, b if constraints else None, w)
    p = np.linalg.inv(q)
    inverse = np.linalg.inv(np.block([[a.T @ p @ a, b.T], [b, np.zeros((constraints, constraints))]]))
    x, q_xx = (inverse @ np.concatenate([a.T @ p @ observed, -w]))[:4], inverse[:4, :4]
    expected = {"x": x, "v": a @ x - observed, "q_xx": q_xx, "q_lx": a @ q_xx, "q_vv": q - a @ q_xx @ a.T}
    for name, value in expected.items():
        np.testing.assert_allclose(getattr(result, name), value, atol=1e-10)


def test_undetermined_unknowns_are_refused():
    with pytest.raises(UndeterminedError):
        simultaneous([[1, -1], [2, -2], [-1, 1]], [1, 2, 3], np.ones(3))


@mixes
@pytest.mark.parametrize("control", [0, 3])
def test_networks_agree_with_a_dense_solution(kinds, control):
    job = grid_job(1, 3, kinds, control)
    assert_agrees(job.adjust(method=Method.SIMULTANEOUS, block_size=6), dense_adjustment(job))


def test_with_correlations_and_constraints():
    job = grid_job(2, 4)
    matrix = correlate(job, [[0, 30, 70], [5, 6]], np.random.default_rng(2))
    held(job, "distance", "P1", "P14", 0.004)
    result = job.adjust(method=Method.SIMULTANEOUS, block_size=8)
    assert_agrees(result, dense_adjustment(job, covariance=matrix, constraints=job.constraints))


def stiff_loop(tiny):
    """One levelling loop with one very precise leg, and its exact variances in rational arithmetic."""
    sigmas = [3.0, tiny, 7.0, 1.1]
    legs = zip("ABCD", "BCDA", (1.0, 2.0, 0.5, -3.49), sigmas)
    variances = [Fraction(sigma) ** 2 for sigma in sigmas]
    exact = [float(sum(variances[:k]) * sum(variances[k:]) / sum(variances)) for k in (1, 2, 3)]
    residuals = [float(-10 * variance / sum(variances)) for variance in variances]
    return Job([point("A", height=100.0, fix="H")], [obs("dh", *leg) for leg in legs]), np.array(exact), residuals


def variance_error(result, exact):
    return np.abs((result.points.sd[1:, 2] * 1000) ** 2 / exact - 1).max()


def test_normal_equations_lose_digits_and_warn_where_the_simultaneous_system_keeps_them():
    job, exact, _ = stiff_loop(1.3e-4)
    normal = job.adjust(sigma_scale=SigmaScale.A_PRIORI)
    assert variance_error(normal, exact) > 1e-9
    assert "may lose digits" in normal.warnings[0]
    result = job.adjust(sigma_scale=SigmaScale.A_PRIORI, method=Method.SIMULTANEOUS)
    assert variance_error(result, exact) < 1e-11
    assert not result.warnings


@pytest.mark.parametrize("tiny", [1e-7, 1e-9])
def test_hopeless_normal_equations_are_not_trusted(tiny):
    job, exact, residuals = stiff_loop(tiny)
    result = job.adjust(sigma_scale=SigmaScale.A_PRIORI)
    assert "was used instead" in result.warnings[0]
    assert variance_error(result, exact) < 1e-5
    assert result.observations.residual * 1000 == approx(residuals, rel=1e-5, abs=0)


def test_a_tiny_sigma_in_the_plane_acts_like_a_constraint():
    job = grid_job(3, 4)
    row = held(job, "distance", "P1", "P14", 0.004)
    exact = job.adjust()
    result = Job(job.points, [*job.rows, {**row, "sigma": 1e-8}]).adjust(method=Method.SIMULTANEOUS)
    np.testing.assert_allclose(result.points.coordinates, exact.points.coordinates, atol=1e-8, rtol=0)
    np.testing.assert_allclose(result.points.sd, exact.points.sd, rtol=1e-4)
