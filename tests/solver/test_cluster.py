"""On a real Dask cluster of separate processes, on loopback."""

import json
import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster
from pytest import approx

from surveyadj_plugin.command.main import main
from surveyadj_plugin.errors import UndeterminedError
from surveyadj_plugin.solver.cluster import Cluster
from tests.adjustment.test_awkward_networks import with_points, with_triangle
from tests.adjustment.test_spatial_model import held
from tests.support.jobs import grid_job
from tests.test_command import words


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


def assert_same(result, alone):
    np.testing.assert_allclose(result.points.coordinates, alone.points.coordinates, atol=1e-9, rtol=0)
    np.testing.assert_allclose(result.points.sd, alone.points.sd, rtol=1e-9)
    np.testing.assert_allclose(result.observations.w, alone.observations.w, atol=1e-7)


@pytest.mark.parametrize(("side", "control"), [(2, 2), (9, 2), (9, 0)])
def test_results_equal_those_of_one_process(client, side, control):
    job = grid_job(1, side, ("direction", "distance", "height_difference"), control)
    held(job, "distance", "P1", "P2", 0.001)
    result = job.adjust(block_size=20, factoriser=Cluster(client))
    assert_same(result, job.adjust(block_size=20))
    factor = result.solution.factorised.system.factor
    assert len(factor.blocks) < len(factor.partition.blocks) * 0.6  # the rest stayed on the workers


def test_a_loose_figure_on_a_worker_is_named(client):
    job = with_triangle(with_points(grid_job(side=6), X=(1600, 2100), Y=(1650, 2200)), ["P31", "X", "Y"])
    with pytest.raises(UndeterminedError, match="points X, Y"):
        job.adjust(block_size=12, factoriser=Cluster(client))


def test_the_command_takes_a_scheduler(client, tmp_path):
    job = grid_job(2, 8)
    assert main(words(job, tmp_path, "--scheduler", client.scheduler.address)) == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["sigma0"] == approx(job.adjust().sigma0)


@pytest.mark.parametrize("after", [2, 9])
def test_a_worker_killed_midway_changes_nothing(client, after):
    client.wait_for_workers(2, timeout=60)
    killed, calls = [], []

    class Unlucky(Cluster):
        def gather(self, function, arguments, progress):
            calls.append(function)
            if len(calls) == after:
                holder = next(iter(client.who_has([arguments[0][0]]).values()))[0]
                killed.append(client.run(os.getpid, workers=[holder])[holder])
                os.kill(killed[0], signal.SIGKILL)
            return super().gather(function, arguments, progress)

    job = grid_job(3, 9)
    assert_same(job.adjust(block_size=20, factoriser=Unlucky(client)), job.adjust(block_size=20))
    assert killed
