import math

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.adjustment.options import DatumChoice, Options
from surveyadj_plugin.adjustment.plain import plain_adjustment
from surveyadj_plugin.errors import InputError
from surveyadj_plugin.formats.gama.reader import read_gama
from surveyadj_plugin.formats.gama.writer import gama_xml
from surveyadj_plugin.formats.imported import Imported
from surveyadj_plugin.formats.importing import import_files
from surveyadj_plugin.formats.tables.network import network_from_tables
from surveyadj_plugin.network.instrument import InstrumentModel
from tests.adjustment.test_spatial_model import correlate
from tests.support.jobs import grid_job, obs, point_rows, records


def document(body, network="", defaults="", head=""):
    section = f"<points-observations {defaults}>\n{body}</points-observations>"
    return f"{head}<gama-local><network {network}>\n{section}</network></gama-local>"


def tables_of(text):
    job = Imported("job.gkf")
    read_gama(text.encode(), job.name, job)
    return job.tables()


def network_of(text):
    points, observations, covariances = tables_of(text)
    return network_from_tables(points, [observations], covariances=covariances)


def rows_of(text):
    return records(tables_of(text)[1])


@pytest.mark.parametrize("axes", ["ne", "sw", "es", "wn", "en", "nw", "se", "ws"])
@pytest.mark.parametrize("angles", ["left-handed", "right-handed"])
def test_every_convention_gives_the_same_point_and_ellipse(axes, angles):
    compass = {"e": (1, 0), "w": (-1, 0), "n": (0, 1), "s": (0, -1)}
    to_xy = np.array([compass[letter] for letter in axes])
    (x, y), (bx, by) = to_xy @ [30, 40], to_xy @ [100, 0]
    covariance = to_xy @ np.array([[9, 3], [3, 4]]) @ to_xy.T
    sense, azimuth = (1 if angles == "left-handed" else -1), math.atan2(30, 40) * 200 / math.pi
    body = f"""<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" x="{bx}" y="{by}" fix="xy"/>
        <point id="P" adj="xyz"/>
        <obs from="A"><azimuth to="P" val="{sense * azimuth % 400}" stdev="1e7"/>
        <angle bs="P" fs="B" val="{sense * (100 - azimuth) % 400}" stdev="1e7"/></obs>
        <vectors><vec from="A" to="P" dx="{x}" dy="{y}" dz="2"/>
        <cov-mat dim="3" band="1">{covariance[0, 0]} {covariance[0, 1]} {covariance[1, 1]} 0 1</cov-mat></vectors>"""
    result = plain_adjustment(network_of(document(body, f'axes-xy="{axes}" angles="{angles}"')))
    found = point_rows(result)["P"]
    assert (found["east"], found["north"], found["height"]) == approx((30, 40, 2))
    assert np.abs(result.observations.residual).max() < 1e-9
    unknowns = result.solution.model.coordinate_unknowns[2]
    assert result.cofactors.at(unknowns[[0, 0, 1]], unknowns[[0, 1, 1]]) * 1e6 == approx([9, 3, 4])


def test_default_sigmas_units_and_obsolete_attributes():
    body = """<point id="A" x="0" y="0" xy="fixed"/><obs from="A" from_dh="1.5">
        <direction to="B" val="10"/><direction to="C" val="9-30-00" stdev="2"/><angle to="B" rs="C" val="5"/>
        <distance to="B" val="2000"/><s-distance to="B" val="500" to_dh="2"/></obs>
        <height-differences><dh from="A" to="B" val="1" dist="4"/></height-differences>"""
    text = document(body, defaults='direction-stdev="10" angle-stdev="20" distance-stdev="3 2 2"')
    rows = rows_of(text)
    assert [row["sigma"] for row in rows] == approx([1, 2, 2, 3 + 2 * 2**2, 3.5, 20])
    assert [(row["value"], row["unit"]) for row in rows[:2]] == [(10, "gon"), (9.5, "deg")]
    assert (rows[2]["backsight"], rows[2]["target"], rows[4]["inst_h"], rows[4]["target_h"]) == ("B", "C", 1.5, 2)
    assert network_of(text).points.fix[0].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document("&b;", head='<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>'), "entity 'a' is not expanded"),
        (document("&f;", head='<!DOCTYPE g [<!ENTITY f SYSTEM "other.xml">]>'), "entity 'f' is not expanded"),
        (document("<obs>" * 100), "nested deeper"),
        (document("<obs"), "not well-formed"),
        ("<html/>", "not a GNU Gama input file"),
        (document("", 'axes-xy="nn"'), "axes-xy must be"),
        (document('<obs from="A"><distnce/></obs>'), "line 3: <distnce> cannot stand inside <obs>"),
        (document('<obs from="A"><distance to="B" val="1" stddev="2"/></obs>'), "unknown attribute stddev"),
        (document('<obs from="A"><distance to="B" val="x"/></obs>'), "'x' is not a number"),
        (document('<obs><distance to="B" val="1"/></obs>'), "from is missing"),
        (document('<coordinates><point id="A" z="1"/><cov-mat dim="1" band="0">1 2</cov-mat></coordinates>'), "need 1"),
    ],
)
def test_bad_files_are_refused_with_their_line(text, message):
    with pytest.raises(InputError, match=message):
        rows_of(text)


