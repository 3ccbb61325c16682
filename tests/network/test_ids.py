import pytest

from surveyadj_plugin.network.ids import likeness


@pytest.mark.parametrize(
    "ids", ["TBM 5|tbm5|T.B.M.-05|TBM_5|TBM#5", "001|1|1.0|#1", "1.10|1.1", "1E3|1000", "P1-2|p 1.02"]
)
def test_spellings_of_one_id_are_alike(ids):
    assert len(set(map(likeness, ids.split("|")))) == 1


def test_other_ids_are_not():
    ids = ["1-11", "11-1", "111", "1.1", "11", "-11", "A", "A'", "P+1", "P-1", "P10", "5 (2)", "52", "1E400", "2E400"]
    assert len(set(map(likeness, ids))) == len(ids)
