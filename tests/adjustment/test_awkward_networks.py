"""Networks that trouble adjustment programs."""

import math

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.adjustment.options import DatumChoice, SigmaScale
from surveyadj_plugin.errors import ConvergenceError, InputError, UndeterminedError
from surveyadj_plugin.network.instrument import InstrumentModel
from surveyadj_plugin.network.units import Unit
from surveyadj_plugin.report.facts import facts
from surveyadj_plugin.report.verdict import verdict
from tests.support.jobs import Job, grid_job, job_at, obs, observation_rows, point, point_rows


def with_points(job, **places):
    job.truth.update({name: (*place, 100.0) for name, place in places.items()})
    job.points += [point(name, *place) for name, place in places.items()]
    return job


def with_triangle(job, corners):
    for a, b in zip(corners, corners[1:] + corners[:1]):
        job.measure("distance", a, b)
    return job


def test_trap_1_an_azimuth_across_north_misses_by_seconds():
    two_seconds = math.radians(2 / 3600)
    job = job_at({"A": (0, 0), "B": (1000 * math.sin(two_seconds), 1000 * math.cos(two_seconds))}, held="A B")
    job.rows.append(obs("azimuth", "A", "B", "359-59-58"))
    (row,) = observation_rows(job.adjust(Unit.DEG))
    assert (row["residual"], row["adjusted"]) == approx((4.0, 2 / 3600))


@pytest.mark.parametrize("orientation", [0.0, 200.0, 399.9999])
def test_trap_1_orientations_on_the_seam(orientation):
    job = job_at({"S": (0, 0), "A": (0, 100), "B": (100, 0), "C": (0, -100), "D": (-100, 0)}, held="S A B C D")
    for target, bearing, error in zip("ABCD", (0, 100, 200, 300), (0.001, -0.001, 0.002, -0.002)):
        job.rows.append(obs("direction", "S", target, (bearing - orientation + error) % 400))
    assert [row["residual"] for row in observation_rows(job.adjust())] == approx([-1, 1, -2, 2])


def test_trap_5_a_mark_occupied_twice_has_two_orientations():
    job = grid_job(noise=False)
    before = job.adjust().dof
    for target in ("P1", "P4", "P6"):
        job.measure("direction", "P5", target, setup="again")
    result = job.adjust()
    assert result.dof == before + 2
    assert result.sigma0 < 1e-5


@pytest.mark.parametrize("datum", [DatumChoice.AS_POINTS_SAY, DatumChoice.FREE])
def test_trap_12_a_part_without_control_is_named_with_what_it_lacks(datum):
    job = with_triangle(with_points(grid_job(), X=(0, 0), Y=(100, 0), Z=(0, 90)), "XYZ")
    with pytest.raises(UndeterminedError, match=r"points X, Y, Z .*position.*rotation"):
        job.adjust(datum=datum)


def test_trap_12_a_loose_levelling_loop_in_a_sound_plane_network():
    job = grid_job()
    for a, b in (("P0", "P1"), ("P5", "P6"), ("P6", "P9"), ("P9", "P5")):
        job.measure("height_difference", a, b)
    with pytest.raises(UndeterminedError, match=r"points P5, P6, P9: they can rise and fall"):
        job.adjust()


def test_two_parts_with_their_own_datum_points_are_both_adjusted():
    job = with_triangle(with_points(grid_job(), X=(0, 0), Y=(100, 0), Z=(0, 90)), "XYZ")
    for row in job.points[-3:]:
        row["datum"] = "EN"
    assert job.adjust().defect == 3


@pytest.mark.parametrize("datum", [DatumChoice.AS_POINTS_SAY, DatumChoice.FREE])
def test_a_figure_hinged_on_one_point_is_named(datum):
    job = with_triangle(with_points(grid_job(), X=(1400, 2100), Y=(1450, 2200)), ["P13", "X", "Y"])
    with pytest.raises(UndeterminedError, match=r"points X, Y: they can rotate .* about point P13"):
        job.adjust(datum=datum)


@pytest.mark.parametrize(
    ("kinds", "missing"), [(("direction", "distance"), r"in rotation \("), (("direction",), r"rotation.*scale")]
)
def test_one_held_point_is_not_enough(kinds, missing):
    with pytest.raises(UndeterminedError, match=missing):
        grid_job(kinds=kinds, held=1).adjust()


@pytest.mark.parametrize("datum", [DatumChoice.AS_POINTS_SAY, DatumChoice.FREE])
def test_trap_13_points_with_one_distance_are_set_aside_in_turn(datum):
    sound = grid_job().adjust(datum=datum)
    job = with_points(grid_job(), X=(900, 1900), Y=(800, 1950))
    job.measure("distance", "P1", "X")
    job.measure("distance", "X", "Y")  # X has two distances, until Y goes
    result = job.adjust(datum=datum)
    assert (result.dof, result.sigma0) == (sound.dof, approx(sound.sigma0))
    np.testing.assert_allclose(result.points.coordinates[:-2], sound.points.coordinates, atol=1e-7, rtol=0)
    assert "points X, Y" in result.warnings[0]
    assert [(row["role"], row["east"]) for row in list(point_rows(result).values())[-2:]] == [("set aside", None)] * 2
    assert all("set aside" in row["remark"] for row in observation_rows(result)[-2:])


def test_a_resection_on_the_danger_circle_is_set_aside():
    job = job_at({"A": (0, 100), "B": (100, 0), "C": (0, -100), "S": (-100, 0)}, held="A B C")
    job.measure("distance", "A", "B")
    for target in "ABC":
        job.measure("direction", "S", target)
    assert point_rows(job.adjust())["S"]["role"] == "set aside"


