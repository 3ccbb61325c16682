"""What can be done to a job about each likely cause, at one click."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..adjustment.options import InstrumentUnknowns, Options, Reduction
from ..adjustment.results.findings import Cause, Mistake
from ..formats.tables.values import UNIT_LABELS
from ..job import edits
from ..job.contents import OBSERVATIONS, SOURCES, Job
from ..job.listing import rows_sharing
from ..job.sources import stored_source
from ..network.kinds.catalogue import DISTANCES
from ..network.network import Network
from ..network.points import AXIS_NAMES, HEIGHT
from ..network.units import FOOT, SMALL_UNIT_SIZE, Unit, unit_size
from ..translation import tr
from .job_settings import values_of
from .mends import LEAVING_THE_HEIGHTS_OUT, SCALING_THE_SIGMAS, Mend, fullest_reduction, switching_off
from .on_a_job import fids_of

_FAR_LARGER = 4.0  # times as far off in plan as in height, or the reverse
_ANGLE_UNITS = {Mistake.GON_AS_DEGREES: Unit.GON, Mistake.DEGREES_AS_GON: Unit.DEG, Mistake.PACKED_AS_DEGREES: Unit.DMS}
_LABELS = {
    Mistake.SWAPPED_TARGETS: tr("Exchange the two ids"),
    Mistake.WRONG_TARGET: tr("Correct the id"),
    Mistake.TARGET_HEIGHT: tr("Correct the height"),
    Mistake.INSTRUMENT_HEIGHT: tr("Correct the height"),
    Mistake.ANTENNA_HEIGHT: tr("Correct the height"),
    Mistake.REVERSED_BASELINE: tr("Reverse the baseline"),
    Mistake.TARGET_PRISM: tr("Correct the distances"),
    Mistake.GROUP_PRISM: tr("Correct the distances"),
    Mistake.SHARED_ID: tr("Give the later shot its own id"),
    Mistake.SIGMA_UNIT: tr("Convert the sigmas"),
}


def of_a_cause(job: Job, network: Network, options: Options, cause: Cause) -> Iterator[Mend]:
    mistake, unknowns = cause.mistake, options.instrument_unknowns
    is_on_the_grid = options.reduction == Reduction.PROJECTION
    with_constant = InstrumentUnknowns(unknowns | InstrumentUnknowns.ADDITIVE)
    with_scale = InstrumentUnknowns(unknowns | InstrumentUnknowns.SCALE)
    by_settings = {
        Mistake.PRISM_CONSTANT: Mend(tr("Estimate the constant"), {"INSTRUMENT_UNKNOWNS": with_constant}),
        Mistake.SCALE: Mend(tr("Estimate the scale"), {"INSTRUMENT_UNKNOWNS": with_scale}),
        Mistake.ROTATION: Mend(tr("Estimate the rotation"), {"ESTIMATE_ROTATION": True}),
        Mistake.HEIGHTS_NOT_APPLIED: Mend(tr("Apply them"), {"APPLY_HEIGHTS": True}),
        Mistake.HEIGHTS_APPLIED_TWICE: LEAVING_THE_HEIGHTS_OUT,
        Mistake.HEIGHTS_NOT_READ: Mend(tr("Choose the columns…"), asks="COLUMNS"),
        Mistake.GEOID_MISSING: Mend(tr("Give a geoid…"), asks="GEOID_GRID"),
        Mistake.LEVELLING_SIGMA: Mend(tr("Use that sigma"), cause.settings),
        Mistake.CURVATURE: Mend(tr("Apply the reduction"), {"REDUCTION": fullest_reduction(job)}),
        Mistake.REFRACTION: Mend(
            tr("Estimate it"), {"ESTIMATE_REFRACTION": True, "REDUCTION": options.reduction or fullest_reduction(job)}
        ),
        Mistake.GRID_SCALE: Mend(
            tr("Leave the reduction out") if is_on_the_grid else tr("Apply the reduction"),
            {"REDUCTION": Reduction.CURVATURE if is_on_the_grid else Reduction.PROJECTION},
        ),
    }
    if mistake in by_settings:
        yield by_settings[mistake]
    elif mistake == Mistake.CENTRING:
        yield Mend(tr("Allow for it"), cause.settings) if cause.settings else SCALING_THE_SIGMAS
    elif mistake in (Mistake.MOVED_CONTROL, Mistake.SWAPPED_AXES):
        yield from _of_the_control(network, cause)
    elif cause.repaired is not None:
        yield from _of_the_rows(job, network, cause, cause.repaired)
    yield from switching_off(network, np.array(cause.rows, int))


def _of_the_control(network: Network, cause: Cause) -> Iterator[Mend]:
    name = cause.remark.points[0]
    point = network.points.indices(np.array([name], object))[0]
    if cause.mistake == Mistake.SWAPPED_AXES and not network.frame.is_geographic:
        swapped = network.points.coordinates[point, [1, 0, 2]]
        yield Mend(
            tr("Exchange east and north"),
            edit=partial(edits.placed, name=name, coordinates=swapped, frame=network.frame),
        )
    if network.points.fix[point].any():
        yield releasing(name, network.points.fix[point], cause.remark.values)


def releasing(name: str, fix: np.ndarray, offsets: Mapping[str, Any]) -> Mend:
    """Only the part that is clearly the wrong one. What stays held is tested again by the next adjustment."""
    east, north, height = (offsets.get(f"{axis}_mm", 0.0) for axis in AXIS_NAMES)
    label, kept, is_height = tr("Release {0}", name), np.zeros(3, bool), np.arange(3) == HEIGHT
    if fix[:HEIGHT].any() and abs(height) > _FAR_LARGER * np.hypot(east, north):
        label, kept = tr("Release the height of {0}", name), fix & ~is_height
    elif fix[HEIGHT] and np.hypot(east, north) > _FAR_LARGER * abs(height):
        label, kept = tr("Release {0} in plan", name), fix & is_height
    return Mend(label, edit=partial(edits.held, name=name, axes=kept))


def _of_the_rows(job: Job, network: Network, cause: Cause, repaired: Network) -> Iterator[Mend]:
    """A unit that was wrong throughout is mended where the files are read, if they are all at hand."""
    names = job[SOURCES]["name"]
    old, new, is_general = network.observations, repaired.observations, not cause.rows
    can_read_again = is_general and names and all(stored_source(job, name) for name in names)
    if can_read_again and (settings := _right_unit(job, cause.mistake, old.value, new.value)):
        yield Mend(tr("Read the files again in that unit"), settings)
        return
    is_shrunk = is_general and cause.mistake == Mistake.FEET and (np.abs(new.value) < np.abs(old.value)).any()
    if is_shrunk and values_of(job)["LENGTH_UNIT"] != Unit.M:
        return  # they were read as feet already, so it is the control that is in metres
    fids, source = fids_of(network), network.sources[0]
    if source.source_rows is not None and not np.array_equal(source.source_rows, np.arange(len(job[OBSERVATIONS]))):
        return  # its rows are means, and no one cell holds the value
    unit = np.where(old.unit == Unit.DMS, Unit.DEG, old.unit)
    of_lengths = [*old.unit[old.of_kind(*DISTANCES)], values_of(job)["LENGTH_UNIT"]][0]
    written = {
        "value": new.value / unit_size(unit, network.frame.unit),
        "sigma": new.sigma / SMALL_UNIT_SIZE[unit],
        **{name: getattr(new, name) / unit_size(of_lengths, 1.0) for name in ("inst_h", "target_h")},
    }
    cells: dict[str, dict[int, Any]] = {}
    for name in (*written, "target"):
        before, after = (getattr(own, name)[: len(fids)] for own in (old, new))
        rows = np.flatnonzero((before != after) & np.isfinite(after))
        values = (
            repaired.points.ids[after[rows]]
            if name == "target"
            else written[name][rows].round(4 if name.endswith("_h") else 10)
        )
        cells[name] = dict(zip(fids[rows].tolist(), values.tolist()))
        if name == "value":
            cells["unit"] = dict(zip(fids[rows].tolist(), UNIT_LABELS[unit[rows]].tolist()))
    for fid, name in list(cells["target"].items()):  # the cause may name only part of the sight
        cells["target"].update(dict.fromkeys(rows_sharing(job[OBSERVATIONS], fid, "target"), name))
    label = _LABELS.get(cause.mistake, tr("Correct the values") if is_general else tr("Correct the value"))
    yield Mend(label, edit=partial(edits.corrected, cells=cells))


def _right_unit(job: Job, mistake: Mistake, old: np.ndarray, new: np.ndarray) -> dict[str, Unit]:
    """The setting that would give the `new` values in place of the `old`, if there is one."""
    if mistake in _ANGLE_UNITS:
        return {"ANGLE_UNIT": _ANGLE_UNITS[mistake]}
    if mistake != Mistake.FEET:
        return {}
    if values_of(job)["LENGTH_UNIT"] != Unit.M:
        return {"LENGTH_UNIT": Unit.M} if (abs(new) > abs(old)).any() else {}
    if not (new < old).any():
        return {}
    ratio = float(np.nanmin(new / np.where(old > 0, old, np.nan)))
    return {"LENGTH_UNIT": Unit.FT if abs(ratio - FOOT) < 1e-9 else Unit.USFT}
