"""The columns and settings that weigh a baseline or a position: correlations, factors and centring."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...adjustment.starting.earth_centred import with_earth_centred
from ...errors import InputError
from ...network.horizon_weights import InTheHorizon, whole_triples, with_correlations, with_horizon_weights
from ...network.kinds.catalogue import OF_GNSS
from ...network.network import Network
from ...network.units import MM
from ...progress import Progress
from ...translation import tr
from ..settings import ReadSettings
from .baseline_table import CORRELATIONS
from .columns import Columns


def with_gnss_weights(
    network: Network, tables: Sequence[Columns], settings: ReadSettings, progress: Progress
) -> Network:
    """`tables` are those of all the network's rows. Without a CRS, the adjustment refuses such rows anyway."""
    is_gnss = network.observations.of_kind(*OF_GNSS) & ~network.observations.exact
    if not is_gnss.any() or network.frame.projection is None:
        return network

    def numbers(name: str, otherwise: float = np.nan) -> np.ndarray:
        return np.nan_to_num(np.concatenate([columns[name].numbers() for columns in tables]), nan=otherwise)

    for columns in tables:
        columns["up_factor"].refuse(columns["up_factor"].numbers() <= 0, tr("must be above zero"))
        for name in CORRELATIONS:
            columns[name].refuse(np.abs(columns[name].numbers()) >= 1, tr("must lie between -1 and 1"))
    if any(columns.has(*CORRELATIONS) for columns in tables):
        correlations = np.column_stack([np.where(is_gnss, numbers(own), np.nan) for own in CORRELATIONS])
        network = with_correlations(network, correlations)
    up_factor = settings.gnss_factor_height or settings.gnss_factor
    weights = InTheHorizon(
        np.full(len(is_gnss), settings.gnss_factor),
        numbers("up_factor", 1.0) * up_factor,
        *(numbers(name, settings.gnss_centring) * MM for name in ("plan_centr", "up_centr")),
    )
    is_changed = weights.changes & is_gnss
    if not is_changed.any():
        return network
    network = replace(network, gnss_weights=(settings.gnss_factor, up_factor, settings.gnss_centring))
    return with_horizon_weights(network, whole_triples(network, is_changed), weights, _normals(network, progress))


def _normals(network: Network, progress: Progress) -> np.ndarray:
    """A point that only sights reach takes the middle of the survey: 10 km turn the normal by only 0.1 degrees."""
    enabled = network.observations.take(network.observations.enabled)
    places = with_earth_centred(network, enabled, network.points.coordinates, progress.part(0.0, 0.0)).copy()
    is_placed = np.isfinite(places[:, 0])
    if not is_placed.any():
        raise InputError(tr("Earth-centred baselines need the coordinates of one point at least. Add the control."))
    places[~is_placed, :2] = np.median(places[is_placed, :2], axis=0)
    normals = network.on_earth(places).horizon[:, 2]
    if not np.isfinite(normals[network.is_observed]).all():
        raise InputError(tr("{0} does not reach the points. Check the CRS and the coordinates.", network.frame.name))
    return normals
