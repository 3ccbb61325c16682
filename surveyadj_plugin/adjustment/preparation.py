"""Everything between a network as given and a model that can be solved."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError, counted
from ..network.network import Network
from ..network.observations import Kind
from ..network.points import AXIS_NAMES, HEIGHT
from ..progress import Progress
from .datum import DatumPlan, plan_datum
from .determinacy import loose_coordinates, refuse_coincident_points
from .model import Model
from .options import DatumChoice, Options


@dataclass(frozen=True)
class Prepared:
    model: Model
    plan: DatumPlan
    start: np.ndarray  # parameters
    set_aside: np.ndarray  # (n, 3) coordinates that are observed but not determined
    warnings: tuple[str, ...]


def prepare(network: Network, options: Options, progress: Progress) -> Prepared:
    observations = network.observations
    if not observations.enabled.any():
        raise InputError("There is no observation to adjust: the table is empty, or every row is disabled.")
    plan = plan_datum(network, options)
    model = Model(network, observations.enabled, plan.held)
    observed = model.used
    if options.datum == DatumChoice.AS_POINTS_SAY:
        _refuse_held_without_value(model)
    coordinates = _starting_coordinates(model)
    refuse_coincident_points(model, coordinates)
    model, start = _without_loose_points(model, coordinates, progress)
    set_aside = observed & ~model.used & ~plan.held
    warnings = [*_set_aside_warning(model, set_aside), *_unobserved_warning(network, observed)]
    return Prepared(model, plan, start, set_aside, (*warnings, *_default_sigma_warning(model)))


def _refuse_held_without_value(model: Model) -> None:
    points = model.network.points
    for axis, name in enumerate(AXIS_NAMES):
        empty = model.held[:, axis] & np.isnan(points.coordinates[:, axis])
        if empty.any():
            raise InputError(f"`fix` holds the {name} of {points.named(empty)}, but none is given. Fill it in.")


def _starting_coordinates(model: Model) -> np.ndarray:
    points = model.network.points
    coordinates = points.coordinates.copy()
    missing = model.used & np.isnan(coordinates)
    if missing[:, :2].any():
        raise InputError(f"Give approximate east and north for {points.named(missing[:, :2].any(axis=1))}.")
    coordinates[missing[:, HEIGHT], HEIGHT] = 0.0
    return coordinates


def _without_loose_points(model: Model, coordinates: np.ndarray, progress: Progress) -> tuple[Model, np.ndarray]:
    """Set aside each point that is loose on its own, and look again: others may have hung on it."""
    network, whole = model.network, model
    while True:
        progress.check()
        start = model.starting_parameters(coordinates)
        loose = loose_coordinates(model, model.linearise(start).design)
        if not loose.any():
            return model, start
        in_use = np.zeros(len(network.observations), bool)
        in_use[model.rows[~model.observations.touching(loose)]] = True
        if not in_use.any():
            # Either the network is so small that this is its datum defect, or the datum will say more.
            return whole, whole.starting_parameters(coordinates)
        model = Model(network, in_use, model.held)


def _set_aside_warning(model: Model, set_aside: np.ndarray) -> list[str]:
    if not set_aside.any():
        return []
    network = model.network
    rows = np.flatnonzero(network.observations.enabled & network.observations.touching(set_aside))
    return [
        f"Set aside, without adjusted coordinates: {network.points.named(set_aside.any(axis=1))}. "
        "The observations leave each free to move; it needs another direction or distance across that "
        f"movement. Left out for that reason: {network.describe_all(rows)}."
    ]


def _unobserved_warning(network: Network, observed: np.ndarray) -> list[str]:
    unobserved = ~observed.any(axis=1)
    if not unobserved.any():
        return []
    return [f"No observation uses {network.points.named(unobserved)}; the given coordinates are passed on."]


def _default_sigma_warning(model: Model) -> list[str]:
    observations = model.observations
    lines = observations.of_kind(Kind.HEIGHT_DIFFERENCE)
    rows = model.rows[lines & np.isnan(observations.sigma) & np.isnan(observations.length)]
    if not len(rows):
        return []
    return [
        f"{counted(len(rows), 'levelling line')} without `sigma` or `length_km` got the sigma of a 1 km line: "
        f"{model.network.describe_all(rows)}."
    ]
