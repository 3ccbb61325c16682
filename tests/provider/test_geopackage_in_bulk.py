"""Rows that SQLite puts in must be those that QGIS and GDAL would have written."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QDate

from surveyadj_plugin.errors import Cancelled
from surveyadj_plugin.network.frame import Frame
from surveyadj_plugin.network.table import Table
from surveyadj_plugin.progress import SILENT, Progress
from surveyadj_plugin.provider.writing import layer_content as writer
from surveyadj_plugin.provider.writing import layer_files
from surveyadj_plugin.report import geometry
from surveyadj_plugin.storage import spatial_index

ORIGIN = np.array([-400.0, 5_300_000.0])


def content_of(sort, count, **more):
    rng = np.random.default_rng(count)
    places = ORIGIN + rng.uniform(0, 1000, (count, 2))
    places[3::17] = np.nan
    near = places[:, None] + np.array([[0, 0], [9.0, 1.0], [4.0, 7.0]])
    ends = rng.integers(0, max(count, 1), (count, 4, 2))
    rings = [[(np.flatnonzero(np.isfinite(places[:, 0]))[: 3 + row % 2], False)] * (row % 3) for row in range(count)]
    shapes = {
        writer.NO_GEOMETRY: lambda: None,
        writer.POINT: lambda: geometry.point_shapes(places, Frame()),
        writer.LINE: lambda: geometry.segment_shapes(near[:, :2], Frame()),
        writer.POLYGON: lambda: geometry.polygon_shapes(near, Frame()),
        writer.MULTILINE: lambda: geometry.figure_shapes(places, [e[: i % 5] for i, e in enumerate(ends)], Frame()),
        writer.MULTIPOLYGON: lambda: geometry.parcel_shapes(places, rings, Frame()),
    }[sort]()
    columns = {
        'na"me': [["Å 1", "", None, "007"][row % 4] for row in range(count)],
        "number": np.resize([0.1, np.nan, np.inf, -3.0], count),
        "count": np.arange(count) * 2**40,
        "passed": [[True, False, None][row % 3] for row in range(count)],
        "whole or not": [[1, 2.5, None][row % 3] for row in range(count)],
        "mixed": [[1, "x", None][row % 3] for row in range(count)],
        "nothing": [None] * count,
        **more,
    }
    return writer.LayerContent(Table("", columns), shapes, SILENT, sort, QgsCoordinateReferenceSystem("EPSG:25832"))


def written(content, folder, progress=SILENT):
    folder.mkdir(exist_ok=True)
    layer_files.write_layer(content, folder / "a.gpkg", "GPKG", progress, layer_name="day 1")
    return folder / "a.gpkg"


def answers(path, *statements):
    with closing(sqlite3.connect(path)) as database:
        return [database.execute(statement).fetchall() for statement in statements]


def all_of(path):
    return answers(
        path,
        'SELECT * FROM "day 1"',
        "SELECT type, name, sql FROM sqlite_master ORDER BY name",
        "SELECT table_name, round(min_x, 6), round(max_x, 6), round(min_y, 6), round(max_y, 6) FROM gpkg_contents",
        "SELECT * FROM gpkg_ogr_contents",
    )


@pytest.mark.parametrize(
    "sort", [writer.NO_GEOMETRY, writer.POINT, writer.LINE, writer.POLYGON, writer.MULTILINE, writer.MULTIPOLYGON]
)
def test_the_file_is_as_if_written_by_features(sort, tmp_path, monkeypatch):
    content = content_of(sort, 60)
    with monkeypatch.context() as patch:
        patch.setattr(layer_files, "_written_in_bulk", lambda *_: False)
        expected = all_of(written(content, tmp_path / "features"))
    monkeypatch.setattr(content, "batches", lambda: iter(()))  # so that no row can come by features
    assert all_of(written(content, tmp_path / "bulk")) == expected


@pytest.mark.parametrize("more", [{"day": [QDate(2020, 2, 3)] * 5}, {"fid": [9, 8, 7, 6, 5]}])
def test_what_is_not_plain_goes_by_features(more, tmp_path):
    ((name, _),) = more.items()
    (found,) = answers(written(content_of(writer.POINT, 5, **more), tmp_path), f'SELECT {name} FROM "day 1"')
    assert found == ([("2020-02-03",)] * 5 if name == "day" else [(5,), (6,), (7,), (8,), (9,)])


@pytest.mark.parametrize("count", [1, 54, 55, 3000])  # a node holds 51, and some rows have no place
def test_the_index_is_sound_and_stays_so_when_the_layer_is_edited(count, tmp_path):
    content = content_of(writer.LINE, count)
    path, check = written(content, tmp_path), "SELECT rtreecheck('rtree_day 1_geom')"
    assert answers(path, check) == [[("ok",)]]
    layer = QgsVectorLayer(str(path))
    window = QgsRectangle(*(ORIGIN + 100), *(ORIGIN + 700))
    inside = {own.id() for own in layer.getFeatures() if own.geometry().intersects(window)}
    assert inside <= {own.id() for own in layer.getFeatures(window)}
    loose = """SELECT count(*) FROM "rtree_day 1_geom" WHERE maxx - minx NOT BETWEEN 9 AND 9.01 OR maxy - miny > 2"""
    assert answers(path, loose, 'SELECT count(*) FROM "rtree_day 1_geom"') == [[(0,)], [(content.shape_count,)]]
    added = QgsFeature(layer.fields())
    added.setGeometry(QgsGeometry.fromWkt("LineString (0 0, 1 1)"))
    assert layer.dataProvider().addFeatures([added])[0] and layer.dataProvider().deleteFeatures([1])
    assert [own.id() for own in layer.getFeatures(QgsRectangle(-1, -1, 2, 2))] == [count + 1]
    del layer
    assert answers(path, check) == [[("ok",)]]


def test_a_defensive_sqlite_is_given_the_boxes_one_by_one():
    class Defensive(sqlite3.Connection):
        def execute(self, statement, *values):
            if statement.startswith("DELETE"):
                raise sqlite3.OperationalError("table i_node may not be modified")
            return super().execute(statement, *values)

    with closing(sqlite3.connect(":memory:", factory=Defensive)) as database:
        database.execute("CREATE VIRTUAL TABLE i USING rtree(id, minx, maxx, miny, maxy)")
        spatial_index.fill_index(database, "i", np.array([4]), np.array([[1.0, 2.0, 3.0, 4.0]]), SILENT)
        assert database.execute("SELECT * FROM i").fetchall() == [(4, 1, 2, 3, 4)]


def test_a_cancel_between_rows_leaves_none(tmp_path, monkeypatch):
    monkeypatch.setattr("surveyadj_plugin.storage.geopackage_rows.ROWS_AT_ONCE", 10)
    reached = []
    with pytest.raises(Cancelled):
        written(content_of(writer.POINT, 50), tmp_path, Progress(reached.append, is_cancelled=lambda: len(reached) > 2))
    assert answers(tmp_path / "a.gpkg", 'SELECT count(*) FROM "day 1"') == [[(0,)]]
