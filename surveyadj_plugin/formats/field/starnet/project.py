"""A project file: `[Section]`, then lines of `key value`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import Callable, TypeVar

from ....network.kinds.catalogue import EARTH_CENTRED
from ....network.units import ARC_SECOND, KM, MGON, MM
from ....translation import tr
from ..book import Book
from .data_files import Line
from .grids import crs_named
from .options import LARGEST_REFRACTION, LENGTH_SIZES, Options, Unsure, number, one_of, positive

Model = dict[str, float]  # in the units of the instrument models table; and `delta` and `delta_ppm` likewise
Value = TypeVar("Value")
_ANGLES = {f"{name}_std_err": name for name in ("direction", "angle", "azimuth", "zenith")}
_LENGTHS = {
    "distance_std_err": "distance",
    "delta_elev_std_err": "delta",
    "instrument_centering_error": "centring_inst",
    "target_centering_error": "centring_target",
    "vertical_centering_error": "centring_height",
}
_RATIOS = {"edm_ppm": "ppm", "delta_elev_ppm": "delta_ppm"}


@dataclass(frozen=True)
class Project:
    """Without a `name`, there is none."""

    name: str = ""
    options: Options = field(default_factory=Options)
    kind: str = ""  # 2D, 3D or LEV
    grid: str | None = None  # its name; None for a local job
    geoid_height: float = 0.0  # metres
    elevation: float = 0.0  # metres
    confidence: float = 0.95
    counts_turns: bool = False  # in place of a level line's length
    models: dict[str, Model] = field(default_factory=dict)  # the default has no name
    ticked: tuple[tuple[int, str], ...] = ()  # each with its line
    unticked: tuple[str, ...] = ()
    keys: Section = field(default_factory=lambda: Section())

    @property
    def crs(self) -> str:
        return crs_named(self.grid or "", self.options.length_size)


class Section(dict[str, Line]):
    """A line's description is its value."""

    def read(self, key: str, how: Callable[[str], Value]) -> Value | None:
        try:
            return how(self[key].description) if key in self and self[key].description else None
        except ValueError as problem:
            raise self[key].error(problem) from None


class _Sections:
    def __init__(self, book: Book) -> None:
        self.book, self.name = book, ""
        self.settings, self.instruments = Section(), {"": Section()}
        self.ticked: list[tuple[int, str]] = []
        self.unticked: list[str] = []

    def take(self, record: str) -> None:
        key, value = [*record.split(None, 1), "", ""][:2]
        key, value = key.lower(), value.strip().strip('"')
        line = Line(self.book, self.book.line, [key], value)
        if key.startswith("["):
            self.name = key.strip("[]")
        elif key.startswith(("#", "*")):
            return
        elif self.name == "datafilelist":
            self._file(key, value)
        elif self.name == "instrumentlibrary":
            if key == "instrument_name":
                self.instruments[value] = self.instruments.pop(value, Section())
            if len(self.instruments) > 1:
                self.instruments[next(reversed(self.instruments))][key] = line
        elif self.name == "instrument":
            self.instruments[""][key] = line
        elif self.name == "adjustment" or key.startswith("gps_"):
            self.settings[key] = line

    def _file(self, flag: str, name: str) -> None:
        if not re.fullmatch("[0-9]", flag) or not name:
            raise ValueError(tr("a data file is listed by a digit, and its name"))
        if int(flag) % 2:
            self.ticked.append((self.book.line, name))
        else:
            self.unticked.append(name)
            self.book.pass_over(tr("data file that is not ticked"))


def read_project(text: str, book: Book) -> Project:
    found = _Sections(book)
    book.read(text, found.take)
    if not found.ticked:
        raise Line(book, book.line, []).error(tr("the project has no ticked data file. Tick one in STAR*NET"))
    keys = found.settings
    kind = keys.read("adjustment_type", lambda word: one_of(word[:3], "2D", "3D", "LEV")) or ""
    is_grid = keys.read("local_or_grid_adjustment", lambda word: one_of(word, "0", "1")) == "1" and kind != "LEV"
    options = _options(keys, kind, is_grid)
    size, default = options.length_size or 1.0, found.instruments[""]
    counts_turns = default.read("level_section_type", lambda word: not word.upper().startswith("LEN")) or False
    usual = {**_model(default, options), **_levelling(default, size, counts_turns)}
    percent = keys.read("ell_percent_confidence", number) or 0.0
    return Project(
        name=book.name,
        options=options,
        kind=kind,
        grid=(keys.read("coordinate_system_name", str) or "") if is_grid else None,
        geoid_height=keys.read("geoid_height", _within(1000)) or 0.0,
        elevation=(keys.read("project_elevation", _within(12_000 / size)) or 0.0) * size,
        confidence=round(percent / 100, 9) if 50 <= percent < 99.999 else 0.95,
        counts_turns=counts_turns,
        models={name: {**usual, **_model(own, options)} for name, own in found.instruments.items()},
        ticked=tuple(found.ticked),
        unticked=tuple(found.unticked),
        keys=keys,
    )


