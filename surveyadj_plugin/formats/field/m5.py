"""Trimble and Zeiss M5: its lines, and what DiNi levels write in them. Sources: docs/formats.md.

    For M5|Adr    7|KD1      TP1       08:05:330  1|Rb        0.98750 m   |HD         30.120 m   |        |

The third field names the point in its first eight characters; the next three are a type, a value and a unit.
"""

from __future__ import annotations

import re
from typing import Callable

from ...translation import tr
from .book import NAN, Book
from .catalogue import M5
from .m5_total_station import TotalStation

_SYNONYMS = {"Lr": "Rb", "Lv": "Rf", "Lz": "Rz", "E": "HD", "L": "R"}
_RESULTS = {"R", "HD", "Z", "Sh", "dz", "Db", "Df", "Sr", "Sv", "sR", "sL", "h", "c_", "rk", "Of", "dR", "dL"}
_RESULTS |= {"Hz", "T_"}  # some levels have a circle and a thermometer, which change no height
_STAFF_READING = re.compile(r"\|(R[bfz]|L[rvz]) ")
_TOTAL_STATION = re.compile(r"\|(SD|Hz|[XYN]) ")


def read(text: str, book: Book) -> None:
    if _TOTAL_STATION.search(text) and not _STAFF_READING.search(text):
        station = TotalStation(book)
        book.read(text, lambda record: _split(record, book, station.take))
        with book.naming_the_line():
            station.close()
    else:
        level = _Level(book)
        book.read(_with_repeats_struck_out(text), lambda record: _split(record, book, level.take))


def _split(record: str, book: Book, take: Callable[[str, str, list[str]], None]) -> None:
    """Into its type, its information and its three blocks of values."""
    fields = record.split("|")
    if record.strip() == "END":  # of a transfer
        book.pass_over(tr("end mark"))
    elif len(fields) < 7 or not M5.signature.match(record):
        raise ValueError(tr("this is not a whole M5 record"))
    elif fields[6].strip() == "e":
        book.pass_over(tr("line that the instrument marked as faulty"), matters=True)
    else:
        take(fields[2][:4], fields[2][4:], fields[3:6])


def _with_repeats_struck_out(text: str) -> str:
    records = text.split("\n")
    # A repeated reading should be struck out with #####. Where it is not, the text after it says so.
    for index, record in enumerate(records):
        if "measurement repeated" not in record.lower():
            continue
        above = range(max(index - 2, 0), index)
        read = [row for row in above if re.search(r"\|[RL][bfrvz] ", records[row])]
        if read and not any("#####" in records[row] for row in above):
            records[read[-1]] = records[read[-1]].replace("|KD1", "|KD1 #####", 1)
    return "\n".join(records)


class _Level:
    def __init__(self, book: Book) -> None:
        self.book, self.struck_at = book, 0

    def take(self, kind: str, information: str, fields: list[str]) -> None:
        book = self.book
        if "#####" in kind + information:
            self.struck_at = book.line
            book.pass_over(tr("reading that was struck out"))
        elif kind.startswith(("TO", "TI")):
            self._text((kind[2:] + information).strip().lower())
        elif any(field.startswith(("SD", "V1", "X ", "Y ")) for field in fields):
            book.pass_over(tr("total station's record among a level's"), matters=True)
        else:
            self._values(information[:8].strip(), dict(self._value(field) for field in fields if field.strip()))

    def _text(self, text: str) -> None:
        book = self.book
        if text.startswith(("start-line", "end-line", "zugbeginn", "zugende")):
            book.levelling.begin_run()
        elif text.startswith("station repeated") and self.struck_at < book.line - 2:
            book.levelling.cancel_setup()
            book.warn("level_setup_repeated", tr("the setup before this was repeated, and was passed over."))
        else:
            book.pass_over(tr("text"))

    def _values(self, point: str, values: dict[str, float]) -> None:
        levelling, line, distance = self.book.levelling, self.book.line, values.get("HD", NAN)
        if "Rb" in values or "Rf" in values:
            levelling.staff(point, values.get("Rb", values.get("Rf", NAN)), distance, line, is_back="Rb" in values)
        elif "Rz" in values:
            levelling.side_shot(point, values["Rz"], distance, line)
        elif values.keys() != {"Z"}:
            self.book.pass_over(tr("single reading, or the level's own result"))
        if values.keys() == {"Z"} or ("Z" in values and values.keys() & {"Rf", "Rz"}):
            levelling.height(point, values["Z"])

    def _value(self, field: str) -> tuple[str, float]:
        tag, *rest = field.split()
        tag = _SYNONYMS.get(tag, tag)
        if tag in _RESULTS - {"HD", "Z"}:
            return tag, NAN
        sizes = {"m": 1.0, "ft": self.book.foot, "in": self.book.foot / 12}
        if tag not in ("Rb", "Rf", "Rz", "HD", "Z") or len(rest) != 2 or rest[1] not in sizes:
            raise ValueError(tr("'{0}' is not a level's reading in m, ft or in", " ".join(field.split())[:30]))
        self.book.job.length_sizes.add(1.0 if rest[1] == "m" else self.book.foot)
        return tag, self.book.number(rest[0], tag) * sizes[rest[1]]
