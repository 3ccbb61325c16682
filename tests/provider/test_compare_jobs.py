"""Two jobs are compared as they stand, each with its own settings."""

import re
import sqlite3
from contextlib import closing
from datetime import date

import pytest
from pytest import approx
from qgis.core import QgsExpression, QgsFeature, QgsProcessingContext, QgsProcessingException, QgsVectorLayer

from surveyadj_plugin import api
from surveyadj_plugin.command.main import main
from surveyadj_plugin.provider.writing.layer_content import LINE, POINT, POLYGON
from surveyadj_plugin.provider.writing.loading import load_on_completion
from surveyadj_plugin.provider.writing.styles import style_displacements
from tests.support.epochs import PILLARS, site
from tests.support.jobs import records
from tests.support.layers import Log, rows_of, run

MOVES = {"O1": (0.02, 0, 0)}


def jobs_of(folder, *settings):
    paths = []
    for year, survey, own in zip((2025, 2026), site(MOVES, fix=dict.fromkeys(PILLARS, "EN")), settings):
        for row in survey.rows:
            row["sigma"] = None
        (folder / str(year)).mkdir()
        tables = survey.write(folder / str(year))
        files = [tables["POINTS"], tables["OBSERVATIONS"]]
        paths.append(run("create", INPUTS=files, ANGLE_UNIT=1, **own, OUTPUT=str(folder / f"{year}.gpkg"))["OUTPUT"])
    return paths


def test_each_job_brings_its_sigmas(tmp_path):
    """Sigmas of 1 and 3 times give a difference the variance 1 + 9, where two alike give 1 + 1."""
    sigmas = [{"SIGMA_ANGLE": k, "SIGMA_DISTANCE": k, "SIGMA_PPM": 0, "SIGMA_CENTRING": 0.01 * k} for k in (1, 3)]
    earlier, later = jobs_of(tmp_path, *sigmas)
    report = tmp_path / "report.html"
    found = run("compare", JOB=earlier, JOB_2=later, OUTPUT_POINTS="TEMPORARY_OUTPUT", OUTPUT_REPORT=str(report))
    point = next(row for row in rows_of(found["OUTPUT_POINTS"]) if row["id"] == "O1")
    alike = next(row for row in records(api.compare_jobs(earlier, earlier).table("points")) if row["id"] == "O1")
    assert found["MOVED"] == 1 and point["d_east"] == approx(20, abs=0.01)
    assert point["sd_east"] == approx(alike["sd_east"] * 5**0.5, rel=1e-3)
    assert "<h2>Later epoch: 2026</h2>" in report.read_text(encoding="utf-8")
    assert main(["compare", earlier, later, "-o", str(tmp_path / "out")]) == 0


def test_the_report_is_fit_for_a_client(tmp_path):
    earlier, later = jobs_of(tmp_path, {"SURVEYOR": "A. Early"}, {"SURVEYOR": "B. Late", "SCALE_FACTOR": 1.0001})
    with closing(sqlite3.connect(later)) as file, file:
        file.execute("UPDATE observations SET enabled = 0 WHERE fid = 1")
    log, html, pdf = Log(), tmp_path / "report.html", tmp_path / "report.PDF"
    for path in (html, pdf):
        run("compare", log, JOB=earlier, JOB_2=later, OUTPUT_REPORT=str(path))
    text = html.read_text(encoding="utf-8")
    for words in (date.today().isoformat(), "A. Early, B. Late", "observations.csv", "switched off", ">20.0</text>"):
        assert words in text
    for said in (text, " ".join(log.warnings)):
        assert "“Scale factor, from ground to grid” is 1, then 1.0001" in said
        assert not re.search("SCALE_FACTOR|KEEP_SCALE|ACCEPT", said)
    assert pdf.read_bytes().startswith(b"%PDF")


