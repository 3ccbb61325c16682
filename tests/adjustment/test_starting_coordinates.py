"""Every way to find a point unaided. The truth is known, so a false minimum cannot pass."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.spatial import Delaunay

from surveyadj_plugin.adjustment.options import DatumChoice
from surveyadj_plugin.adjustment.starting.coordinates import starting_coordinates
from surveyadj_plugin.errors import InputError, SurveyError
from surveyadj_plugin.progress import SILENT
from tests.support.jobs import Job, grid_job, job_at, point_rows

PLACES = {
    "A": (0, 0, 10),
    "B": (300, 20, 25),
    "C": (180, 260, 5),
    "D": (-40, 210, 60),
    "P": (120, 90, 40),
    "Q": (210, 130, 18),
}
KINDS = {
    "r": "direction",
    "d": "distance",
    "a": "azimuth",
    "s": "slope_distance",
    "z": "zenith",
    "h": "height_difference",
    "w": "angle",
}


def figure(held, sights):
    """Each sight is its kinds, a colon, then station, target and backsight."""
    job = job_at({name: PLACES[name] for name in PLACES if name in sights}, held, given="")
    for sight in sights.split():
        kinds, _, ends = sight.partition(":")
        for letter in kinds:
            more = (
                {"backsight": ends[2]} if letter == "w" else {"inst_h": 1.5, "target_h": 2.0} if letter in "sz" else {}
            )
            job.measure(KINDS[letter], ends[0], ends[1], **more)
    return job


def bare(job):
    return Job([row for row in job.points if row.get("fix")], job.rows, job.truth)


def start_error(job):
    network = job.network()
    found = starting_coordinates(network, network.observations, SILENT).coordinates
    error = found - [job.truth[name] for name in network.points.ids]
    return np.abs(error[network.observations.axes_used(len(found))]).max()


@pytest.mark.parametrize(
    ("held", "sights"),
    [
        pytest.param("A B", "r:AB rd:AP", id="polar"),
        pytest.param("A", "ad:AP ad:QP", id="azimuths"),
        pytest.param("A B", "r:AB r:AP r:BA r:BP", id="intersection"),
        pytest.param("A B", "a:PA a:PB", id="azimuths from the point"),
        pytest.param("A B", "r:AB r:AP r:PA r:PB", id="side intersection"),
        pytest.param("A B C", "d:AP d:BP d:CP", id="arc section"),
        pytest.param("A B C", "r:PA r:PB r:PC", id="resection"),
        pytest.param("A B C", "w:PBA w:PCB", id="resection by angles"),
        pytest.param("A B", "rd:PA rd:PB rd:PQ", id="free station"),
        pytest.param("A B", "r:PA r:PB r:PQ r:QA r:QB r:QP", id="Hansen"),
        pytest.param("A D", "w:APD d:AP w:PQA d:PQ", id="open traverse"),
        pytest.param("A B", "d:AP w:PQA d:PQ w:QBP d:QB", id="traverse without orientation"),
        pytest.param("A B", "r:AB rsz:AP r:PA rsz:PQ", id="3D polar"),
        pytest.param("A B", "r:AB rz:AP r:BA rz:BP", id="3D intersection"),
        pytest.param("A B", "r:AB rsh:AP", id="slope distance and levelling"),
        pytest.param("A B C D", "s:AP s:BP s:CP s:DP", id="3D trilateration"),
        pytest.param("A B D", "d:AP d:BP d:PQ d:AQ d:BQ d:DQ", id="settled by the next point"),
    ],
)
def test_figures(held, sights):
    job = figure(held, sights)
    assert start_error(job) < 1e-6
    for name, row in point_rows(job.adjust()).items():
        assert (row["east"], row["north"]) == approx(PLACES[name][:2], abs=1e-6)


def test_vectors_need_no_start():
    job = bare(grid_job(1, 3, ("d_east", "d_north", "d_height", "slope_distance"), held=1, noise=False))
    assert start_error(job) < 1e-6


def free_stations(count, rng):
    """Pairs of marks along a curve, each station seeing two pairs. Only the first and last marks are known."""
    truth = {
        f"{side}{i}": (60.0 * i, 300 * math.sin(i / 9) + offset)
        for i in range(count + 1)
        for side, offset in (("L", 6), ("R", -6))
    }
    truth.update({f"S{i}": (60.0 * i + 25, 300 * math.sin((i + 0.4) / 9)) for i in range(count)})
    job = job_at(truth, f"L0 R{count}", given="")
    for i in range(count):
        for target in (f"L{i}", f"R{i}", f"L{i + 1}", f"R{i + 1}"):
            job.measure("direction", f"S{i}", target, 0.5, rng)
            job.measure("distance", f"S{i}", target, 1.0, rng)
    return job


@pytest.mark.parametrize("count", [3, 150])
def test_trap_18_free_stations_that_never_see_two_known_points(count):
    job = free_stations(count, np.random.default_rng(count))
    assert start_error(job) < 0.01 * count
    assert job.adjust().sigma0 == approx(1, abs=0.9 if count == 3 else 0.15)


@pytest.mark.parametrize(
    "kinds",
    [
        ("direction", "distance"),
        ("direction",),
        ("distance",),
        ("angle", "distance"),
        ("direction", "slope_distance", "zenith"),
    ],
    ids="+".join,
)
def test_errors_do_not_run_away(kinds):
    job = grid_job(2, 20, kinds, held=3)
    assert start_error(bare(job)) < 2.0
    assert bare(job).adjust().sigma0 == approx(job.adjust().sigma0)


def test_a_net_of_plain_triangles_is_unfolded_by_its_closed_rings():
    job = grid_job(3, 7, (), held=3)
    names, rng = list(job.truth), np.random.default_rng(3)
    triangles = Delaunay([place[:2] for place in job.truth.values()]).simplices
    for a, b in sorted({tuple(sorted((t[i], t[i - 1]))) for t in triangles.tolist() for i in range(3)}):
        job.measure("distance", names[a], names[b], 2.0, rng)
    assert start_error(bare(job)) < 1.0


@pytest.mark.parametrize("kinds", [("direction", "distance"), ("direction",)], ids="+".join)
def test_no_single_blunder_wrecks_them(kinds):
    job = bare(grid_job(4, 4, kinds))
    for row in job.rows:
        sound = row["value"]
        row["value"] = (sound + 57) % 400
        assert start_error(job) < 1.0, row
        row["value"] = sound


@pytest.mark.parametrize(("held", "sights"), [("A B", "d:AP d:BP"), ("A B C", "s:AP s:BP s:CP")])
def test_a_truly_ambiguous_point_is_named_and_set_aside(held, sights):
    result = figure(held, f"{sights} r:AB rd:AQ").adjust()
    assert "allow two places for P" in result.warnings[0]
    assert [point_rows(result)[name]["role"] for name in "PQ"] == ["set aside", "new"]


def test_a_trilateration_on_two_points_could_be_flipped_and_is_not_guessed():
    with pytest.raises(SurveyError, match="allow two places"):
        figure("A B", "d:AP d:BP d:AQ d:BQ d:PQ").adjust()


def test_an_unreachable_point_is_named_and_set_aside():
    result = figure("A B", "r:AB r:AP rd:AQ").adjust()
    assert "do not reach point P" in result.warnings[0]
    assert point_rows(result)["P"]["role"] == "set aside"


@pytest.mark.parametrize(
    "kinds",
    [
        ("direction", "distance"),
        ("direction",),
        ("distance",),
        ("azimuth", "distance"),
        ("direction", "slope_distance", "zenith"),
    ],
    ids="+".join,
)
def test_a_network_without_any_coordinates_gets_a_frame_of_its_own(kinds):
    job = grid_job(5, 4, kinds)
    result = Job([], job.rows).adjust()
    assert result.sigma0 == approx(job.adjust(datum=DatumChoice.FREE).sigma0)
    assert "had to be assumed" in result.warnings[0]


@pytest.mark.parametrize("prepare", [lambda job: job, bare])
def test_trap_10_swapped_east_and_north_are_diagnosed(prepare):
    job = prepare(grid_job(6, 4, held=3))
    swapped = [{**row, "east": row["north"], "north": row["east"]} for row in job.points]
    with pytest.raises(InputError, match="mirror image"):
        Job(swapped, job.rows).adjust()


def test_a_place_that_rests_on_a_guessed_height_is_said_to():
    job = job_at({"A": (0, 0, 10), "B": (200, 0, 20), "C": (100, 150, 15), "D": (260, 220, 40)}, "A B", given="")
    sights = "distance A C, azimuth A C, height_difference C D, azimuth B D, slope_distance B D, zenith A D"
    for sight in sights.split(", "):
        job.measure(*sight.split())
    assert "point D only by guessing a height" in " ".join(job.adjust().warnings)
