"""The papers' examples, recomputed in double precision."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from surveyadj_plugin.adjustment.options import DatumChoice, SigmaScale
from surveyadj_plugin.network.units import Unit
from surveyadj_plugin.solver.inverse import selected_inverse
from surveyadj_plugin.solver.least_squares import LinearSystem
from surveyadj_plugin.solver.partition import partition
from tests.support.examples import FOUR_POINT_ROWS, arc_section, four_point, levelling_line, nodal_point
from tests.support.jobs import observation_rows, point_rows


@pytest.mark.parametrize("block_size", [1, 96])
def test_four_point_equations_as_printed(block_size):
    orientations = np.vstack([-np.repeat(np.eye(4), 3, axis=0), np.zeros((6, 4))])
    root_weight = np.repeat([1.0, 30.0], [12, 6])
    design = sparse.csr_matrix(np.hstack([orientations, FOUR_POINT_ROWS[:, :5]]) * root_weight[:, None])
    misclosure = FOUR_POINT_ROWS[:, 5] * root_weight
    blocks = partition(abs(design).T @ abs(design), np.arange(9), np.zeros((9, 2)), block_size=block_size)
    system = LinearSystem.of(design, blocks)
    x, _ = system.solve(misclosure)
    assert x[:4] == approx([0.347, 2.289, -5.499, -4.130], abs=5e-4)
    assert x[4:] == approx([0.00131, 0.08928, 0.20248, 0.08013, -0.04515], abs=5e-6)
    squares = ((design @ x + misclosure) ** 2).sum()
    assert squares == approx(67.407, abs=5e-4)
    variances = selected_inverse(system.factor).at(np.arange(4, 9), np.arange(4, 9)) * squares / 9
    assert np.sqrt(variances) * 100 == approx([5.275, 6.266, 4.849, 5.905, 3.928], abs=5e-4)


def test_four_point_network_with_a_fixed_origin():
    result = four_point().adjust(Unit.DEG, datum=DatumChoice.FIXED_ORIGIN, origin="1", bearing_point="2")
    assert (result.dof, result.defect, result.sigma0) == (9, 3, approx(0.90990, abs=5e-6))
    points = point_rows(result)
    unknowns = [("2", "east"), ("3", "east"), ("3", "north"), ("4", "east"), ("4", "north")]
    shifts = [points[name][f"shift_{axis[0]}"] for name, axis in unknowns]
    assert shifts == approx([0.12, 8.90, 20.28, 7.98, -4.50], abs=0.005)
    sd = [points[name][f"sd_{axis}"] for name, axis in unknowns]
    assert sd == approx([5.260, 6.248, 4.834, 5.898, 3.917], abs=0.0005)
    held = [points["1"]["east"], points["1"]["north"], points["2"]["north"], points["1"]["sd_east"]]
    assert held == approx([0, 0, 0, 0], abs=1e-9)


def test_arc_section():
    result = arc_section().adjust()
    found = point_rows(result)["T"]
    assert (found["east"], found["north"]) == approx((145.02409, 118.00094), abs=5e-6)
    assert [row["residual"] for row in observation_rows(result)] == approx([34.69, -826.21, -12.30, -846.81], abs=0.005)


def test_levelling_line():
    result = levelling_line().adjust()
    points = [point_rows(result)[name] for name in "ABC"]
    assert [row["residual"] for row in observation_rows(result)] == approx([2.582, 3.646, 3.949, 1.823], abs=5e-4)
    assert [row["height"] for row in points] == approx([116.87558, 123.62423, 125.21818], abs=5e-6)
    assert [row["sd_height"] for row in points] == approx([4.931, 5.996, 4.307], abs=5e-4)
    assert result.sigma0 == approx(4.269, abs=5e-4)


def test_nodal_point():
    result = nodal_point().adjust()
    found = point_rows(result)["N"]
    assert (found["height"], found["sd_height"]) == (approx(70.45536, abs=5e-6), approx(1.716, abs=5e-4))
    assert [row["residual"] for row in observation_rows(result)] == approx([0.358, -4.642, 2.358], abs=5e-4)
    a_priori = point_rows(nodal_point().adjust(sigma_scale=SigmaScale.A_PRIORI))["N"]["sd_height"]
    assert a_priori == approx((1 / 20 + 1 / 52.6 + 1 / 33.5) ** -0.5)
