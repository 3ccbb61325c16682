"""A slip in one face stays in its own reading. The books are computed from true angles and a known instrument."""

import math
import random

import pytest
from pytest import approx

from surveyadj_plugin import api
from tests.formats import simulated
from tests.formats.simulated import codes, imported, said
from tests.support.jobs import grid_job, records
from tests.support.paths import SAMPLES

SECOND = 1 / 3600
SIDE_SHOT = {"direction": 245.5, "zenith": 90.0}


def setup(station, pairs, error=8.0, slip=0.0, kind="direction", noise=lambda: 0.0):
    """Station, target, circle and zenith of each line. The first has the slip, and the last is a side shot."""
    lines = []
    for number in range(pairs):
        for sign in (1, -1):
            circle, zenith = (own + (sign * error + noise()) * SECOND for own in (40.0 + 50 * number, 90.0))
            lines.append(
                [station, f"{station}T{number}", *((circle, zenith) if sign > 0 else (circle + 180, 360 - zenith))]
            )
    lines.append([station, f"{station}S", *(own + error * SECOND for own in SIDE_SHOT.values())])
    lines[0][2 + (kind == "zenith")] += slip * SECOND
    return lines


def book(lines):
    return ["station,target,hz,zenith,slope_distance", *("{},{},{:.8f},{:.8f},200".format(*own) for own in lines)]


def listed(lines):
    rows = [(f"direction,{at},{to},{circle:.8f}", f"zenith,{at},{to},{zenith:.8f}") for at, to, circle, zenith in lines]
    return ["type,station,target,value", *(row for pair in rows for row in pair)]


def sdr(lines):
    records, last = [], None
    for at, to, circle, zenith in lines:
        records += [("02TP", at, "", "", "", 1.5), ("03NM", 1.5)] * (at != last)
        records.append((f"09F{1 + (zenith > 180)}", at, to, 200, round(zenith, 8), round(circle, 8)))
        last = at
    return simulated.sdr(*records)


def rows_to(job, target):
    return [row for row in records(job.tables()[1]) if row["target"] == target and row["type"] in SIDE_SHOT]


def side_shot(job, station):
    return {row["type"]: row["value"] for row in rows_to(job, f"{station}S")}


@pytest.mark.parametrize("written", [book, listed, sdr])
@pytest.mark.parametrize("kind", SIDE_SHOT)
@pytest.mark.parametrize("pairs", [1, 2, 3])
@pytest.mark.parametrize("slip", [60, -540, 3600])
def test_a_slip_in_one_face_moves_no_other_reading(tmp_path, written, kind, pairs, slip):
    job = imported(tmp_path, written([*setup("A", 2), *setup("B", pairs, slip=slip, kind=kind), *setup("C", 1)]))
    assert [side_shot(job, station) for station in "ABC"] == [approx(SIDE_SHOT, abs=0.1 * SECOND)] * 3
    true = {"direction": 40, "zenith": 90}[kind]
    apart = [row["value"] for row in rows_to(job, "BT0") if row["type"] == kind]
    assert apart == approx([true + slip * SECOND, true], abs=0.1 * SECOND) and "2 readings" in said(
        job, "wild_readings"
    )


def test_of_a_files_two_pairs_the_small_one_is_believed(tmp_path):
    job = imported(tmp_path, book(setup("A", 2, slip=60)))
    assert side_shot(job, "A") == approx(SIDE_SHOT, abs=0.1 * SECOND) and "line 2, 3." in said(job, "wild_readings")


def test_a_files_only_pair_corrects_nothing_if_it_is_wild(tmp_path):
    job = imported(tmp_path, book(setup("A", 1, error=0, slip=540)))
    assert side_shot(job, "A") == approx(SIDE_SHOT, abs=0.1 * SECOND) and "line 4:" in said(job, "face_error_unknown")


