"""The zip, in an empty profile, through qgis_process."""

import json
import os
import subprocess

import pytest

from scripts import package
from tests.support.layers import rows_of
from tests.support.paths import ROOT, SAMPLES, needs_shared
from tests.support.reference import REFERENCE, assert_matches


@pytest.fixture(scope="module")
def qgis_process(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    package.install(package.build(home), home / "profiles/default")
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(home), "PATH": "/usr/bin:/bin", "PYTHONPATH": ""}

    def call(*arguments):
        command = [ROOT / "scripts/qgis_process.sh", *arguments]
        return subprocess.run(command, env=environment, cwd=home, capture_output=True, text=True, check=False)

    assert call("plugins", "enable", "surveyadj_plugin").returncode == 0
    return call


def adjusted(qgis_process, folder, *more):
    tables = (f"POINTS={folder}/points.csv", f"OBSERVATIONS={folder}/observations.csv")
    done = qgis_process("--json", "run", "surveyadj:adjust", "--", *tables, *more)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["results"]


def test_the_sample_passes_its_test(qgis_process, tmp_path):
    assert (
        adjusted(qgis_process, SAMPLES / "bridge", "CRS=EPSG:25832", "REDUCTION=2", f"OUTPUT_REPORT={tmp_path}/r.html")[
            "GLOBAL_TEST"
        ]
        is True
    )
    assert "The global test passed" in (tmp_path / "r.html").read_text(encoding="utf-8")


@needs_shared
def test_the_railway_survey(qgis_process, tmp_path):
    folder = REFERENCE / "railway-survey-with-approximate-xy"
    outputs = (f"OUTPUT_POINTS={tmp_path}/p.gpkg", f"OUTPUT_OBSERVATIONS={tmp_path}/o.gpkg")
    result = adjusted(qgis_process, folder, "ANGLE_UNIT=1", *outputs)
    points = {row["id"]: row for row in rows_of(result["OUTPUT_POINTS"])}
    assert_matches(folder, result, points, rows_of(result["OUTPUT_OBSERVATIONS"]))


def test_a_failure_has_a_message_and_an_exit_code(qgis_process):
    done = qgis_process("run", "surveyadj:adjust", "--", f"OBSERVATIONS={SAMPLES}/bridge/points.csv")
    assert done.returncode != 0
    assert "has no `type` column" in done.stderr
    assert "Traceback" not in done.stderr
