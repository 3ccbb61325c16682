import math

from pytest import approx

from surveyadj_plugin import api
from tests.support.jobs import obs, table, write_csv
from tests.support.paths import SAMPLES


def test_a_table_of_covariances_counts_beside_an_instrument_file(tmp_path):
    """There and back at 1 mm each, with a covariance of 0.5 mm²: the sum has a variance of 3 mm²."""
    rows = [obs("dh", "B", "X", 1.0, name="there"), obs("dh", "X", "B", -1.002, name="back")]
    files = SAMPLES / "field/control.csv", SAMPLES / "field/level-loop.gsi", write_csv(tmp_path / "spur.csv", rows)
    covariances = table("covariances", [{"name_1": "there", "name_2": "back", "covariance": 0.5}])
    loops = api.closures(*files, covariances=covariances).table("loops").columns
    assert [own for route, own in zip(loops["route"], loops["tolerance"]) if "X" in route] == approx([3 * math.sqrt(3)])
