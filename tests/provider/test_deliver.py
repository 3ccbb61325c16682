"""What a client gets, read as the client's programs would read it."""

import csv
import hashlib
import re
import shutil
import subprocess
import threading
from datetime import date

import numpy as np
import pytest
from osgeo import ogr
from pytest import approx
from qgis.core import (
    QgsApplication,
    QgsLayoutItemLabel,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop

from surveyadj_plugin.algorithms.on_a_job import adjusted
from surveyadj_plugin.errors import InputError, WriteError
from surveyadj_plugin.job.job_file import change_job, read_job
from surveyadj_plugin.progress import SILENT
from surveyadj_plugin.provider.delivery import deliver as delivering
from surveyadj_plugin.provider.delivery.deliver import deliver
from surveyadj_plugin.provider.delivery.plan_layout import plan_layout
from surveyadj_plugin.provider.delivery.report_pdf import report_pdf
from surveyadj_plugin.provider.reading.jobs import request_for
from surveyadj_plugin.report import markup
from surveyadj_plugin.report.coordinate_list import has_positions
from surveyadj_plugin.report.plan_view import magnification
from tests.support.faults import contents, disk_full_at
from tests.support.jobs import grid_job, write_csv
from tests.support.layers import Log, run, run_to_rows
from tests.support.paths import SAMPLES
from tests.support.samples import algorithm, sample_job

FILES = {"COORDINATES": "list.csv", "DXF": "cad.dxf", "REPORT": "report.pdf", "PLAN": "plan.pdf"}
AWKWARD = ["50%%d %%%c", "a\\Pb ^J {x}", "Точка Ü 点", '=1+1, "q"; z', "<b>[% 1+1 %] $CURRENT_DATE", "%<\\AcVar Date>%"]
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")


def outputs(folder, *names):
    return {f"OUTPUT_{name}": str(folder / FILES[name]) for name in names or FILES}


def plane_job(folder, new="C", description="peg", unit="m", **settings):
    """A 3-4-5 triangle, which puts the new point at (-0.0002, 300). Its height is a guess, as all of U is."""
    points = [
        ("A", -0.0002, 0, 10, "ENH", "pillar"),
        ("B", 399.9998, 0, 12.3456, "ENH", ""),
        (new, 1, 299, 77, "", description),
        ("U", 50, 50, 5, "", ""),
        ("H", 70, 80, "", "EN", ""),
        ("S", 200, -100, "", "", ""),
    ]
    rows = [("A", new, 300), (new, "A", 300), ("B", new, 500), ("A", "S", 223.6)]
    names = ("id", "east", "north", "height", "fix", "description")
    control = write_csv(folder / "control.csv", [dict(zip(names, own)) for own in points])
    sights = [{"type": "distance", "station": a, "target": b, "value": value, "unit": unit} for a, b, value in rows]
    files = {"INPUTS": [write_csv(folder / "sights.csv", sights)], "CONTROL": control}
    return run("create", **files, **settings, OUTPUT=str(folder / "job.gpkg"))["OUTPUT"]


def job_and_results(path):
    job = read_job(path)
    return job, adjusted(request_for(job), SILENT)


def entities(path):
    dataset = ogr.Open(str(path))
    return [(own["Layer"], own["Text"], own.GetGeometryRef().GetPoints()) for own in dataset.GetLayer(0)]


def pages(path):
    done = subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, text=True, check=True)
    return done.stdout.split("\f")[:-1]


