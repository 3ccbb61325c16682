"""The datum defect, found from the network itself.

Each connected part is tried with the seven similarity movements. A combination of them that changes
no observation and moves no held coordinate is a *freedom*, and the defect is the number of those.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...network.ellipsoid import horizons
from ...network.kinds.catalogue import EARTH_CENTRED, SPATIAL, Kind, giving
from ...network.kinds.traits import Clue
from ...network.observations import NONE
from ...network.points import EAST, HEIGHT, NORTH
from ...translation import joined, tr
from ..equations.model import Model

SHIFT_EAST, SHIFT_NORTH, SHIFT_HEIGHT, ROTATION, TILT_EAST, TILT_NORTH, SCALE = range(7)
# Relative. Rounding gives about 1e-13; two held points 1 m apart in a 1000 km network give 1e-6.
NO_EFFECT = 1e-9

# From the most general movement to the least: each is named once those before it are taken out.
_NAMES = (
    ((SCALE,), tr("scale (needs a distance or a second held point)")),
    ((TILT_EAST, TILT_NORTH), tr("tilt (needs zeniths, height differences or three held heights)")),
    ((ROTATION,), tr("rotation (needs an azimuth or a second held point)")),
    ((SHIFT_EAST, SHIFT_NORTH), tr("position (needs a held point)")),
    ((SHIFT_HEIGHT,), tr("height (needs a held height)")),
)


@dataclass(frozen=True)
class Freedom:
    """How one connected part can move."""

    points: np.ndarray
    unknowns: np.ndarray
    basis: np.ndarray  # (unknowns, defect)
    movements: np.ndarray  # (7, defect): each column of the basis as similarity movements

    def unresisted(self, by: np.ndarray) -> np.ndarray:
        """The movements left when the unknowns marked in `by` may not move."""
        return self.movements @ null_space(self.basis[by[self.unknowns]])


def describe_movements(movements: np.ndarray) -> str:
    """'position (needs a held point); rotation (needs …)'."""
    names = []
    for rows, name in _NAMES:
        movements = movements / np.linalg.norm(movements, axis=0)
        without = null_space(movements[list(rows)], 1e-6)
        if without.shape[1] < movements.shape[1]:
            names.append(name)
        movements = movements @ without
    return joined(reversed(names), "; ")


class Parts:
    """The groups of points that observations connect."""

    def __init__(self, model: Model) -> None:
        self.model = model
        observations, count = model.observations, model.point_count
        far = np.concatenate([observations.target, observations.backsight])
        near, far = np.tile(observations.station, 2)[far != NONE], far[far != NONE]
        links = sparse.csr_matrix((np.ones(len(far)), (near, far)), (count, count))
        label = csgraph.connected_components(links, directed=False)[1]
        observed = np.flatnonzero(model.used.any(axis=1))
        self.label = np.full(count, NONE)
        self.label[observed] = np.unique(label[observed], return_inverse=True)[1]
        self.count = int(self.label.max()) + 1
        self.points = self._split(self.label)
        self._rows = self._split(self.label[observations.station])
        self._unknowns = self._split(np.where(model.point == NONE, NONE, self.label[model.point]))

    def freedoms(self, coordinates: np.ndarray, design: sparse.csr_matrix) -> Iterator[Freedom]:
        model = self.model
        for points, rows, unknowns in zip(self.points, self._rows, self._unknowns):
            if not len(unknowns):
                continue
            similarity = _Similarity(model, coordinates, points, rows)
            first, axis = np.nonzero(model.held[points])
            movements = null_space(similarity.of_coordinates(points[first], axis))
            basis = similarity.of_unknowns(unknowns)
            movements = movements @ _orthonormalising(basis[model.is_coordinate[unknowns]] @ movements)
            if not movements.shape[1]:
                continue
            own = design if len(unknowns) == model.unknown_count and self.count == 1 else design[rows][:, unknowns]
            free = null_space(_relative_effect(own, basis @ movements))
            if free.shape[1]:
                yield Freedom(points, unknowns, basis @ (movements @ free), movements @ free)

    def _split(self, label: np.ndarray) -> list[np.ndarray]:
        order = np.argsort(label, kind="stable")
        return np.split(order, np.searchsorted(label[order], np.arange(self.count)))[1:]


class _Similarity:
    """The seven movements of one part, about its centre and scaled to its size."""

    def __init__(self, model: Model, coordinates: np.ndarray, points: np.ndarray, rows: np.ndarray) -> None:
        self.model, self.coordinates = model, coordinates
        used = model.used[points]
        known = np.where(used, coordinates[points], 0.0)
        self.centre = known.sum(axis=0) / np.maximum(used.sum(axis=0), 1)
        self.radius = float(np.abs(np.where(used, known - self.centre, 0.0)).max()) or 1.0
        kinds = np.bincount(model.observations.kind[rows], minlength=len(Kind))
        self.can_tilt = bool(kinds[list(giving(Clue.SLOPE_LENGTH))].any())
        self.scales_heights = bool(kinds[list(SPATIAL)].any())
        self.shifts = None  # (n, 3, 3): what a shift in space, along the middle's axes, does to each point
        if model.has_own_axes and kinds[list(EARTH_CENTRED)].sum() == len(rows) and not model.held[points].any():
            earth = model.network.on_earth(coordinates)
            self.shifts = np.zeros((model.point_count, 3, 3))
            self.shifts[points] = horizons(earth.middle) @ np.linalg.inv(earth.axes[points])

    def of_coordinates(self, point: np.ndarray, axis: np.ndarray) -> np.ndarray:
        offsets = np.where(self.model.used[point], self.coordinates[point] - self.centre, 0.0)
        east, north, height = offsets.T / self.radius
        is_east, is_north, is_height = (axis == EAST), (axis == NORTH), (axis == HEIGHT)
        shifts = np.eye(3)[axis] if self.shifts is None else self.shifts[point, :, axis]
        return np.column_stack(
            [
                shifts,
                is_east * north - is_north * east,  # clockwise
                (is_height * east - is_east * height) * self.can_tilt,
                (is_height * north - is_north * height) * self.can_tilt,
                is_east * east + is_north * north + is_height * height * self.scales_heights,
            ]
        )

    def of_unknowns(self, unknowns: np.ndarray) -> np.ndarray:
        is_coordinate = self.model.is_coordinate[unknowns]
        result = np.zeros((len(unknowns), 7))
        result[is_coordinate] = self.of_coordinates(*np.divmod(self.model.parameter[unknowns[is_coordinate]], 3))
        is_orientation = ~is_coordinate & (self.model.parameter[unknowns] < self.model.orientations.stop)
        result[is_orientation, ROTATION] = 1 / self.radius
        return result


def null_space(matrix: np.ndarray, tolerance: float = NO_EFFECT) -> np.ndarray:
    singular, directions = _singular_directions(matrix)
    return directions[:, singular <= tolerance]


def _orthonormalising(matrix: np.ndarray) -> np.ndarray:
    """C such that matrix · C has orthonormal columns; what `matrix` sends to zero is left out."""
    singular, directions = _singular_directions(matrix)
    moves = singular > NO_EFFECT * max(singular.max(initial=0.0), 1.0)
    return directions[:, moves] / singular[moves]


def _singular_directions(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    columns = matrix.shape[1]
    if not columns:
        return np.zeros(0), np.zeros((0, 0))
    square = np.linalg.qr(np.vstack([matrix, np.zeros((columns, columns))]), mode="r")
    _, singular, directions = np.linalg.svd(square)
    return singular, directions.T


def _relative_effect(design: sparse.csr_matrix, basis: np.ndarray) -> np.ndarray:
    """What each movement does to each observation, beside what it would do if nothing cancelled."""
    magnitudes = sparse.csr_matrix((np.abs(design.data), design.indices, design.indptr), design.shape)
    uncancelled = magnitudes @ np.sqrt(np.einsum("ij,ij->i", basis, basis))
    # A coordinate that stands still but for rounding must not look like one that moves.
    floor = 1e-6 * np.abs(basis).max() * (magnitudes @ np.ones(design.shape[1]))
    return (design @ basis) / np.maximum(np.maximum(uncancelled, floor), np.finfo(float).tiny)[:, None]
