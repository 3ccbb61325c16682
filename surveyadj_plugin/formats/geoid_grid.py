"""A raster of geoid heights. GDAL reads it, as in QGIS; without GDAL, PROJ reads a GTX file or a GeoTIFF in degrees."""

from __future__ import annotations

import struct
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..errors import InputError
from ..network.frame import Frame
from ..network.projection import MEAN_EARTH_RADIUS, GeoidGrid
from ..network.units import DEGREE, FOOT, US_SURVEY_FOOT
from ..storage.paths import resolved
from ..translation import tr
from .pyproj_crs import loaded_pyproj

# Metres. The real ones are within 110, and within 900 on an older datum.
LARGEST_GEOID_HEIGHT, LARGEST_ON_AN_OLDER_DATUM = 150.0, 1000.0
# From node to node: metres, and a slope of 200 arc seconds, which is twice the steepest on the earth.
LARGEST_STEP, STEEPEST = 1.0, 1e-3
_MARGIN = 16  # cells around those that are wanted, so that the next iteration finds its own read already
_ON_THE_EDGE = 1e-6  # of a cell
_BAND_UNITS = {**dict.fromkeys(("ft", "foot", "feet"), FOOT), "us survey foot": US_SURVEY_FOOT, "cm": 0.01, "mm": 0.001}
_PIXEL_SCALE = 33550  # the tag in a GeoTIFF


def geoid_grid(path: Path, frame: Frame) -> GeoidGrid:
    """A raster without a CRS is in degrees if it could be, and else in that of the `frame`."""
    if not path.exists():
        raise InputError(tr("There is no geoid grid {0}. Check {GEOID_GRID}.", path))
    try:
        from osgeo import gdal
    except ImportError:
        grid = _through_proj(path)
    else:
        grid = _through_gdal(gdal, path, frame)
    is_modern = frame.projection is not None and frame.projection.is_modern
    most = LARGEST_GEOID_HEIGHT if is_modern else LARGEST_ON_AN_OLDER_DATUM
    return replace(grid, heights=lambda lon_lat: _plausible(grid.heights(lon_lat), path, most))


def _unreadable(path: Path) -> InputError:
    return InputError(tr("{0} cannot be read as a raster with a place on the earth. Check {GEOID_GRID}.", path.name))


@dataclass
class _Raster:
    gdal: Any
    path: Path
    size: np.ndarray  # columns and rows
    to_nodes: Callable[[np.ndarray], np.ndarray]  # counted from the first cell's centre
    columns_around: int  # the globe, where it goes all the way; else 0
    spacing: float  # in radians
    _window: tuple[np.ndarray, np.ndarray] = field(default_factory=lambda: (np.zeros(2, int), np.zeros((0, 0))))

    def heights(self, lon_lat: np.ndarray) -> np.ndarray:
        """Bilinear, between the centres of the cells."""
        nodes, result = self.to_nodes(lon_lat), np.full(len(lon_lat), np.nan)
        last = self.size - 1 + [self.columns_around == self.size[0], 0]
        inside = ((nodes >= -_ON_THE_EDGE) & (nodes <= last + _ON_THE_EDGE)).all(axis=1)
        if not inside.any():
            return result
        first = np.clip(np.floor(nodes[inside]).astype(int), 0, np.maximum(last - 1, 0))
        corners = (first + np.array([[0, 0], [1, 0], [0, 1], [1, 1]])[:, None]) % self.size
        across, down = np.clip(nodes[inside] - first, 0, 1).T
        weights = np.array([(1 - across) * (1 - down), across * (1 - down), (1 - across) * down, across * down])
        values = self._at(corners)
        self._refuse_jumps(values)
        result[inside] = np.where(weights > _ON_THE_EDGE, weights * values, 0.0).sum(axis=0)
        return result

    def _refuse_jumps(self, corners: np.ndarray) -> None:
        """Such as to a value that stands for no data, where the file does not say so."""
        low, high = np.fmin.reduce(corners), np.fmax.reduce(corners)
        jumps = np.flatnonzero(high - low > LARGEST_STEP + STEEPEST * self.spacing * MEAN_EARTH_RADIUS)
        if len(jumps):
            problem = tr(
                "{0} jumps from {1:g} to {2:g} beside these points, which no geoid does. Check {GEOID_GRID}, and set "
                "its value for no data.",
                self.path.name,
                low[jumps[0]],
                high[jumps[0]],
            )
            raise InputError(problem)

    def _at(self, nodes: np.ndarray) -> np.ndarray:
        (origin, values), low, high = self._window, nodes.min(axis=(0, 1)), nodes.max(axis=(0, 1)) + 1
        if (low < origin).any() or (high > origin + values.shape[::-1]).any():
            origin, high = np.maximum(low - _MARGIN, 0), np.minimum(high + _MARGIN, self.size)
            values = self._read(origin, high - origin)
            self._window = origin, values
        return values[nodes[..., 1] - origin[1], nodes[..., 0] - origin[0]]

    def _read(self, origin: np.ndarray, size: np.ndarray) -> np.ndarray:
        """The file is opened each time, since a dataset belongs to one thread."""
        dataset = _opened(self.gdal, self.path)
        band = dataset.GetRasterBand(1)
        try:
            data = band.ReadRaster(*origin.tolist(), *size.tolist(), buf_type=self.gdal.GDT_Float64)
        except RuntimeError:
            data = None
        if data is None:
            raise _unreadable(self.path)
        values, nothing = np.frombuffer(data, float).reshape(size[::-1]), band.GetNoDataValue()
        values = values if nothing is None else np.where(np.isclose(values, nothing, rtol=1e-6, atol=0), np.nan, values)
        unit = _BAND_UNITS.get(band.GetUnitType().lower(), 1.0)
        return (values * (band.GetScale() or 1.0) + (band.GetOffset() or 0.0)) * unit


