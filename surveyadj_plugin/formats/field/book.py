"""What a reader writes into: raw readings, level runs and coordinates, and an account of every record."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Callable, TypeVar

from ...errors import InputError
from ...network.units import FOOT, US_SURVEY_FOOT, Unit
from ...progress import Progress
from ...remarks import doubt, listed_lines, warning
from ...translation import tr
from ..imported import Imported
from ..placeholders import COMPUTED_FROM
from ..settings import ReadSettings
from ..tables.cells import as_number
from .account import Account
from .circle_zeros import by_circle_zero
from .computed import without_computed
from .corrections import UNSIZED, Correction, Corrections
from .cut_short import seems_cut_short
from .gnss import Gnss
from .instrument_check import checked
from .levelling import Levelling
from .means import reduce_readings
from .namesakes import with_namesakes_apart
from .orientation import with_azimuths
from .readings import Backsight, Reading
from .results import Results
from .reused_names import with_names_apart
from .unstated_heights import with_zero_heights

NAN = math.nan
Record = TypeVar("Record")


class Book:
    """For one file, in metres and radians."""

    def __init__(self, job: Imported, name: str, settings: ReadSettings, progress: Progress) -> None:
        self.job, self.name, self.settings, self.progress = job, name, settings, progress
        self.line = 0
        self.levelling = Levelling(self.name, settings.numbered_marks)
        self.station, self.inst_h, self.target_h = "", 0.0, 0.0  # a reader sets NaN for a height that is not given
        self._setup = 0
        self._readings: list[Reading] = []
        self._unread_backsight: Reading | None = None
        self._backsights: dict[int, Backsight] = {}  # by setup
        self._keyed_azimuths: dict[tuple[str, str], float] = {}
        self._instrument = ""
        self._scales = {1.0}
        self._account, self._results = Account(name), Results(self._readings)
        self._corrections = Corrections()
        self.gnss = Gnss(job, name)

    @property
    def foot(self) -> float:
        """In metres, for a file that does not say which foot it means."""
        return US_SURVEY_FOOT if self.settings.length_unit == Unit.USFT else FOOT

    def read(self, text: str, take: Callable[[str], None]) -> None:
        """Hand each record to `take`, which raises ValueError for one that it cannot use."""
        self.read_records(((line, own) for line, own in enumerate(text.split("\n"), 1) if own.strip()), take)

    def read_records(self, records: Iterable[tuple[int, Record]], take: Callable[[Record], None]) -> None:
        """Likewise for records that are not lines. Each comes with its line."""
        for line, record in self.progress.checked(list(records), 1000):
            self._account.records += 1
            self.line = line
            with self.naming_the_line():
                take(record)

    @contextmanager
    def naming_the_line(self) -> Iterator[None]:
        """A ValueError within becomes an error at `line`."""
        try:
            yield
        except ValueError as problem:
            raise InputError(tr("{0}, line {1}: {2}.", self.name, self._this_line(), problem)) from None

    def pass_over(self, what: str, *, matters: bool = False) -> None:
        """One that could change the result `matters`, and is a doubt."""
        self._account.pass_over(what, self.line, matters)

    def warn(self, code: str, text: str) -> None:
        self.job.warnings.append(warning(code, tr("{0}, line {1}: {2}", self.name, self._this_line(), text)))

    def doubt(self, code: str, finding: str, remedy: str, lines: Sequence[int] = ()) -> None:
        """At the present line, unless others are given."""
        where = listed_lines(self.name, lines or [self.line])
        self.job.warnings.append(doubt(code, tr("{0}, line {1}: {2}", self.name, where, finding), remedy))

    def doubt_the_foot(self) -> None:
        """For a file in feet that does not say which."""
        if self.settings.length_unit == Unit.M:
            remedy = tr(
                "Set {LENGTH_UNIT} to the foot that is meant. The two differ by 2 ppm, which is feet in a state plane "
                "coordinate."
            )
            self.doubt("foot_assumed", tr("the file does not say which foot it means; 0.3048 m was taken."), remedy)

    def number(self, text: str, what: str) -> float:
        """NaN for an empty field."""
        try:
            return as_number(text)
        except ValueError as problem:
            raise ValueError(tr("the {0} '{1}' {2}", what, text.strip()[:30], problem)) from None

    def coordinates(self, name: str, east: float, north: float, height: float = NAN, *, replaces: bool = True) -> None:
        """An instrument does not say which points are control, so all count as approximate."""
        if not name:
            raise ValueError(tr("the point has no name"))
        point = self.job.point(name)
        self._results.state(name, (east, north, height), replaces)
        # What a table has given wins, whichever file comes first.
        is_listed = name not in self.job.keyed_in and ("east" in point or any(map(point.get, ("fix", "sig_height"))))
        replaces = replaces and not is_listed
        if not math.isnan(east + north) and (replaces or "east" not in point):
            point.update({"east": east, "north": north, COMPUTED_FROM: None if replaces else self.station})
        if not math.isnan(height) and (replaces or "height" not in point):
            point["height"] = height
        if not is_listed:
            self.job.keyed_in.add(name)

    def describe(self, name: str, text: str) -> None:
        """The first description counts."""
        if name and text.strip() and not self.job.point(name).get("description"):
            self.job.point(name)["description"] = text.strip()

    def computed(self, name: str, east: float, north: float, height: float = NAN) -> None:
        """What the instrument made of its latest sight to this point. The readings are checked against it."""
        if not self._results.compute(name, (east, north, height)):
            self.coordinates(name, east, north, height, replaces=False)

    def instrument(self, name: str, sigmas: Mapping[str, float]) -> None:
        """For the sights from here on. `sigmas` are fields of an instrument model, in its units."""
        self._instrument = name
        self.job.instrument_models.setdefault(name, {"instrument": name or None, **sigmas})

    def position(self, name: str, place: Sequence[float], sigmas: Sequence[float] = (NAN, NAN, NAN)) -> None:
        """East, north and height, as GNSS observed them."""
        self.coordinates(name, *place)
        self.gnss.position(self.line, name, place, sigmas)

    def baseline(self, base: str, rover: str, vector: Sequence[float], covariance: Sequence[float] = ()) -> None:
        """Earth-centred, from mark to mark. `covariance` is xx, yy, zz, xy, xz, yz."""
        self.gnss.baseline(self.line, base, rover, vector, covariance)

    def prism_constant(self, metres: float, *, is_applied: bool) -> None:
        """For the sights from here on. It is added to their slope distances, unless the instrument has done so."""
        self._corrections.prism = Correction(metres, is_applied)

    def atmosphere(self, ppm: float, *, is_applied: bool) -> None:
        """As `prism_constant`."""
        self._corrections.ppm = UNSIZED if is_applied and math.isnan(ppm) else Correction(ppm, is_applied)

    def corrected(self, slope_distance: float) -> float:
        """A stored distance with what it lacks, for a reader that must compute with it before `sight`."""
        return self._corrections.corrected(slope_distance) if slope_distance > 0 else slope_distance

    def scale_factor(self, factor: float) -> None:
        """The instrument's coordinates have it from here on, and the readings do not."""
        self._results.scale = factor if factor > 0 else 1.0
        if factor not in self._scales and not math.isnan(factor):
            self._scales.add(factor)
            text = tr(
                "the job's scale factor {factor} was not applied. Choose the CRS and a {REDUCTION} when adjusting.",
                factor=factor,
            )
            self.warn("scale_factor_not_applied", text)

    def set_up(self, station: str) -> None:
        """The circle has a new zero from here on."""
        if not station:
            raise ValueError(tr("the station has no name"))
        self._end_setup()
        self.station, self._setup = station, self._setup + 1

    def orient(self, backsight: str, circle: float, unit: Unit, azimuth: float = NAN) -> None:
        """The circle was set on a backsight. That counts as a reading if the setup has no other to it.

        Its `azimuth` is used only where nothing else orients the setup.
        """
        self.set_up(self.station)
        self._backsights[self._setup] = Backsight(backsight, circle, azimuth, self.line)
        if backsight and backsight != self.station and not math.isnan(circle):
            self._unread_backsight = self._reading(backsight, unit, direction=circle)

    def keyed_azimuth(self, station: str, target: str, azimuth: float) -> None:
        """As a backsight's, for whichever setup reads that line."""
        self._keyed_azimuths.update({(station, target): azimuth, (target, station): azimuth + math.pi})

    def sight(
        self,
        target: str,
        unit: Unit,
        about: Mapping[str, Any] | None = None,
        *,
        is_corrected: bool = False,
        **values: float,
    ) -> None:
        """`values` and `about` are fields of `Reading`. A distance of zero was not measured."""
        if values.get("slope_distance") == 0 and math.isclose(values.get("zenith", 0), math.pi / 2, abs_tol=1e-9):
            values["zenith"] = NAN  # what a data collector fills in for a backsight that was not measured
        values = {
            key: value for key, value in values.items() if not math.isnan(value) and (value or "distance" not in key)
        }
        if not target:
            raise ValueError(tr("the target has no name"))
        if not self.station:
            self.set_up(f"{self.name}?")
            self.warn(
                "no_station", tr("a reading before any station. Its station is called {station}.", station=self.station)
            )
        if any(value < 0 for key, value in values.items() if "distance" in key):
            raise ValueError(tr("the distance is negative"))
        if "slope_distance" in values and target != self.station and not is_corrected:
            stored, values["slope_distance"] = values["slope_distance"], self.corrected(values["slope_distance"])
            values["added"] = values["slope_distance"] - stored
        if values.get("slope_distance", 1) <= 0:
            raise ValueError(tr("the distance is shorter than the prism constant"))
        self._results.forget(target)
        if target == self.station:
            self.pass_over(tr("sight to the station's own id"))
            self.warn(
                "sight_to_itself",
                tr("the target is the station itself, {point}. The reading was passed over.", point=target),
            )
        elif values:
            self._readings.append(self._reading(target, unit, **values, **(about or {})))
            self._results.sighted()
            if self._unread_backsight and self._unread_backsight.target == target and "direction" in values:
                self._unread_backsight = None
        else:
            self.pass_over(tr("record without a reading"))

    def doubt_the_end(self, text: str) -> None:
        """For a file of lines."""
        self.line = text.count("\n") + 1
        if self._readings and self._readings[-1].line == self.line and seems_cut_short(text):
            finding = tr("the file ends within this record, whose last value may have lost digits.")
            self.doubt("record_cut_short", finding, tr("Download the job again, or disable that sight."))

    def close(self, format_name: str) -> None:
        """Account for the records, and reduce what they gave."""
        self.job.say([*self._account.remarks(format_name), *self.gnss.remarks()])
        self.reduce(may_rename=True)

    def reduce(self, *, may_rename: bool = False) -> None:
        self._end_setup()
        job, name = self.job, self.name
        readings, said = with_zero_heights(self._readings, name)
        job.say(said)
        sets = by_circle_zero(without_computed(with_names_apart(readings, name, job), name, job), name, job)
        sets = with_namesakes_apart(sets, self._results.given(), name, job) if may_rename else sets
        # A backsight holds until the circle is turned.
        backsights = [self._backsights.pop(readings[0].setup, None) for readings in sets]
        turns, said = checked(sets, backsights, name, job.setups + 1)
        job.say([*self._corrections.notes(name), *said])
        setups = reduce_readings(sets, name, job, self.progress)
        job.observations += with_azimuths(setups, backsights, turns, self._keyed_azimuths)
        self.levelling.close(job)

    def _this_line(self) -> str:
        return listed_lines(self.name, [self.line])

    def _reading(self, target: str, unit: Unit, **values: Any) -> Reading:
        values["instrument"] = self._instrument
        return Reading(self._setup, self.station, target, self.line, unit, self.inst_h, self.target_h, **values)

    def _end_setup(self) -> None:
        if self._unread_backsight and self._readings and self._readings[-1].setup == self._setup:
            self._readings.append(self._unread_backsight)
        self._unread_backsight = None
        self._results.end_setup(self.station)
