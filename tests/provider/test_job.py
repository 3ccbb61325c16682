"""The job through Processing and the command: what it remembers, and that its results are never stale unmarked."""

import gzip
import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException, QgsVectorLayer, edit

from surveyadj_plugin.command.main import main
from surveyadj_plugin.job.job_file import FORMAT_VERSION
from tests.support.faults import contents, disk_full_at
from tests.support.jobs import grid_job, write_csv
from tests.support.layers import Log, geopackage, rows_of, run, run_to_rows
from tests.support.paths import SAMPLES
from tests.support.samples import sample_job

FIELD = SAMPLES / "field"
AS_A_NEW_JOB = {"SIGMA_SCALE": 2, "SIGMA_CENTRING": 1}


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def state(path):
    return sql(path, "SELECT value FROM job WHERE key = 'results'")[0][0]


def adjusted(path):
    return {row["id"]: row for row in rows_of(f"{path}|layername=adjusted_points")}


def made(folder, *files, **parameters):
    return run("create", INPUTS=list(map(str, files)), **parameters, OUTPUT=str(folder / "made.gpkg"))["OUTPUT"]


def test_a_job_gives_what_adjust_gives_for_its_files_and_remembers_them(tmp_path):
    settings = {"CRS": "EPSG:25832", "REDUCTION": 2, "SIGMA_ANGLE": 2.5}
    job = sample_job(tmp_path / "job.gpkg", NAME="Bridge", SURVEYOR="O'Neil", **settings)
    tables = {name.upper(): str(SAMPLES / f"bridge/{name}.csv") for name in ("points", "observations")}
    expected, points, _ = run_to_rows(**tables, **settings, **AS_A_NEW_JOB)
    figures = run("run", JOB=job)
    assert figures == approx({name: expected[name] for name in figures}) and state(job) == "current"
    for name, point in adjusted(job).items():
        assert [point[own] for own in ("east", "north", "height", "sd_east")] == approx(
            [points[name][own] for own in ("east", "north", "height", "sd_east")], abs=1e-6
        )
    stored = dict(sql(job, "SELECT name, value FROM settings"))
    assert stored.items() >= {"SURVEYOR": "O'Neil", "SIGMA_ANGLE": "2.5", "REDUCTION": "2", "CRS": "EPSG:25832"}.items()
    assert dict(sql(job, "SELECT name, sha256 FROM sources")) == {
        Path(own).name: hashlib.sha256(Path(own).read_bytes()).hexdigest() for own in tables.values()
    }
    assert QgsVectorLayer(f"{job}|layername=ellipses").crs().authid() == "EPSG:25832"


def test_a_job_needs_none_of_its_files(tmp_path):
    tables = grid_job().write(tmp_path)
    job = made(tmp_path, tables["OBSERVATIONS"], CONTROL=tables["POINTS"], ANGLE_UNIT=1)
    before = run("run", JOB=job)
    (tmp_path / "elsewhere").mkdir()
    moved = shutil.move(job, tmp_path / "elsewhere/ž #1's.gpkg")
    Path(tables["OBSERVATIONS"]).unlink()
    assert run("run", JOB=str(moved)) == before


@pytest.mark.parametrize("as_layer", [False, True])
def test_control_without_a_fix_column_is_held(tmp_path, as_layer):
    job = grid_job(noise=False)
    control = [{name: row[name] for name in ("id", "east", "north")} for row in job.points if row.get("fix")]
    given = (
        geopackage(tmp_path / "control.gpkg", control, "EPSG:25832", ("east", "north"))
        if as_layer
        else write_csv(tmp_path / "control.csv", control)
    )
    path = made(tmp_path, job.write(tmp_path)["OBSERVATIONS"], CONTROL=given, ANGLE_UNIT=1)
    assert run("run", JOB=path)["DEFECT"] == 0
    assert [adjusted(path)["P5"][axis] for axis in ("east", "north")] == approx(job.truth["P5"][:2], abs=1e-6)
    assert QgsVectorLayer(f"{path}|layername=points").crs().authid() == "EPSG:25832" * as_layer


