"""Errors that many rows share: of the distances, the zeniths or the azimuths."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....adjustment.equations.constants import Constant, per_unit_of_refraction
from ....adjustment.options import Options
from ....adjustment.reductions.grid_scale import grid_scale_finding
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, Mistake
from ....network.kinds.catalogue import DISTANCES, TRIGONOMETRIC, VERTICAL_ANGLES
from ....network.kinds.traits import Clue
from ....network.units import DEGREE, GON, PPM, Unit, wrapped
from ....remarks import listed
from ....translation import tr
from ..possible import MOST_PRISM_CONSTANT, MOST_REFRACTION, MOST_SCALE
from .prisms import with_a_constant
from .trials import Repair, Trials

USUAL_SPREAD_OF_K = 0.2


def of_distances(trials: Trials, plain: Adjustment) -> Iterator[Repair]:
    solution, own = plain.solution, plain.solution.model.observations
    is_distance = own.of_kind(*DISTANCES) & ~own.exact & own.enabled
    instruments = np.unique(own.instrument[is_distance]).tolist()
    groups: dict[str, np.ndarray] = {
        tr("the distances of {0}", plain.network.instrument_name(index)): is_distance & (own.instrument == index)
        for index in instruments
        if len(instruments) > 1
    }
    groups.update({tr("all distances"): is_distance} if instruments else {})
    for name, rows in groups.items():
        trials.progress.check()
        constant, sd = solution.bias(rows * 1.0)
        if abs(constant) < MOST_PRISM_CONSTANT:
            yield from trials.estimated(
                Cause(Mistake.PRISM_CONSTANT, with_a_constant(name, constant, sd)), constant, sd
            )
        scale, sd = solution.bias(rows * own.value)
        words = tr(
            "{distances} fit the control with {ppm:+.0f} ppm (±{sd_ppm:.0f}) added. Check {REDUCTION} "
            "and the instrument's ppm.",
            distances=name,
            ppm=scale / PPM,
            sd_ppm=max(sd / PPM, 1.0),
        )
        if rows is is_distance and (grid := grid_scale_finding(solution, plain.options, scale, sd)):
            yield from trials.estimated(Cause(Mistake.GRID_SCALE, grid), scale, sd, numbers=0)
        elif abs(scale) < MOST_SCALE:
            yield from trials.estimated(Cause(Mistake.SCALE, words), scale, sd)


def of_refraction(trials: Trials, plain: Adjustment) -> Iterator[Repair]:
    """Without a reduction, the sights are taken to bend as the earth does: k is 1."""
    solution, options = plain.solution, plain.options
    own = solution.model.observations
    if (own.of_kind(*VERTICAL_ANGLES, *TRIGONOMETRIC) & own.enabled).sum() < 2:
        return
    lacking, sd = solution.bias(per_unit_of_refraction(own, solution.coordinates) * ~own.exact)
    k = (options.refraction if options.reduction else 1.0) - lacking
    if not options.reduction and abs(k - Options().refraction) < USUAL_SPREAD_OF_K + 2 * sd:
        words = tr("the zeniths fit once the earth's curvature is allowed for. Choose a reduction ({REDUCTION}).")
        yield from trials.estimated(Cause(Mistake.CURVATURE, words), lacking, sd, numbers=0)
    elif abs(k) < MOST_REFRACTION:
        words = tr(
            "the zeniths fit with a coefficient of {k:+.2f} (±{sd:.2f}). With a reduction ({REDUCTION}), give that as "
            "{REFRACTION}, or choose {ESTIMATE_REFRACTION}.",
            k=k,
            sd=max(sd, 0.01),
        )
        yield from trials.estimated(Cause(Mistake.REFRACTION, words), lacking, sd)


def of_azimuths(trials: Trials) -> Iterator[Repair]:
    own = trials.network.observations
    is_azimuth = own.gives(Clue.BEARING) & own.enabled & ~own.exact
    if is_azimuth.sum() < 2 or trials.options.estimate_rotation:
        return
    solution = trials.solved(trials.network, estimate_rotation=True)
    if solution is None:
        return
    model = solution.model
    turns = wrapped(solution.parameters[model.constants][model.estimated & (model.layout.which == Constant.ROTATION)])
    size, unit = (GON, " gon") if (own.unit[is_azimuth] == Unit.GON).all() else (DEGREE, "°")
    words = tr(
        "the azimuths fit with {turn} added, so they have another north than the coordinates. Turn them, or choose "
        "{ESTIMATE_ROTATION}.",
        turn=listed(f"{turn / size:+.4f}{unit}" for turn in turns),
    )
    if len(turns):
        yield from trials.judged(Cause(Mistake.ROTATION, words), solution.squares, solution.dof, len(turns))
