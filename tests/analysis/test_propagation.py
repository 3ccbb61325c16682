import math

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.analysis.propagation import adjusted_coordinates, propagate
from surveyadj_plugin.errors import InputError
from tests.support.dense import dense_adjustment
from tests.support.jobs import grid_job


def test_the_polar_point():
    result = propagate(
        lambda x: (x[0] * math.sin(x[1]), x[0] * math.cos(x[1])),
        [250.0, math.radians(300.75)],
        [0.05**2, math.radians(20 / 3600) ** 2],
    )
    assert result.values == approx([-214.8516, 127.8233], abs=5e-5)
    assert result.sd == approx([0.04472, 0.03298], abs=5e-6)
    assert (result.covariance[0, 1] * 1e6, result.correlation[0, 1]) == (
        approx(-840.32, abs=0.005),
        approx(-0.570, abs=5e-4),
    )


@pytest.mark.parametrize("function", [[[1, 1, 0], [1, 1, 1]], lambda x: (x[0] + x[1], x.sum())])
def test_functions_of_correlated_values(function):
    result = propagate(function, [1, 2, 3], [[0.5, -0.25, 0], [-0.25, 0.5, -0.25], [0, -0.25, 0.5]])
    assert (*result.covariance.ravel(), result.correlation[0, 1]) == approx((0.5, 0.25, 0.25, 0.5, 0.5))


@pytest.mark.parametrize("held", [0, 2])
def test_adjusted_coordinates_come_with_their_whole_covariance(held):
    job = grid_job(1, 4, held=held)
    dense, wanted = dense_adjustment(job), [(name, axis) for name in ("P1", "P14") for axis in ("east", "north")]
    rows = [dense.index[name, axis == "north"] for name, axis in wanted]
    found = adjusted_coordinates(job.adjust(block_size=6), wanted)
    np.testing.assert_allclose(found.covariance, dense.q[np.ix_(rows, rows)] * dense.sigma0**2, atol=1e-10)


@pytest.mark.parametrize("covariance", [[1, 1, 1], [[1, 2], [2, 1]], [[1, 0.5], [0, 1]], [1, -1]])
def test_an_impossible_covariance_is_refused(covariance):
    with pytest.raises(InputError, match="covariance"):
        propagate([[1, 1]], [1, 2], covariance)
