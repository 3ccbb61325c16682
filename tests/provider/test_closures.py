import math

import numpy as np
from pytest import approx

from tests.adjustment.test_starting_coordinates import figure
from tests.support.examples import levelled
from tests.support.jobs import grid_job, write_csv
from tests.support.layers import job_layers, rows_of, run


def closures(**parameters):
    result = run("closures", OUTPUT_LOOPS="memory:", OUTPUT_LEGS="memory:", **parameters)
    return result, rows_of(result["OUTPUT_LOOPS"]), rows_of(result["OUTPUT_LEGS"])


def test_trap_22_a_loop_with_one_leg_entered_backwards(tmp_path):
    legs = write_csv(
        tmp_path / "o.csv", [levelled("A", "B", 1.0, 1), levelled("B", "C", 2.0, 1), levelled("A", "C", 2.990, 1)]
    )
    _, (loop,), _ = closures(OBSERVATIONS=legs)
    assert (loop["misclosure"], loop["tolerance"], loop["passed"]) == (approx(10), approx(3 * math.sqrt(3)), False)
    result, (loop,), _ = closures(OBSERVATIONS=legs, LEVELLING_TOLERANCE=8)
    assert (loop["length_km"], loop["tolerance"], result["PASSED"]) == (3, approx(8 * math.sqrt(3)), True)


def test_the_leg_that_failing_loops_share_is_picked_out(tmp_path):
    job = grid_job(1, 5, ("height_difference",))
    row = next(i for i, r in enumerate(job.rows) if (r["station"], r["target"]) == ("P12", "P13"))
    job.rows[row]["value"] += 0.05
    result, loops, (leg,) = closures(**job_layers(job, tmp_path), OUTPUT_REPORT=str(tmp_path / "r.html"))
    assert result["LOOPS"] == job.adjust().dof
    assert f"P12 → P13 (observations, feature {row + 1})" in leg["leg"]
    assert leg["shape"].length() == approx(math.dist(job.truth["P12"][:2], job.truth["P13"][:2]), abs=0.5)
    assert {loop["shared_leg"] for loop in loops if not loop["passed"]} == {leg["leg"]}
    assert all(loop["shape"].length() > 0 for loop in loops)


def test_a_traverse_has_an_angular_and_a_linear_misclosure(tmp_path):
    job = figure("A B C D", "w:APD d:AP w:PQA d:PQ w:QBP d:QB w:BCQ")
    job.rows[3]["value"] += 0.040
    job.rows[6]["value"] += 0.002
    _, loops, _ = closures(**job.write(tmp_path))
    found = {loop["kind"]: (abs(loop["misclosure"]), loop["unit"], loop["passed"]) for loop in loops}
    assert found == {"polygon": (approx(2), "mgon", True), "traverse": (approx(40, abs=4), "mm", False)}


def test_sound_triangles_fail_about_as_seldom_as_stated(tmp_path):
    _, loops, _ = closures(**grid_job(2, 10).write(tmp_path), TOLERANCE_FACTOR=1.96)
    triangles = [loop["passed"] for loop in loops if loop["kind"] == "triangle"]
    assert len(triangles) > 200
    assert np.mean(triangles) == approx(0.95, abs=0.04)