def test_the_list_has_results_and_nothing_approximate(tmp_path):
    job, log = plane_job(tmp_path), Log()
    run("deliver", log, JOB=job, **outputs(tmp_path, "COORDINATES"))
    assert sorted((tmp_path / "list.csv").read_text().splitlines()) == [
        "A,0.000,0.000,10.000,pillar",
        "B,400.000,0.000,12.346,",
        "C,0.000,300.000,,peg",
        "H,70.000,80.000,,",
    ]
    said = " ".join(log.warnings)
    assert all(words in said for words in ("coordinates: point S.", "coordinates: point U.", "height of point C"))
    assert "passed on" not in said
    run("deliver", JOB=job, ORDER=1, DECIMALS=1, **outputs(tmp_path, "COORDINATES"))
    assert "C,300.0,0.0,,peg" in (tmp_path / "list.csv").read_text().splitlines()


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_and_the_list_reads_back(tmp_path, text):
    job = plane_job(tmp_path, text, text, NAME=text, SURVEYOR=text)
    run("deliver", JOB=job, **outputs(tmp_path, "COORDINATES", "DXF"), OUTPUT_REPORT=str(tmp_path / "r.html"))
    rows = list(csv.reader((tmp_path / "list.csv").read_text(encoding="utf-8").splitlines()))
    assert {len(row) for row in rows} == {5} and not any(cell.startswith("=") for row in rows for cell in row)
    sides = [("A", text, 300), ("B", text, 500), ("A", "B", 400)]
    sights = [{"type": "distance", "station": a, "target": b, "value": value} for a, b, value in sides]
    tables = {"POINTS": str(tmp_path / "list.csv"), "OBSERVATIONS": write_csv(tmp_path / "again.csv", sights)}
    point = run_to_rows(**tables, COLUMNS="PENZD")[1][text]
    assert (point["north"], point["description"]) == (approx(300, abs=0.01), text)
    assert [layer for layer, own, _ in entities(tmp_path / "cad.dxf") if own == text] == ["NEW_IDS", "NEW_DESCRIPTIONS"]
    assert "<b>" not in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("unit", "code"), [("m", 6), ("ft", 2), ("usft", 21)])
def test_the_dxf_has_true_coordinates_in_the_jobs_unit(tmp_path, unit, code):
    job = plane_job(tmp_path, unit=unit, COORDINATE_UNIT=["m", "ft", "usft"].index(unit))
    run("deliver", JOB=job, **outputs(tmp_path, "DXF"))
    found = entities(tmp_path / "cad.dxf")
    assert sorted((layer, own[0]) for layer, _, own in found if "POINTS" in layer) == [
        ("CONTROL_POINTS", approx((-0.0002, 0, 10))),
        ("CONTROL_POINTS", approx((399.9998, 0, 12.3456))),
        ("CONTROL_POINTS_NO_HEIGHT", approx((70, 80, 0))),
        ("NEW_POINTS_NO_HEIGHT", approx((-0.0002, 300, 0), abs=1e-5)),
    ]
    assert [text for layer, text, _ in found if "HEIGHTS" in layer] == ["10.000", "12.346"]
    assert sum(layer.startswith("SIGHTS") for layer, *_ in found) == 2
    assert re.search(rf"\$INSUNITS\s+70\s+{code}\s", (tmp_path / "cad.dxf").read_text(encoding="cp1252"))


def test_the_report_says_whose_it_is_and_gives_the_coordinates_first(tmp_path):
    settings = {"CRS": "EPSG:25832", "REDUCTION": 2, "SURVEYOR": "Ann Lee", "ACCEPT": "geoid_height_zero"}
    result = run("deliver", JOB=sample_job(tmp_path / "job.gpkg", **settings), OUTPUT_REPORT=str(tmp_path / "r.html"))
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    checksum = hashlib.sha256((SAMPLES / "bridge/observations.csv").read_bytes()).hexdigest()
    in_order = ["Outcome: good", "Accepted doubts", date.today().isoformat(), "Ann Lee", checksum, "501197.029", "<svg"]
    assert sorted(in_order, key=html.index) == in_order and (result["OUTCOME"], result["DOUBTS"]) == ("good", 0)


@needs_poppler
def test_a_failure_is_marked_on_every_page(tmp_path):
    job = sample_job(tmp_path / "job.gpkg", "observations-with-mistakes.csv", CRS="EPSG:25832")
    assert run("deliver", JOB=job, **outputs(tmp_path))["OUTCOME"] == "failed"
    report, (plan,) = pages(tmp_path / "report.pdf"), pages(tmp_path / "plan.pdf")
    for number, page in enumerate(report, 1):
        assert "FAILED" in page and f"Page {number} of {len(report)}" in page
        assert "Station" in page or not re.search(r"^ *direction +[A-Z]\d", page, re.MULTILINE)
    assert len(re.findall(r"^ *(?:direction|distance|height difference) +[A-Z]\d", "".join(report), re.MULTILINE)) == 70
    assert "grid_reduction_neglected" in report[0] and "Doubt: " in plan and "FAILED" in plan
    assert all(words in plan for words in ("501400", "300 metres", "95 % ellipses", "K1"))
    command = ["pdftoppm", "-r", "60", "-aaVector", "no", "-l", "3", tmp_path / "report.pdf"]
    assert bytes.fromhex("009e73") in subprocess.run(command, capture_output=True, check=True).stdout, "no ellipses"
    assert any("FAILED" in (text or "") for _, text, _ in entities(tmp_path / "cad.dxf"))


