import subprocess
import sys

from surveyadj_plugin.algorithms.catalogue import ALGORITHMS
from surveyadj_plugin.command import start
from tests.support.paths import ROOT


def test_only_large_input_gets_threads_and_the_users_choice_stays(tmp_path, monkeypatch):
    monkeypatch.setattr(start, "THREADS_FROM", 100)
    (tmp_path / "a.csv").write_text("x" * 60)
    words = ["adjust", str(tmp_path / "a.csv"), "--columns", "x" * 5000, "\0"]
    assert start.input_size(words) == 60
    assert start.thread_settings(60, {}) == {"OPENBLAS_NUM_THREADS": "1"}
    assert list(start.thread_settings(120, {})) == ["OPENBLAS_THREAD_TIMEOUT"]
    assert start.thread_settings(60, {"OMP_NUM_THREADS": "8"}) == {}


def test_threads_are_settled_before_numpy_is_loaded():
    program = "import sys, surveyadj_plugin.command.start; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0


def test_the_catalogue_holds_each_algorithm_under_its_own_name():
    assert [own.name for own in ALGORITHMS.values()] == list(ALGORITHMS)
    assert "nothing" not in ALGORITHMS
