"""A layer as a file of any format that QGIS writes, read back before it counts as written."""

from __future__ import annotations

import contextlib
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsGeometry,
    QgsProcessing,
    QgsVectorFileWriter,
)
from qgis.PyQt import sip

from ...network.table import Table
from ...progress import SILENT, Progress
from ...storage.geopackage_rows import filled
from ...storage.room import check_room
from ...storage.sqlite_files import quoted
from ...translation import tr
from .gdal_access import gdal_checked, opened, query, required
from .layer_content import LINE, NO_GEOMETRY, POINT, POLYGON, LayerContent

_TRIAL_SHAPES = {
    QgsProcessing.SourceType.TypeVectorPoint: (POINT, "Point (1 1)"),
    QgsProcessing.SourceType.TypeVectorLine: (LINE, "LineString (1 1, 2 2)"),
    QgsProcessing.SourceType.TypeVectorPolygon: (POLYGON, "Polygon ((1 1, 2 1, 2 2, 1 1))"),
}
_WITHOUT_GEOMETRY = ("CSV", "XLSX", "ODS")
_COUNT = "SELECT count({}) + 0 FROM {}"
_DATABASES = ("GPKG", "SQLite")
_PLAIN_NAME = re.compile(r"(?!gpkg|rtree|sqlite)[^\W_][\w \-]*", re.IGNORECASE)
_WRITE_ONLY = ("PGDUMP", "PGDump")


class Trial(NamedTuple):
    files: list[str]  # the one to open comes first
    table: str  # as the format spells it


def tried(path: Path, driver: str, table_name: str, layer_type: Any) -> Trial | None:
    """What a layer becomes; None if the format cannot hold a table, or none of that name.

    It is tried in memory, because formats differ from one GDAL to the next, and QGIS adds suffixes of its own.
    """
    if driver == "GPKG" and _PLAIN_NAME.fullmatch(table_name or path.stem):
        return Trial([path.name], table_name or path.stem)
    geometry, text = _TRIAL_SHAPES.get(layer_type, (NO_GEOMETRY, ""))
    columns = {"station": ["A", "B"], "residual": np.array([0.5, 1.5]), "count": [1, 2], "passed": [True, False]}
    shapes = [bytes(QgsGeometry.fromWkt(text).asWkb())] * 2 if text else None
    content = LayerContent(Table("", columns), shapes, SILENT, geometry, QgsCoordinateReferenceSystem("EPSG:4326"))
    folder = f"/vsimem/surveyadj-{uuid.uuid4().hex}"
    gdal.Mkdir(folder, 0o755)
    try:
        _write(content, f"{folder}/{_as_qgis_wants(path).name}", driver, table_name, "", SILENT)
        names = [name for name in gdal.ReadDir(folder) or () if name not in (".", "..")]
        # A shapefile without geometry is a .dbf alone.
        main = min(names, key=lambda name: (name[-4:] != ".shp", name != path.name, name[-4:] != ".dbf"), default="")
        table_name = _trial_table(f"{folder}/{main}") if driver in _DATABASES else table_name
        _read_back(content, f"{folder}/{main}", driver, table_name)
        is_named_alike = all(name.startswith(f"{path.stem}.") for name in names)
        return Trial([main, *(name for name in names if name != main)], table_name) if is_named_alike else None
    except OSError:
        return None
    finally:
        with contextlib.suppress(OSError), gdal_checked():
            gdal.RmdirRecursive(folder)


def _trial_table(file: str) -> str:
    with gdal_checked():
        names = query(
            opened(file), "SELECT name || '' FROM sqlite_master WHERE type = 'table' AND sql LIKE '%residual%'"
        )
    return next(iter(names), "")


def _as_qgis_wants(path: Path) -> Path:
    return path.with_suffix(".shp") if path.suffix.lower() == ".dbf" else path


def write_layer(
    content: LayerContent,
    path: Path,
    driver: str,
    progress: Progress,
    *,
    layer_name: str = "",
    encoding: str = "",
) -> None:
    """`path` is in a folder of drafts. Where it exists, the layer is added to it. Raises OSError unless it is whole."""
    try:
        if driver != "GPKG" or not _written_in_bulk(content, path, layer_name, encoding, progress):
            _write(content, str(_as_qgis_wants(path)), driver, layer_name, encoding, progress)
    finally:
        for file in (file for file in path.parent.iterdir() if file.is_file()):
            check_room(file)  # the system's reason is a better one than GDAL's
    _read_back(content, str(path), driver, layer_name)
    if driver == "CSV":
        with path.open("rb") as text:
            text.seek(-1, os.SEEK_END)
            if text.read() != b"\n":
                raise OSError(tr("its last row is cut short"))


