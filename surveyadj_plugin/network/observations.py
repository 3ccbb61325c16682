"""The network's observations, one array element for each."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from .points import EAST, HEIGHT, NORTH

NONE = -1  # in place of a point, setup or instrument


class Kind(IntEnum):
    DIRECTION = 0
    ANGLE = 1
    AZIMUTH = 2
    DISTANCE = 3
    SLOPE_DISTANCE = 4
    ZENITH = 5
    HEIGHT_DIFFERENCE = 6
    D_EAST = 7
    D_NORTH = 8
    D_HEIGHT = 9
    EAST = 10
    NORTH = 11
    HEIGHT = 12
    D_X = 13  # the components of an earth-centred baseline
    D_Y = 14
    D_Z = 15

    @property
    def label(self) -> str:
        return self.name.lower()


HORIZONTAL_ANGLES = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
ANGULAR = (*HORIZONTAL_ANGLES, Kind.ZENITH)
DISTANCES = (Kind.DISTANCE, Kind.SLOPE_DISTANCE)
SPATIAL = (Kind.SLOPE_DISTANCE, Kind.ZENITH)
SIGHTS = (*ANGULAR, *DISTANCES)
EARTH_CENTRED = (Kind.D_X, Kind.D_Y, Kind.D_Z)
VECTOR_COMPONENTS = (Kind.D_EAST, Kind.D_NORTH, Kind.D_HEIGHT)
COORDINATES = (Kind.EAST, Kind.NORTH, Kind.HEIGHT)

KIND_LABELS = np.array([kind.label for kind in Kind], dtype=object)

# The coordinates of its points that each kind depends on.
AXES: dict[Kind, tuple[int, ...]] = {
    **dict.fromkeys((*HORIZONTAL_ANGLES, Kind.DISTANCE), (EAST, NORTH)),
    **dict.fromkeys((*SPATIAL, *EARTH_CENTRED), (EAST, NORTH, HEIGHT)),
    **dict.fromkeys((Kind.D_EAST, Kind.EAST), (EAST,)),
    **dict.fromkeys((Kind.D_NORTH, Kind.NORTH), (NORTH,)),
    **dict.fromkeys((Kind.HEIGHT_DIFFERENCE, Kind.D_HEIGHT, Kind.HEIGHT), (HEIGHT,)),
}
AXIS_MASKS = np.array([[axis in AXES[kind] for axis in range(3)] for kind in Kind])


def is_kind(kind: np.ndarray, *kinds: Kind) -> np.ndarray:
    return np.array([candidate in kinds for candidate in Kind])[kind]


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

    def __len__(self) -> int:
        return len(self.kind)

    def of_kind(self, *kinds: Kind) -> np.ndarray:
        return is_kind(self.kind, *kinds)

    def take(self, rows: np.ndarray | slice) -> Observations:
        return Observations(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def has_its_points(self) -> np.ndarray:
        """Each point that the kind needs is named, and no two are the same. Only a disabled row can lack that."""
        has_target = ((self.target != NONE) & (self.target != self.station)) | self.of_kind(*COORDINATES)
        has_backsight = (self.backsight != NONE) & (self.backsight != self.station) & (self.backsight != self.target)
        return has_target & (has_backsight | (self.kind != Kind.ANGLE))

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """(row, point) for every point that an observation names."""
        points = np.concatenate([self.station, self.target, self.backsight])
        rows = np.tile(np.arange(len(self)), 3)
        return rows[points != NONE], points[points != NONE]

    def axes_used(self, point_count: int) -> np.ndarray:
        """(n, 3) bool: the coordinates that these observations depend on."""
        used = np.zeros((point_count + 1, 3), bool)  # the spare last row takes NONE
        for axis in range(3):
            rows = AXIS_MASKS[self.kind, axis]
            for point in (self.station, self.target, self.backsight):
                used[point[rows], axis] = True
        return used[:-1]

    def touching(self, coordinates: np.ndarray) -> np.ndarray:
        """The observations that depend on any coordinate of an (n, 3) mask."""
        padded = np.vstack([coordinates, np.zeros(3, bool)])
        at_any_end = padded[self.station] | padded[self.target] | padded[self.backsight]
        return (at_any_end & AXIS_MASKS[self.kind]).any(axis=1)

    def orientation_index(self) -> np.ndarray:
        """For each direction the number of its orientation, counted from 0; NONE for other kinds."""
        index = np.full(len(self), NONE)
        rows = self.kind == Kind.DIRECTION
        if rows.any():
            key = self.station[rows].astype(np.int64) * (int(self.setup.max()) + 2) + self.setup[rows] + 1
            index[rows] = np.unique(key, return_inverse=True)[1]
        return index


def concatenate(parts: list[Observations]) -> Observations:
    names = [field.name for field in fields(Observations)]
    return Observations(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})
