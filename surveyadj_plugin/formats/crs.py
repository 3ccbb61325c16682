"""A coordinate reference system as the engine's `Frame`, whether QGIS or pyproj speaks to PROJ."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Callable, Protocol

import numpy as np

from ..errors import InputError
from ..network.datum_change import DatumChange
from ..network.frame import Frame
from ..network.projection import Projection
from ..network.units import DEGREE
from ..translation import tr
from .geoid_grid import geoid_grid
from .settings import FrameSettings

_NOT_THE_PROJECTION = {"+axis", "+units", "+to_meter", "+vunits", "+vto_meter", "+towgs84", "+nadgrids", "+geoidgrids"}
_NOT_THE_PROJECTION |= {"+type", "+no_defs", "+geoid_crs"}
_UNIT = r'{}UNIT\["[^"]*",([\d.eE+-]+)'

Transform = Callable[[np.ndarray, bool], np.ndarray]  # (n, 2), forward or back; NaN where it does not reach


class Crs(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def wkt(self) -> str:
        """Of version 2, on one line."""

    @property
    def proj(self) -> str: ...

    def transform(self, pipeline: str) -> Transform: ...

    def change_to(self, other: str) -> DatumChange | None:
        """None where `other` names no CRS."""


def frame_of(crs: Crs, settings: FrameSettings) -> Frame:
    wkt, local = crs.wkt, FrameSettings(settings.coordinate_unit).local_frame()
    is_geographic = "CS[ellipsoidal" in wkt.partition("BASEGEOGCRS")[0] and "PROJCRS" not in wkt
    if "geocentricX" in wkt or (is_geographic and not _is_in_degrees_from_greenwich(crs)):
        raise InputError(
            tr(
                "The points are in {0}, which has neither east and north, nor latitude and longitude in degrees from "
                "Greenwich. Choose a projected or a geographic CRS on the same datum.",
                crs.name,
            )
        )
    # QGIS's own unit names do not tell the US survey foot from the foot in every version.
    units = [float(size) for size in re.findall(r"CS\[(?:Cartesian|vertical).*?" + _UNIT.format("LENGTH"), wkt)]
    units += [1.0] * is_geographic
    if not units or max(units) > min(units) * (1 + 1e-9):
        raise InputError(
            tr(
                "{0} has no single unit of length. Set the layer's CRS to its horizontal part, and state the units "
                "in the headings, as in `height [usft]`.",
                crs.name,
            )
        )
    if wkt.startswith("ENGCRS") and local.unit == Frame().unit:
        return replace(settings.local_frame(), unit=units[0])
    if local.unit != Frame().unit and abs(local.unit / units[0] - 1) > 1e-9:
        raise InputError(
            tr(
                "{COORDINATE_UNIT} is for coordinates without a CRS, and {0} has another unit. Clear one of the two.",
                crs.name,
            )
        )
    axes = re.search(r"\+axis=([ewns]{2})", crs.proj)
    frame = Frame(crs.name, units[0], axes[1] if axes and not is_geographic else "en", is_geographic=is_geographic)
    area = re.findall(r"BBOX\[([-\d.,]+)\]", wkt)
    frame = replace(
        frame,
        has_ellipsoidal_z='AXIS["ellipsoidal height' in wkt.partition("TARGETCRS")[0],
        area=tuple(map(float, area[0].split(","))) if len(area) == 1 else (),
    )
    projection = _projection(crs, is_geographic)
    if projection is None:
        return frame
    return _on_the_earth(replace(frame, projection=projection), projection, crs, settings)


def _is_in_degrees_from_greenwich(crs: Crs) -> bool:
    sizes = re.findall(_UNIT.format("ANGLE"), crs.wkt)
    return (
        "+pm=" not in crs.proj
        and "ob_tran" not in crs.proj
        and all(abs(float(own) / DEGREE - 1) < 1e-9 for own in sizes)
    )


def _projection(crs: Crs, is_geographic: bool) -> Projection | None:
    """The CRS's own map projection, in metres east and north, with no change of datum."""
    ellipsoid = re.search(r'ELLIPSOID\["[^"]*",([\d.]+),([\d.]+)(?:,LENGTHUNIT\["[^"]*",([\d.]+))?', crs.wkt)
    terms = [term for term in crs.proj.split() if term.partition("=")[0] not in _NOT_THE_PROJECTION]
    if ellipsoid is None or not terms:
        return None
    shape = float(ellipsoid[1]) * float(ellipsoid[3] or 1), 1 / float(ellipsoid[2]) if float(ellipsoid[2]) else 0.0
    if is_geographic:
        return Projection(lambda degrees: degrees * DEGREE, *shape, grid=lambda radians: radians / DEGREE)
    transform = crs.transform(
        f"+proj=pipeline +step +inv {' '.join(terms)} +step +proj=unitconvert +xy_in=rad +xy_out=deg"
    )

    def where_known(places: np.ndarray, is_forward: bool) -> np.ndarray:
        result, is_known = np.full(places.shape, np.nan), np.isfinite(places).all(axis=1)
        if is_known.any():
            result[is_known] = transform(places[is_known], is_forward)
        return np.where(np.isfinite(result), result, np.nan)

    return Projection(
        lambda east_north: where_known(east_north, True) * DEGREE,
        *shape,
        grid=lambda radians: where_known(radians / DEGREE, False),
    )


def _on_the_earth(frame: Frame, projection: Projection, crs: Crs, settings: FrameSettings) -> Frame:
    change = crs.change_to(settings.baseline_crs) if settings.baseline_crs else None
    if settings.baseline_crs and change is None:
        raise InputError(
            tr("{BASELINE_CRS} '{0}' is not known. Give a code, such as EPSG:4326.", settings.baseline_crs)
        )
    projection = replace(
        projection,
        geoid_height=settings.geoid_height,
        geoid_grid=geoid_grid(Path(settings.geoid_grid), frame) if settings.geoid_grid else None,
        deflects=settings.deflections,
        to_baselines=change,
    )
    return replace(frame, projection=projection)
