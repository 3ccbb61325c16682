"""The network's observations, one array element for each."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from .kinds.catalogue import (
    AXIS_MASKS,
    OF_GNSS,
    ORIENTED,
    RISES,
    SPATIAL,
    WITH_BACKSIGHT,
    Kind,
    giving,
    is_kind,
    trait_of,
)
from .kinds.equations import Ends, Ground
from .kinds.traits import Clue
from .points import HEIGHT

NONE = -1  # in place of a point, setup or instrument


@dataclass(frozen=True)
class Observations:
    kind: np.ndarray  # Kind
    station: np.ndarray  # index of a point
    target: np.ndarray  # index of a point; NONE for an observed coordinate
    backsight: np.ndarray  # index of a point; NONE except for an angle
    value: np.ndarray  # metres or radians
    unit: np.ndarray  # the Unit it was written in, and is reported in
    sigma: np.ndarray  # metres or radians; NaN takes the instrument model
    setup: np.ndarray  # directions with the same station and setup number share an orientation
    inst_h: np.ndarray  # metres
    target_h: np.ndarray  # metres
    length: np.ndarray  # of a levelling line, metres; NaN where unknown
    instrument: np.ndarray  # index of a name in `Network.instruments`
    enabled: np.ndarray  # bool
    exact: np.ndarray  # bool: a constraint, which must hold exactly
    setups: np.ndarray  # of a levelling line; NaN where unknown
    afterwards: np.ndarray  # bool: of a side shot, which is not `enabled`, since it takes no part

    def __len__(self) -> int:
        return len(self.kind)

    def of_kind(self, *kinds: Kind) -> np.ndarray:
        return is_kind(self.kind, *kinds)

    def gives(self, *clues: Clue) -> np.ndarray:
        return self.of_kind(*giving(*clues))

    def as_clues(self) -> Observations:
        """With each value as its kind's clue: a zenith, say, for any vertical angle."""
        factor, offset = trait_of(self.kind, "clue_from_value").T
        return replace(self, value=self.value * factor + offset)

    def values_for(self, clues: np.ndarray | float) -> np.ndarray:
        """The way back from `as_clues`."""
        factor, offset = trait_of(self.kind, "clue_from_value").T
        return (clues - offset) / factor

    def computed(self, kind: Kind, ground: Ground) -> tuple[np.ndarray, np.ndarray]:
        """Its equation, for rows that are all of that kind."""
        lift = self.target_h - self.inst_h if kind.traits.is_raised else 0.0
        return kind.traits.equation(Ends(self.points_named(kind), lift, ground, self.inst_h))

    def points_named(self, kind: Kind) -> list[np.ndarray]:
        return [self.station, self.target, self.backsight][: kind.traits.points]

    def sight_vectors(self, coordinates: np.ndarray) -> np.ndarray:
        """(3, m) from station to target; from instrument to reflector for kinds that are measured so."""
        delta = (coordinates.take(self.target, axis=0) - coordinates.take(self.station, axis=0)).T
        delta[HEIGHT] += np.where(self.of_kind(*SPATIAL), self.target_h - self.inst_h, 0.0)
        return delta

    def has_antennas(self) -> np.ndarray:
        """The rows that usually count from mark to mark, but have heights above those that could matter."""
        is_raised = self.of_kind(*OF_GNSS) & ((self.inst_h != 0) | (self.target_h != 0))
        return is_raised | (self.of_kind(*RISES) & (self.inst_h != self.target_h))

    def taped_setups(self) -> np.ndarray:
        """A number that rows share if they have the same station and, to a micrometre, the same instrument height."""
        return (self.station.astype(np.int64) << 32) + np.rint(np.clip(self.inst_h, -2e3, 2e3) * 1e6).astype(np.int64)

    def take(self, rows: np.ndarray | slice) -> Observations:
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.arange(len(self))[rows]  # once, and not for each field
        return Observations(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def has_its_points(self) -> np.ndarray:
        """Each point that the kind needs is named, and no two are the same. Only a disabled row can lack that."""
        has_target = ((self.target != NONE) & (self.target != self.station)) | (trait_of(self.kind, "points") == 1)
        has_backsight = (self.backsight != NONE) & (self.backsight != self.station) & (self.backsight != self.target)
        return has_target & (has_backsight | ~self.of_kind(*WITH_BACKSIGHT))

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """(row, point) for every point that an observation names."""
        points = np.concatenate([self.station, self.target, self.backsight])
        rows = np.tile(np.arange(len(self)), 3)
        return rows[points != NONE], points[points != NONE]

    def axes_used(self, point_count: int) -> np.ndarray:
        """(n, 3) bool: the coordinates that these observations depend on."""
        used = np.zeros((point_count + 1, 3), bool)  # the spare last row takes NONE
        for kind in np.flatnonzero(np.bincount(self.kind)):
            is_named, rows = np.zeros(point_count + 1, bool), np.flatnonzero(self.kind == kind)
            for point in (self.station, self.target, self.backsight):
                is_named[point.take(rows)] = True
            used[:, AXIS_MASKS[kind]] |= is_named[:, None]
        return used[:-1]

    def touching(self, coordinates: np.ndarray) -> np.ndarray:
        """The observations that depend on any coordinate of an (n, 3) mask."""
        padded = np.vstack([coordinates, np.zeros(3, bool)])
        at_any_end = padded[self.station] | padded[self.target] | padded[self.backsight]
        return (at_any_end & AXIS_MASKS[self.kind]).any(axis=1)

    def orientation_index(self) -> np.ndarray:
        """For each direction the number of its orientation, counted from 0; NONE for other kinds."""
        index = np.full(len(self), NONE)
        rows = self.of_kind(*ORIENTED)
        if rows.any():
            key = self.station[rows].astype(np.int64) * (int(self.setup.max()) + 2) + self.setup[rows] + 1
            index[rows] = np.unique(key, return_inverse=True)[1]
        return index


def concatenate(parts: list[Observations]) -> Observations:
    names = [field.name for field in fields(Observations)]
    return Observations(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})
