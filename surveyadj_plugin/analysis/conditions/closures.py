"""Misclosures of a network's loops, lines, triangles and traverses, before any adjustment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from ...adjustment.datum.choice import plan_datum
from ...adjustment.equations.setting_up import wanted_observations
from ...adjustment.options import DatumChoice, Options
from ...adjustment.reductions.corrections import corrections
from ...adjustment.starting.coordinates import starting_coordinates
from ...adjustment.weights.weight_matrix import Weights, scaled_rows
from ...errors import InputError
from ...network.kinds.catalogue import LEVELLING
from ...network.network import Network
from ...network.units import KM
from ...progress import SILENT, Progress
from ...remarks import Remark, with_accepted
from ...solver.least_squares import row_norms
from ...translation import tr
from .collector import collector_paused
from .condition import Condition, Sort, linearised, rows_in
from .figures import Figures

DEFAULT_FACTOR = 3.0  # standard deviations
FINEST_MISCLOSURE = 1e-4  # metres
MOST_TIED = 2  # more legs than this that are equally to blame pick out nothing


@dataclass(frozen=True)
class Closures:
    """One element for each figure, in metres and radians. A traverse's east and north count as one."""

    network: Network
    places: np.ndarray  # (n, 2), as far as they could be found
    figures: tuple[Condition, ...]
    misclosure: np.ndarray
    tolerance: np.ndarray
    length: np.ndarray  # along the legs; NaN where unknown
    members: sparse.csr_matrix  # (figures, observations)
    blamed: dict[int, np.ndarray]  # for each observation that is picked out, the failing figures that share it
    warnings: tuple[Remark, ...]

    @property
    def ratio(self) -> np.ndarray:
        return np.abs(self.misclosure) / self.tolerance

    @property
    def precision(self) -> np.ndarray:
        """N of 1:N, a traverse's length over its linear misclosure; NaN for any other figure."""
        is_traverse = np.array([figure.sort == Sort.TRAVERSE for figure in self.figures], bool)
        return np.where(is_traverse, self.length / np.maximum(np.abs(self.misclosure), FINEST_MISCLOSURE), np.nan)

    @property
    def unchecked(self) -> np.ndarray:
        """The enabled rows that are in no figure."""
        observations = self.network.observations
        return np.flatnonzero(observations.enabled & ~observations.exact & (self.members.getnnz(axis=0) == 0))

    @property
    def passed(self) -> np.ndarray:
        return self.ratio <= 1


@collector_paused()
def find_closures(
    network: Network,
    options: Options = Options(),
    factor: float = DEFAULT_FACTOR,
    levelling: float = 0.0,
    progress: Progress = SILENT,
    known: np.ndarray | None = None,
) -> Closures:
    """The tolerance is `factor` standard deviations; for levelling `levelling`·√km metres, if that is given."""
    wanted, warnings = wanted_observations(network, options)
    rows = np.flatnonzero(wanted)
    observations = network.observations.take(rows)
    found = starting_coordinates(network, observations, progress.part(0.0, 0.3), known)
    found.refuse_unplaced(options)
    start = found.coordinates
    values = network.observations.value.copy()
    is_placed = ~observations.touching(np.isnan(start))
    values[rows[is_placed]] += corrections(network, observations.take(is_placed), start, options)
    has_control = options.datum == DatumChoice.AS_POINTS_SAY
    held = plan_datum(network, options).held if has_control else np.zeros_like(network.points.fix)
    conditions = Figures(network, rows, held, progress.part(0.3, 0.7)).independent()
    misclosure, b = linearised(conditions, values, progress.part(0.7, 0.9))
    sigma = options.instrument.sigmas(observations, start, network.instrument_models)
    weights = Weights.of(network, rows, np.where(observations.exact, 1.0, sigma))
    spread = scaled_rows(b[:, rows].T.tocsr(), weights.sigma * ~observations.exact)
    spread = (spread if weights.correlate is None else weights.correlate.T @ spread).T.tocsr()
    sd = np.maximum(row_norms(spread), np.finfo(float).eps)
    tolerance = factor * sd
    is_second = np.array([condition.is_second_half for condition in conditions], bool)
    second = np.flatnonzero(is_second)
    # The linear misclosure is held against the long axis of its ellipse, at the same chance of failing.
    first_sd, second_sd = sd[second - 1], sd[second]
    covariance = np.asarray(spread[second - 1].multiply(spread[second]).sum(axis=1)).ravel()
    major = np.sqrt((first_sd**2 + second_sd**2) / 2 + np.hypot((first_sd**2 - second_sd**2) / 2, covariance))
    tolerance[second - 1] = major * np.sqrt(-2 * (np.log(2) + special.log_ndtr(-factor)))
    misclosure[second - 1] = np.hypot(misclosure[second - 1], misclosure[second])
    members = rows_in(b)[~is_second]
    figures = tuple(condition for condition in conditions if not condition.is_second_half)
    misclosure, tolerance = misclosure[~is_second], tolerance[~is_second]
    is_levelling = members @ ~network.observations.of_kind(*LEVELLING) == 0
    length = np.where(is_levelling, members @ network.observations.length, _lengths(figures, start))
    if levelling:
        if (is_levelling & ~(length > 0)).any():
            raise InputError(
                tr("A levelling tolerance in mm per root km needs `length_km` in every row. Fill it in, or use 0.")
            )
        tolerance = np.where(is_levelling, levelling * np.sqrt(length / KM), tolerance)
    blamed = _blamed(members, np.abs(misclosure) > tolerance)
    remarks = tuple(with_accepted([*network.warnings, *warnings], options.accept))
    return Closures(network, start[:, :2], figures, misclosure, tolerance, length, members, blamed, remarks)


def _lengths(figures: tuple[Condition, ...], coordinates: np.ndarray) -> np.ndarray:
    ends = np.array([leg for figure in figures for leg in figure.legs], int).reshape(-1, 2)
    owner = np.repeat(np.arange(len(figures)), np.array([len(figure.legs) for figure in figures], int))
    return np.bincount(owner, np.hypot(*(coordinates[ends[:, 1], :2] - coordinates[ends[:, 0], :2]).T), len(figures))


def _blamed(members: sparse.csr_matrix, is_failing: np.ndarray) -> dict[int, np.ndarray]:
    """Again and again the row that is in most failing figures and fewest sound ones."""
    by_row, sound = members.T.tocsr(), members.T @ ~is_failing
    blamed, left = {}, is_failing.copy()
    suspects = np.flatnonzero(members.T @ is_failing > sound)
    of_suspects = by_row[suspects]
    while len(suspects) and (score := of_suspects @ left - sound[suspects]).max() > 0:
        best = suspects[score == score.max()]
        shared = by_row[best[0]].indices[left[by_row[best[0]].indices]]
        tied = [row for row in best.tolist() if set(shared) <= set(by_row[row].indices)]
        if len(tied) <= MOST_TIED or len(shared) > 1:
            blamed.update(dict.fromkeys(tied, shared))
        left[shared] = False
    return blamed