def _written_in_bulk(content: LayerContent, path: Path, layer: str, encoding: str, progress: Progress) -> bool:
    """GDAL lays the table out, and SQLite fills it. False where the rows must go in as features."""
    columns = content.plain_columns()
    if not columns or not layer or encoding.lower() not in ("", "system", "utf-8"):
        return False
    _write(content.without_rows(), str(path), "GPKG", layer, encoding, progress)
    shapes = None if content.geometry == NO_GEOMETRY else content.shapes or [None] * len(content.table)
    return filled(path, layer, columns, shapes, int(content.geometry), progress)


def _write(content: LayerContent, file: str, driver: str, layer: str, encoding: str, progress: Progress) -> None:
    content = content.guarded_for(driver)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = driver, layer
    options.fileEncoding = "UTF-8" if encoding.lower() in ("", "system") else encoding
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(driver)
    usual = QgsVectorFileWriter.defaultLayerOptions(driver)
    if driver == "FlatGeobuf":  # its index would sort the rows
        usual = [*(option for option in usual if not option.startswith("SPATIAL_INDEX")), "SPATIAL_INDEX=NO"]
    if driver == "SQLite":  # the others would refuse a SpatiaLite file, or lose the CRS there
        usual = [option for option in usual if option.startswith("LAUNDER")]
    options.layerOptions = usual
    if layer and Path(file).exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    # A GeoPackage whose index found no room is sound otherwise, so reading it back would not tell.
    with gdal_checked() if driver == "GPKG" else _quietly():
        writer = QgsVectorFileWriter.create(
            file, content.fields, content.geometry, content.crs, QgsCoordinateTransformContext(), options
        )
        try:
            if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
                raise OSError(writer.errorMessage())
            content.add_to(writer, progress)
        finally:
            sip.delete(writer)  # closes the file, though a traceback may still refer to the writer


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """A full disk would print a line for every row."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()


def _read_back(content: LayerContent, file: str, driver: str, layer_name: str) -> None:
    rows, shapes = len(content.table), content.shape_count
    if driver in _WRITE_ONLY or not (rows or driver == "GPKG"):  # some formats have no empty layer
        return
    with gdal_checked(), _with_headers():
        found_rows, found_shapes = _counts(file, driver, layer_name)
    if found_rows != rows:
        raise OSError(tr("only {0} of its {1} rows could be read back", found_rows, rows))
    if found_shapes < shapes and driver not in _WITHOUT_GEOMETRY:  # QGIS writes an empty one where there is none
        raise OSError(tr("only {0} of its {1} geometries could be read back", found_shapes, shapes))


def _counts(file: str, driver: str, layer_name: str) -> tuple[int, int]:
    dataset = opened(f"CSV:{file}", options=("HEADERS=YES",)) if driver == "CSV" else opened(file)
    try:
        if driver in _DATABASES:
            if query(dataset, "PRAGMA quick_check") != ["ok"]:
                raise OSError(tr("it is damaged"))
            layer = required(dataset.GetLayerByName(layer_name or Path(file).stem))
            table, column = quoted(layer.GetName()), layer.GetGeometryColumn()
            counted = ("*", quoted(column) if column else "NULL")
            rows, shapes = (query(dataset, _COUNT.format(what, table)) for what in counted)
            return sum(rows), sum(shapes)
        layer = required(dataset.GetLayerByName(layer_name) if layer_name else dataset.GetLayer(0))
        has_shape = [feature.GetGeometryRef() is not None for feature in layer]
        return len(has_shape), sum(has_shape)
    finally:
        layer = dataset = None  # closes the file, though a traceback may still refer to this frame


@contextlib.contextmanager
def _with_headers() -> Iterator[None]:
    """Left to itself, GDAL counts a sheet's header as a row where all the cells are text."""
    before = {key: gdal.GetThreadLocalConfigOption(key) for key in ("OGR_XLSX_HEADERS", "OGR_ODS_HEADERS")}
    for key in before:
        gdal.SetThreadLocalConfigOption(key, "FORCE")
    try:
        yield
    finally:
        for key, value in before.items():
            gdal.SetThreadLocalConfigOption(key, value)