def _options(keys: Section, kind: str, is_grid: bool) -> Options:
    def choice(key: str, *choices: str) -> str | None:
        return keys.read(key, lambda word: one_of(re.sub(r"[\s_-]", "", word), *choices))

    unit, angles = choice("linear_units", *LENGTH_SIZES), choice("angle_output_units", "DMS", "GONS")
    axes, stations = choice("coordinate_order", "NE", "EN"), choice("angle_station_order", "ATFROMTO", "FROMATTO")
    west = re.search("pos|neg", keys.read("longitude_convention", str.lower) or "")
    factor, centring = _pair(keys, "gps_factor", 1.0), _pair(keys, "gps_centering", 0.0)
    return Options(
        dimension={"2D": 2, "3D": 3, "LEV": 3}.get(kind),
        is_delta=keys.read("3d_input_mode", lambda word: not word.lower().startswith("slope")),
        is_east_first=axes == "EN" if axes else None,
        is_at_first=stations == "ATFROMTO" if stations else None,
        is_west_positive=west[0] == "pos" if west else None,
        length_size=LENGTH_SIZES[unit] if unit else None,
        is_gon=angles == "GONS" if angles else None,
        refraction=keys.read("index_of_refraction", _within(LARGEST_REFRACTION)),
        scale=1.0 if is_grid else keys.read("scale_factor", positive) or 1.0,
        gps_factor=factor[0],
        gps_centring=centring[0],
        unsure=tuple(
            (name, Unsure(line, EARTH_CENTRED, is_applied=True))
            for name, line in (("GPS FACTOR", factor[1]), ("GPS CENTERING", centring[1]))
            if line
        ),
    )


def _pair(keys: Section, start: str, neutral: float) -> tuple[tuple[float, float], Line | None]:
    """Horizontal and vertical, and the line that makes them matter. A bare 0 or 1 is taken for a switch."""
    lines = {key: line for key, line in keys.items() if key.startswith(start) and line.description}
    switches = {key: line.description for key, line in lines.items() if line.description in ("0", "1")}
    sizes = {key: keys.read(key, number) for key, line in lines.items() if key not in switches and _is_number(line)}
    level, up = ([key for key in sizes if ("vert" in key) == is_up] for is_up in (False, True))
    up = [] if any("vert" in key and own == "0" for key, own in switches.items()) else up
    if set(switches.values()) == {"0"}:
        return (neutral, neutral), None
    if not level:  # written in some other way
        return (neutral, neutral), next((own for own in lines.values() if re.search("[2-9]", own.description)), None)
    first, second = (abs(sizes[key] or neutral) for key in (level[0], (up or level)[0]))
    return (first, second), None if first == second == neutral else lines[level[0]]


def _is_number(line: Line) -> bool:
    return bool(re.fullmatch(r"[\d.eE+-]+", line.description))


def _within(most: float) -> Callable[[str], float]:
    return lambda word: number(word, most=most)


def _model(keys: Section, options: Options) -> Model:
    sizes = {
        **dict.fromkeys(_ANGLES, MGON / ARC_SECOND if options.is_gon else 1.0),
        **dict.fromkeys(_LENGTHS, (options.length_size or 1.0) / MM),
        **dict.fromkeys(_RATIOS, 1.0),
    }
    values = {key: keys.read(key, lambda word: number(word, 0.0)) for key in sizes}
    names = {**_ANGLES, **_LENGTHS, **_RATIOS}
    return {names[key]: round(value * sizes[key], 9) for key, value in values.items() if value is not None}


def _levelling(keys: Section, size: float, counts_turns: bool) -> Model:
    """`level_std_err` is for one unit of length, or for one turn."""
    error = (keys.read("level_std_err", lambda word: number(word, 0.0)) or 0.0) * size / MM
    if not error:
        return {}
    return {"levelling": 0.0, "per_setup": error} if counts_turns else {"levelling": error * math.sqrt(KM / size)}