@pytest.mark.parametrize(
    ("settings", "metres"),
    [
        ({}, 1.0),
        ({"COORDINATE_UNIT": 1, "unit": "ft"}, 0.3048),
        ({"CRS": "EPSG:2263", "unit": "usft"}, 1200 / 3937),
        ({"CRS": "EPSG:25832"}, 1.0),
    ],
)
def test_the_plan_is_true_to_its_stated_scale(qgis_project, tmp_path, settings, metres):
    path = plane_job(tmp_path, NAME=AWKWARD[4], **settings)
    run("run", JOB=path)
    names = ("adjusted_points", "ellipses", "adjusted_observations")
    layers = qgis_project.addMapLayers([QgsVectorLayer(f"{path}|layername={name}", name) for name in names])
    qgis_project.setEllipsoid("EPSG:7030")
    layout = plan_layout(qgis_project, *job_and_results(tmp_path / "job.gpkg"), layers)
    view, bar = layout.itemById("map"), layout.itemById("scale bar")

    def stated():
        pattern, times = (r"Scale 1:(\d+)", 1) if metres == 1 else (r"Scale 1 in = ([\d.]+) ft", 12)
        return round(float(re.fullmatch(pattern, layout.itemById("scale").currentText())[1]) * times)

    per_unit, steps = (1, ("1", "2", "25", "5")) if metres == 1 else (12, tuple("123456"))
    assert f"{stated() / per_unit:g}".rstrip("0") in steps
    assert view.extent().width() * metres * 1000 / view.rect().width() == approx(stated(), rel=1e-7)
    assert view.extent().height() * metres * 1000 / view.rect().height() == approx(stated(), rel=1e-7)
    assert view.extent().contains(layers[0].extent()) and view.layers() == layers
    assert bar.unitsPerSegment() * metres * 1000 / stated() * bar.numberOfSegments() < bar.rect().width()
    assert AWKWARD[4] in [own.currentText() for own in layout.items() if isinstance(own, QgsLayoutItemLabel)]
    before = stated()
    view.setScale(2 * view.scale())
    assert stated() == 2 * before
    assert len(qgis_project.layerTreeRoot().children()) == 3 and not qgis_project.layoutManager().layouts()
    assert qgis_project.layoutManager().addLayout(layout)


def test_levelling_has_a_list_and_a_report_but_no_plan(tmp_path):
    job = run("create", INPUTS=[str(SAMPLES / "field/level-loop.gsi")], OUTPUT=str(tmp_path / "job.gpkg"))["OUTPUT"]
    assert not has_positions(job_and_results(tmp_path / "job.gpkg")[1].found)
    for name in ("DXF", "PLAN"):
        with pytest.raises(QgsProcessingException, match="no plan and no DXF"):
            run("deliver", JOB=job, **outputs(tmp_path, "COORDINATES", name))
    assert list(contents(tmp_path)) == ["job.gpkg"]
    run("deliver", JOB=job, **outputs(tmp_path, "COORDINATES", "REPORT"))
    assert (tmp_path / "list.csv").read_text().splitlines() == ["A,,,50.000,", "B,,,54.000,"]


def test_stale_results_are_not_delivered(tmp_path):
    job, path, log = plane_job(tmp_path), tmp_path / "job.gpkg", Log()
    run("run", JOB=job)
    earlier = job_and_results(path)
    longer = {"value": {1: 300.001, 2: 300.001, 3: (300.001**2 + 400**2) ** 0.5}}
    change_job(path, lambda own: own.with_cells("observations", longer), "Edited")
    (tmp_path / "sights.csv").write_text("something else")
    before = path.read_bytes()
    run("deliver", log, JOB=job, **outputs(tmp_path, "COORDINATES"))
    assert "C,0.000,300.001,,peg" in (tmp_path / "list.csv").read_text() and path.read_bytes() == before
    assert "out of date" in " ".join(log.warnings) and "sights.csv has changed" in " ".join(log.warnings)
    with pytest.raises(InputError, match="has changed since it was adjusted"):
        deliver(*earlier, {"coordinates": tmp_path / "old.csv"})
    assert not (tmp_path / "old.csv").exists()


