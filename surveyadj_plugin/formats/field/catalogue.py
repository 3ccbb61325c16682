"""The formats of instruments and programs, and what each is told by."""

from __future__ import annotations

import re
from types import ModuleType
from typing import NamedTuple


class Format(NamedTuple):
    name: str
    module: str  # in this folder, with read(text, book); for XML it is given the bytes
    signature: re.Pattern[str]  # found near the top of the file; for XML it is the root's tag

    def is_in(self, top: str) -> bool:
        """For a format of text."""
        return bool(self.signature.search(f"\n{top}"))

    def reader(self) -> ModuleType:
        """Imported when a file needs it: all of them would take as long as a small job."""
        # Not by importlib: QGIS unloads only those of a plugin's modules that came through `__import__`.
        return __import__(self.module, globals(), None, ["read"], 1)


def after_a_line_end(pattern: str, flags: int = 0) -> re.Pattern[str]:
    """For a pattern that begins a line. Looking for the line end first is many times quicker than ^."""
    return re.compile(f"\n(?:{pattern})", flags | re.MULTILINE)


M5 = Format("Trimble/Zeiss M5", "m5", after_a_line_end(r"^For[ _]M5\|"))
SDR = Format("Sokkia SDR", "sdr", after_a_line_end(r"^(?:\x02|<STX>)?00[A-Z]{2}SDR"))
NIKON = Format(
    "Nikon RAW",
    "nikon",
    after_a_line_end(
        r"^CO, ?(\w+ RAW data|Dist Units:|Angle Units:)|^ST,[^,\n]+,,[^,\n]*,(,-?[\d.]+){3}\n(CO,.*\n)*(F1|SS|CP),",
        re.IGNORECASE,
    ),
)
RW5 = Format("Carlson/TDS RW5", "rw5", after_a_line_end(r"^(--)?(JB,NM|MO,AD|OC,OP|SP,PN|GPS,PN|BP,PN)"))
GTS7 = Format(
    "Topcon GTS-7",
    "gts7",
    after_a_line_end(
        r"^(UNITS[ \t]+[MF], ?[DG]\b|STN( {2,}|\t)[^,\n]+,.*\n(.*\n){0,8}?(BKB|BS|FS|SS)( {2,}|\t)[^,\n]+,)"
    ),
)
GSI = Format("Leica GSI", "gsi", after_a_line_end(r"^\*?\d\d[\d.]{4}[+-]\S.{7}(.{8})?( |$)"))
JOBXML = Format("Trimble JobXML", "jobxml", re.compile("JOBFile"))
LANDXML = Format("LandXML", "landxml", re.compile("LandXML"))
STARNET_PROJECT = re.compile(
    r"^\*STAR\*NET \d|^\[Adjustment\][^\[]{0,2000}?^adjustment_type", re.MULTILINE | re.IGNORECASE
)
_STARNET_DATA = (
    r"\.(2D|3D|3R\w*|UNITS?|ORDER|DELTA|GPS|INC\w*|INST\w*|MAP\w*)\b",
    r"(A|M|SS|D|DV|V|B|BM|L|G1)[ \t]+[^\s-]+-\S+([ \t,]+\S|[ \t]*$)",
    r"(DB|TB)[ \t]+\S",
    r"(CH?|PH?)[ \t]+\S+[ \t,]+-?[\d.-]+[ \t,]+-?\d",
    r"EH?[ \t]+\S+[ \t,]+-?[\d.]+[ \t]+!",
)
STARNET = Format(
    "STAR*NET",
    "starnet",
    after_a_line_end(rf"^[ \t]*({'|'.join(_STARNET_DATA)})|{STARNET_PROJECT.pattern}", re.IGNORECASE),
)

TEXT_FORMATS = (M5, SDR, NIKON, RW5, GTS7, GSI, STARNET)  # the vaguest signature is last
XML_FORMATS = (JOBXML, LANDXML)
