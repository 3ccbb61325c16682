"""A QGIS coordinate reference system as the engine's `Frame`."""

from __future__ import annotations

import re

from qgis.core import QgsCoordinateReferenceSystem

from ..errors import InputError
from ..network.frame import Frame
from .run import Run


def job_crs(run: Run) -> QgsCoordinateReferenceSystem:
    """The points' own CRS, or else the parameter's; invalid where there is neither."""
    algorithm = run.algorithm
    source = algorithm.parameterAsSource(run.parameters, "POINTS", run.context) if run.is_given("POINTS") else None
    own = source.sourceCrs() if source is not None else QgsCoordinateReferenceSystem()
    chosen = algorithm.parameterAsCrs(run.parameters, "CRS", run.context)
    # A GeoPackage cannot store "no CRS"; it stores a placeholder, which may even claim degrees.
    if not own.isValid() or re.search(r'"Undefined (geographic|Cartesian)? ?SRS"', _wkt(own), re.IGNORECASE):
        return chosen
    if chosen.isValid() and chosen != own:
        raise InputError(
            f"The points are in {_name(own)}, but the parameter CRS says {_name(chosen)}. "
            "Clear the parameter, or reproject the points."
        )
    return own


def frame_of(crs: QgsCoordinateReferenceSystem) -> Frame:
    if not crs.isValid():
        return Frame()
    wkt = _wkt(crs)
    if crs.isGeographic() or "geocentricX" in wkt:
        raise InputError(
            f"The points are in {_name(crs)}, whose coordinates are not east and north in metres or feet. "
            "Reproject them to a projected CRS, such as the UTM zone or the national grid. "
            "If they are already plane coordinates, set the layer's CRS to match."
        )
    # QGIS's own unit names do not tell the US survey foot from the foot in every version.
    units = [float(size) for size in re.findall(r'CS\[(?:Cartesian|vertical).*?LENGTHUNIT\["[^"]*",([\d.eE+-]+)', wkt)]
    if not units or max(units) > min(units) * (1 + 1e-9):
        raise InputError(f"{_name(crs)} has no single unit of length. Set the layer's CRS to its horizontal part.")
    axes = re.search(r"\+axis=([ewns]{2})", crs.toProj())
    return Frame(_name(crs), units[0], axes[1] if axes else "en")


def _wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT2_2019)


def _name(crs: QgsCoordinateReferenceSystem) -> str:
    return f"{crs.authid()} {crs.description()}".strip() or "a custom CRS"
