"""Outside networks, through the Processing algorithm, against GNU Gama's results."""

import pytest

from tests.support.layers import run_to_rows
from tests.support.paths import needs_shared
from tests.support.reference import assert_matches, cases

pytestmark = needs_shared


@pytest.mark.parametrize("folder", cases(lambda folder, needs: not needs))
def test_from_tables(folder):
    tables = {"POINTS": str(folder / "points.csv"), "OBSERVATIONS": str(folder / "observations.csv")}
    assert_matches(folder, *run_to_rows(**tables, ANGLE_UNIT=1))
