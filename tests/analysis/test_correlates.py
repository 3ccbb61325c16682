import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.adjustment.options import Method
from surveyadj_plugin.analysis.conditions.condition import Sort, linearised
from surveyadj_plugin.analysis.conditions.correlates import adjust_by_conditions
from surveyadj_plugin.analysis.propagation import adjusted_observations
from surveyadj_plugin.errors import InputError
from surveyadj_plugin.formats.tables.conditions import read_conditions
from surveyadj_plugin.network.units import Unit
from surveyadj_plugin.report.conditions_report import conditions_report, observations_table
from tests.adjustment.test_spatial_model import correlate
from tests.adjustment.test_starting_coordinates import PLACES, figure
from tests.support.examples import CASTRO, CASTRO_CONDITIONS, castro_angles, levelling_line, nodal_point
from tests.support.jobs import Job, grid_job, obs, point, records, table


def with_table(rows, conditions):
    network = Job([], rows).network(Unit.DEG, needs_points=False)
    return adjust_by_conditions(network, read_conditions(table("conditions", conditions), network))


def column(result, name):
    return [row[name] for row in records(observations_table(result))]


@pytest.mark.parametrize("derived", [False, True])
def test_castros_quadrilateral(derived):
    if derived:
        result = adjust_by_conditions(Job([], castro_angles(with_points=True)).network(Unit.DEG))
    else:
        result = with_table(castro_angles(), CASTRO_CONDITIONS)
    assert column(result, "v_step1") == approx([first for _, first, _ in CASTRO.values()], abs=5e-5)
    assert column(result, "v_step2") == approx([second for _, _, second in CASTRO.values()], abs=5e-5)
    assert result.weighted_squares == approx(1.8224, abs=5e-5)
    assert result.is_rigorous is (True if derived else None)


BEARINGS, LENGTHS = ("172-44-47.4", "100-41-06.3", "180-00-00.2"), (5544.47, 5393.52, 5500.12)
TRAVERSE_RESIDUALS = [-116.28, -25.10, -115.74]


def test_the_traverse_with_held_bearings_from_a_table():
    rows = [{"name": f"s{i}", "type": "distance", "value": s, "sigma": s**0.5} for i, s in enumerate(LENGTHS)]
    angles = [text.replace("-", "°", 1).replace("-", "'") for text in BEARINGS]
    sums = (" + ".join(f"s{i}*{name}({angle})" for i, angle in enumerate(angles)) for name in ("sin", "cos"))
    result = with_table(rows, [{"equation": f"{text} = {total}"} for text, total in zip(sums, (6000, -12000))])
    assert result.misclosure == approx([0.03935, -0.23574], abs=5e-6)
    assert column(result, "residual") == approx(TRAVERSE_RESIDUALS, abs=0.005)


def test_the_traverse_with_held_bearings_from_the_network():
    job = Job([point("A", 22000, 24000, fix="EN"), point("D", 28000, 12000, fix="EN")], [])
    for a, b, bearing, length in zip("ABC", "BCD", BEARINGS, LENGTHS):
        job.rows.append(obs("distance", a, b, length, length**0.5))
        job.constraints.append(obs("azimuth", a, b, bearing, None))
    assert column(adjust_by_conditions(job.network(Unit.DEG)), "residual") == approx(TRAVERSE_RESIDUALS, abs=0.005)
    places = job.adjust(Unit.DEG).points.coordinates[2:, :2].ravel()
    assert places == approx([22700.0277, 18500.0164, 28000.0053, 17500.0043], abs=5e-5)


@pytest.mark.parametrize(
    ("job", "residuals"), [(levelling_line(), [2.582, 3.646, 3.949, 1.823]), (nodal_point(), [0.358, -4.642, 2.358])]
)
def test_the_levelling_examples(job, residuals):
    assert column(adjust_by_conditions(job.network()), "residual") == approx(residuals, abs=5e-4)


