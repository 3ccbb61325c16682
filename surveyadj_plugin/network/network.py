"""A whole network, and where its observations came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..remarks import MOST_NAMES_LISTED, Level, Remark, as_remarks, listed
from ..translation import Text, about, composed, joined, tr
from .angle_text import large_error_text
from .covariances import Covariances
from .earth import OnEarth
from .frame import Frame
from .kinds.catalogue import EARTH_CENTRED, KINDS
from .kinds.equations import Ground
from .observations import NONE, Observations
from .points import Points
from .table import Table
from .triples import together
from .units import ANGLE_UNITS, SMALL_UNIT_LABEL, SMALL_UNIT_SIZE

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Network:
    points: Points
    observations: Observations
    sources: tuple[Table, ...] = ()  # their rows, end to end, are the observations
    frame: Frame = Frame()
    warnings: tuple[Remark, ...] = ()  # that arose in reading
    notes: tuple[Remark, ...] = ()  # how the tables were read
    covariances: Covariances = field(default_factory=Covariances)
    instruments: tuple[str, ...] = ("",)  # the first is for rows that name none
    weighted_control: slice = field(default_factory=lambda: slice(0, 0))  # the rows made from the points' sigmas
    files: tuple[Path, ...] = ()  # that it was read from, which no output may replace
    instrument_models: np.ndarray | None = None  # each one's sigmas as in `MODEL_UNITS`; NaN where unstated
    start: np.ndarray | None = None  # (n, 3) to iterate from, where the given coordinates lead astray
    metres_assumed: tuple[int, ...] = ()  # rows whose lengths state no unit, though the coordinates are in feet
    settings: Mapping[str, Any] = field(default_factory=dict)  # by name: those that its files state
    gnss_weights: tuple[float, float, float] = (1.0, 1.0, 0.0)  # as applied: factors in plan and height, centring in mm

    @property
    def remarks(self) -> list[Remark]:
        return [*as_remarks(self.notes, Level.NOTE), *as_remarks(self.warnings, Level.WARNING)]

    def with_remarks(
        self, notes: Iterable[Remark], warnings: Iterable[Remark], more_notes: Iterable[Remark] = ()
    ) -> Network:
        return replace(self, notes=(*notes, *self.notes, *more_notes), warnings=(*warnings, *self.warnings))

    def changed(self, rows: ArrayLike, *, enabled: ArrayLike | None = None, sigma: ArrayLike | None = None) -> Network:
        """A copy with some rows, counted from 0, switched or given another sigma in mm, mgon or arc seconds."""
        rows, observations = np.asarray(rows, np.intp), self.observations
        new_enabled, new_sigma = observations.enabled.copy(), observations.sigma.copy()
        if enabled is not None:
            new_enabled[rows] = enabled
        if sigma is not None:
            new_sigma[rows] = np.multiply(sigma, SMALL_UNIT_SIZE[observations.unit[rows]])
        unusable = new_enabled & (np.isnan(observations.value) | (new_sigma <= 0) | np.isinf(new_sigma))
        unusable |= new_enabled & ~observations.enabled & ~observations.has_its_points()
        if unusable.any():
            raise InputError(
                tr(
                    "A value, a point or a sigma above zero is lacking in {0}.",
                    self.describe_all(np.flatnonzero(unusable)),
                )
            )
        return replace(self, observations=replace(observations, enabled=new_enabled, sigma=new_sigma))

    def on_earth(self, coordinates: np.ndarray) -> OnEarth:
        """Of the observed points: any other may lie beyond the projection's reach."""
        return OnEarth.of(self.frame, self.points, coordinates, self.is_observed)

    @cached_property
    def is_observed(self) -> np.ndarray:
        return np.bincount(self.observations.ends()[1], minlength=len(self.points)) > 0

    def ground(self, coordinates: np.ndarray, has_own_axes: bool = False) -> Ground:
        return Ground(coordinates, cache(partial(self.on_earth, coordinates)), has_own_axes)

    def instrument_name(self, index: int) -> str:
        return tr("instrument {0}", self.instruments[index]) if index else tr("the unnamed instrument")

    def describe(self, row: int) -> Text:
        """'distance A → B (obs.csv, line 7)'."""
        own, ids = self.observations, self.points.ids
        station, backsight, target = (
            "" if end[row] == NONE else ids[end[row]] for end in (own.station, own.backsight, own.target)
        )
        kind = KINDS[own.kind[row]].in_words
        parts = [kind, station, backsight and tr("from {0}", backsight), target and f"→ {target}"]
        text = composed("{0} ({1})", joined(parts), self.where(row))
        return about(text, rows=[row], points=list(filter(None, (station, backsight, target))))

    def describe_all(self, rows: np.ndarray, most: int = MOST_NAMES_LISTED) -> Text:
        """A baseline whose three components are among them is named once."""
        triples = together(self.observations.take(rows), EARTH_CENTRED)
        whole = {int(own[0]): own for own in rows[triples[(triples != NONE).all(axis=1)]]}
        named = rows[~np.isin(rows, [own[1:] for own in whole.values()])]
        each = (self._describe_baseline(whole[row]) if row in whole else self.describe(row) for row in named[:most])
        text = listed(each, "; ", total=len(named))
        ends = self.observations.take(rows).ends()[1]
        return about(text, rows=rows, points=self.points.ids[np.unique(ends)], value=rows)

    def _describe_baseline(self, rows: np.ndarray) -> Text:
        ends = self.points.ids[[self.observations.station[rows[0]], self.observations.target[rows[0]]]]
        text = tr("baseline {0} → {1} ({2})", *ends, listed(dict.fromkeys(map(self.where, rows)), "; "))
        return about(text, rows=rows, points=ends)

    def describe_size(self, row: int, size: float) -> Text:
        """Of an error in that row: '109.7 mm (0.360 ft)'."""
        unit = self.observations.unit[row]
        in_feet = "" if unit in ANGLE_UNITS else self.frame.also_in_feet(size)
        small = size / SMALL_UNIT_SIZE[unit], SMALL_UNIT_LABEL[unit]
        return composed("{0}{1}", large_error_text(*small) or composed("{0:.1f} {1}", *small), in_feet)

    def where(self, row: int) -> str:
        remaining = row
        for table in self.sources:
            if remaining < len(table):
                return table.where(remaining)
            remaining -= len(table)
        return tr("observation {0}", row + 1)