def test_a_slip_too_small_to_be_wild_is_outvoted_too(tmp_path):
    job = imported(tmp_path, book([*setup("A", 2), *setup("B", 2, slip=30), *setup("C", 1, slip=30)]))
    assert [side_shot(job, station) for station in "BC"] == [approx(SIDE_SHOT, abs=0.1 * SECOND)] * 2


def test_a_large_error_that_changes_overnight_is_no_slip(tmp_path):
    errors = [90] * 6 + [-45] * 6
    job = imported(tmp_path, book([line for at, error in enumerate(errors) for line in setup(f"P{at}", 1, error)]))
    assert [side_shot(job, f"P{at}") for at in range(12)] == [approx(SIDE_SHOT, abs=0.1 * SECOND)] * 12
    assert not codes(job) & {"wild_readings", "face_error_unknown"}


def test_each_instrument_has_its_own_error(tmp_path):
    head, *lines = book([*setup("A", 3), *setup("B", 1, error=-15), *setup("C", 3)])
    job = imported(
        tmp_path, [f"{head},instrument", *(f"{line},{'old' if line[0] == 'B' else 'new'}" for line in lines)]
    )
    assert side_shot(job, "B") == approx(SIDE_SHOT, abs=0.1 * SECOND)


def test_a_coarse_instruments_pairs_are_not_wild(tmp_path):
    draw = random.Random(1)
    lines = [line for at in range(20) for line in setup(f"P{at}", 2, noise=lambda: draw.gauss(0, 20))]
    assert "wild_readings" not in codes(imported(tmp_path, book(lines)))


@pytest.mark.parametrize("slip", [540, 3600])
def test_without_zeniths_the_sound_face_is_still_turned(tmp_path, slip):
    lines = [*setup("A", 2), *setup("B", 2, slip=slip)]
    job = imported(tmp_path, ["station,target,hz", *("{},{},{:.8f}".format(*own) for own in lines)])
    assert [row["value"] for row in rows_to(job, "BT0")] == approx([40 + slip * SECOND, 40], abs=0.1 * SECOND)


def triangle(tmp_path, change):
    """The sample was computed without noise."""
    lines = (SAMPLES / "field/triangle-field-book.csv").read_text().splitlines()
    path = simulated.written(tmp_path, change(lines), "book.csv")
    return api.adjust(api.import_network([path, SAMPLES / "field/control.csv"]))


def test_a_wrong_target_height_is_left_for_the_adjustment_to_name(tmp_path):
    result = triangle(tmp_path, lambda lines: [own.replace("A,1.55,C,1.7,", "A,1.55,C,1.07,") for own in lines])
    assert "heights_contradict" not in codes(result)
    assert any("target height of 1.700" in own for own in result.remarks if own.code.startswith("cause"))


def test_beside_unrecorded_heights_only_a_wrong_height_costs_a_zenith(tmp_path):
    places = {"A": (0, 0, 0), "B": (100, 0, 10), "C": (0, 100, 20), "D": (100, 100, 30)}
    lines = ["station,target,inst_h,target_h,zenith,slope_distance"]
    for at, to in ((at, to) for at in places for to in places if at != to):
        slope = math.dist(places[at], places[to])
        zenith = math.degrees(math.acos((places[to][2] - places[at][2]) / slope))
        height = {"AB": 0, "CD": 1.8}.get(at + to, 1.5)
        lines.append(f"{at},{to},1.5,{height},{zenith:.7f},{slope + 9 * (at + to == 'AC'):.4f}")
    text = said(imported(tmp_path, lines), "heights_contradict")
    assert "3 sights" in text and "A → B (line 2, target height 0)" in text and "C → D (line 10, by 300 mm)" in text


def test_a_wrong_id_about_half_a_turn_away_is_no_second_face_in_a_table_without_faces():
    job = grid_job(1, 3)
    job.measure("direction", "P4", "P5")["value"] += 201
    assert job.network().observations.value.tolist()[-1] == approx(job.rows[-1]["value"] * math.pi / 200)
    assert not job.network().warnings
