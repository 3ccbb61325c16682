import itertools

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from tests.support.dense import dense_adjustment
from tests.support.jobs import Job, grid_job, job_at
from tests.support.layers import drawn_layer, job_layers, rows_of, run, run_to_rows

FIGURES = ("sd_east", "sd_north", "sd_height", "ell_major", "ell_minor")
CHAIN = {"A": (0, 0), "B": (0, 90), "C": (100, 130), "D": (190, 100), "E": (230, 10), "F": (170, -70), "G": (80, -60)}


def without_values(job):
    return Job(job.points, [{key: cell for key, cell in row.items() if key != "value"} for row in job.rows])


@pytest.mark.parametrize(
    ("kinds", "datum"),
    [
        (("direction", "distance"), 0),
        (("angle", "distance"), 2),
        (("direction", "slope_distance", "zenith"), 0),
        (("height_difference",), 2),
    ],
)
def test_a_plan_has_the_precision_of_the_later_adjustment(tmp_path, kinds, datum):
    job = grid_job(2, 3, kinds, start_error=0)
    _, later, measured = run_to_rows(**job.write(tmp_path), DATUM=datum, SIGMA_SCALE=1)
    report = {"OUTPUT_REPORT": str(tmp_path / "report.html"), "OUTPUT_ELLIPSES": "memory:"}
    result, points, rows = run_to_rows("plan", **without_values(job).write(tmp_path), DATUM=datum, **report)
    for name, row in points.items():
        assert [row[key] or 0 for key in FIGURES] == pytest.approx(
            [later[name][key] or 0 for key in FIGURES], rel=1e-3, abs=1e-6
        )
    assert [row["redundancy"] for row in rows] == pytest.approx(dense_adjustment(job, bool(datum)).redundancy, abs=1e-3)
    assert [row["mdb"] for row in rows] == pytest.approx([row["mdb"] for row in measured], rel=1e-3)
    assert result["SIGMA0"] is None and result["PASSED"] and rows[0]["residual"] is None


def traverse():
    job = job_at(CHAIN, "A B")
    for start, end in zip("ABCDEF", "BCDEFG"):
        for kind, ends in (("direction", start + end), ("distance", start + end), ("direction", end + start)):
            job.measure(kind, *ends, 1.0 if kind == "direction" else 2.0)
    return job


def test_a_drawn_line_is_a_sight_from_each_vertex_to_the_next(tmp_path):
    job = traverse()
    line = drawn_layer("LineString", [f"LINESTRING({', '.join(f'{x + 0.1} {y}' for x, y in CHAIN.values())})"])
    layers = {**job_layers(job, tmp_path), "SIGMA_ANGLE": 3.24, "SIGMA_PPM": 0}
    (_, typed, _), (result, drawn, rows) = (
        run_to_rows("plan", **{**layers, **more}) for more in ({}, {"OBSERVATIONS": line})
    )
    assert drawn["G"]["ell_major"] == pytest.approx(typed["G"]["ell_major"]) and len(rows) == 18
    assert (result["PASSED"], drawn["G"]["passed"], drawn["C"]["passed"]) == (False, False, True)
    assert result["WEAKEST_POINT"] == max(typed, key=lambda name: typed[name]["ell_major"])
    with pytest.raises(QgsProcessingException, match=r"feature 1: the vertex at 0\.10, 0\.00"):
        run("plan", **{**layers, "OBSERVATIONS": line, "SNAP_DISTANCE": 0.01})


def test_the_proposed_sight_is_the_best_of_all_by_dense_trials(tmp_path):
    def sizes(ends):
        job = traverse()
        for kind, pair in (("direction", ends), ("direction", ends[::-1]), ("distance", ends)):
            job.measure(kind, *pair, 1.0 if kind == "direction" else 2.0)
        dense = dense_adjustment(job)
        blocks = (dense.q[np.ix_(*[[dense.index[name, 0], dense.index[name, 1]]] * 2)] for name in "CDEFG")
        return np.array([2447.75 * np.sqrt(np.linalg.eigvalsh(block)[1]) for block in blocks])

    trials = {
        a + b: sizes(a + b)
        for a, b in itertools.combinations(CHAIN, 2)
        if ord(b) > ord(a) + 1 and np.hypot(*np.subtract(CHAIN[a], CHAIN[b])) < 200
    }
    best = min(trials, key=lambda ends: (np.maximum(trials[ends] - 3, 0) ** 2).sum())
    job, more = without_values(traverse()), {"TOLERANCE_MM": 3, "RANGE": 200, "OUTPUT_REPORT": str(tmp_path / "r.html")}
    rows = rows_of(
        run("plan", **job.write(tmp_path), **more, PROPOSALS=3, OUTPUT_PROPOSALS="memory:")["OUTPUT_PROPOSALS"]
    )
    assert rows[0]["station"] + rows[0]["target"] == best and rows[0]["worst_then"] == pytest.approx(
        trials[best].max(), rel=1e-4
    )
    job.rows += [{key: row[key] for key in ("type", "station", "target", "sigma")} for row in rows]
    assert run("plan", **job.write(tmp_path))["ACHIEVED_MM"] == pytest.approx(rows[-1]["worst_then"])


def test_proposals_stop_once_the_tolerance_is_met(tmp_path):
    result = run(
        "plan", **without_values(traverse()).write(tmp_path), PROPOSALS=5, RANGE=200, OUTPUT_PROPOSALS="memory:"
    )
    assert {(row["order"], row["worst_then"] < 10) for row in rows_of(result["OUTPUT_PROPOSALS"])} == {(1, True)}


def test_a_point_without_a_position_is_named(tmp_path):
    job = without_values(traverse())
    del job.points[-1]
    with pytest.raises(QgsProcessingException, match="needs a position for point G"):
        run("plan", **job.write(tmp_path))


def test_every_way_to_list_the_sights_gives_the_same_plan(tmp_path):
    legs = [{"station": a, "target": b} for a, b in zip("ABCDEFG", "BCDEFGA")]
    both = [*legs, *({"station": leg["target"], "target": leg["station"]} for leg in legs)]
    forms = (
        [{**leg, "type": "direction"} for leg in both],
        legs,
        both,
        [{**leg, "setup": f"at {leg['station']}"} for leg in legs],
        [{**leg, "Hz": None} for leg in both],
    )
    points = job_at(CHAIN, "A B C D E F").points
    found = [run("plan", **Job(points, rows).write(tmp_path), SIGHTS=4) for rows in forms]
    assert len({(result["DOF"], round(result["ACHIEVED_MM"], 6)) for result in found}) == 1


@pytest.mark.parametrize(("column", "cell", "km"), [("L [m]", 4000, 4), ("length_km", 4, 4), ("length_km", None, 0.09)])
def test_a_levelling_line_is_as_long_as_stated_or_else_as_drawn(tmp_path, column, cell, km):
    job = Job(job_at(CHAIN, "A").points, [{"station": "A", "target": "B", column: cell}])
    assert run_to_rows("plan", **job.write(tmp_path), SIGHTS=2)[1]["B"]["sd_height"] == pytest.approx(km**0.5)