def assert_same_as_parameters(result, job):
    for method in Method:
        adjustment = job.adjust(method=method)
        assert (result.dof, result.is_rigorous) == (adjustment.dof, True)
        sigma = adjustment.observations.sigma
        np.testing.assert_allclose(
            result.observations.residual / sigma, adjustment.observations.residual / sigma, atol=1e-5
        )
        for name in ("redundancy", "w"):
            np.testing.assert_allclose(
                getattr(result.observations, name), getattr(adjustment.observations, name), atol=1e-4
            )
        sd = adjusted_observations(adjustment, range(len(sigma))).sd
        np.testing.assert_allclose(result.sd_adjusted / sigma, sd / sigma, atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kinds", "held"),
    [
        (("height_difference",), 0),
        (("height_difference",), 4),
        (("direction", "distance"), 0),
        (("angle", "distance", "height_difference"), 2),
        (("azimuth", "direction", "distance"), 4),
        (("direction",), 0),
        (("angle",), 0),
        (("d_east", "d_north", "d_height"), 3),
    ],
    ids=str,
)
def test_all_three_methods_agree_in_any_number_and_order_of_steps(kinds, held, seed):
    job = grid_job(seed, 4, kinds, held)
    if seed == 2:
        correlate(job, [[0, 1, 2], [7, 30]], np.random.default_rng(seed))
    result = adjust_by_conditions(job.network())
    assert_same_as_parameters(result, job)
    rng = random.Random(seed)
    for count in (1, 7):
        shuffled = [replace(c, step=rng.randint(1, count)) for c in rng.sample(result.conditions, result.dof)]
        other = adjust_by_conditions(job.network(), shuffled)
        np.testing.assert_allclose(
            sum(step.correction for step in other.steps), result.observations.residual, atol=1e-9
        )
        np.testing.assert_allclose(other.sd_adjusted, result.sd_adjusted, rtol=1e-5, atol=1e-9)
        assert sum(step.weighted_squares for step in other.steps) == approx(result.weighted_squares)


def test_each_step_equals_castros_reduced_equations():
    network = grid_job(4, 3, ("height_difference",)).network()
    conditions = [replace(c, step=index % 3) for index, c in enumerate(adjust_by_conditions(network).conditions)]
    w, b = linearised(conditions, network.observations.value)
    b, q, v, earlier = b.toarray(), np.diag(network.observations.sigma**2), 0, np.zeros((0, b.shape[1]))
    for step in adjust_by_conditions(network, conditions).steps:
        own = b[step.conditions]
        reduced = own - own @ q @ earlier.T @ np.linalg.inv(earlier @ q @ earlier.T) @ earlier
        k = -np.linalg.solve(reduced @ q @ reduced.T, w[step.conditions] + own @ (v + np.zeros(len(q))))
        np.testing.assert_allclose(step.correlates, k)
        np.testing.assert_allclose(earlier @ step.correction, 0, atol=1e-15)
        v, earlier = v + q @ reduced.T @ k, np.vstack([earlier, own])


@pytest.mark.parametrize(
    ("held", "sights", "sorts"),
    [
        ("A B C D", "w:APD d:AP w:PQA d:PQ w:QBP d:QB w:BCQ", ["polygon", "traverse", "traverse"]),
        ("A B", "d:AP w:PQA d:PQ w:QBP d:QB", ["traverse"]),
        ("A B", "w:PBA w:PQB w:PAQ d:PA d:PQ d:QP w:ABP w:BPA", ["repeat", "side", "station", "triangle"]),
    ],
)
def test_traverses_and_small_figures(held, sights, sorts):
    job, rng = figure(held, sights), np.random.default_rng(0)
    job.points = [point(name, *PLACES[name], fix="EN" if name in held else None) for name in job.truth]
    for row in job.rows:
        row["value"] += rng.normal(0, 0.001)
    result = adjust_by_conditions(job.network())
    assert sorted(condition.sort.value for condition in result.conditions) == sorts
    assert_same_as_parameters(result, job)


def test_loops_are_the_short_ones():
    result = adjust_by_conditions(grid_job(5, 12, ("height_difference",), held=0).network())
    assert {(c.sort, len(c.formula.rows)) for c in result.conditions} == {(Sort.LOOP, 3)}


def test_a_partial_set_is_never_called_rigorous():
    result = adjust_by_conditions(grid_job(6, 3, ("distance", "height_difference")).network())
    assert result.is_rigorous is False
    assert f"{result.dof} conditions for {result.network_dof} degrees of freedom" in result.warnings[-1]
    assert "is rigorous" not in conditions_report(result)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("a1 + a2 + a3 + a4 = 180deg", r"dependent.*row 1; conditions, row 2; conditions, row 3; conditions, row 5\."),
        ("a1 + a2 = a5 + a6 + 1sec", r"dependent.*: conditions, row 2; conditions, row 5\."),
        ("sin(a1 + a2) = sin(a5 + a6)", r"dependent.*row 2; conditions, row 5\."),
        ("a1 - a1 = 0", r"dependent.*: conditions, row 5\."),
        ("a1 + a9 = 90deg", "conditions, row 5: .*'a9', which is not the `name`"),
        ("log(sin(a1) - 1) = 0", "conditions, row 5: the equation cannot be computed"),
    ],
)
def test_bad_conditions_name_their_rows(equation, message):
    with pytest.raises(InputError, match=message):
        with_table(castro_angles(), [*CASTRO_CONDITIONS, {"step": 3, "equation": equation}])
