"""What differs between two epochs, beside the marks themselves, is named and never said to cancel."""

from dataclasses import replace

import pytest

from surveyadj_plugin.adjustment.options import Options, Reduction, SigmaScale
from surveyadj_plugin.algorithms.from_files import frame_from
from surveyadj_plugin.analysis.movement.comparison import compare
from surveyadj_plugin.remarks import Level
from tests.support.epochs import LEVELS, SPACE, site
from tests.support.globe import Globe
from tests.support.jobs import true_value

PLAIN = Options(sigma_scale=SigmaScale.A_PRIORI, diagnose=False)
PROJECTED = replace(PLAIN, reduction=Reduction.PROJECTION)
ENDS = {"inst_h": "station", "target_h": "target"}


def said(networks, options=PLAIN, later=None):
    return {own.code: own for own in compare(*networks, options, later_options=later).warnings}


def on_the_grid(globe, rows, plumb=True, **settings):
    pytest.importorskip("pyproj")
    job = replace(globe.job(25832, ("0a", "0b", "0c"), plumb), rows=rows)
    return job.network(frame=frame_from({"CRS": "EPSG:25832", **settings}))


@pytest.mark.parametrize(("later", "cancels"), [({}, True), ({"GEOID_HEIGHT": 45.0}, False)])
def test_a_missing_geoid_cancels_only_where_both_lack_it(later, cancels):
    globe = Globe(6000, sight=900.0)
    rows = [{**row, "sigma": 0.3} for row in globe.rows if row["station"][0] == row["target"][0] == "0"]
    rows = [row for row in rows if row["type"] in ("direction", "slope_distance", "height_difference")]
    for step in (1, -1):
        found = said([on_the_grid(globe, rows, False, **own) for own in ({}, later)][::step], PROJECTED)
        assert found["geoid_height_zero"].level == (Level.NOTE if cancels else Level.DOUBT)
        assert ("settings_differ" not in found) if cancels else ("45.000 m" in found["settings_differ"])


def test_only_the_settings_that_bear_on_the_rows_are_named():
    later = replace(PLAIN, scale_factor=0.9996, reduction=Reduction.CURVATURE, refraction=0.2, apply_heights=True)
    text = said([job.network() for job in site({})], later=later)["settings_differ"]
    assert "SCALE_FACTOR is 1, then 0.9996" in text and "REDUCTION is “None" in text
    assert "REFRACTION" not in text and "APPLY_HEIGHTS" not in text
    assert "settings_differ" not in said([job.network() for job in site({}, LEVELS)], later=later)


def on_tripods(moves, **slip):
    """Each epoch has heights of its own, which are recorded rightly but for the later one's `slip` at O1."""
    jobs = site(moves, SPACE, seed=5)
    for job, tripod in zip(jobs, (1.5, 1.62)):
        for row in (row for row in job.rows if row["type"] != "direction"):
            before = true_value(row, job.truth)
            row.update({end: tripod if row[at] != "O1" else 0.2 for end, at in ENDS.items()})
            row["value"] += true_value(row, job.truth) - before
    for row in (row for row in jobs[1].rows if row["type"] != "direction"):
        row.update({end: row[end] + size for end, size in slip.items() if row[ENDS[end]] == "O1"})
    return jobs


@pytest.mark.parametrize(
    ("end", "absent", "words"), [("target_h", "station", "target height"), ("inst_h", "target", "instrument height")]
)
def test_a_settlement_that_equals_the_change_of_a_taped_height_is_doubted(end, absent, words):
    jobs = on_tripods({"O1": (0, 0, -0.004), "O2": (0, 0, -0.03)}, **{end: 0.1})
    for job in jobs:
        job.rows = [row for row in job.rows if row[absent] != "O1"]
    found = said([job.network() for job in jobs])["moved_as_taped"]
    assert found.points == ("O1",) and f"its {words} went from 0.200 to 0.300 m" in found


def test_true_movements_under_other_tripods_are_not_doubted():
    jobs = on_tripods({"O1": (0, 0, -0.1), "O2": (0, 0, 0.12), "O3": (0.12, 0, 0)})
    assert "moved_as_taped" not in said([job.network() for job in jobs])


def test_a_wrong_antenna_height_is_doubted():
    globe = Globe(6000)
    rows = [row for row in globe.rows if row["type"].startswith("d_")]
    later = [{**row, "target_h": 0.2 * (row["target"] == "3b")} for row in rows]
    found = said([on_the_grid(globe, own) for own in (rows, later)], replace(PROJECTED, apply_heights=True))
    assert found["moved_as_taped"].points == ("3b",) and "antenna height" in found["moved_as_taped"]
