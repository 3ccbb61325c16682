"""STAR*NET's files without QGIS. Expected values are the cases' own, the manual's, or worked out by hand."""

import contextlib
import json
import math
import random
import shutil

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin import api
from surveyadj_plugin.command.main import main
from surveyadj_plugin.errors import InputError, SurveyError
from surveyadj_plugin.formats.importing import import_files
from tests.support.jobs import observation_rows, point_rows, records
from tests.support.starnet import STARNET, project

CONTROL = "C OAK 3000 7000 40 ! ! !\nC ELM 3200 7000 41 ! ! !\n"
STATED = ".UNITS Meters DMS\n.ORDER NE AtFromTo\n"


def adjusted(*files):
    return api.adjust(api.import_network(files))


def rows(path, *keys):
    return [tuple(row[key] for key in keys) for row in records(import_files([path]).tables()[1])]


def data(folder, lines, name="job.dat"):
    (folder / name).write_text(f"{lines}\n", encoding="utf-8")
    return folder / name


def doubts(*files):
    return {own.code for own in api.import_files(*files).doubts}


@pytest.mark.parametrize(
    ("file", "name", "expected", "within"),
    [
        ("3d-lines-in-2d-job/job.dat", "PIN", (7150, 3000), 1e-5),
        ("3d-lines-in-2d-job/with-3D.dat", "PIN", (7150, 3000), 1e-5),
        ("include/job.dat", "PIN", (7150, 3000), 1e-4),
        ("mapmode/job.dat", "NAIL", (7150, 3200), 1e-4),
        ("east-north-project/job.snproj", "PIN", (7150, 3000), 1e-4),
        ("elevation-difference-read-as-zenith/job.dat", "PIN", (7150, 3000, 41.25), 1e-4),
        ("refraction-convention/without-options.dat", "PIN", (7800, 3000, 40.0432), 1e-4),
    ],
)
def test_the_cases(file, name, expected, within):
    point = point_rows(adjusted(STARNET / file))[name]
    assert [point["east"], point["north"], point["height"]][: len(expected)] == approx(expected, abs=within)


def test_descriptions(tmp_path):
    points = point_rows(adjusted(STARNET / "descriptions-lost/job.dat"))
    assert [points[name]["description"] for name in ("OAK", "ELM", "PIN")] == ["BRASS CAP", None, "FOUND REBAR"]
    job = import_files([data(tmp_path, "D O'Neil-B 10.000'#5 REBAR # new\nC O'Neil 1 1 ‘OAK, 2' HIGH")])
    assert [point["description"] for point in job.points.values()] == ["#5 REBAR", "OAK, 2' HIGH"]


def test_the_command_keeps_settings_and_feet_unless_told_otherwise(tmp_path):
    def pin(file, *flags):
        assert main(["adjust", str(file), "-o", str(tmp_path / "out"), "--no-report", *flags]) == 0
        header, *lines = (line.split(",") for line in (tmp_path / "out/points.csv").read_text().splitlines())
        return dict(zip(header, lines[-1]))

    file = project(tmp_path, f"{CONTROL}M OAK-ELM-PIN 90-00-00 800 90-00-00")
    assert float(pin(file)["height"]) == approx(40.0432, abs=1e-4)
    assert json.loads((tmp_path / "out/summary.json").read_text())["doubts"] == []
    assert float(pin(file, "--reduction", "none")["height"]) == approx(40)
    assert float(pin(STARNET / "feet-come-out-as-metres/job.dat")["east"]) == approx(10300)
    assert float(pin(STARNET / "feet-come-out-as-metres/job.dat", "--coordinate-unit", "m")["north"]) == approx(
        1524.003
    )


def test_plan_and_derive_take_the_files_as_they_are(tmp_path):
    assert api.plan(None, STARNET / "preanalysis-lines/job.dat").figures["DOF"] == 1
    file = data(tmp_path, ".RELATIVE OAK-PIN\n" + (STARNET / "descriptions-lost/job.dat").read_text())
    assert records(api.derive(None, file).table("pairs"))[0]["distance"] == approx(150)


