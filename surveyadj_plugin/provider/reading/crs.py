"""A QGIS coordinate reference system as the engine's `Frame`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDatumTransform,
    QgsLineString,
)

from ...errors import InputError
from ...formats import crs as formats_crs
from ...formats.settings import FrameSettings
from ...network.datum_change import DatumChange, Operation
from ...network.frame import Frame
from ...translation import tr
from .sources import Snapshot

if TYPE_CHECKING:
    from ..run import Run

_WKB_HEADER = 9  # bytes before a line's first coordinate


def points_crs(run: Run, points: str = "POINTS") -> QgsCoordinateReferenceSystem:
    """The points' own CRS, or else the parameter's; invalid where there is neither."""
    source, chosen = run.source(points), run.crs()
    own = source.crs if isinstance(source, Snapshot) else QgsCoordinateReferenceSystem()
    if not is_defined(own) or (is_local(own) and chosen.isValid()):
        return chosen
    if chosen.isValid() and chosen != own:
        raise InputError(
            tr(
                "The points are in {0}, but the parameter CRS says {1}. Clear the parameter, or reproject the points.",
                _name(own),
                _name(chosen),
            )
        )
    return own


def is_defined(crs: QgsCoordinateReferenceSystem) -> bool:
    """A GeoPackage cannot store "no CRS"; it stores a placeholder, which may even claim degrees."""
    return crs.isValid() and not re.search(r'"Undefined (geographic|Cartesian)? ?SRS"', _wkt(crs), re.IGNORECASE)


def is_local(crs: QgsCoordinateReferenceSystem) -> bool:
    """It has a unit, and no place on the earth."""
    return crs.isValid() and _wkt(crs).startswith("ENGCRS")


def frame_of(crs: QgsCoordinateReferenceSystem, settings: FrameSettings = FrameSettings()) -> Frame:
    return formats_crs.frame_of(_QgisCrs(crs), settings) if crs.isValid() else settings.local_frame()


def text_of(crs: QgsCoordinateReferenceSystem) -> str:
    """By which it is known again on any computer; empty for none."""
    return crs.authid() if crs.authid().partition(":")[0] not in ("", "USER") else _wkt(crs) * crs.isValid()


@dataclass(frozen=True)
class _QgisCrs:
    own: QgsCoordinateReferenceSystem

    @property
    def name(self) -> str:
        return _name(self.own)

    @property
    def wkt(self) -> str:
        return _wkt(self.own)

    @property
    def proj(self) -> str:
        return self.own.toProj()

    def transform(self, pipeline: str) -> formats_crs.Transform:
        degrees, context = QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateTransformContext()
        context.addCoordinateOperation(self.own, degrees, pipeline, False)

        def transformed(xy: np.ndarray, is_forward: bool) -> np.ndarray:
            # A line is QGIS's one way to hand PROJ many points at once.
            line, ways = QgsLineString(xy[:, 0].tolist(), xy[:, 1].tolist()), Qgis.TransformDirection
            try:
                line.transform(
                    QgsCoordinateTransform(self.own, degrees, context), ways.Forward if is_forward else ways.Reverse
                )
            except QgsCsException:
                return np.full(xy.shape, np.nan)
            return np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER).reshape(-1, 2)

        return transformed

    def change_to(self, other: str) -> DatumChange | None:
        to = QgsCoordinateReferenceSystem(other)
        if not to.isValid():
            return None
        operations = []
        for own in QgsDatumTransform.operations(self.own, to):
            box = own.bounds
            bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
            operations.append(Operation(own.name, own.proj, own.accuracy, bounds))
        return DatumChange(_name(to), operations)


def _wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT2_2019)


def _name(crs: QgsCoordinateReferenceSystem) -> str:
    return f"{crs.authid()} {crs.description()}".strip() or "a custom CRS"
