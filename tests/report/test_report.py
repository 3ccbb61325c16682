import math
import re

import numpy as np
import pytest
from pytest import approx
from shapely import wkb

from surveyadj_plugin import api
from surveyadj_plugin.adjustment.options import SigmaScale
from surveyadj_plugin.network.frame import Frame
from surveyadj_plugin.report import geometry, plan_view
from surveyadj_plugin.report.adjustment_report import adjustment_report
from surveyadj_plugin.report.markup import MOST_ROWS
from tests.support.jobs import Job, grid_job, job_at, obs, point, point_rows, table


@pytest.mark.parametrize("azimuth", [30, 90, 150])
def test_trap_25_an_ellipse_is_drawn_along_its_azimuth(azimuth):
    turn = math.radians(azimuth)
    job = job_at({"A": (0, 0), "P": (100 * math.sin(turn), 100 * math.cos(turn))}, held="A")
    job.measure("distance", "A", "P", 10.0)
    job.measure("azimuth", "A", "P", 1.0)
    result = job.adjust(sigma_scale=SigmaScale.A_PRIORI)
    assert point_rows(result)["P"]["ell_azim"] == approx(azimuth)
    rings = plan_view.ellipse_rings(plan_view.positions(result), result.points.ellipses, np.array([1]), 500)
    polygon = wkb.loads(geometry.polygon_shapes(rings, Frame())[0])
    east, north = max(np.array(polygon.exterior.coords) - job.truth["P"][:2], key=np.linalg.norm)
    assert (math.degrees(math.atan2(east, north)) % 180, math.hypot(east, north)) == approx((azimuth, 5.0))
    assert polygon.is_valid


def test_user_text_stays_text():
    name = "<script>alert('x')</script>"
    html = adjustment_report(Job([point(name, height=1, fix="H")], [obs("dh", name, "B&C", 1, None)]).adjust())
    assert "<script" not in html
    assert "&lt;script&gt;" in html
    assert "B&amp;C" in html
    assert not re.search(r"\b(nan|None)\b", html)


def test_the_report_of_a_large_network_shows_the_worst_rows():
    job = grid_job(side=12)
    job.rows[-1]["value"] += 0.5
    html = adjustment_report(job.adjust())
    observations = html.partition("<h2>Adjusted observations</h2>")[2].partition("</section>")[0]
    assert observations.count("<tr") == MOST_ROWS + 1
    assert f">{job.rows[-1]['station']}<" in observations.split("<tr")[2]
    assert "The global test failed" in html


@pytest.mark.parametrize(("kind", "words"), [("height_difference", "height difference"), ("d_height", "ΔH")])
def test_a_sentence_names_an_observation_in_the_trades_words(kind, words):
    rows = [obs(kind, "A", "B", value) for value in (1.0, 1.001, 0.999, 1.0, 1.05)]
    html = adjustment_report(Job([point("A", height=1, fix="H")], rows).adjust())
    assert f"{words} A → B (observations" in html and f"{kind} A" not in html


def test_a_proposed_sight_is_in_words_in_the_report_and_keeps_its_type_in_the_table():
    points = [point("A", 0, 0, 10, fix="H"), point("B", 100, 0, 10), point("C", 100, 100, 10)]
    sights = [obs("height_difference", *ends, None, 5.0) for ends in ("AB", "BC")]
    results = api.plan(table("points", points), table("sights", sights), proposals=1)
    assert list(results.table("proposals").columns["type"]) == ["height_difference"]
    assert "height_difference" not in results.document()
