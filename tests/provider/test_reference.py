"""Outside networks, through the Processing algorithm, against GNU Gama's results."""

import pytest

from tests.support.layers import import_file, run, run_to_rows
from tests.support.paths import needs_shared
from tests.support.reference import assert_matches, cases

pytestmark = needs_shared


@pytest.mark.parametrize("folder", cases(lambda folder: (folder / "points.csv").exists()))
def test_from_tables(folder):
    tables = {"POINTS": str(folder / "points.csv"), "OBSERVATIONS": str(folder / "observations.csv")}
    assert_matches(folder, *run_to_rows(**tables, ANGLE_UNIT=1))


@pytest.mark.parametrize("folder", cases())
def test_from_gama_xml_and_back_again(folder, tmp_path):
    tables = import_file(folder / "network.gkf", tmp_path / "first")
    result, points, _ = run_to_rows(**tables)
    assert_matches(folder, result, points, None)
    exported = run("export", **tables, OUTPUT=str(tmp_path / "again.gkf"))["OUTPUT"]
    again, same_points, _ = run_to_rows(**import_file(exported, tmp_path / "second"))
    assert (again["DOF"], again["DEFECT"]) == (result["DOF"], result["DEFECT"])
    assert again["SIGMA0"] == pytest.approx(result["SIGMA0"], rel=1e-5)
    for name, row in points.items():
        for field in ("east", "north", "height", "sd_east", "sd_north", "sd_height"):
            assert same_points[name][field] == pytest.approx(row[field], abs=1e-3 if "sd" in field else 1e-6)
