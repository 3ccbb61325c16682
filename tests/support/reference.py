"""The networks in ../shared/reference, and the tolerances that its README sets."""

import csv
import json

import pytest

from .paths import SHARED

REFERENCE = SHARED / "reference"
PRINTED = 0.00005  # mm: half the last digit of the expected standard deviations


def cases(wanted=lambda folder: True):
    folders = sorted(path.parent for path in REFERENCE.glob("*/expected.json"))
    return [pytest.param(f, id=f.name) for f in folders if wanted(f)] or [None]


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def _rows(path):
    with path.open(encoding="utf-8") as file:
        return [{k: v if k == "id" else float(v) for k, v in row.items() if v} for row in csv.DictReader(file)]


def assert_matches(folder, result, points, observations):
    summary = expected(folder)
    assert (result["DOF"], result["DEFECT"]) == (summary["dof"], summary["defect"])
    assert result["SIGMA0"] == pytest.approx(summary["sigma0"], rel=0.001)
    for row in _rows(folder / "expected_points.csv"):
        found = points[row.pop("id")]
        for name, value in row.items():
            if name in ("east", "north", "height"):
                assert found[name] == pytest.approx(value, abs=0.00005), (found["id"], name)
            elif name != "ell_azim":
                assert found[name] == pytest.approx(value, rel=0.005, abs=PRINTED), (found["id"], name)
            elif row["ell_major"] > 1.02 * row["ell_minor"]:
                assert abs((found[name] - value + 90) % 180 - 90) < 0.5, found["id"]
    if observations is not None and (folder / "expected_observations.csv").exists():
        rows = _rows(folder / "expected_observations.csv")
        assert len(rows) == len(observations)
        for row, found in zip(rows, observations):
            assert found["redundancy"] == pytest.approx(row["redundancy"], abs=0.001)
            assert found["residual"] == pytest.approx(row["residual"], abs=0.005)
            if "w" in row:
                assert found["w"] == pytest.approx(row["w"], abs=0.005)