def test_a_grid_project_brings_its_crs_where_there_is_pyproj(tmp_path):
    lines = ".ORDER EN\nC A 500000 4000000 0 ! ! !\nC B 500000 4001000 0 ! ! !\nM A-B-C 90-00-00 1000 90-00-00"
    file = project(tmp_path, lines, local_or_grid_adjustment=1, coordinate_system_name="UTM83-14")
    (pair,) = records(
        api.derive(None, file, pairs=api.Table("pairs", {"station": ["A"], "target": ["C"]})).table("pairs")
    )
    assert (pair["distance"], pair["gnd_dist"]) == approx((999.6, 1000), abs=0.001)


def test_a_grid_project_without_a_crs_is_a_doubt(tmp_path):
    file = project(tmp_path, f"{CONTROL}M OAK-ELM-PIN 90-00-00 80 90-00-00", local_or_grid_adjustment=1)
    assert [own.code for own in adjusted(file).doubts] == ["grid_reduction_neglected"] and not doubts(file)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (f"{STATED}.3D\n{CONTROL}M OAK-ELM-PIN 90-00-00 150 89-00-00", set()),
        ("E A 10 !\nL A-B 1.5 200\nL B-A -1.5 200", set()),
        (".UNITS M\nC A 5 5 ! !\nB A-B 10-00-00 !\nD A-B 10", set()),
        (".UNITS M\nC A 0 0 ! !\nC B 100 0 ! !\nC C 0 100\nA A-B-C 90-00-00", set()),  # the angle shows both orders
        (".UNITS M\nC A 0 0 ! !\nC B 100 0 ! !\nC C 0 100\nA A-B-C 270-00-00", {"order_assumed"}),
        (".UNITS M\n.ORDER NE\nM A-B-C 90-00-00 150", {"order_assumed"}),
        (".UNITS M\n.ORDER NE\nM A-B-C 90-00-00 150\nD C-A 150", set()),
        (".ORDER NE\nD A-B 10", {"units_assumed"}),
        (".UNITS M\nB A-B 10.3000", {"units_assumed"}),
        (f"{STATED}{CONTROL}M OAK-ELM-PIN 90-00-00 150 1.25", {"vertical_mode_assumed"}),
        (f"{STATED}{CONTROL}D OAK-PIN 150", {"dimension_assumed"}),
        (f"{STATED}DV A-B 3000 90-00-00", {"refraction_assumed"}),
        (f"{STATED}.INST GUN7\nD A-B 10", {"instrument_sigmas_missing"}),
        (f"{STATED}.PRISM -30\nD A-B 10", {"option_unread"}),
        (f"{STATED}.PRISM -30\nB A-B 10-00-00\n.PRISM 0\nD A-B 10\n.NOVEL\n.COPY OFF", set()),
        (f"{STATED}.NOVEL\nD A-B 10", {"option_unread"}),
    ],
)
def test_an_assumption_is_a_doubt_only_where_it_could_matter(tmp_path, lines, expected):
    assert doubts(data(tmp_path, lines)) == expected


