"""Everything between a network as given and a model that can be solved."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, UndeterminedError
from ...network.kinds.catalogue import LEVELLING
from ...network.network import Network
from ...network.points import AXIS_NAMES
from ...progress import Progress
from ...remarks import Remark, counted, doubt, listed, warning
from ...translation import joined, tr
from ..datum.choice import DatumPlan, plan_datum
from ..datum.undetermined_points import loose_coordinates, refuse_coincident_points
from ..options import DatumChoice, Options
from ..starting.coordinates import starting_coordinates
from ..starting.mirror import refuse_mirrored_coordinates
from .constants import CONSTANT_NAMES, OF_THE_DATUM, Constant, ConstantsLayout
from .model import Model

CONSTANT_NEEDS = {
    Constant.ADDITIVE: tr("An additive constant needs distances that are checked by others of a different length."),
    Constant.SCALE: tr("A scale needs two held points."),
    Constant.ROTATION: tr("A rotation needs two held points, or an azimuth that is held exactly."),
    Constant.REFRACTION: tr("Refraction needs zeniths that are checked, best by the sights back."),
    Constant.INSTRUMENT_HEIGHT: tr("An instrument height needs its taped value, or a known height to sight."),
    **dict.fromkeys(OF_THE_DATUM, tr("The baselines' datum needs three points that are held in full.")),
}


@dataclass(frozen=True)
class Prepared:
    model: Model
    plan: DatumPlan
    start: np.ndarray  # parameters
    wanted: np.ndarray  # the observations that the user wants adjusted
    set_aside: np.ndarray  # (n, 3) coordinates that are observed but not determined
    warnings: tuple[Remark, ...]

    def without_constants(self, which: np.ndarray) -> Prepared:
        model = self.model
        layout, network = model.layout, model.network
        names = [
            tr("the {0}", CONSTANT_NAMES[layout.which[index]])
            if layout.which[index] in OF_THE_DATUM
            else tr("the {0} of {1}", CONSTANT_NAMES[layout.which[index]], _owner(network, layout, index))
            for index in np.flatnonzero(which)
        ]
        unknown = doubt(
            "constants_undetermined",
            tr("The network cannot determine {constants}; zero was assumed.", constants=listed(names)),
            joined(dict.fromkeys(CONSTANT_NEEDS[sort] for sort in np.unique(layout.which[which]).tolist())),
        )
        reduced = Model(model.network, model.in_use, model.held, model.estimated & ~which)
        return replace(self, model=reduced, warnings=(*self.warnings, unknown))


def _owner(network: Network, layout: ConstantsLayout, index: int) -> str:
    if layout.which[index] == Constant.REFRACTION:
        return tr("the survey")
    is_height = layout.which[index] == Constant.INSTRUMENT_HEIGHT
    return (
        network.points.named(layout.station[[index]])
        if is_height
        else network.instrument_name(layout.instrument[index])
    )


def prepare(network: Network, options: Options, progress: Progress, known: np.ndarray | None = None) -> Prepared:
    wanted, warnings = wanted_observations(network, options)
    plan = plan_datum(network, options)
    if (options.origin or options.bearing_point) and options.datum != DatumChoice.FIXED_ORIGIN:
        unused = tr("{ORIGIN} and {BEARING_POINT} were not used, since {DATUM} is not a fixed origin.")
        warnings.append(warning("origin_unused", unused))
    model = Model(network, wanted, plan.held, ConstantsLayout(network).wanted(options))
    observed = model.used
    if options.datum == DatumChoice.AS_POINTS_SAY:
        _refuse_held_without_value(model)
    refuse_mirrored_coordinates(network, model.observations)
    found = starting_coordinates(network, model.observations, progress, known)
    found.refuse_unplaced(options)
    warnings += found.warnings
    unreached = observed & np.isnan(found.coordinates)
    if unreached.any():
        reached = _without(model, unreached)
        if reached is None:
            raise UndeterminedError(joined([tr("No point can be computed."), *found.warnings]))
        model = reached
    refuse_coincident_points(model, found.coordinates)
    model, start = _without_loose_points(model, found.coordinates, progress)
    set_aside = observed & ~model.used & ~plan.held
    warnings += [*_set_aside_warning(model, wanted, set_aside, unreached), *_unobserved_warning(network, observed)]
    return Prepared(model, plan, start, wanted, set_aside, (*warnings, *_default_sigma_warning(model, options)))


def wanted_observations(network: Network, options: Options) -> tuple[np.ndarray, list[Remark]]:
    wanted, warnings = network.observations.enabled.copy(), []
    if options.datum != DatumChoice.AS_POINTS_SAY and wanted[network.weighted_control].any():
        wanted[network.weighted_control] = False
        warnings.append(
            warning(
                "weighted_control_ignored",
                tr("This datum ignores the control, so the points' own sigmas were not used either."),
            )
        )
    if not wanted.any():
        raise InputError(tr("There is no observation to adjust: the table is empty, or every row is disabled."))
    return wanted, warnings


def _refuse_held_without_value(model: Model) -> None:
    points = model.network.points
    for axis, name in enumerate(AXIS_NAMES):
        empty = model.held[:, axis] & np.isnan(points.coordinates[:, axis])
        if empty.any():
            raise InputError(
                tr("`fix` holds the {0} of {1}, but none is given. Fill it in.", name, points.named(empty))
            )


def _without(model: Model, coordinates: np.ndarray) -> Model | None:
    """The model without the observations of some coordinates; None if it would be empty."""
    in_use = model.in_use
    in_use[model.rows[model.observations.touching(coordinates)]] = False
    return Model(model.network, in_use, model.held, model.estimated) if in_use.any() else None


def _without_loose_points(model: Model, coordinates: np.ndarray, progress: Progress) -> tuple[Model, np.ndarray]:
    """Set aside each point that is loose on its own, and look again: others may have hung on it."""
    rest: Model | None = model
    while rest is not None:
        progress.check()
        start = rest.starting_parameters(coordinates)
        loose = loose_coordinates(rest, rest.linearise(start).design)
        if not loose.any():
            return rest, start
        rest = _without(rest, loose)
    # Either the network is so small that this is its datum defect, or the datum will say more.
    return model, model.starting_parameters(coordinates)


def _set_aside_warning(model: Model, wanted: np.ndarray, set_aside: np.ndarray, unreached: np.ndarray) -> list[Remark]:
    if not set_aside.any():
        return []
    network, loose = model.network, (set_aside & ~unreached).any(axis=1)
    sentences = [
        tr("Set aside, without adjusted coordinates: {points}.", points=network.points.named(set_aside.any(axis=1)))
    ]
    if loose.any():
        sentences.append(
            tr(
                "The observations leave {loose} free to move; add a direction or a distance across that movement.",
                loose=network.points.named(loose),
            )
        )
    rows = network.describe_all(np.flatnonzero(wanted & ~model.in_use))
    return [warning("points_set_aside", joined([*sentences, tr("Left out for that reason: {rows}.", rows=rows)]))]


def _unobserved_warning(network: Network, observed: np.ndarray) -> list[Remark]:
    unobserved = ~observed.any(axis=1)
    unobserved[network.observations.take(network.observations.afterwards).ends()[1]] = False
    if not unobserved.any():
        return []
    return [
        warning(
            "unobserved_points",
            tr(
                "No observation uses {points}; the given coordinates are passed on.",
                points=network.points.named(unobserved),
            ),
        )
    ]


def _default_sigma_warning(model: Model, options: Options) -> list[Remark]:
    observations = model.observations
    lines = observations.of_kind(*LEVELLING) & ~observations.exact
    per_setup = options.instrument.of_instruments(observations.instrument, model.network.instrument_models)["per_setup"]
    is_unknown = np.isnan(observations.length) & ~(observations.setups * per_setup > 0)
    rows = model.rows[lines & np.isnan(observations.sigma) & is_unknown]
    if not len(rows):
        return []
    return [
        warning(
            "levelling_length_assumed",
            tr(
                "{count} with neither a length nor a sigma got the sigma of a 1 km line: {rows}. Give the lengths, so "
                "that short lines count for more.",
                count=counted(len(rows), tr("levelling line"), tr("levelling lines")),
                rows=model.network.describe_all(rows),
            ),
        )
    ]
