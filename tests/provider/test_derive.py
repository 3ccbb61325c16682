import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import Polygon

from tests.support.dense import dense_adjustment
from tests.support.jobs import grid_job, write_csv
from tests.support.layers import Log, drawn_layer, job_layers, rows_of, run

KINDS = ("direction", "distance", "height_difference")


def dense_estimate(job, dense, function):
    """The value and standard deviation of a function of the places, by numerical derivatives."""

    def at(x):
        places = {row["id"]: [row["east"], row["north"], row["height"]] for row in job.points}
        for (name, axis), value in zip(dense.keys, x):
            places[name][axis] = value
        return np.atleast_1d(function({name: np.array(place) for name, place in places.items()}))

    jacobian = np.column_stack(
        [(at(dense.x + step) - at(dense.x - step)) / 2e-3 for step in np.eye(len(dense.x)) * 1e-3]
    )
    return at(dense.x), jacobian @ dense.q @ jacobian.T * dense.sigma0**2


@pytest.mark.parametrize("free", [False, True])
def test_any_pair_agrees_with_a_dense_covariance(tmp_path, free):
    job = grid_job(3, 4, KINDS)
    pairs = [("P1", "P14"), ("P5", "P6"), ("P0", "P10"), ("P12", "P3"), ("P3", "P12")]
    table = write_csv(tmp_path / "pairs.csv", [{"station": a, "target": b} for a, b in pairs])
    result = run(
        "derive", **job.write(tmp_path), DATUM=2 * free, PAIRS=table, OUTPUT_PAIRS="memory:", OUTPUT_ELLIPSES="memory:"
    )
    dense, rows = dense_adjustment(job, free), rows_of(result["OUTPUT_PAIRS"])
    assert len(rows) == len(rows_of(result["OUTPUT_ELLIPSES"])) == len(pairs)
    for (a, b), row in zip(pairs, rows):

        def quantities(places, a=a, b=b):
            east, north, rise = places[b] - places[a]
            return math.hypot(east, north), math.atan2(east, north) * 200 / math.pi % 400, rise, east, north

        values, covariance = dense_estimate(job, dense, quantities)
        assert [row["distance"], row["bearing"], row["dh"]] == pytest.approx(values[:3], abs=1e-6)
        assert [row["sd_dist"], row["sd_bearing"], row["sd_dh"]] == pytest.approx(
            np.sqrt(covariance.diagonal()[:3]) * 1e3, rel=1e-4
        )
        assert [row["ell_minor"], row["ell_major"]] == pytest.approx(
            np.sqrt(np.linalg.eigvalsh(covariance[3:, 3:])) * 1e3, rel=1e-4
        )
        assert row["allowed"] == pytest.approx(20 + 0.05 * values[0]) and row["passed"]


def test_an_area_with_a_hole_agrees_with_shapely_and_a_dense_covariance(tmp_path):
    job, rings, log = grid_job(4, 4, KINDS), (["P0", "P3", "P15", "P12"], ["P5", "P6", "P10"]), Log()

    def parcel(places):
        return Polygon([places[name][:2] for name in rings[0]], [[places[name][:2] for name in rings[1]]])

    layer = drawn_layer("Polygon", [parcel(job.truth).wkt, "POLYGON((0 0, 1 0, 1 1, 0 0))"])
    outputs = {"OUTPUT_PAIRS": "memory:", "OUTPUT_POLYGONS": "memory:", "OUTPUT_REPORT": str(tmp_path / "report.html")}
    result = run("derive", log, **job_layers(job, tmp_path), POLYGONS=layer, **outputs)
    values, covariance = dense_estimate(
        job, dense_adjustment(job), lambda places: (parcel(places).area, parcel(places).length)
    )
    found, stray = rows_of(result["OUTPUT_POLYGONS"])
    assert [found["area"], found["perimeter"], found["shape"].area()] == pytest.approx([*values, values[0]], abs=1e-4)
    assert [found["sd_area"], found["sd_perim"] / 1e3] == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-4)
    assert stray["area"] is None and "no area for feature 2" in log.warnings[0]
    assert len(rows_of(result["OUTPUT_PAIRS"])) == 7 and "P0–P3–P15–P12" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("kinds", [KINDS, ("height_difference",)])
def test_observed_sides_pass_or_fail(tmp_path, kinds):
    files = {
        **grid_job(1, 3, kinds).write(tmp_path),
        "TOLERANCE_MM": 0.1,
        "TOLERANCE_PPM": 0,
        "OUTPUT_PAIRS": "memory:",
    }
    strict, preset = (
        run("derive", **files, STANDARD=standard, OUTPUT_REPORT=str(tmp_path / "r.html")) for standard in (0, 1)
    )
    assert (strict["FAILED"], strict["PASSED"], preset["FAILED"], preset["PASSED"]) == (20, False, 0, True)


def test_an_unknown_point_is_named_by_its_row(tmp_path):
    pairs = write_csv(tmp_path / "pairs.csv", [{"station": "P1", "target": "Q"}])
    with pytest.raises(QgsProcessingException, match="line 2: `target` 'Q' is no point"):
        run("derive", **grid_job().write(tmp_path), PAIRS=pairs)