def test_a_job_stays_in_the_feet_of_its_files(tmp_path):
    book = tmp_path / "book.csv"
    book.write_text("type,station,target,value,unit\nazimuth,A,B,90,deg\ndistance,A,B,300,usft\n")
    job = made(tmp_path, book, CONTROL=write_csv(tmp_path / "c.csv", [{"id": "A", "east": 10000, "north": 5000}]))
    run("run", JOB=job)
    assert adjusted(job)["B"]["east"] == approx(10300, abs=1e-6)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE observations SET enabled = 0 WHERE fid = 3",
        "DELETE FROM observations WHERE fid = 3",
        "UPDATE points SET height = 1 WHERE id = 'K1'",
        "UPDATE settings SET value = '1' WHERE name = 'SIGMA_ANGLE'",
    ],
)
def test_an_edit_by_any_program_marks_the_results(tmp_path, statement):
    job = sample_job(tmp_path / "job.gpkg")
    before = run("run", JOB=job)
    sql(job, "UPDATE settings SET value = 'Mine' WHERE name = 'NAME'")
    assert state(job) == "current"
    sql(job, statement)
    described = "SELECT description FROM gpkg_contents WHERE table_name = 'adjusted_points'"
    assert state(job) == "stale" and "OUT OF DATE" in sql(job, described)[0][0]
    assert run("run", JOB=job) != before and state(job) == "current" and sql(job, described) == [("",)]


def test_edits_in_qgis_count_once_they_are_saved(tmp_path, qgis_project):
    job = sample_job(tmp_path / "job.gpkg")
    layer = qgis_project.addMapLayer(QgsVectorLayer(f"{job}|layername=observations", "mine"))
    dof = run("run", JOB=job)["DOF"]
    with edit(layer):
        layer.changeAttributeValue(1, layer.fields().indexOf("enabled"), 0)
        with pytest.raises(QgsProcessingException, match="mine has edits that are not saved"):
            run("run", JOB=job)
    assert run("run", JOB=job)["DOF"] == dof - 1


@pytest.mark.parametrize("version", range(FORMAT_VERSION + 1))
def test_a_job_of_each_format_opens_whole(tmp_path, version):
    """Each was made by the Create of its time: a 30, 40, 50 triangle, and one row switched off."""
    job = tmp_path / "old.gpkg"
    job.write_bytes(gzip.decompress((Path(__file__).parent / f"jobs_of_each_format/{version}.gpkg.gz").read_bytes()))
    before = {table: sql(job, f"SELECT * FROM {table}") for table in ("points", "observations", "layer_styles")}
    old_results = sql(job, "SELECT * FROM adjusted_points")
    assert run("run", JOB=str(job))["DOF"] == 1
    assert [adjusted(job)["C"][axis] for axis in ("east", "north")] == approx([500000, 5500040], abs=1e-6)
    assert before == {table: sql(job, f"SELECT * FROM {table}") for table in before}
    assert sql(job, "SELECT value FROM job WHERE key = 'format_version'") == [(str(FORMAT_VERSION),)]
    assert version > 0 or sql(job, "SELECT * FROM adjusted_points_kept") == old_results
    points = QgsVectorLayer(f"{job}|layername=points")
    with edit(points):
        points.deleteFeature(2)
    assert state(job) == "stale"


def test_an_older_job_takes_a_vertical_datum_and_its_results_stay_current(tmp_path):
    job, report = tmp_path / "job.gpkg", tmp_path / "report.html"
    job.write_bytes(gzip.decompress((Path(__file__).parent / "jobs_of_each_format/1.gpkg.gz").read_bytes()))
    run("run", JOB=str(job))
    run("deliver", JOB=str(job), OUTPUT_REPORT=str(report))
    assert "Vertical datum" not in report.read_text(encoding="utf-8")
    sql(job, "INSERT INTO settings (name, value) VALUES ('VERTICAL_DATUM', 'NAVD88')")
    assert state(job) == "current"
    run("deliver", JOB=str(job), OUTPUT_REPORT=str(report), OUTPUT_DXF=str(tmp_path / "job.dxf"))
    assert "<th>Vertical datum</th><td>NAVD88</td>" in report.read_text(encoding="utf-8")
    assert b"Vertical datum: NAVD88" in (tmp_path / "job.dxf").read_bytes()