@pytest.mark.parametrize(
    ("lines", "keys", "expected"),
    [
        ("L A-B 1 4000", {}, 3.0),
        ("L A-B 1 9", {"level_section_type": "TURNS", "level_std_err": 0.0005}, 1.5),
        ("L A-B 1 5280", {"linear_units": "FeetInt", "level_std_err": 0.01 / 5280**0.5}, 3.048),
        (".DELTA ON\nDV OAK-ELM 200 1", {}, 5.0),
        (".EDM PROP\n.2D\nD OAK-ELM 200", {"edm_ppm": 7.5}, 2.5),
        (".2D\nD OAK-ELM 200 0.003", {"target_centering_error": 0.004}, 3.0),
        (".ADDC ON\n.2D\nD OAK-ELM 200 0.003", {"target_centering_error": 0.004}, 5.0),
        (".ADDC ON\nB OAK-ELM 0-00-00 3", {"target_centering_error": 800 / 206264.806}, 5.0),
        ("TB 0-00-00\nT OAK 0-00-00 ? ?\nTE ELM", {}, 4.0),  # an angle's, though it becomes an azimuth
        ("B OAK-ELM 0", {"angle_output_units": "GONS"}, 9.0),
        (".UNITS GONS CC\nB OAK-ELM 0 20", {}, 2.0),
    ],
)
def test_standard_errors(tmp_path, lines, keys, expected):
    result = adjusted(project(tmp_path, f"{CONTROL}E A 0 !\n{lines}", **keys))
    assert observation_rows(result)[-1]["sigma_used"] == approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (  # the manual's example, but for its third angle, which it gives as seen from outside
            ".MAP ON ANG\nTB N10-00-00E 125\nT 101 N60-22-33E ?\nT 102 N73-30-55E ?\nTE 103",
            [("angle", "101", "102", 50 + 22 / 60 + 33 / 3600), ("angle", "102", "103", 193 + 8 / 60 + 22 / 3600)],
        ),
        (
            ".MAP ON ANG\nTB\nT A N00-00-00E ?\nT B S45-00-00E ?\nT C N90-00-00W ?\nTE A",
            [("angle", "A", "B", 270), ("angle", "B", "C", 315), ("angle", "C", "A", 315)],
        ),
        (".ALIAS NAME 1 1A 1B\nD 1A-2 5\nD 2-1B 6", [("distance", "1", "2", 5), ("distance", "2", "1", 6)]),
        (".SCALE 0.5\nD A-B 10", [("distance", "A", "B", 5)]),
        (".SEP :\nD A-1:B 10", [("distance", "A-1", "B", 10)]),
        ("B A-B 10-59-60.0", [("azimuth", "A", "B", 11)]),
        ("DB A\nDN B 10-00-00\nDN B 190-00-00\nDE", [("direction", "A", "B", 10)] * 2),
        ("D A-B \\\n 10 # more", [("distance", "A", "B", 10)]),
    ],
)
def test_lines(tmp_path, lines, expected):
    found = rows(data(tmp_path, f".2D\n{lines}"), "type", "station", "target", "value")
    assert found == [(*own[:3], approx(own[3])) for own in expected]


def test_each_zenith_has_its_own_refraction(tmp_path):
    """The rise of a level sight of 800 m is (1 - 2 m) 800² / 2R."""
    options = {"A": "", "B": "", "C": ".REF 0.25\n", "D": ".CURVE OFF\n"}
    lines = "".join(f"{own}M OAK-ELM-{name} 90-00-00 800 90-00-00\n" for name, own in options.items())
    points = point_rows(adjusted(project(tmp_path, CONTROL + lines)))
    assert [points[name]["height"] for name in options] == approx([40.0432, 40.0432, 40.0251, 40], abs=1e-4)


def test_a_local_scale_leaves_heights_alone(tmp_path):
    lines = f"{CONTROL}.CURVE OFF\nM OAK-ELM-PIN 90-00-00 50 53-07-48.37"
    pin = point_rows(adjusted(project(tmp_path, lines, scale_factor=0.999)))["PIN"]
    assert (pin["east"], pin["height"]) == approx((7039.96, 70), abs=1e-5)


def test_a_fixed_bearing_may_repeat_the_control(tmp_path):
    assert (
        adjusted(project(tmp_path, f"{CONTROL}B OAK-ELM 0-00-00!\nM OAK-ELM-PIN 90-00-00 50 90-00-00 1 / 2")).dof == 1
    )