def test_trap_15_a_direction_between_coincident_points_names_the_pair():
    job = with_points(grid_job(), TWIN=grid_job().truth["P0"][:2])
    job.rows.append(obs("direction", "P0", "TWIN", 10.0))
    with pytest.raises(InputError, match="P0 and TWIN are at the same place"):
        job.adjust()


def test_trap_15_levelling_between_coincident_points_is_accepted():
    job = with_points(grid_job(), TWIN=grid_job().truth["P0"][:2])
    job.rows.append(obs("height_difference", "P0", "TWIN", 1.25, None))
    assert point_rows(job.adjust())["TWIN"]["height"] == approx(job.truth["P0"][2] + 1.25)


@pytest.mark.parametrize("offset", [0.01, 0.5, 20.0])
@pytest.mark.parametrize("miss", [0.0005, 0.01, 2.0])
def test_trap_16_circles_that_just_miss_name_the_point(offset, miss):
    job = job_at({"A": (0, 0), "B": (160, 120), "P": (80, 60 + offset)}, held="A B")
    job.rows += [obs("distance", "A", "P", 100 - miss), obs("distance", "B", "P", 100 - miss)]
    with pytest.raises(ConvergenceError, match="point P would not settle"):
        job.adjust()


def open_traverse(legs):
    job = job_at({f"T{i}": (100.0 * i, 20.0 * (i % 2)) for i in range(legs + 2)}, held="T0 T1")
    for i in range(1, legs + 1):
        job.measure("angle", f"T{i}", f"T{i + 1}", backsight=f"T{i - 1}")
        job.measure("distance", f"T{i}", f"T{i + 1}", 2.0)
    return job


def test_trap_17_an_open_traverse_has_a_priori_precision_and_no_test():
    result = open_traverse(3).adjust()
    assert (result.dof, result.sigma0, result.a_posteriori) == (0, None, False)
    first = point_rows(result)["T2"]
    assert (first["ell_major"], first["ell_minor"]) == approx((2.0, math.hypot(100, 20) * math.pi / 200))
    assert {(row["status"], row["w"], row["mdb"]) for row in observation_rows(result)} == {("unchecked", None, None)}
    assert "not possible" in verdict(result).headline


@pytest.mark.parametrize("legs", [200, 700, 1000, 1100, 3000])
def test_a_very_long_traverse_is_not_mistaken_for_a_singular_one(legs):
    result = open_traverse(legs).adjust()
    across = math.sqrt(sum((100 * k * math.pi / 200) ** 2 for k in range(1, legs + 1)))
    assert point_rows(result)[f"T{legs + 1}"]["sd_north"] == approx(across, rel=1e-3)
    assert np.abs(result.observations.redundancy).max() < 1e-4


def test_a_gap_in_a_very_long_traverse_is_still_found():
    job = open_traverse(3000)
    job.rows[4000] = job.rows[4001]  # the angle at T2001 is missing
    with pytest.raises(UndeterminedError):
        job.adjust()


def test_trap_20_centring_rules_short_sights():
    job = job_at({"S": (0, 0), "A": (0, 10), "B": (500, 0)}, held="S A B")
    job.rows += [obs("direction", "S", "A", 0, None), obs("direction", "S", "B", 90, None)]
    job.rows += [obs("distance", "S", "B", 500, None), obs("angle", "S", "B", 90, None, backsight="A")]
    instrument = InstrumentModel(angle_arcsec=1, centring_mm=1, distance_mm=1, distance_ppm=2)
    sigmas = [row["sigma_used"] for row in observation_rows(job.adjust(Unit.DEG, instrument=instrument))]
    assert sigmas[:3] == approx([29.2, 1.16, math.sqrt(2**2 + 2)], rel=0.003)
    assert sigmas[3] == approx(math.hypot(*sigmas[:2]))  # at a right angle the two sights are independent


@pytest.mark.parametrize(
    ("scale", "words", "multiplier", "sd"),
    [(SigmaScale.A_POSTERIORI, "a posteriori", "6.164", 0.5), (SigmaScale.A_PRIORI, "a priori", "2.448", 1.0)],
)
def test_trap_21_the_basis_confidence_and_multiplier_are_stated(scale, words, multiplier, sd):
    rows = [obs("height_difference", "A", "B", 1 + error) for error in (-0.0005, 0, 0.0005)]
    result = Job([point("A", height=0, fix="H")], rows).adjust(sigma_scale=scale)
    assert (result.dof, result.sigma0) == (2, approx(0.5))
    assert (result.global_test.lower, result.global_test.upper) == approx((0.159, 1.921), abs=0.001)
    assert point_rows(result)["B"]["sd_height"] == approx(sd / math.sqrt(3))
    assert words in facts(result)["Precision"]
    assert facts(result)["Confidence ellipses"].startswith(f"95 %: the standard ellipse times {multiplier}")


def test_two_points_and_one_distance_are_a_free_network():
    job = job_at({"A": (0, 0), "B": (100, 0)})
    job.rows.append(obs("distance", "A", "B", 100.01))
    result = job.adjust()
    assert (result.defect, point_rows(result)["B"]["shift_e"]) == (3, approx(5.0))


def test_a_held_coordinate_must_be_given():
    job = Job([point("A", 1, 2, fix="ENH")], [obs("height_difference", "A", "B", 1.0)])
    with pytest.raises(InputError, match="holds the height of point A, but none is given"):
        job.adjust()


@pytest.mark.parametrize(("origin", "bearing_point"), [("", "P1"), ("nowhere", "P1"), ("P1", ""), ("P1", "P1")])
def test_a_fixed_origin_needs_two_observed_points(origin, bearing_point):
    with pytest.raises(InputError, match=r"ORIGIN|BEARING_POINT"):
        grid_job().adjust(datum=DatumChoice.FIXED_ORIGIN, origin=origin, bearing_point=bearing_point)
