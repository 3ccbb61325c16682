"""A is at the origin, the mark 200 m away at a bearing of 30°, and B 100 m to the east."""

import math

import pytest
from pytest import approx

from surveyadj_plugin import api
from tests.formats.simulated import written
from tests.support.jobs import point_rows

MARK = (100, 100 * math.sqrt(3))
STATED = [".UNITS METERS", ".ORDER NE AtFromTo", ".2D"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("sigma", ["!", "2"])
@pytest.mark.parametrize(
    ("other", "name", "place"),
    [
        (["type,station,target,value", "distance,A,MARK,200"], "MARK", MARK),
        (["type,station,target,backsight,value", "angle,B,MARK,A,90"], "MARK", MARK),
        ([*STATED, "D A-MARK 200"], "MARK", MARK),
        (["id,east,north,fix", f"MARK,{MARK[0]},{MARK[1]},EN"], "MARK", MARK),
        ([*STATED, "A A-MARK-C 150-00-00", "D A-C 50"], "C", (0, -50)),
    ],
)
def test_another_file_of_the_import_may_use_the_mark(tmp_path, order, sigma, other, name, place):
    lines = [*STATED, "C A 0 0 ! !", f"B A-MARK 30-00-00 {sigma}", "A A-MARK-B 60-00-00", "D A-B 100"]
    files = [written(tmp_path, lines, "job.dat"), written(tmp_path, other, "other.txt")]
    result = api.adjust(api.import_network(files[::order]))
    points = point_rows(result)
    for own, true in ((name, place), ("B", (100, 0))):
        assert (points[own]["east"], points[own]["north"]) == approx(true, abs=1e-4)
