"""The functional model: the observations in use, their unknowns, and the design matrix.

The *parameters* are one vector: east, north and height of every point, then the orientations, then
the constants. The *unknowns* are those parameters that some
observation depends on and that are not held.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...network.kinds.catalogue import OF_GNSS, PERIODIC, SIGHTS, SPATIAL, WITH_BACKSIGHT, Kind
from ...network.kinds.equations import Ground, bearing
from ...network.network import Network
from ...network.observations import NONE, Observations
from ...network.projection import MEAN_EARTH_RADIUS
from ...network.units import wrapped
from .constants import KINDS_WITH, Constant, ConstantsLayout, with_constants


@dataclass(frozen=True)
class Linearisation:
    """v = design · x + misclosure, for a change x of the unknowns."""

    misclosure: np.ndarray  # computed less observed
    design: sparse.csr_matrix  # its structure is the same at every point of linearisation


@dataclass(frozen=True)
class _Batch:
    """The observations of one kind."""

    kind: Kind
    rows: slice
    is_unknown: np.ndarray  # (rows, parameters of a row)


class SightLines:
    """The lines whose direction matters to the derivatives: both arms of an angle among them."""

    def __init__(self, observations: Observations) -> None:
        rows, angles = observations.of_kind(*SIGHTS), observations.of_kind(*WITH_BACKSIGHT)
        self.near = np.concatenate([observations.station[rows], observations.station[angles]])
        self.far = np.concatenate([observations.target[rows], observations.backsight[angles]])
        self.spatial = np.flatnonzero(observations.of_kind(*SPATIAL)[rows])
        self.lift = (observations.target_h - observations.inst_h)[rows][self.spatial]
        self.on_earth = np.unique(observations.take(observations.of_kind(*OF_GNSS)).ends()[1])  # whose axes matter

    def change(self, before: np.ndarray, after: np.ndarray) -> float:
        """The largest change of any of them, as a part of its length."""
        ratios = self._squared_lengths(after - before, 0.0) / self._squared_lengths(before, self.lift)
        turn = np.abs(after[self.on_earth] - before[self.on_earth]).max(initial=0.0) / MEAN_EARTH_RADIUS
        return float(max(np.sqrt(ratios.max(initial=0.0)), turn))

    def _squared_lengths(self, coordinates: np.ndarray, lift: np.ndarray | float) -> np.ndarray:
        east, north, height = coordinates.T.copy()
        squares = (east[self.far] - east[self.near]) ** 2 + (north[self.far] - north[self.near]) ** 2
        squares[self.spatial] += (height[self.far[self.spatial]] - height[self.near[self.spatial]] + lift) ** 2
        return squares


class Model:
    def __init__(
        self, network: Network, in_use: np.ndarray, held: np.ndarray, estimated: np.ndarray | None = None
    ) -> None:
        """Masks: `in_use` of observations, `held` of (n, 3) coordinates, `estimated` of the layout's constants."""
        self.network = network
        self.point_count = len(network.points)
        rows = np.flatnonzero(in_use)
        self.rows = rows[np.argsort(network.observations.kind[rows], kind="stable")]
        self.observations = observations = network.observations.take(self.rows)
        self.used = observations.axes_used(self.point_count)
        self.held = held & self.used
        self.orientation = observations.orientation_index()
        self.setup_station = np.zeros(self.orientation.max(initial=NONE) + 1, np.intp)
        directions = self.orientation != NONE
        self.setup_station[self.orientation[directions]] = observations.station[directions]
        self.orientations = slice(3 * self.point_count, 3 * self.point_count + len(self.setup_station))

        self.layout = ConstantsLayout(network)
        self.constants = slice(self.orientations.stop, self.orientations.stop + len(self.layout))
        self.estimated = self.layout.bearing_on(
            observations, np.zeros(len(self.layout), bool) if estimated is None else estimated
        )

        # Orientations come first, and so are eliminated before the coordinates of their station.
        coordinates = np.flatnonzero(self.used & ~held)
        constants = self.constants.start + np.flatnonzero(self.estimated)
        self.parameter = np.concatenate([np.r_[self.orientations], coordinates, constants])  # of each unknown
        self.point = np.concatenate([self.setup_station, coordinates // 3, self.layout.station[self.estimated]])
        self.is_coordinate = self.parameter < self.orientations.start
        self.unknown = np.full(self.constants.stop, NONE, np.int32)  # of each parameter
        self.unknown[self.parameter] = np.arange(len(self.parameter))
        self.sight_lines = SightLines(observations)
        self.has_own_axes = False  # see `on_own_axes`
        self._lay_out_design()

    @property
    def unknown_count(self) -> int:
        return len(self.parameter)

    @property
    def in_use(self) -> np.ndarray:
        """A new mask over the network's observations."""
        return np.bincount(self.rows, minlength=len(self.network.observations)) > 0

    @property
    def coordinate_unknowns(self) -> np.ndarray:
        """(n, 3): the unknown of each coordinate, or NONE."""
        return self.unknown[: self.orientations.start].reshape(-1, 3)

    def with_rows(self, network: Network, enabled: np.ndarray) -> Model:
        """The same layout with a network's other sigmas. Rows outside the mask stay, but are to get no weight."""
        model, sigma = copy.copy(self), network.observations.sigma[self.rows]
        model.network, model.observations = network, replace(self.observations, sigma=sigma, enabled=enabled[self.rows])
        return model

    def on_own_axes(self) -> Model:
        """With the derivatives that hold on the earth. A movement on the grid then no longer leaves every row alone."""
        model = copy.copy(self)
        model.has_own_axes = True
        return model

    def coordinates(self, parameters: np.ndarray) -> np.ndarray:
        return parameters[: self.orientations.start].reshape(-1, 3)

    def starting_parameters(self, coordinates: np.ndarray) -> np.ndarray:
        directions = self.orientation != NONE
        sights = self.observations.take(directions)
        offsets = bearing(sights.sight_vectors(coordinates))[0] - sights.value
        orientations = circular_medians(offsets, self.orientation[directions])
        return np.concatenate([coordinates.ravel(), orientations, np.zeros(self.estimated.size)])

    def moved(self, parameters: np.ndarray, step: np.ndarray) -> np.ndarray:
        result = parameters.copy()
        result[self.parameter] += step
        return result

    def linearise(
        self, parameters: np.ndarray, correction: np.ndarray | float = 0.0, slopes: np.ndarray | None = None
    ) -> Linearisation:
        """`correction` is added to the observed values, and `slopes` are its derivatives."""
        computed, data, ground = [], [], self.network.ground(self.coordinates(parameters), self.has_own_axes)
        for batch in self._batches:
            value, derivatives = self._evaluate(batch, parameters, ground)
            if slopes is not None:
                own = slopes[batch.rows, : batch.kind.traits.points][:, :, batch.kind.traits.axes].reshape(
                    len(value), -1
                )
                derivatives[: own.shape[1]] -= own.T
            computed.append(value)
            data.append(derivatives.T[batch.is_unknown])
        misclosure = np.concatenate(computed) - self.observations.value - correction
        angles = self.observations.of_kind(*PERIODIC)
        misclosure[angles] = wrapped(misclosure[angles])
        return Linearisation(misclosure, self._design(np.concatenate(data)))

    def incidence(self) -> sparse.csr_matrix:
        """True wherever the design matrix may be non-zero."""
        return self._design(np.ones(len(self._indices), bool))

    def _design(self, data: np.ndarray) -> sparse.csr_matrix:
        # scipy sorts indices in place when it pleases, so each matrix gets its own copy.
        structure = (data, self._indices.copy(), self._pointers)
        return sparse.csr_matrix(structure, shape=(len(self.rows), self.unknown_count))

    def _lay_out_design(self) -> None:
        bounds = np.searchsorted(self.observations.kind, np.arange(len(Kind) + 1)).tolist()
        self._batches = []
        indices, widths = [np.zeros(0, np.int32)], [np.zeros(1, np.int32)]
        for kind in Kind:
            rows = slice(bounds[kind], bounds[kind + 1])
            if rows.stop > rows.start:
                columns = self._unknowns_of(kind, rows).T
                self._batches.append(_Batch(kind, rows, columns != NONE))
                indices.append(columns[columns != NONE])
                widths.append((columns != NONE).sum(axis=1))
        self._indices = np.concatenate(indices)
        self._pointers = np.concatenate(widths).cumsum()

    def _constants_of(self, kind: Kind, own: Observations) -> dict[Constant, np.ndarray]:
        """For each sort that is estimated and concerns the kind, every row's constant or NONE."""
        sorts = map(Constant, np.unique(self.layout.which[self.estimated]).tolist())
        return {which: self.layout.of_rows(which, own) for which in sorts if kind in KINDS_WITH[which]}

    def _unknowns_of(self, kind: Kind, rows: slice) -> np.ndarray:
        """That each row depends on, in the order of `_evaluate`'s derivatives; NONE for what is held."""
        own, traits = self.observations.take(rows), kind.traits
        unknowns = [self.unknown[3 * end + axis] for end in own.points_named(kind) for axis in traits.axes]
        if traits.has_orientation:
            unknowns.append(self.unknown[self.orientations][self.orientation[rows]])
        unknowns += [
            np.append(self.unknown[self.constants], NONE)[index] for index in self._constants_of(kind, own).values()
        ]
        return np.array(unknowns, np.int32).reshape(-1, len(own))

    def _evaluate(self, batch: _Batch, parameters: np.ndarray, ground: Ground) -> tuple[np.ndarray, np.ndarray]:
        """The kind's equation, and then the unknowns that are no coordinates."""
        own, kind = self.observations.take(batch.rows), batch.kind
        sizes = {
            which: np.append(parameters[self.constants], 0.0)[index]
            for which, index in self._constants_of(kind, own).items()
        }
        own = replace(own, inst_h=own.inst_h + sizes.get(Constant.INSTRUMENT_HEIGHT, 0.0))
        value, derivatives = own.computed(kind, ground)
        if kind.traits.has_orientation:
            value = value - parameters[self.orientations][self.orientation[batch.rows]]
            derivatives = np.vstack([derivatives, np.full(len(value), -1.0)])
        return with_constants(value, derivatives, sizes, own, ground) if sizes else (value, derivatives)


def circular_medians(angles: np.ndarray, group: np.ndarray) -> np.ndarray:
    """The median of each group of angles, taken about their mean direction so that 0 = 360 is no edge."""
    if not len(group):
        return np.zeros(0)
    mean = np.arctan2(np.bincount(group, np.sin(angles)), np.bincount(group, np.cos(angles)))
    offsets = wrapped(angles - mean[group])
    counts = np.bincount(group)
    order = np.argsort(offsets + 8 * group, kind="stable")  # a group spans less than 8 radians
    return mean + offsets[order][np.cumsum(counts) - counts // 2 - 1]
