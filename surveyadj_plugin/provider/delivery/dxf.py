"""The points and sights as a 3D DXF: x is east and y is north, in the job's unit."""

from __future__ import annotations

import contextlib
import math
import re
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr

from ...adjustment.results.adjustment import Adjustment
from ...analysis.derived import observed_sides
from ...network.units import FOOT, US_SURVEY_FOOT
from ...progress import Progress
from ...remarks import Remark, warning
from ...report.coordinate_list import FinalPoints
from ...report.decimals import rounded
from ...report.plan_view import round_down
from ...report.sheet import close_spacing
from ...translation import tr
from ..writing.gdal_access import gdal_checked, opened, required

_INSUNITS = {1.0: 6, FOOT: 2, US_SURVEY_FOOT: 21}
_CROSS = 3  # of $PDMODE; by default a point is one pixel
_CONTROL_COLOUR, _NEW_COLOUR, _SIGHT_COLOUR = "#ff0000", "#007fff", "#808080"
_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f]")
_BEYOND_DXF = re.compile("[\U00010000-\U0010ffff]")  # its \U+ has four digits
# GDAL escapes \, ^ and what is not Latin-1, but neither braces nor the codes %%d and %<…>%, and it doubles the
# backslash of any escape that it is given. So these go through it as bytes that no text has, and are exchanged after.
# So does the space, which it would write as a \~ that some programs show.
_OPENING, _CLOSING, _PARTING, _SPACE = "\x81", "\x8d", "\x8f", "\x90"
_ESCAPES = {_OPENING: b"\\{", _CLOSING: b"\\}", _PARTING: b"{}", _SPACE: b" "}


class Entity(NamedTuple):
    layer: str
    vertices: Sequence[Sequence[float]]  # one, or the two of a line
    colour: str
    text: str = ""


def write_dxf(
    adjustment: Adjustment, points: FinalPoints, title: Sequence[str], decimals: int, path: Path, progress: Progress
) -> None:
    """`title` is written under the drawing. It fails with an OSError."""
    places = points.coordinates[points.is_placed, :2]
    size = _text_height(places, 1e-5 if points.is_in_degrees else 1.0)
    left, bottom = places.min(axis=0).tolist()
    entities = [
        *_points(points, size, decimals),
        *_sights(adjustment, points),
        *(
            Entity("TITLE", [(left, bottom - (6 + 2 * index) * size, 0.0)], _SIGHT_COLOUR, _writable(line))
            for index, line in enumerate(title)
        ),
    ]
    unit = 0.0 if points.is_in_degrees else adjustment.network.frame.unit
    content = _with_header(_drawn(entities, size, progress), entities, size, unit)
    for stand_in, escape in _ESCAPES.items():
        content = content.replace(stand_in.encode("latin-1"), escape)
    path.write_bytes(content)
    _read_back(path, entities, progress)


def dxf_remarks(adjustment: Adjustment, points: FinalPoints) -> list[Remark]:
    named, remarks = adjustment.network.points.named, []
    is_flat = points.is_placed & np.isnan(points.coordinates[:, 2])
    texts = zip(points.ids, points.descriptions)
    is_altered = points.is_placed & [bool(_BEYOND_DXF.search(name + more)) for name, more in texts]
    if not points.is_placed.all():
        text = tr("Without a position, and so left out of the DXF: {0}.", named(points.rows[~points.is_placed]))
        remarks.append(warning("not_in_dxf", text))
    if is_flat.any() and (points.is_placed & ~is_flat).any():
        text = tr("Without a height, and so at Z = 0 on the DXF's NO_HEIGHT layers: {0}.", named(points.rows[is_flat]))
        remarks.append(warning("flat_in_dxf", text))
    if is_altered.any():
        text = tr("A DXF cannot hold some characters of {0}. They are written as ?.", named(points.rows[is_altered]))
        remarks.append(warning("characters_in_dxf", text))
    if points.is_in_degrees:
        text = tr(
            "The DXF is in degrees, which CAD does not draw to scale. Ground coordinates or a grid suit it better."
        )
        remarks.append(warning("degrees_in_dxf", text))
    elif not _unit_code(adjustment.network.frame.unit):
        text = tr("A DXF has no code for the job's unit of {0:.10g} m, and states none.", adjustment.network.frame.unit)
        remarks.append(warning("unit_in_dxf", text))
    return remarks


def _text_height(places: np.ndarray, alone: float) -> float:
    """Legible when the whole drawing is on the screen, but small enough for three lines between neighbours.

    `alone` is for a single point.
    """
    extent = float(np.ptp(places, axis=0).max())
    return round_down(min(extent / 80, max(close_spacing(places) / 5, extent / 1000))) if extent else alone


def _points(points: FinalPoints, size: float, decimals: int) -> Iterator[Entity]:
    for index in np.flatnonzero(points.is_placed).tolist():
        east, north, height = points.coordinates[index].tolist()
        group, colour = ("CONTROL", _CONTROL_COLOUR) if points.roles[index] == "control" else ("NEW", _NEW_COLOUR)
        # CAD has no empty height. On a layer of their own, such points can be kept out of a surface.
        layer, z = (f"{group}_POINTS", height) if math.isfinite(height) else (f"{group}_POINTS_NO_HEIGHT", 0.0)
        yield Entity(layer, [(east, north, z)], colour)
        lines = {
            "IDS": points.ids[index],
            "HEIGHTS": rounded(height, decimals),
            "DESCRIPTIONS": points.descriptions[index],
        }
        for line, (kind, text) in enumerate((kind, text) for kind, text in lines.items() if text.strip()):
            place = east + size, north + (0.25 - 1.5 * line) * size, z
            yield Entity(f"{group}_{kind}", [place], colour, _writable(text))