@pytest.mark.parametrize("name", ["job.gpkg", "control.csv", "sights.csv"])
def test_no_output_replaces_the_job_or_its_sources(tmp_path, name):
    job, before = plane_job(tmp_path), contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="overwrite"):
        run("deliver", JOB=job, OUTPUT_COORDINATES=str(tmp_path / name))
    with pytest.raises(InputError, match="overwrite"):
        deliver(*job_and_results(tmp_path / "job.gpkg"), {"html": tmp_path / name})
    with pytest.raises(InputError, match="Two outputs"):
        deliver(*job_and_results(tmp_path / "job.gpkg"), dict.fromkeys(("pdf", "plan"), tmp_path / "one.pdf"))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("kind", ["dxf", "html", "pdf", "plan"])
def test_a_full_disk_leaves_the_earlier_files(tmp_path, kind):
    plane_job(tmp_path)
    made, paths = job_and_results(tmp_path / "job.gpkg"), {"coordinates": tmp_path / "a.csv", kind: tmp_path / "b.pdf"}
    deliver(*made, paths)
    before = contents(tmp_path)
    with disk_full_at(paths[kind].stat().st_size - 200), pytest.raises(WriteError, match="Cannot write"):
        deliver(*made, paths, decimals=4)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("is_cancelled", [False, True])
def test_in_the_background_the_plan_is_made_on_the_main_thread(tmp_path, monkeypatch, is_cancelled):
    parameters, threads, write_plan = {"JOB": plane_job(tmp_path), **outputs(tmp_path)}, [], delivering.write_plan
    context, log, loop, before = QgsProcessingContext(), Log(), QEventLoop(), contents(tmp_path)

    def watched(*arguments):
        threads.append(threading.current_thread())
        write_plan(*arguments)
        if is_cancelled:
            log.cancel()

    monkeypatch.setattr(delivering, "write_plan", watched)
    task = QgsProcessingAlgRunnerTask(algorithm("deliver"), parameters, context, log)
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert threads == [threading.main_thread()]
    assert contents(tmp_path).keys() - before.keys() == (set() if is_cancelled else set(FILES.values()))


@pytest.mark.parametrize(
    ("kind", "settings", "named"),
    [
        ("distance", {}, "ALTA/NSPS 2021"),
        ("distance", {"STANDARD": 1, "CONFIDENCE": 0.99}, "ALTA/NSPS 2021"),
        ("distance", {"CONFIDENCE": 0.99}, "own tolerance"),
        ("distance", {"TOLERANCE_MM": 15}, "own tolerance"),
        ("height_difference", {}, "own tolerance"),
    ],
)
def test_a_tolerance_check_names_its_standard(tmp_path, kind, settings, named):
    tables, log = grid_job(1, 3, (kind,)).write(tmp_path), Log()
    run("derive", log, **tables, **settings, OUTPUT_REPORT=str(tmp_path / "r.html"))
    for text in (" ".join(log.infos), (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert set(re.findall(r"\((ALTA/NSPS 2021|own tolerance)\)", text)) == {named}


@needs_poppler
def test_no_row_of_a_table_is_divided_between_pages(tmp_path):
    texts = [f"begin{row} {'words of a long description ' * (4 + 5 * (row % 4))}end{row}" for row in range(70)]
    table = markup.table([markup.ReportColumn("Point", list(map(str, range(70)))), markup.ReportColumn("Text", texts)])
    (tmp_path / "r.pdf").write_bytes(report_pdf(markup.page("Rows", [markup.section("All", table)]), "", "", SILENT))
    found = [(re.findall(r"begin(\d+)", page), re.findall(r"end(\d+)", page)) for page in pages(tmp_path / "r.pdf")]
    assert len(found) > 2 and all(begun and begun == ended for begun, ended in found)
    assert sum(len(begun) for begun, _ in found) == 70


def test_check_shots_on_the_marks_leave_the_ellipses_as_large():
    marks = np.random.default_rng(1).uniform(0, 1000, (20, 2))
    shots = np.vstack([marks + offset for offset in (0, 0.002, 0.004, 0.006)])
    assert magnification(shots, np.full(80, 0.01)) == magnification(marks, np.full(20, 0.01))
