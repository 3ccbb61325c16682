from pytest import approx

from tests.support.examples import CASTRO, CASTRO_CONDITIONS, castro_angles
from tests.support.jobs import grid_job, write_csv
from tests.support.layers import job_layers, rows_of, run


def test_with_a_table_and_no_points(tmp_path):
    result = run(
        "conditions",
        OBSERVATIONS=write_csv(tmp_path / "angles.csv", castro_angles()),
        CONDITIONS=write_csv(tmp_path / "conditions.csv", CASTRO_CONDITIONS),
        OUTPUT_OBSERVATIONS=str(tmp_path / "out.gpkg"),
        OUTPUT_CONDITIONS="memory:",
        OUTPUT_STEPS="memory:",
        OUTPUT_REPORT=str(tmp_path / "report.html"),
    )
    rows = rows_of(result["OUTPUT_OBSERVATIONS"])
    assert [row["residual"] for row in rows] == approx(
        [first + second for _, first, second in CASTRO.values()], abs=5e-5
    )
    assert [row["misclosure"] for row in rows_of(result["OUTPUT_CONDITIONS"])][:3] == approx([-1, 2, -1])
    assert [row["vtpv"] for row in rows_of(result["OUTPUT_STEPS"])] == approx([1.375, 0.4474], abs=5e-5)
    assert "Checks of the arithmetic" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_from_the_network(tmp_path):
    layers = job_layers(grid_job(1, 3), tmp_path)
    result = run("conditions", **layers, OUTPUT_OBSERVATIONS="memory:")
    assert (result["RIGOROUS"], result["SIGMA0"]) == (True, approx(run(**layers, METHOD=1)["SIGMA0"]))
    assert not rows_of(result["OUTPUT_OBSERVATIONS"])[0]["shape"].isNull()
