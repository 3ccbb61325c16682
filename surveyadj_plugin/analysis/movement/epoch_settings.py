"""Where two epochs were not reduced alike. Such a difference goes into the displacements in full."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...adjustment.options import Options, Reduction
from ...adjustment.results.adjustment import Adjustment
from ...network.kinds.catalogue import DISTANCES, OF_GNSS, SIGHTS, TRIGONOMETRIC, VERTICAL_ANGLES
from ...network.kinds.traits import Clue
from ...network.units import ARC_SECOND, MM
from ...remarks import Remark, doubt
from ...settings import Setting, settings_in
from ...translation import joined, parameter, tr

SAME_GEOID, SAME_DEFLECTION = 1 * MM, 0.1 * ARC_SECOND


def differing_settings(epochs: tuple[Adjustment, Adjustment], points: np.ndarray) -> list[Remark]:
    """`points` has each common point's index in the two epochs."""
    earlier, later = map(_in_effect, epochs)
    differences: list[str] = [
        tr("{0} is {1}, then {2}", parameter(own.name), _shown(own, earlier[own.name]), _shown(own, later[own.name]))
        for own in settings_in(Options)
        if own.name in earlier and own.name in later and earlier[own.name] != later[own.name]
    ]
    differences += _of_the_geoid(epochs, points)
    if not differences:
        return []
    finding = tr(
        "The epochs were not reduced alike, which can pass for a movement or a change of scale: {differences}.",
        differences=joined(differences, "; "),
    )
    return [doubt("settings_differ", finding, tr("Give both jobs the same settings, unless the surveys need these."))]


def _in_effect(epoch: Adjustment) -> dict[str, float]:
    """The settings that bear on this epoch's observations."""
    options, own = epoch.options, epoch.solution.model.observations
    is_projected, has_distances = options.reduction == Reduction.PROJECTION, own.of_kind(*DISTANCES).any()
    is_refracted = options.reduction and own.of_kind(*VERTICAL_ANGLES, *TRIGONOMETRIC).any()
    bearing = {
        "reduction": own.of_kind(*SIGHTS, *TRIGONOMETRIC).any(),
        "refraction": is_refracted and not options.estimate_refraction,
        "scale_factor": has_distances and not is_projected,
        "site_height": has_distances and is_projected,
        "azimuth_north": own.gives(Clue.BEARING).any(),
        "apply_heights": own.has_antennas().any(),
        "estimate_datum": own.of_kind(*OF_GNSS).any(),
    }
    return {name.upper(): getattr(options, name) for name, bears in bearing.items() if bears}


def _shown(setting: Setting, value: float) -> str:
    if setting.choices:
        return tr("“{0}”", next(own.label for own in setting.choices if own.value == value))
    if isinstance(value, bool):
        return tr("on") if value else tr("off")
    return f"{value:.10g}"


def _of_the_geoid(epochs: tuple[Adjustment, Adjustment], points: np.ndarray) -> Iterator[str]:
    """By what the points get, since a grid, one height and the points' own can all give the same."""
    rows = [own.solution.model.observations for own in epochs]
    is_reduced = [
        e.options.reduction == Reduction.PROJECTION and own.of_kind(*SIGHTS).any() for e, own in zip(epochs, rows)
    ]
    if not all(reduced or own.of_kind(*OF_GNSS).any() for reduced, own in zip(is_reduced, rows)):
        return
    earths = [own.network.on_earth(own.points.coordinates) for own in epochs]
    first, second = (earth.geoid[own] for earth, own in zip(earths, points.T))
    if (apart := np.nan_to_num(np.abs(second - first))).max() > SAME_GEOID:
        worst = apart.argmax()
        named = epochs[0].network.points.named(points[[worst], 0])
        yield tr("the geoid height at {0} is {1:.3f} m, then {2:.3f} m", named, first[worst], second[worst])
    first, second = (np.nan_to_num(earth.deflection[own]) for earth, own in zip(earths, points.T))
    apart = np.linalg.norm(second - first, axis=1)
    if apart.max() > SAME_DEFLECTION and all(is_reduced):
        yield tr("the deflections of the vertical differ by up to {0:.1f}″", apart.max() / ARC_SECOND)