def test_a_plumb_side_shot_and_one_that_derive_needs(tmp_path):
    lines = "DV OAK-ELM 200 89-43-00\nSS OAK-ELM-UP 0-00-00 10 0-00-00\nSS OAK-ELM-S 90-00-00 150 90-00-00\n.REL S-ELM"
    assert point_rows(adjusted(project(tmp_path, CONTROL + lines)))["UP"]["height"] == approx(50)
    (pair,) = records(api.derive(None, project(tmp_path, CONTROL + lines.replace("SS OAK-ELM-UP", "#"))).table("pairs"))
    assert pair["distance"] == approx(250) and pair["sd_dist"] == approx(math.hypot(0.6 * 2, 0.8 * 2.909), abs=1e-3)


def test_an_azimuth_mark_orients_a_direction_set(tmp_path):
    lines = ".2D\nC A 0 0 ! !\nB A-MARK 30-00-00 !\nDB A\nDN MARK 0-00-00\nDM B 60-00-00 100\nDE"
    point = point_rows(adjusted(data(tmp_path, lines)))["B"]
    assert (point["east"], point["north"]) == approx((100, 0), abs=1e-6)


def test_a_vectors_standard_errors_and_correlations(tmp_path):
    job = import_files([data(tmp_path, ".GPS WEIGHT STDERRCORR\n  G1 A-B 1 2 3\n  G2 .002 .003 .004\n  G3 .5 0 -.25")])
    assert [row["sigma"] for row in job.observations] == approx([2, 3, 4])
    assert [row["covariance"] for row in job.covariances] == approx([3, -3])


@pytest.mark.parametrize(
    ("inline", "sigma", "expected"), [("", 4, {"option_unconfirmed"}), (".GPS FACTOR 3\n", 6, set())]
)
def test_a_gps_factor_replaces_the_projects(tmp_path, inline, sigma, expected):
    file = project(tmp_path, f"{inline}G1 A-B 1 2 3\nG2 4e-6 4e-6 4e-6\nG3 0 0 0", gps_factor="2.000")
    assert rows(file, "sigma") == [(approx(sigma),)] * 3 and doubts(file) == expected


def test_files_are_found_in_any_case_and_read_once(tmp_path):
    (tmp_path / "Field").mkdir()
    day = data(tmp_path / "Field", '.2D\n.INCLUDE "..\\my control.DAT"\nD OAK-PIN 5\n.ORDER EN', "Day 1.dat")
    control, old = data(tmp_path, CONTROL, "My Control.dat"), data(tmp_path, "D A-B 1", "old.dat")
    file = project(tmp_path, "C Z 1 2 3", files=['3 "D:\\Jobs\\field\\DAY 1.DAT"', '2 "old.dat"', '3 ".\\JOB.dat"'])
    job = import_files([control, day, old, file])
    assert [row["source"] for row in job.observations] == ["Day 1.dat:3"] and job.points["Z"]["north"] == 1
    assert [own.code for own in job.warnings] == ["file_not_ticked"]


def test_the_options_of_an_included_file_end_with_it_and_that_is_a_doubt(tmp_path):
    data(tmp_path, ".UNITS FeetInt\nD A-B 10", "feet.dat")
    file = data(tmp_path, f"{STATED}.INCLUDE feet.dat\nD A-B 10")
    assert rows(file, "value") == [(approx(3.048),), (10,)] and doubts(file) == {"option_unconfirmed"}


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (".INCLUDE loop.dat", r"loop\.dat, line 1: job\.dat includes itself"),
        (".INCLUDE \\\\server\\share\\none.dat", r"line 2: .* is not to be found"),
        ("G1 A-B 1 2 3\nG2 1 1 1\nG3 2 0 0", "line 2: .* no covariance matrix"),
        ("G2 1 1 1", "line 2: a vector is G1"),
        ("P A 30-00-00 97-00-00", "line 2: .* need a projected CRS"),
        ("TB A\nT B 10-00-00 5", "line 2: this traverse has no TE"),
        (".3R\nD A-B 10", "line 3: a slope distance cannot be reduced"),
        (".RE 1", "line 2: 'RE' is cut too short"),
        ("D A-B 10 0", "line 2: the value '0' is too small"),
    ],
)
def test_an_error_names_file_and_line(tmp_path, lines, message):
    data(tmp_path, ".INCLUDE JOB.DAT", "loop.dat")
    with pytest.raises(InputError, match=message):
        import_files([data(tmp_path, f".2D\n{lines}")])


