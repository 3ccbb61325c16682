"""The example models, loaded from their files."""

import pytest
from pytest import approx
from qgis.core import QgsProcessingModelAlgorithm

from tests.support.jobs import grid_job
from tests.support.layers import job_layers, rows_of
from tests.support.paths import ROOT


def run_model(name, job, folder, *outputs):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "resources/models" / f"{name}.model3"))
    destinations = {d.description(): d.name() for d in model.destinationParameterDefinitions()}
    paths = {title: folder / f"{title}.gpkg" for title in outputs}
    inputs = {key.lower(): value for key, value in job_layers(job, folder).items()}
    processing.run(model, {**inputs, **{destinations[title]: str(path) for title, path in paths.items()}})
    return [rows_of(str(path)) if path.exists() else None for path in paths.values()]


def test_free_then_outliers_then_control(tmp_path):
    job = grid_job(1, held=4)
    job.rows[30]["value"] += 0.2
    points, rejected = run_model("clean_then_hold", job, tmp_path, "Adjusted points", "Rejected observations")
    assert [row["value"] for row in rejected] == approx([job.rows.pop(30)["value"]])
    assert [row["east"] for row in points] == approx(job.adjust().points.coordinates[:, 0], abs=1e-6)


@pytest.mark.parametrize("error", [0.0, 0.2])
def test_branching_on_the_global_test(tmp_path, error):
    job = grid_job(1)
    job.rows[30]["value"] += error
    accepted, to_check = run_model("accept_or_review", job, tmp_path, "Accepted points", "Closures to check")
    assert (accepted is None, to_check is None) == (bool(error), not error)