def test_the_report_tells_of_a_row_deleted_in_qgis_or_that_the_job_cannot_know(tmp_path):
    def report():
        run("deliver", JOB=str(job), OUTPUT_REPORT=str(tmp_path / "report.html"))
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    job = sample_job(tmp_path / "job.gpkg")
    ((line,),) = sql(job, "SELECT source FROM observations WHERE fid = 5")
    observations = QgsVectorLayer(f"{job}|layername=observations")
    with edit(observations):
        observations.deleteFeature(5)
    text = report()
    (row,) = (own for own in text.splitlines() if "<td>deleted</td>" in own)
    assert f"<td>{line}</td>" in row and "no record of deleted rows" not in text
    sql(job, "UPDATE sources SET rows_read = NULL WHERE name = 'observations.csv'")
    assert "For observations.csv, the job has no record of deleted rows." in report()


def test_a_later_format_and_other_files_are_refused_unchanged(tmp_path):
    job = sample_job(tmp_path / "job.gpkg")
    sql(job, f"UPDATE job SET value = '{FORMAT_VERSION + 1}' WHERE key = 'format_version'")
    geopackage(tmp_path / "parcels.gpkg", [{"owner": "mine"}])
    (tmp_path / "text.gpkg").write_text("no database")
    before = contents(tmp_path)
    for name, words in (("job", "Update the plugin"), ("parcels", "is no job"), ("text", "Cannot read the job")):
        with pytest.raises(QgsProcessingException, match=words):
            run("run", JOB=str(tmp_path / f"{name}.gpkg"))
    assert contents(tmp_path) == before


class CancelledAt(Log):
    def __init__(self, journal, look):
        super().__init__()
        self.journal, self.left = journal, look

    def isCanceled(self):
        self.left -= self.journal.exists()
        return self.left < 0


def test_a_run_that_fails_leaves_the_job_as_it_was(tmp_path):
    job = sample_job(tmp_path / "job.gpkg")
    before, size = contents(tmp_path), Path(job).stat().st_size
    for limit in (0, 5000, size // 2, size + 4096):
        with disk_full_at(limit), pytest.raises(QgsProcessingException, match="Cannot write"):
            run("run", JOB=job)
        assert contents(tmp_path) == before
    for look in range(3):
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run("run", CancelledAt(Path(f"{job}-journal"), look), JOB=job)
        assert contents(tmp_path) == before


def test_the_command_reads_a_job_and_leaves_it_unchanged(tmp_path):
    job = made(tmp_path, FIELD / "triangle.gsi", CONTROL=str(FIELD / "control.csv"), SIGMA_ANGLE=7)
    figures, before = run("run", JOB=job), Path(job).read_bytes()
    main(["adjust", job, "-o", str(tmp_path / "out")])
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["sigma0"], summary["outcome"]) == (approx(figures["SIGMA0"]), figures["OUTCOME"])
    assert Path(job).read_bytes() == before


@pytest.mark.parametrize("name", ["closures", "conditions", "derive", "plan"])
def test_a_job_stands_in_for_the_tables_and_their_settings(tmp_path, name):
    settings = {"CRS": "EPSG:25832", "REDUCTION": 2, "SIGMA_DISTANCE": 5}
    survey = grid_job(side=3)
    for row in survey.rows:
        del row["sigma"]
    tables = survey.write(tmp_path)
    job = made(tmp_path, tables["OBSERVATIONS"], CONTROL=tables["POINTS"], ANGLE_UNIT=1, **settings)
    output = {"closures": "OUTPUT_LOOPS", "derive": "OUTPUT_PAIRS", "conditions": "OUTPUT_OBSERVATIONS"}.get(
        name, "OUTPUT_POINTS"
    )
    found = rows_of(run(name, JOB=job, **{output: "memory:"})[output])
    expected = rows_of(run(name, **tables, **settings, **AS_A_NEW_JOB, **{output: "memory:"})[output])
    assert len(found) == len(expected) > 3
    for own, row in zip(found, expected):
        numbers = {field: value for field, value in row.items() if isinstance(value, float)}
        assert numbers and {field: own[field] for field in numbers} == approx(numbers, abs=1e-4)
    with pytest.raises(QgsProcessingException, match="one or the other"):
        run(name, JOB=job, **tables)
