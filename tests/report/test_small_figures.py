"""A report gives small figures in the job's feet, and huge angles in degrees. The tables keep their units."""

import math
import re

import pytest
from pytest import approx

from surveyadj_plugin import api
from surveyadj_plugin.report.adjustment_report import adjustment_report
from tests.support.jobs import grid_job, obs, point, records, table


def section(report, heading):
    """Its rows, by the columns' headings."""
    body = re.search(f"<h2>{heading}</h2>(.*?)</section>", report, re.DOTALL)[1]
    head, *rows = (re.findall("<t[hd][^>]*>([^<]*)</t", row) for row in re.findall("<tr.*?</tr>", body))
    return [dict(zip(head, row)) for row in rows]


def test_a_level_loop_in_feet_is_reported_in_feet():
    """It fails to close by 0.030 ft. Three legs of 0.01 ft give a point the sd 0.01 × √(2/3)."""
    legs = (("A", "B", 1.0), ("B", "C", 2.0), ("C", "A", -2.97))
    rows = table("rows", [obs("height_difference", *leg, sigma=3.048, length_km=0.3048) for leg in legs])
    points = table("points", [point("A", height=100.0, fix="H")])
    results = api.closures(points, rows, coordinate_unit="ft", length_unit="ft")
    assert abs(records(results.table("loops"))[0]["misclosure"]) == approx(9.144)
    (loop,) = section(results.document(), "Closures")
    assert (abs(float(loop["Misclosure"])), loop["Unit"], loop["Length, ft"]) == (0.03, "ft", "3000")
    settings = api.ReadSettings(length_unit=api.Unit.FT, frame=api.Frame(unit=0.3048))
    options = api.Options(sigma_scale=api.SigmaScale.A_PRIORI)
    report = adjustment_report(api.adjust(api.read_network(points, rows, settings=settings), options))
    assert section(report, "Adjusted points")[1]["sd H"] == "0.0082" and "are in ft, at one sigma" in report
    first = section(report, "Adjusted observations")[0]
    assert (first["Residual"], first["Sigma"], first["Unit"]) == ("-0.0100", "0.0100", "ft")
    assert section(report, "Variance components")[0]["Type"] == "height difference"


@pytest.mark.parametrize(
    ("unit", "arcsec", "text"),
    [
        ("deg", 12.34, "12.3 arcsec"),
        ("deg", 161142.1, "44°45′42″"),
        ("deg", 3599.7, "1°00′00″"),
        ("gon", 162000, "50.000\u00a0gon"),
    ],
)
def test_a_huge_angle_is_legible_in_a_sentence(unit, arcsec, text):
    network = grid_job(side=2).network() if unit == "gon" else in_degrees().network(api.Unit.DEG)
    assert network.describe_size(0, math.radians(arcsec / 3600)) == text


def in_degrees():
    job = grid_job(side=3, noise=False)
    for row in job.rows:
        row["value"] *= 0.9 if row["type"] == "direction" else 1
    return job


def test_a_huge_residual_is_legible_in_the_table():
    job = in_degrees()
    job.rows[0]["value"] += 2
    result = job.adjust(api.Unit.DEG, outliers=api.Outliers.REMOVE, diagnose=False)
    assert section(adjustment_report(result), "Adjusted observations")[0]["Error"] == "2°00′00″"
