"""A table gives the same network however it was saved."""

import contextlib
import random
import zipfile

import pytest
from osgeo import gdal

from surveyadj_plugin import api
from surveyadj_plugin.errors import InputError, SurveyError
from surveyadj_plugin.formats.files.table_file import read_table
from tests.formats.test_field_files import mutated
from tests.support.layers import run_to_rows

CLEAN = """type,station,target,value,sigma
direction,007,Süd,12.5125,1.5
direction,007,1.10,100.25,1.5
distance,007,Süd,1234.567,2.5
distance,007,1.10,80.5,2.5
height_difference,007,Süd,-1.25,0.5
"""
COMMAS = CLEAN.replace(",", ";").replace(".", ",").replace("1,10", "1.10")
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": COMMAS,
    "thousands": COMMAS.replace("1234", "1.234"),
    "sep line": f"sep=;\n{COMMAS}",
    "aligned": "\n".join("".join(f"{cell:20}" for cell in line.split(",")) for line in CLEAN.splitlines()),
    "title and blanks": "Bridge survey, day 1\n\n" + CLEAN.replace("\n", "\n\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n") + ",,,,,,\n",
    "synonyms": CLEAN.replace("type,station,target", "TYPE,From,To").replace("distance", "Distance"),
    "Unicode minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "angles as text": CLEAN.replace("12.5125", "12°30'45''").replace("100.25", "100 15 00"),
    "field book": "from,to,Hz,HD,dh\n007,Süd,12.5125,1234.567,-1.25\n,1.10,100.25,80.5,\n",
    "three columns": "from,to,HzD,HzM,HzS,HD,dh\n007,Süd,12,30,45,1234.567,-1.25\n007,1.10,100,15,0,80.5,\n",
}


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def gist(network):
    own, ids = network.observations, network.points.ids
    return sorted(zip(own.kind.tolist(), ids[own.station], ids[own.target], own.value.round(12).tolist()))


def workbook(folder):
    path = folder / "table.xlsx"
    gdal.VectorTranslate(str(path), str(saved(folder / "clean.csv", CLEAN)), format="XLSX")
    return path


@pytest.mark.parametrize("form", [*FORMS, "workbook"])
def test_every_form_gives_the_clean_result(provider, tmp_path, form):
    clean = saved(tmp_path / "clean.csv", CLEAN)
    path = workbook(tmp_path) if form == "workbook" else saved(tmp_path / "table.csv", FORMS[form])
    expected = gist(api.read_network(None, clean))
    assert gist(api.read_network(None, path)) == gist(api.import_network([path])) == expected
    points, clean_points = (run_to_rows(OBSERVATIONS=str(file))[1] for file in (path, clean))
    for name in ("007", "1.10", "Süd"):
        assert points[name]["east"] == pytest.approx(clean_points[name]["east"], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,hz,sd\nA,B,10,2\n", "COLUMNS: `slope_distance=sd`"),
        ("from,to,hz\nA,B,10\nA,C,390\n", "ANGLE_UNIT"),
        ("id,x,y\nA,10,20\n", "COLUMNS: `east=x"),
        ("from,to,hz\nA,B,12-61-00\n", "line 2"),
        ("from,to,hz\n" + "x" * 300_000, "line 2"),
    ],
    ids=range(5),
)
def test_an_ambiguity_names_what_settles_it(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        api.import_network([saved(tmp_path / "table.csv", text)])


def test_a_damaged_workbook_gives_a_result_or_a_clear_error(tmp_path):
    rng, path, read = random.Random(1), tmp_path / "damaged.xlsx", 0
    with zipfile.ZipFile(workbook(tmp_path)) as whole:
        parts = {name: whole.read(name) for name in whole.namelist()}
    for index in range(150):
        victim = rng.choice(list(parts))
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in parts.items():
                archive.writestr(name, mutated(data, rng) if name == victim else data)
        if index % 3 == 0:
            path.write_bytes(mutated(path.read_bytes(), rng))
        with contextlib.suppress(SurveyError):
            read += len(api.import_network([path]).observations) > 0
    assert 0 < read < 150


def test_text_that_looks_like_a_formula_stays_text(tmp_path):
    network = api.read_network(None, saved(tmp_path / "table.csv", CLEAN.replace("Süd", "=1+1").replace("007", "@A")))
    api.write_results(api.adjust(network), tmp_path / "out")
    assert [line.split(",")[0] for line in (tmp_path / "out/points.csv").read_text().splitlines()[1:3]] == [
        "'@A",
        "'=1+1",
    ]
    assert set(api.read_network(tmp_path / "out/points.csv", tmp_path / "table.csv").points.ids) == {
        "@A",
        "=1+1",
        "1.10",
    }


@pytest.mark.parametrize(
    ("code", "expected"),
    [("[White]0.000", 0.5), ("[$USD] 0.00", 0.5), ("[Red]0.0", 0.5), ("[White][h]:mm:ss", "12:00:00.000000")],
)
def test_a_colour_in_a_cells_format_makes_no_time_of_it(tmp_path, code, expected):
    heading = '<c t="inlineStr"><is><t>{}</t></is></c>'.format
    parts = {
        "workbook.xml": '<workbook><sheet name="One" r:id="1"/></workbook>',
        "_rels/workbook.xml.rels": '<Relationships><Relationship Id="1" Target="one.xml"/></Relationships>',
        "styles.xml": f'<s><numFmt numFmtId="164" formatCode="{code}"/><cellXfs><xf numFmtId="164"/></cellXfs></s>',
        "one.xml": f"<s><row>{heading('id')}{heading('height')}</row><row>{heading('A')}<c><v>0.5</v></c></row></s>",
    }
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
        for name, text in parts.items():
            archive.writestr(f"xl/{name}", text)
    assert read_table(tmp_path / "book.xlsx").columns["height"] == [expected]