EVERYTHING = f"""{CONTROL}.ALIAS NAME PIN P2
.INST GUN7
.ADDCENTERING ON
.EDM PROPAGATED
.REF 0.1
M OAK-ELM-P2 90-00-00 150 89-00-00 3 0.002 5 1.5/1.6 'PIN
DB PIN
DN OAK 0-00-00
DM ELM 53-07-48 250 270-00-00
SS PIN-OAK-TREE 10-00-00 5 90-00-00
DE
.DELTA ON
.SCALE 0.9999
TB N10-00-00E
T OAK 10-00-00 20 1
TE Q 20-00-00 ELM
.MAP ON ANG
.3R
TB N10-00-00E ELM
T OAK 10-00-00 20 1
TE R
B Q-MARK 10-00-00 !
A Q-MARK-OAK 5-00-00
L OAK-ELM 1 200
.GPS FACTOR 2 VERT 3
.GPS DEFAULT 0.01 1
G1 OAK-ELM 1 2 3
G2 1e-6 1e-6 1e-6
G3 0 1e-7 0
G1 OAK-Q 1 2 3
.RELATIVE OAK-PIN"""


@pytest.mark.parametrize("name", ["job.dat", "job.snproj"])
def test_a_damaged_file_gives_a_result_or_an_error_that_names_it(tmp_path, name, runs=150):
    shutil.copy(STARNET / "instrument-weights/job.snproj", tmp_path)
    data(tmp_path, EVERYTHING)
    rng, whole, read = random.Random(name), (tmp_path / name).read_text(), 0
    junk = ["", "0", "-1", "!", "*", "&", "?", "/", "-", ".", "'", "\\", "nan", "1e999", "1e-300", "9" * 30, "\0", "é"]
    for _ in range(runs):
        lines = [line.split(" ") for line in whole.split("\n") if rng.random() > 0.02]
        for words in rng.sample(lines, 2):
            at = rng.randrange(len(words))
            words[at : at + rng.choice([0, 1, 1, 9])] = [rng.choice([*junk, *rng.choice(lines), words[at][:-1]])]
        (tmp_path / name).write_text("\n".join(map(" ".join, lines)), encoding="utf-8")
        try:
            job = import_files([tmp_path / rng.choice([name, "job.snproj"])])
        except InputError as error:
            assert "job." in str(error)
            continue
        assert not any(math.isinf(row["value"]) or math.isnan(row.get("sigma") or 0) for row in job.observations)
        with contextlib.suppress(SurveyError):
            own = api.import_network([tmp_path / "job.snproj"]).observations if read < 20 else None
            assert own is None or np.isfinite(own.value[own.enabled]).all()
        read += 1
    assert 0 < read < runs


def test_a_data_file_may_follow_correlated_coordinates(tmp_path):
    observed = '<point id="K" x="1" y="2" adj="xy"/><cov-mat dim="2" band="1">4 1 4</cov-mat>'
    section = f"<points-observations><coordinates>{observed}</coordinates></points-observations>"
    gama = data(tmp_path, f"<gama-local><network>{section}</network></gama-local>", "job.gkf")
    job = import_files([gama, data(tmp_path, f"{STATED}.2D\nD K-L 10")])
    assert [row["type"] for row in job.observations] == ["north", "east", "distance"]


@pytest.mark.parametrize("vector", ["MAST-ELM", "ELM-MAST"])
def test_either_end_of_a_vector_is_no_azimuth_mark(tmp_path, vector):
    lines = f"B OAK-MAST 10-00-00 5\nA OAK-MAST-ELM 20-00-00 5\nG1 {vector} 10 20 30\nG2 1e-6 1e-6 1e-6\nG3 0 0 0"
    assert ("distance",) not in rows(data(tmp_path, f"{STATED}{CONTROL}{lines}"), "type")