def _sights(adjustment: Adjustment, points: FinalPoints) -> Iterator[Entity]:
    places = np.full((len(adjustment.network.points), 3), np.nan)
    places[points.rows] = points.coordinates
    for ends in places[observed_sides(adjustment)]:
        if np.isfinite(ends).all():
            yield Entity("SIGHTS", ends.tolist(), _SIGHT_COLOUR)
        elif np.isfinite(ends[:, :2]).all():
            yield Entity("SIGHTS_NO_HEIGHT", [(*end, 0.0) for end in ends[:, :2].tolist()], _SIGHT_COLOUR)


def _writable(text: str) -> str:
    return _BEYOND_DXF.sub("?", _CONTROL_CHARACTERS.sub(" ", text))


def _drawn(entities: Sequence[Entity], size: float, progress: Progress) -> bytes:
    """In memory, since the driver would not tell of a full disk."""
    address, dataset = f"/vsimem/surveyadj-{uuid.uuid4().hex}.dxf", None
    try:
        with gdal_checked():
            dataset = required(ogr.GetDriverByName("DXF").CreateDataSource(address))
            layer = required(dataset.CreateLayer("entities"))
            for entity in progress.checked(entities, 1000):
                layer.CreateFeature(_feature(layer.GetLayerDefn(), entity, size))
            dataset = None
            file = required(gdal.VSIFOpenL(address, "rb"))
            content = bytes(gdal.VSIFReadL(1, gdal.VSIStatL(address).size, file))
            gdal.VSIFCloseL(file)
    finally:
        dataset = None
        with contextlib.suppress(RuntimeError):
            gdal.Unlink(address)
    return content


def _feature(definition: Any, entity: Entity, size: float) -> Any:
    feature = ogr.Feature(definition)
    geometry = ogr.Geometry(ogr.wkbPoint25D if len(entity.vertices) == 1 else ogr.wkbLineString25D)
    for vertex in entity.vertices:
        geometry.AddPoint(*vertex)
    feature.SetGeometry(geometry)
    feature.SetField("Layer", entity.layer)
    text = re.sub("%(?=[%<])", "%" + _PARTING, entity.text).replace("{", _OPENING).replace("}", _CLOSING)
    text = text.replace(" ", _SPACE).replace("\\", "\\\\").replace('"', '\\"')
    label = f'LABEL(f:"Arial",s:{size:.12f}g,p:1,c:{entity.colour},t:"{text}")'
    feature.SetStyleString(label if text else f"PEN(c:{entity.colour})")
    return feature


def _with_header(content: bytes, entities: Sequence[Entity], size: float, unit: float) -> bytes:
    """The driver's own says inches, and opens on an empty view."""
    places = np.array([vertex[:2] for entity in entities for vertex in entity.vertices])
    middle, extent = (places.min(axis=0) + places.max(axis=0)) / 2, np.ptp(places, axis=0).max()
    values = {
        (b"$INSUNITS", 70): _unit_code(unit),
        (b"$MEASUREMENT", 70): int(unit == 1.0),
        (b"$PDMODE", 70): _CROSS,
        (b"$PDSIZE", 40): size,
        (b"*Active", 12): float(middle[0]),
        (b"*Active", 22): float(middle[1]),
        (b"*Active", 40): float(1.2 * extent + 20 * size),
    }
    header, mark, rest = content.partition(b"\nENTITIES")
    lines, name = header.split(b"\n"), b""
    for index in range(0, len(lines) - 1, 2):
        code, text = int(lines[index]), lines[index + 1].strip()
        name = text if code in (0, 2, 9) else name
        if (name, code) in values:
            lines[index + 1] = lines[index + 1].replace(text, str(values.pop((name, code))).encode())
    if (b"$INSUNITS", 70) in values:
        raise OSError(tr("this GDAL's DXF header has no place for the unit"))
    return b"\n".join(lines) + mark + rest


def _unit_code(unit: float) -> int:
    return next((code for size, code in _INSUNITS.items() if math.isclose(size, unit, rel_tol=1e-9)), 0)


def _read_back(path: Path, entities: Sequence[Entity], progress: Progress) -> None:
    with gdal_checked():
        dataset = opened(path)
        found = [
            (own.GetField("Layer"), own.GetField("Text") or "", own.GetGeometryRef().GetPoints())
            for own in dataset.GetLayer(0)
        ]
        del dataset  # Windows cannot move a file that is open
    if len(found) != len(entities):
        raise OSError(tr("it does not read back whole"))
    for entity, (layer, text, vertices) in progress.checked(list(zip(entities, found)), 1000):
        is_in_place = len(vertices) == len(entity.vertices) and all(
            math.dist((*read, 0.0)[:3], written) < 1e-6 for read, written in zip(vertices, entity.vertices)
        )
        if layer != entity.layer or text.split() != entity.text.split() or not is_in_place:
            raise OSError(tr("{0} does not read back as it was written", entity.text or entity.layer))