@pytest.mark.parametrize("datum", DatumChoice)
def test_export_then_import_changes_no_result(datum):
    job = grid_job(
        1, 3, ("direction", "angle", "slope_distance", "zenith", "height_difference", "d_height", "d_east", "d_north")
    )
    vector = [
        next(i for i, row in enumerate(job.rows) if row["type"] == kind) for kind in ("d_east", "d_north", "d_height")
    ]
    correlate(job, [[0, 1, 4], vector], np.random.default_rng(1))
    job.rows[2]["sigma"] = None
    job.points[3].update(sig_east=50, sig_north=60, sig_height=70)
    for row in (*job.rows, *job.points):
        row.update({key: 'P4 <&"ü>' for key in ("id", "station", "target", "backsight") if row.get(key) == "P4"})
    options = Options(datum, "P1", "P2", InstrumentModel(centring_mm=1))
    before = plain_adjustment(job.network(), options)
    after = plain_adjustment(network_of(gama_xml(job.network(), options)[0]))
    assert (after.dof, after.sigma0) == (before.dof, approx(before.sigma0, rel=1e-5))
    np.testing.assert_allclose(after.points.coordinates, before.points.coordinates, atol=1e-6, rtol=0)
    np.testing.assert_allclose(after.points.sd, before.points.sd, rtol=1e-4)


def test_what_gama_cannot_hold_is_refused():
    job = grid_job(1, 2)
    job.constraints.append(obs("distance", "P1", "P2", 140.0))
    with pytest.raises(InputError, match=r"cannot hold a constraint: distance P1 → P2"):
        gama_xml(job.network())


def beside_control(folder, gama_point, control="id,east,north,height,fix\nA,100,200,30,ENH\n"):
    (folder / "control.csv").write_text(control)
    (folder / "job.gkf").write_text(document(gama_point))
    return import_files([folder / "control.csv", folder / "job.gkf"]).points["A"]


@pytest.mark.parametrize("own", ['x="201" y="99" z="31" adj="xyz"', 'x="200" y="100" fix="xy"', 'adj="XYZ"'])
def test_control_from_an_earlier_file_stays_held(tmp_path, own):
    found = beside_control(tmp_path, f'<point id="A" {own}/>')
    assert [found[key] for key in ("east", "north", "height", "fix", "datum")] == [100, 200, 30, "ENH", None]


def test_weighted_control_from_an_earlier_file_keeps_its_value(tmp_path):
    found = beside_control(
        tmp_path, '<point id="A" x="2" y="1" z="31" fix="xy" adj="z"/>', "id,height,sig_height\nA,30,2\n"
    )
    assert [found[key] for key in ("east", "height", "sig_height", "fix")] == [1, 30, 2, "EN"]


def test_a_point_that_two_files_hold_at_two_places_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"job\.gkf: point A has other coordinates"):
        beside_control(tmp_path, '<point id="A" x="200.05" y="100" fix="xy"/>')


def test_an_instrument_does_not_move_a_point_that_gama_holds(tmp_path):
    files = dict.fromkeys(("1.rw5", "3.rw5"), "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\nSP,PNA,N 5.0,E 6.0,EL7.0\n")
    files["2.gkf"] = document('<point id="A" x="200" y="100" z="30" fix="xyz"/>')
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    found = import_files([tmp_path / name for name in sorted(files)]).points["A"]
    assert [found[key] for key in ("east", "north", "height", "fix")] == [100, 200, 30, "ENH"]
