"""Geometry that cannot be adjusted: coincident points, loose points and loose groups of points."""

from __future__ import annotations

from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from ...errors import InputError, UndeterminedError
from ...network.kinds.catalogue import SIGHTS
from ...network.kinds.traits import Clue
from ...network.observations import NONE
from ...network.points import HEIGHT
from ...solver.least_squares import Probe
from ...translation import tr
from ..equations.model import Model

SAME_PLACE = 1e-6  # metres
# Lines of position that cross at less than about 1e-6 radians do not fix a point.
PARALLEL = 1e-12
MOVES = 1e-4  # of the largest movement


class UndeterminedConstants(UndeterminedError):
    def __init__(self, which: np.ndarray) -> None:
        super().__init__(tr("The network does not determine an instrument's constants."))
        self.which = which  # a mask of the model's constants


def refuse_coincident_points(model: Model, coordinates: np.ndarray) -> None:
    """A sight of no length has no direction. A height difference needs none."""
    observations = model.observations
    delta = observations.sight_vectors(coordinates)
    level = np.hypot(delta[0], delta[1])
    length = np.where(observations.gives(Clue.SLOPE_LENGTH), np.hypot(level, delta[HEIGHT]), level)
    is_short = observations.of_kind(*SIGHTS) & (length < SAME_PLACE)
    back_is_short = observations.backsight != NONE
    back = coordinates[observations.backsight[back_is_short], :2] - coordinates[observations.station[back_is_short], :2]
    back_is_short[back_is_short] = np.hypot(*back.T) < SAME_PLACE
    rows = np.flatnonzero(is_short | back_is_short)
    if len(rows):
        other = observations.target if is_short[rows[0]] else observations.backsight
        ids = model.network.points.ids
        raise InputError(
            tr(
                "Points {0} and {1} are at the same place, so the sight between them has no direction: {2}. "
                "Correct their coordinates, or give them one id if they are one mark.",
                ids[observations.station[rows[0]]],
                ids[other[rows[0]]],
                model.network.describe_all(model.rows[rows]),
            )
        )


def loose_coordinates(model: Model, design: sparse.csr_matrix) -> np.ndarray:
    """(n, 3): the coordinates of points that could move alone without changing any observation."""
    information = _information(model, design)
    is_unknown = model.coordinate_unknowns != NONE
    information[:, np.arange(3), np.arange(3)] += ~is_unknown
    size = np.trace(information, axis1=1, axis2=2)
    doubtful = np.flatnonzero(np.linalg.det(information) <= PARALLEL * np.maximum(size, 1.0) ** 3)
    strength, direction = np.linalg.eigh(information[doubtful])
    loose = np.zeros_like(is_unknown)
    loose[doubtful] = ((direction**2) * (strength <= PARALLEL)[:, None, :]).sum(axis=2) > MOVES**2
    return loose & is_unknown


def _information(model: Model, design: sparse.csr_matrix) -> np.ndarray:
    """(n, 3, 3): each point's normal matrix with all other points held and every row of unit length."""
    count, row = model.point_count, np.repeat(np.arange(design.shape[0]), np.diff(design.indptr))
    kept = np.flatnonzero(model.is_coordinate.take(design.indices) & ~_is_lone_direction(model)[row])
    row, unknown = row[kept], design.indices[kept].astype(np.intp)
    point, axis = model.point[unknown], (model.parameter % 3)[unknown]
    # The design holds a row's entries point by point, so each (row, point) pair is one run.
    is_first = np.diff(row * count + point, prepend=-1) != 0
    firsts = np.flatnonzero(is_first)
    gradient = np.zeros((3, len(firsts)))
    gradient.ravel()[axis * len(firsts) + np.cumsum(is_first) - 1] = design.data[kept]
    row, point = row[firsts], point[firsts]
    length = np.sqrt((gradient**2).sum(axis=0))
    length[length == 0] = 1.0
    gradient /= length
    information = _outer_sums(gradient, point, count)

    # A station's own orientations are free to follow it: take out what they absorb.
    own = np.flatnonzero((model.orientation[row] != NONE) & (point == model.observations.station[row]))
    setup, setups, turn = model.orientation[row[own]], len(model.setup_station), 1 / length[own]
    coupling = np.array([np.bincount(setup, along[own] * turn, setups) for along in gradient])
    weight = np.sqrt(np.bincount(setup, turn**2, setups))
    return information - _outer_sums(coupling / np.where(weight > 0, weight, 1.0), model.setup_station, count)


def _outer_sums(vectors: np.ndarray, group: np.ndarray, count: int) -> np.ndarray:
    """Of (3, m) vectors."""
    sums = np.zeros((count, 3, 3))
    for i, j in combinations_with_replacement(np.flatnonzero(vectors.any(axis=1)), 2):
        sums[:, i, j] = sums[:, j, i] = np.bincount(group, vectors[i] * vectors[j], count)
    return sums


def _is_lone_direction(model: Model) -> np.ndarray:
    """Directions of a setup that sees one target only: the orientation takes up all they say."""
    directions = np.flatnonzero(model.orientation != NONE)
    setup, target = model.orientation[directions], model.observations.target[directions]
    some_target = np.zeros(len(model.setup_station), target.dtype)
    some_target[setup] = target
    is_lone = np.zeros(len(model.rows), bool)
    is_lone[directions] = np.bincount(setup, target != some_target[setup])[setup] == 0
    return is_lone


def moving_points(model: Model, movement: np.ndarray, share: float = MOVES) -> np.ndarray:
    """The points that a movement of the unknowns carries at least `share` as far as the farthest."""
    size = np.where(model.is_coordinate, np.abs(movement), 0.0)
    return np.unique(model.point[model.is_coordinate & ~(size < share * size.max())])


def singular_network(model: Model, probe: Probe) -> UndeterminedError:
    """Name the group that the probe found loose, and say how it hangs on the rest."""
    constants = np.zeros(model.constants.stop, bool)
    constants[model.parameter[probe.involved()]] = True
    if constants[model.constants].any():
        return UndeterminedConstants(constants[model.constants])
    points, observations = model.network.points, model.observations
    loose = moving_points(model, probe.lost)
    size = np.zeros(3 * model.point_count)
    size[model.parameter[model.is_coordinate]] = np.abs(probe.lost[model.is_coordinate])
    moves = size.reshape(-1, 3) >= MOVES * size.max()
    neighbours = np.setdiff1d(observations.take(observations.touching(moves)).ends()[1], loose)
    named = points.named(loose), points.named(neighbours)
    if not moves[:, :2].any():
        text = tr(
            "The observations do not determine {0}: they can rise and fall without changing any observation. "
            "Add a height difference to a known height, or hold one of their heights.",
            *named,
        )
    elif len(neighbours) == 1:
        text = tr(
            "The observations do not determine {0}: they can rotate or change scale about {1} without changing "
            "any observation. Add a direction, azimuth or distance that ties them to a second point.",
            *named,
        )
    elif len(neighbours):
        text = tr(
            "The observations do not determine {0}: they can move against {1} without changing any observation. "
            "Add directions or distances that tie them to the rest.",
            *named,
        )
    else:
        text = tr(
            "The observations do not determine {0}: they can move without changing any observation. "
            "Add directions or distances that tie them to the rest.",
            *named,
        )
    return UndeterminedError(text)