def test_the_report_gives_each_jobs_constants_and_own_outcome(tmp_path):
    """The later distances are 34 mm too long, which an additive constant mends and a scale does not."""
    earlier, mended = jobs_of(tmp_path, {"INSTRUMENT_UNKNOWNS": 2}, {"INSTRUMENT_UNKNOWNS": 1})
    with closing(sqlite3.connect(mended)) as file, file:
        file.execute("UPDATE observations SET value = value + 0.034 WHERE type = 'distance'")
    first, later = api.compare_jobs(earlier, mended).document().split("<h2>Later epoch")
    assert re.search(r"additive constant .* -34\.00 ± \d\.\d\d mm", later) and "does not apply" not in later
    assert re.search(r"The scale .* ± .* ppm.* does not apply it", first) and "own outcome" not in first
    assert "adjusts each epoch free, so held points" in first and "two held points" not in first
    text = api.compare_jobs(earlier, mended, instrument_unknowns=2).document()
    assert "The job 2026 failed. The global test failed" in text.split("<h2>Movement")[0]
    assert "The job 2025" not in text


def test_a_second_comparison_gets_another_group(tmp_path, qgis_project, monkeypatch):
    import processing

    # pytest-qgis's stand-in for the window has no layer tree, which newer QGIS asks for.
    monkeypatch.setattr("processing.gui.Postprocessing.iface", None, raising=False)
    earlier, later = jobs_of(tmp_path, {}, {})
    for _ in range(2):
        given = {"JOB": earlier, "JOB_2": later, "OUTPUT_POINTS": "TEMPORARY_OUTPUT"}
        processing.runAndLoadResults("surveyadj:compare", given)
    groups = {own.name(): len(own.findLayers()) for own in qgis_project.layerTreeRoot().findGroups()}
    assert groups == {"Comparison: 2025 to 2026": 1, "Comparison: 2025 to 2026 (2)": 1}


def test_only_a_report_can_be_a_pdf(tmp_path):
    with pytest.raises(QgsProcessingException, match="cannot be a PDF"):
        run("export", JOB=jobs_of(tmp_path, {})[0], OUTPUT=str(tmp_path / "network.pdf"))


def test_the_layers_get_a_group_of_their_own_and_an_unstable_point_its_own_look(qgis_project):
    context, root = QgsProcessingContext(), qgis_project.layerTreeRoot()
    root.addGroup("a job")
    for name, geometry in (("ellipses", POLYGON), ("points", POINT), ("arrows", LINE)):
        layer = QgsVectorLayer("Point?field=role:string&field=moved:boolean", name, "memory")
        load_on_completion(
            context, name, context.LayerDetails(name, qgis_project), style_displacements, geometry, "own"
        )
        root.findGroup("a job").addLayer(qgis_project.addMapLayer(layer, False))
        details = context.layerToLoadOnCompletionDetails(name)
        details.postProcessor().postProcessLayer(layer, context, Log())
    if hasattr(details, "groupName"):
        assert details.groupName == "own"
    else:
        assert [node.name() for node in root.children()[0].children()] == ["points", "arrows", "ellipses"]
        assert not root.findGroup("a job").children()
    labels = {own.value(): own.label() for own in layer.renderer().categories()}
    for values, label in ((["unstable", False], "Unstable as reference"), (["unstable", True], "Moved")):
        feature, scope = QgsFeature(layer.fields()), layer.createExpressionContext()
        feature.setAttributes(values)
        scope.setFeature(feature)
        assert labels[QgsExpression(layer.renderer().classAttribute()).evaluate(scope)] == label


def test_jobs_that_cannot_be_compared_are_refused(tmp_path):
    earlier, later = jobs_of(tmp_path, {"CRS": "EPSG:25832"}, {"CRS": "EPSG:25833"})
    for parameters, words in (
        ({"JOB": earlier, "JOB_2": later}, "differ in their CRS"),
        ({"JOB": earlier}, "JOB_2"),
        ({"JOB_2": later}, "for JOB"),
        ({"JOB": earlier, "JOB_2": earlier, "OBSERVATIONS_2": f"{later}|layername=observations"}, "one or the other"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            run("compare", **parameters)


def test_control_that_two_results_hold_is_said_to_be_untested(tmp_path):
    tables, log = [], Log()
    for job in jobs_of(tmp_path, {}, {}):
        run("run", JOB=job)
        tables.append(f"{job}|layername=adjusted_points")
    run("compare", log, OBSERVATIONS=tables[0], OBSERVATIONS_2=tables[1])
    assert any("Both tables hold points R1, R2, R3, R4" in line for line in log.warnings)
