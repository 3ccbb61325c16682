"""A small slip, or a small visible share, does not rule out an effect that the residuals mostly cannot see."""

import itertools
import math

import pytest
from pytest import approx

from surveyadj_plugin import api
from surveyadj_plugin.adjustment.options import Options
from tests.support.earth import Earth
from tests.support.jobs import TO_GON, Job, job_at, obs, point

FOOT = 1200 / 3937
LOOP = {  # on the meridian of a UTM zone, where the grid is 400 ppm short
    "A": (500000, 5500000, 5),
    "B": (500060, 5500000, 5),
    "C": (500400, 5500300, 6),
    "D": (500500, 5500900, 7),
    "E": (499900, 5500700, 5),
}


def prices(job, crs):
    return {own.code: own.effect_mm for own in api.adjust(job.network(frame=api.frame(crs)), Options()).doubts}


def loop(held, is_reduced):
    earth, names, rows = Earth(25832, LOOP), list(LOOP), []
    for back, station, fore in zip(names[-1:] + names, names, names[1:] + names):
        for target in (back, fore):
            azimuth, zenith, length = earth.sight(station, target, 0.13)
            level = math.dist(LOOP[station][:2], LOOP[target][:2]) if is_reduced else length * math.sin(zenith / TO_GON)
            rows += [obs("direction", station, target, azimuth), obs("distance", station, target, level, 2.0)]
    return Job([point(name, *LOOP[name], fix="ENH") for name in held], rows)


def test_a_control_point_24_mm_out_does_not_rule_out_400_mm_of_grid_scale():
    job = loop("AB", is_reduced=False)
    job.points[1]["east"] += 0.024
    assert prices(job, "EPSG:25832")["grid_reduction_neglected"] == approx(0.4 * math.hypot(470, 900), rel=0.05)


def test_control_across_the_job_does_rule_it_out():
    assert "grid_reduction_neglected" not in prices(loop("AD", is_reduced=True), "EPSG:25832")


def test_tripods_in_feet_do_not_rule_out_lengths_in_feet():
    places = {f"P{at}": (3180000 + 60 * (at % 4), 1560000 + 50 * (at // 4), 6000 + at) for at in range(12)}
    job = job_at(places, "P0")
    job.measure("azimuth", "P0", "P1")
    for ends, kind in itertools.product(itertools.permutations(places, 2), ("direction", "zenith", "slope_distance")):
        job.measure(kind, *ends, inst_h=3.6, target_h=5.9)
    assert prices(job, "EPSG:6428")["metres_assumed"] == approx(math.hypot(180, 100, 11) * (1 - FOOT) * 1000, rel=1e-3)


@pytest.mark.parametrize(("typed", "held"), [(1.5, "A"), (1.05, "A"), (1.05, "ABC")])
def test_heights_beside_height_differences_stand_whatever_the_fit(typed, held):
    job = job_at({"A": (0, 0, 10), "B": (50, 0, 12), "C": (0, 50, 11)}, " ".join(held))
    above = {"A": 1.5, "B": 1.8, "C": 1.2}
    for start, end in ("AB", "BC", "CA"):
        row = job.measure("height_difference", start, end, inst_h=above[start], target_h=above[end])
        row["value"] += above[end] - above[start]
    job.rows[0]["inst_h"] = typed
    assert "heights_not_applied" in [own.code for own in job.adjust().doubts]
