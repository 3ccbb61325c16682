"""Mistakes that spoil many rows, or leave no result, and for which sound rows or sound control could be blamed."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.adjustment.options import Options, Reduction
from surveyadj_plugin.adjustment.results.findings import HeightsShown, Mistake
from surveyadj_plugin.algorithms.from_files import frame_from
from surveyadj_plugin.analysis.review.procedure import adjust
from surveyadj_plugin.errors import Failure, InputError
from surveyadj_plugin.network.frame import Frame
from surveyadj_plugin.network.instrument import InstrumentModel
from tests.support.globe import Globe
from tests.support.jobs import Job, grid_job, job_at, obs, point

UTM, FOOT = 25832, 1200 / 3937
ON_THE_GRID = Options(reduction=Reduction.PROJECTION)


def causes_of(network, options=Options()):
    try:
        return adjust(network, options).findings.causes
    except Failure as failure:
        return failure.causes


def mistakes(causes):
    return [own.mistake for own in causes]


def on_the_grid(job, **options):
    return causes_of(job.network(frame=frame_from({"CRS": f"EPSG:{UTM}"})), replace(ON_THE_GRID, **options))


def sites(seed=0, held=("1a", "3a"), plumb=True):
    return Globe(3000, seed, noise=True).job(UTM, held, plumb)


def between_antennas(seed=0, names=("inst_h", "target_h")):
    globe = Globe(3000, seed, noise=True)
    # The baselines between the sites, and the sights of one site.
    globe.rows = [
        row for row in globe.rows if row["station"][0] == "2" or (row["type"][:2] == "d_" and row["target"][1] == "a")
    ]
    for row in (row for row in globe.rows if row["type"] == "d_x"):
        heights = globe.rng.uniform(1.5, 1.7, 2).round(3).tolist()
        for own in globe.rows:
            if own["type"].startswith("d_") and (own["station"], own["target"]) == (row["station"], row["target"]):
                lifted = {**own, "inst_h": heights[0], "target_h": heights[1]}
                own["value"] += globe.value(lifted, globe.places) - globe.value(own, globe.places)
                own.update(zip(names, heights))
    return globe.job(UTM, ("1a", "3a"))


def test_a_forgotten_geoid_is_named_in_place_of_sound_control():
    job = sites(plumb=False)
    (cause,) = on_the_grid(job)
    assert cause.mistake == Mistake.GEOID_MISSING
    assert cause.remark.values["mm"] == approx(math.hypot(150 / math.cos(math.radians(50)), 300) / 6.38, abs=20)
    assert Mistake.GEOID_MISSING not in mistakes(on_the_grid(job, accept="geoid_slope,geoid_height_zero"))


def test_a_held_height_that_no_geoid_explains_is_named_beside_it():
    job = sites(held=("1a", "2a", "3a", "4a", "0a"), plumb=False)
    next(row for row in job.points if row["id"] == "2a")["height"] += 0.4
    geoid, moved = on_the_grid(job)
    assert (geoid.mistake, moved.mistake) == (Mistake.GEOID_MISSING, Mistake.MOVED_CONTROL)
    assert moved.remark.points == ("2a",) and moved.remark.values["height_mm"] == approx(-400, abs=20)


def test_unapplied_antenna_heights_come_before_another_mistake():
    job = between_antennas()
    assert mistakes(on_the_grid(job)) == [Mistake.HEIGHTS_NOT_APPLIED]
    for row in job.rows:
        if (row["station"], row["target"]) == ("2b", "2c") and "target_h" in row:
            row["target_h"] += 0.3
    assert mistakes(on_the_grid(job)) == [Mistake.HEIGHTS_NOT_APPLIED, Mistake.TARGET_HEIGHT]


@pytest.mark.parametrize("typo", [0.0, 0.2])
@pytest.mark.parametrize("applied", [False, True])
@pytest.mark.parametrize("are_at_antennas", [False, True])
def test_the_residuals_tell_which_ends_the_values_have(are_at_antennas, applied, typo):
    job = job_at({name: (50 * at, 30 * (at % 2), 10 + at) for at, name in enumerate("ABCDE")}, "A B C D E")
    rng = np.random.default_rng(1)
    for ends in itertools.combinations("ABCDE", 2):
        near, far = rng.uniform(1.3, 2.0, 2).round(3)
        row = job.measure("height_difference", *ends)
        row.update(value=row["value"] + (far - near) * are_at_antennas, inst_h=near, target_h=far)
    row["target_h"] += typo
    found = adjust(job.network(), Options(apply_heights=applied)).findings
    assert (found.heights == HeightsShown.ALLOWED_FOR) == (not are_at_antennas)
    assert (mistakes(found.causes) == [Mistake.HEIGHTS_APPLIED_TWICE]) == (applied and not are_at_antennas)


@pytest.mark.parametrize("blunder", [0.0, 5.0])
def test_a_geoid_may_explain_its_own_misfit_but_no_gross_blunder(blunder):
    globe = Globe(3000, 0, noise=True)
    globe.rows = [row for row in globe.rows if row["type"][:2] == "d_"]
    next(row for row in globe.rows if row["type"] == "d_y" and row["target"][1] == "a")["value"] += blunder
    network = globe.job(UTM, ("1a", "2a", "3a", "4a"), False).network(frame=frame_from({"CRS": f"EPSG:{UTM}"}))
    assert adjust(network, replace(ON_THE_GRID, diagnose=False)).findings.geoid_may_explain == (not blunder)


def test_no_baseline_is_blamed_while_its_file_has_unread_columns():
    job = between_antennas(names=("ARP1", "ARP2"))
    assert mistakes(on_the_grid(job)) == [Mistake.HEIGHTS_NOT_READ]
    assert Mistake.HEIGHTS_NOT_READ not in mistakes(on_the_grid(job, accept="column_unread"))


def level_book(seed, mm_per_root_km, lines=(("A", "a"), "ab", "bB", "Bc", "cd", "dA", "ac", "bd", "ad", "bc")):
    """Between the benchmarks A and B. Each line has two setups of 90 m."""
    rng, rows = np.random.default_rng(seed), []
    truth = dict(zip("ABabcd", (212.0, 218.0, 213.0, 215.0, 216.5, 214.0)))
    for start, end in lines:
        half = (truth[end] - truth[start]) / 2
        for ends in ((start, start + end), (start + end, end)):
            rise = half + rng.normal(0, mm_per_root_km * 0.3e-3)
            rows.append(obs("height_difference", *ends, rise, None, length_km=0.09))
    return Job([point(name, height=truth[name], fix="H") for name in "AB"], rows)


@pytest.mark.parametrize(("seed", "step"), [(2, 0.0), (3, 0.01 * FOOT)])
def test_a_clean_level_book_is_given_the_sigma_that_it_shows(seed, step):
    job = level_book(seed, 4.0)
    for row in job.rows if step else ():
        row["value"] = round(row["value"] / step) * step
    result = job.adjust()
    (cause,) = result.findings.causes
    sigma = cause.settings["SIGMA_LEVELLING"]
    assert cause.mistake == Mistake.LEVELLING_SIGMA and sigma == approx(result.sigma0 + 0.05, abs=0.05)
    assert job.adjust(instrument=InstrumentModel(levelling_mm_per_root_km=sigma)).global_test.passed


@pytest.mark.parametrize("scatter", [1.0, 4.0])
def test_a_blunder_in_levelling_is_not_taken_for_a_larger_sigma(scatter):
    job = level_book(1, scatter)
    job.rows[4]["value"] += 0.008 * scatter
    assert not job.adjust().findings.causes


def test_two_blunders_in_levelling_are_not_taken_for_a_larger_sigma():
    job = level_book(0, 1.0)
    job.rows[0]["value"] += 0.01
    job.rows[6]["value"] -= 0.01
    assert Mistake.LEVELLING_SIGMA not in mistakes(job.adjust().findings.causes)


def test_a_wrong_benchmark_is_named_where_the_rest_needs_a_larger_sigma():
    job = level_book(1, 4.0)
    job.points[1]["height"] -= 0.09
    causes = job.adjust().findings.causes
    assert {own.remark.points for own in causes} == {("A",), ("B",)}
    assert [abs(own.remark.values["height_mm"]) for own in causes] == approx([90, 90], abs=5)


def test_benchmarks_in_metres_are_named_in_a_job_in_feet():
    job = level_book(1, 4.0)
    assert Mistake.CONTROL_UNIT in mistakes(causes_of(job.network(frame=Frame(unit=FOOT))))


def dam(seed, moved=(0.005, 0.004)):
    """Four pillars see each other, a fifth, and eight targets. P4 has moved."""
    pillars = [(-130, -60, 812), (140, -70, 815), (-70, -190, 790), (80, -200, 789), (0, -290, 795)]
    truth = {f"P{at + 1}": own for at, own in enumerate(pillars)}
    job, rng = (
        Job([point(name, *own, fix="ENH") for name, own in truth.items()], [], truth),
        np.random.default_rng(seed),
    )
    truth["P4"] = tuple(np.add(truth["P4"], (*moved, 0)))
    truth.update({f"M{at}": (25 * at - 90, 38 - 2 * (at - 3.5) ** 2, 810 - 25 * (at % 3 == 1)) for at in range(8)})
    for station in ("P1", "P2", "P3", "P4"):
        for target in (name for name in truth if name != station):
            for kind, sigma in (("direction", 0.25), ("zenith", 0.25), ("slope_distance", 0.8)):
                job.measure(kind, station, target, sigma, rng)
    return job


def with_a_prism(job, start, constant):
    for row in job.rows:
        row["value"] += constant * (row["type"] == "slope_distance" and row["target"].startswith(start))
    return job


@pytest.mark.parametrize(
    ("start", "constant", "mistake"), [("M", 0.0044, Mistake.GROUP_PRISM), ("", 0.0344, Mistake.PRISM_CONSTANT)]
)
def test_a_prism_on_many_targets_is_named_beside_a_moved_pillar(start, constant, mistake):
    prism, moved = with_a_prism(dam(0), start, constant).adjust().findings.causes
    assert prism.mistake == mistake and prism.remark.values["mm"] == approx(-1000 * constant, abs=0.8)
    assert moved.remark.points == ("P4",) and moved.remark.values["east_mm"] == approx(5, abs=1)


def test_a_prism_on_a_group_of_targets_is_named_alone():
    (prism,) = with_a_prism(dam(0, (0, 0)), "M", 0.0044).adjust().findings.causes
    assert prism.mistake == Mistake.GROUP_PRISM and set(prism.remark.points) == {f"M{at}" for at in range(8)}


@pytest.mark.parametrize("held", [("1a", "3a"), ("1a", "2a", "3a")])
def test_a_swapped_point_is_named_in_place_of_the_crs(held):
    job = sites(held=held)
    row = next(row for row in job.points if row["id"] == "3a")
    row["east"], row["north"] = row["north"], row["east"]
    cause = on_the_grid(job)[0]
    assert (cause.mistake, cause.remark.points) == (Mistake.SWAPPED_AXES, ("3a",))


def test_a_wrong_crs_is_still_refused_as_that():
    job = sites(held=("1a", "2a", "3a"))
    for row in (row for row in job.points if "east" in row):
        row["east"] += 3e6
    with pytest.raises(InputError, match="distorts lengths"):
        adjust(job.network(frame=frame_from({"CRS": f"EPSG:{UTM}"})), ON_THE_GRID)


def test_feet_read_as_metres_are_named_with_their_taped_heights_in_a_job_in_feet():
    job, rng = grid_job(0, 3, (), held=3), np.random.default_rng(0)
    for station in job.truth:
        for target in (name for name in job.truth if name != station):
            heights = {"inst_h": 1.6, "target_h": round(rng.uniform(1.2, 2.0), 2)}
            for kind in ("direction", "zenith", "slope_distance"):
                job.measure(kind, station, target, 2.0, rng, **heights)
    for row in job.rows:
        row.update({name: row[name] / FOOT for name in ("inst_h", "target_h")})
        if row["type"] == "slope_distance":
            row.update(value=row["value"] / FOOT**2, unit="usft")
    assert set(mistakes(causes_of(job.network()))) == {Mistake.FEET}


def with_two_shots(seed, second, kinds=("direction", "distance"), start="P5"):
    job, rng = grid_job(seed, 3, kinds, held=3, rows=2), np.random.default_rng(seed)
    for station, name, place in (("P1", "501", (960.0, 2060.0, 101.0)), (start, "502", second)):
        job.truth[name] = place
        for kind in kinds:
            job.measure(kind, station, name, 1.0, rng)["target"] = "501"
    return job


@pytest.mark.parametrize("start", ["P5", "P1"])
def test_one_id_for_two_side_shots_names_both_and_how_far_apart_they_are(start):
    job = with_two_shots(0, (1140.0, 2300.0, 99.0), start=start)
    (cause,) = causes_of(job.network())
    assert cause.mistake == Mistake.SHARED_ID and cause.remark.values["gap_m"] == approx(300, abs=0.05)
    assert "from P1" in cause.text and f"and from {start}" in cause.text
    result = adjust(cause.repaired)
    assert result.network.points.ids[-1] == "501 (2)"
    assert result.points.coordinates[-1, :2] == approx(job.truth["502"][:2], abs=0.02)


@pytest.mark.parametrize("row", [-1, -2])
def test_one_mistyped_reading_of_a_point_shot_twice_is_not_taken_for_two_points(row):
    job = with_two_shots(0, (960.0, 2060.0, 101.0))
    job.rows[row]["value"] += 9
    assert Mistake.SHARED_ID not in mistakes(causes_of(job.network()))
