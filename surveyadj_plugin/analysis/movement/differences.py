"""The coordinate differences of two epochs, and their transformation onto a datum."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...adjustment.statistical_tests.critical_values import POWER
from ...network.points import HEIGHT
from ..elimination.steps import quadratic_forms
from .covariance import Covariance
from .freedoms import ROUNDING, span, with_motion, with_shifts

NO_RANK = 1e-9  # beside the largest of its kind
UNSEEN = 1e-3  # standard deviations


@dataclass(frozen=True)
class Differences:
    """Later less earlier, for the coordinates that both epochs have. `rows` are masks over those coordinates."""

    point: np.ndarray  # of each coordinate, counted among the common points
    axis: np.ndarray
    values: np.ndarray
    covariance: Covariance
    freedoms: np.ndarray  # G
    dof: int | None  # of the variance factor; None where it is taken as known
    confidence: float
    level_of_a_point: float
    point_count: int
    typical_variance: float  # of all the coordinates, also where some are taken

    def limit(self, rank: np.ndarray | int, level: float) -> np.ndarray:
        ranks, which = np.unique(np.maximum(rank, 1), return_inverse=True)
        limits = special.chdtri(ranks, level) if self.dof is None else ranks * special.fdtri(ranks, self.dof, 1 - level)
        return np.asarray(limits[which].reshape(np.shape(rank)))

    def detectable(self, rank: np.ndarray) -> np.ndarray:
        """In standard deviations: the shift that a point's test finds with the stated power."""
        ranks = np.arange(1, 4)
        limits = self.limit(ranks, self.level_of_a_point)
        if self.dof is None:
            squares = special.chndtrinc(limits, ranks, 1 - POWER)
        else:
            squares = special.ncfdtrinc(ranks, self.dof, 1 - POWER, limits / ranks)
        return np.sqrt(squares)[np.maximum(rank, 1) - 1]

    @property
    def parts(self) -> list[np.ndarray]:
        """The rows in plan and those in height, as far as there are any."""
        return [rows for rows in (self.axis != HEIGHT, self.axis == HEIGHT) if rows.any()]

    def parts_with(self, rows: np.ndarray) -> np.ndarray:
        """All rows of the parts that these lie in."""
        return np.isin(self.axis == HEIGHT, self.axis[rows] == HEIGHT)

    def points_with(self, rows: np.ndarray) -> np.ndarray:
        return self.by_point(rows).any(axis=1)

    @property
    def is_relative(self) -> np.ndarray:
        """Of each coordinate: some freedom moves it. The others are absolute."""
        return np.abs(self.freedoms).max(axis=1, initial=0.0) > NO_RANK

    def redundancy(self, rows: np.ndarray) -> int:
        return int(rows.sum()) - span(self.freedoms[rows]).shape[1]

    def left_loose(self, rows: np.ndarray) -> np.ndarray:
        """The rows that can still move while these stand still."""
        held = span(self.freedoms[rows].T)
        return np.abs(self.freedoms - self.freedoms @ held @ held.T).max(axis=1, initial=0.0) > ROUNDING

    def fixes_the_datum(self, group: np.ndarray) -> bool:
        return bool(group.any()) and span(self.freedoms[group[self.point]]).shape[1] == self.freedoms.shape[1]

    def is_like(self, other: Differences) -> bool:
        """The same but for the datum, and for far less than any test can see."""
        if self.freedoms.shape != other.freedoms.shape or self.dof != other.dof:
            return False
        if not (np.array_equal(self.point, other.point) and np.array_equal(self.axis, other.axis)):
            return False
        g, change = span(self.freedoms), np.column_stack([other.values - self.values, other.freedoms])
        left, variances = np.abs(change - g @ (g.T @ change)), self.covariance.own.diagonal()[self.covariance.rows]
        squares = [sum(own.adjustment.weighted_squares for own in each.covariance.epochs) for each in (self, other)]
        is_same_fit = abs(squares[0] - squares[1]) <= UNSEEN**2 * squares[0]
        has_same_values = (left[:, 0] <= UNSEEN * np.sqrt(variances.clip(0))).all()
        return bool(is_same_fit and has_same_values and (left[:, 1:] < UNSEEN).all())

    def freed(self, motion: np.ndarray) -> Differences:
        return replace(self, freedoms=with_motion(self.freedoms, motion))

    def free_to_shift(self, rows: np.ndarray) -> Differences:
        return replace(self, freedoms=with_shifts(self.freedoms, self.axis, rows))

    def take(self, rows: np.ndarray) -> Differences:
        if rows.all():
            return self
        arrays = {name: getattr(self, name)[rows] for name in ("point", "axis", "values", "freedoms")}
        return replace(self, covariance=self.covariance.take(rows), **arrays)

    def onto(self, group: np.ndarray, anchors: np.ndarray | None = None) -> Displacements:
        """In the datum where the rows of `group` shift least: S = I - G Tᵀ.

        With `anchors`, those rows shift least, and the group only settles what they leave free.
        """
        g, t = self.freedoms, self._projector(group, np.zeros_like(group) if anchors is None else anchors)
        spread = self.covariance.times(t)
        u = spread - g @ (t.T @ spread) / 2
        g_u = self.by_point(g) @ self.by_point(u).transpose(0, 2, 1)
        own = self.covariance.blocks(self.by_point(np.arange(len(g)) + 1) - 1)
        shift = self.by_point(self.values - g @ (t.T @ self.values))
        return Displacements(self, shift, own - g_u - g_u.transpose(0, 2, 1))

    def by_point(self, values: np.ndarray) -> np.ndarray:
        """(n, 3, …), with zeros for the axes that a point lacks."""
        result = np.zeros((self.point_count, 3, *values.shape[1:]), values.dtype)
        result[self.point, self.axis] = values
        return result

    def _projector(self, group: np.ndarray, anchors: np.ndarray) -> np.ndarray:
        """T. Each step settles what those before it have left free.

        The group gives the turn and the scale about its own centre. It may have shifted against the anchors or the
        observed coordinates, and a turn about those would take up a part of that shift.
        """
        result, left = np.zeros_like(self.freedoms), np.eye(self.freedoms.shape[1])
        for rows, is_centred in ((anchors, False), (group, True), (group, False)):
            own, axis = self.freedoms[rows], self.axis[rows]
            for index in np.unique(axis) if is_centred else ():
                own[axis == index] -= own[axis == index].mean(axis=0)
            patterns, sizes, motions = np.linalg.svd(own @ left, full_matrices=False)
            is_seen = sizes > ROUNDING
            step = patterns[:, is_seen] / sizes[is_seen] @ motions[is_seen]
            result -= result @ (own.T @ step)
            result[rows] += step
            left -= motions[is_seen].T @ motions[is_seen]
        return result


@dataclass(frozen=True)
class Displacements:
    """The differences in one datum."""

    differences: Differences
    shift: np.ndarray  # (n, 3)
    covariance: np.ndarray  # (n, 3, 3)

    def tests(self, rows: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Each point's test over its limit, and the rank; of all its coordinates, or of those among `rows`."""
        own = self.differences
        counts = own.by_point(np.ones(len(own.point), bool) if rows is None else rows)
        covariance = self.covariance * counts[:, :, None] * counts[:, None, :]
        floor = NO_RANK * max(self.covariance.max(), own.typical_variance)
        squares, rank = quadratic_forms(self.shift * counts, covariance, floor)
        return squares / own.limit(rank, own.level_of_a_point), rank

    def moved(self, rows: np.ndarray | None = None) -> np.ndarray:
        return self.tests(rows)[0] > 1
