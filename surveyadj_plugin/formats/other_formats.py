"""Formats that are recognised and not read, and what to export in their place."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import NamedTuple

from ..translation import tr
from .field.catalogue import after_a_line_end


class _Format(NamedTuple):
    name: str
    remedy: str
    pattern: str = ""  # of its beginning, read as Latin-1
    suffixes: str = ""  # a pattern; it counts only for a file that is no text


def _formats() -> list[_Format]:
    """Made afresh, so that the remedies are in the present language."""
    trimble = tr("Export the job as JobXML (.jxl).")
    leica = tr("Export the job as HeXML, LandXML or GSI.")
    topcon = tr("Export the raw data as Topcon GTS-7, TDS RW5 or LandXML.")
    zeiss = tr("Set the instrument's format to M5, and transfer the data again.")
    satellites = tr("Process it in a GNSS program, and import the baselines as a table of d_x, d_y and d_z.")
    positions = tr("Save the positions as a table of points, or the baselines as a table of d_x, d_y and d_z.")
    layer = tr("It holds no readings. For its points, open it in QGIS and save them as CSV.")
    table = tr("Export the readings as a table with station, target, direction, zenith and slope_distance.")
    sheet = tr("Save it as CSV or XLSX.")
    return [
        _Format("Trimble JOB", trimble, r"\A.{0,40}Trimble [\w ]{1,40} Journal File", "job|vce"),
        _Format("Trimble DC", trimble, r"\A\x02?00[A-Z]{2}SC V\d"),
        _Format("Trimble Data Exchange", trimble, r"\A\s*\[General\]\s+Source="),
        _Format("Survey Pro", tr("Export the raw data as TDS RW5 or JobXML."), suffixes="survey"),
        _Format("Leica DBX", leica, suffixes=r"xcf|x\d\d"),
        _Format("Leica IDEX", leica, r"\A\s*HEADER\s+VERSION\s"),
        _Format("Leica SKI ASCII", positions, r"\A\s*@%(Unit|Coordinate type)"),
        _Format("Topcon TopSURV/MAGNET", topcon, suffixes="tsj|mjf|tlsv|ttp"),
        _Format("Topcon GTS-6/FC-5", topcon, r"\A\x02?(_!.{0,80})?_'[^\n]{1,80}_\(|_\+[^\n]{1,20}_ ?\?\+\d{8}[mf]"),
        _Format("Carlson CRD", tr("Import the job's raw file (.rw5)."), suffixes="crd|crdb"),
        _Format("Zeiss R4/R5", zeiss, r"\A\s*For[ _]R[45]\|"),
        _Format("Zeiss Rec 500", zeiss, r"^ {3}[ \d]{3}\d .{27} [DE] [ \d.]{12} Hz[ \d.]{13} (V\d|h )"),
        _Format("Geodimeter", table, r"(^ *\d{1,3}=[^\n=]{0,40}\n+){6}"),
        _Format("GeoEasy", tr("Export it as GNU Gama XML."), r"\A\s*\{\d{1,3} [^\n{}]{1,40}\} \{-?\d{1,3} "),
        _Format("Autodesk FBK", table, r'^(STN|NEZ?) +[^,\n]+\n(.*\n){0,20}?(F[12] |FC[12] |AD )VA +[\w"]'),
        _Format("MOVE3", table, r"\A\s*MOVE3 V\d"),
        _Format("RINEX", satellites, r"\A.{60}C?RINEX VERS"),
        _Format(
            tr("a GNSS receiver's raw data"), satellites, suffixes=r"t0[0-4]|m\d\d|mdb|tps|jps|ubx|sbf|sth|hcn|rtcm3?"
        ),
        _Format("SINEX", positions, r"\A%=SNX"),
        _Format("NMEA 0183", positions, r"(^\$G[A-Z]{4},.*\n+){2}"),
        _Format("RTKLIB", positions, r"\A% program +: RTK"),
        _Format("DXF", layer, r"\A(\s*(999\n.*\n\s*){0,9}0 *\n *SECTION *\n|AutoCAD Binary DXF)"),
        _Format("DWG", layer, suffixes="dwg"),
        _Format("DGN", layer, suffixes="dgn"),
        _Format(tr("a point cloud"), layer, r"\AASTM-E57", "las|laz"),
        _Format("Excel 97-2003", sheet, suffixes="xls"),
        _Format("PDF", tr("Export the data from the program that printed it."), r"\A%PDF-"),
    ]


def _xml_formats() -> dict[str, _Format]:
    """By the root element."""
    layer = tr("It holds no readings. For its points, open it in QGIS and save them as CSV.")
    return {
        "kml": _Format("KML", layer),
        "gpx": _Format("GPX", layer),
        "FeatureCollection": _Format("GML", layer),
        "gama-local-adjustment": _Format(tr("GNU Gama's result"), tr("Import the input file of that adjustment.")),
        "DnaXmlFormat": _Format("DynaML", tr("Export the measurements as a table of observations.")),
        "Workbook": _Format("Excel 2003 XML", tr("Save it as CSV or XLSX.")),
    }


def _is_in(top: str, pattern: str) -> bool:
    if pattern.startswith(("^", "(^")):
        return bool(after_a_line_end(pattern).search(f"\n{top}"))
    return bool(re.search(pattern, top, re.MULTILINE))


def refusal(name: str, top: str, root: str, is_text: bool) -> str:
    """Empty unless the file is in one of these formats. `root` is its first element, if it is XML."""
    suffix = PurePath(name).suffix[1:].lower()
    known = (
        own
        for own in _formats()
        if (own.pattern and _is_in(top, own.pattern))
        or (own.suffixes and not is_text and re.fullmatch(own.suffixes, suffix))
    )
    found = _xml_formats().get(root) if root else next(known, None)
    if found is None:
        return ""
    return tr("{0} is in a format that is not read: {1}. {2}", name, found.name, found.remedy)