def _opened(gdal: Any, path: Path) -> Any:
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        dataset = gdal.OpenEx(str(path), gdal.OF_RASTER)
    except RuntimeError:
        dataset = None
    finally:
        gdal.PopErrorHandler()
    if dataset is None or not dataset.RasterCount or dataset.GetGeoTransform(can_return_null=True) is None:
        raise _unreadable(path)
    return dataset


def _through_gdal(gdal: Any, path: Path, frame: Frame) -> GeoidGrid:
    dataset = _opened(gdal, path)
    affine, system = np.reshape(dataset.GetGeoTransform(), (2, 3)), dataset.GetSpatialRef()
    size, cell = np.array([dataset.RasterXSize, dataset.RasterYSize]), np.linalg.norm(affine[:, 1:], axis=0)
    middle = affine @ [1, *size / 2]
    is_stated = system is not None and (system.IsGeographic() or system.IsProjected())
    is_in_degrees = system.IsGeographic() if is_stated else (np.abs(middle) <= [360, 90]).all()
    around = round(360 / cell[0]) if is_in_degrees and size[0] * cell[0] > 360 - cell[0] / 2 else 0
    to_xy: Callable[[np.ndarray], np.ndarray]
    if is_in_degrees:
        to_xy, spacing = partial(_in_degrees, west=middle[0] - 180), cell.min() * DEGREE
    else:
        to_xy = _on_its_grid(system) if is_stated else partial(_on_the_jobs_grid, frame=frame)
        spacing = cell.min() * (system.GetLinearUnits() if is_stated else frame.unit) / MEAN_EARTH_RADIUS

    def to_nodes(lon_lat: np.ndarray) -> np.ndarray:
        nodes = (to_xy(lon_lat) - affine[:, 0]) @ np.linalg.inv(affine[:, 1:]).T - 0.5
        return np.column_stack([nodes[:, 0] % around, nodes[:, 1]]) if around else nodes

    return GeoidGrid(path.name, _Raster(gdal, path, size, to_nodes, around, spacing).heights, float(spacing))


def _in_degrees(lon_lat: np.ndarray, west: float) -> np.ndarray:
    longitude, latitude = lon_lat.T / DEGREE
    return np.column_stack([(longitude - west) % 360 + west, latitude])


def _on_the_jobs_grid(lon_lat: np.ndarray, frame: Frame) -> np.ndarray:
    to_grid = None if frame.projection is None else frame.projection.grid
    return lon_lat * np.nan if to_grid is None else frame.geometry_xy(to_grid(lon_lat))


def _on_its_grid(system: Any) -> Callable[[np.ndarray], np.ndarray]:
    """The job's latitude and longitude are taken to be on the raster's datum."""
    from osgeo import osr

    text = system.ExportToWkt(["FORMAT=WKT2"])

    def to_xy(lon_lat: np.ndarray) -> np.ndarray:
        grid, result, is_known = osr.SpatialReference(text), lon_lat * np.nan, np.isfinite(lon_lat).all(axis=1)
        degrees = grid.CloneGeogCS()
        for own in (grid, degrees):
            own.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        places = (lon_lat[is_known] / degrees.GetAngularUnits()).tolist()
        xyz = osr.CoordinateTransformation(degrees, grid).TransformPoints(places)
        result[is_known] = np.reshape(xyz, (-1, 3))[:, :2]
        return np.where(np.isfinite(result), result, np.nan)

    return to_xy


def _through_proj(path: Path) -> GeoidGrid:
    pyproj = loaded_pyproj()
    try:
        spacing = _spacing_of(path) * DEGREE
        shift = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +multiplier=1 +grids="{resolved(path)}"')
    except (pyproj.exceptions.ProjError, OSError, struct.error, KeyError):
        problem = tr(
            "Without GDAL, the geoid grid must be a GTX file or a GeoTIFF in degrees, and {0} is not.", path.name
        )
        raise InputError(problem) from None

    def heights(lon_lat: np.ndarray) -> np.ndarray:
        found = shift.transform(*lon_lat.T.copy(), np.zeros(len(lon_lat)), radians=True)[2]
        return np.where(np.isfinite(found), found, np.nan)

    return GeoidGrid(path.name, heights, spacing)


def _spacing_of(path: Path) -> float:
    """In degrees, from the header of a GTX file, or the first directory of a TIFF."""
    with path.open("rb") as file:
        header = file.read(32)
        if path.suffix.lower() == ".gtx":
            return min(struct.unpack(">4d", header)[2:])
        order = {b"II*\0": "<", b"MM\0*": ">"}[header[:4]]
        file.seek(struct.unpack_from(f"{order}I", header, 4)[0])
        (count,) = struct.unpack(f"{order}H", file.read(2))
        file.seek(dict(struct.iter_unpack(f"{order}H6xI", file.read(12 * count)))[_PIXEL_SCALE])
        return min(struct.unpack(f"{order}2d", file.read(16)))


def _plausible(heights: np.ndarray, path: Path, most: float) -> np.ndarray:
    if (np.abs(heights) > most).any():
        problem = tr(
            "{0} has {1:.0f} at these points, which is no geoid height in metres. Check {GEOID_GRID}.",
            path.name,
            np.nanmax(np.abs(heights)),
        )
        raise InputError(problem)
    return heights
