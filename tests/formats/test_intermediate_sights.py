"""Each setup of these books is 100 m long, and they misclose by 1 mm a setup."""

import pytest
from pytest import approx

from surveyadj_plugin import api
from tests.formats.simulated import written
from tests.support.jobs import point_rows

HEAD = "Point,BS,IS,FS,BS Dist,FS Dist"


def levelled(tmp_path, lines, end):
    control = written(tmp_path, ["id,height,fix", "A,100,H", f"B,{end},H"], "control.csv")
    return api.adjust(api.read_network(control, written(tmp_path, [HEAD, *lines], "levels.csv")))


@pytest.mark.parametrize("name", ["", "TP"])
def test_one_beside_a_mark_needs_no_turning_point(tmp_path, name):
    turn = f"{name},1.5,,0.499,50,50"
    result = levelled(tmp_path, ["A,1.5,,,50,", turn, turn, "MH,,1.2,,,", "B,,,0.499,,50"], 103)
    points = point_rows(result)
    assert set(points) == {"A", "B", "MH"} and points["MH"]["height"] == approx(103 + 0.499 - 1.2, abs=1e-6)
    assert result.network.observations.length == approx([100, 300])
    assert "levelling_length_assumed" not in {own.code for own in result.warnings}


def test_one_between_turning_points_gets_its_share_of_the_misclosure(tmp_path):
    turn = ",1.5,,0.499,50,50"
    result = levelled(tmp_path, ["A,1.5,,,50,", turn, "MH,,1.2,,,", turn, "KERB,,1,,,", turn, "B,,,0.499,,50"], 104)
    points = point_rows(result)
    assert set(points) == {"A", "B", "MH", "KERB", "levels.csv:5"}
    assert [points[name]["height"] for name in ("MH", "KERB")] == approx([102 + 0.499 - 1.2, 102.5], abs=1e-6)
    assert "turning point" in points["levels.csv:5"]["description"]
