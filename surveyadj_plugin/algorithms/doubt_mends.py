"""What can be done to a job about each doubt, at one click."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ..adjustment.options import AzimuthNorth, SigmaScale
from ..errors import InputError
from ..formats.tables.carried_doubts import to_stored
from ..formats.tables.points import HEIGHTS_CONVERTED
from ..job import edits
from ..job.contents import OBSERVATIONS, Job
from ..job.source import OWN_UNITS
from ..job.source_frames import GEOID_CHANGED
from ..job.source_remarks import files_doubted, similar_ids
from ..job.source_rows import rows_of
from ..job.sources import stored_source, with_conversions_repeated, with_sources
from ..network.network import Network
from ..network.units import FOOT, Unit
from ..remarks import Doubt, listed
from ..translation import tr
from .job_settings import values_of
from .mends import SCALING_THE_SIGMAS, Mend, fullest_reduction
from .on_a_job import reading_of

ABOUT_COLUMNS = (
    *("column_unread", "heading_remark", "sheet_unread", "id_column_assumed", "sigma_unit_assumed"),
    *("distance_column_assumed", "angle_column_assumed", "vertical_angle_assumed", "line_length_unit_assumed"),
)


def of_a_doubt(job: Job, network: Network, doubt: Doubt) -> Iterator[Mend]:
    foot = Unit.FT if abs(network.frame.unit - FOOT) < 1e-12 else Unit.USFT
    mends = {
        **dict.fromkeys(
            ("curvature_neglected", "grid_reduction_neglected"),
            Mend(tr("Apply the reduction"), {"REDUCTION": fullest_reduction(job)}),
        ),
        "refraction_assumed": Mend(tr("Estimate it"), {"ESTIMATE_REFRACTION": True}),
        "grid_north_assumed": Mend(tr("They are from true north"), {"AZIMUTH_NORTH": AzimuthNorth.TRUE}),
        "precision_scaled_down": Mend(tr("Never scale it down"), {"SIGMA_SCALE": SigmaScale.UPWARD_ONLY}),
        "sigmas_too_small": SCALING_THE_SIGMAS,
        "centring_zero": Mend(tr("Allow 1 mm"), {"SIGMA_CENTRING": 1.0}),
        **dict.fromkeys(
            ("geoid_height_zero", "geoid_slope", "geoid_borrowed"), Mend(tr("Give a geoid…"), asks="GEOID_GRID")
        ),
        "heights_not_applied": Mend(tr("Apply them"), {"APPLY_HEIGHTS": True}),
        "older_datum": Mend(tr("Give their CRS…"), asks="BASELINE_CRS"),
        "scale_factor_differs": Mend(
            tr("Take it from the CRS"), {"SCALE_FACTOR": 1.0, "REDUCTION": fullest_reduction(job)}
        ),
        "foot_assumed": Mend(tr("They are US survey feet"), {"LENGTH_UNIT": Unit.USFT}),
        "metres_assumed": Mend(tr("They are feet"), {"LENGTH_UNIT": foot}),
        "baselines_in_feet": Mend(tr("They are metres"), {"LENGTH_UNIT": Unit.M}),
        "zeniths_like_gon": Mend(tr("They are gon"), {"ANGLE_UNIT": Unit.GON}),
        "angles_like_dms": Mend(tr("They are DD.MMSS"), {"ANGLE_UNIT": Unit.DMS}),
        **dict.fromkeys(ABOUT_COLUMNS, Mend(tr("Choose the columns…"), asks="COLUMNS")),
    }
    is_local_grid = doubt.code == "grid_reduction_neglected" and job.system.is_local  # only a CRS mends that
    if doubt.code in mends and not is_local_grid:
        yield _for_its_files(job, network, doubt, mends[doubt.code])
    if doubt.code == "length_unit_assumed" and names_setting(doubt, "LENGTH_UNIT"):  # others are of one column
        yield from (_for_its_files(job, network, doubt, own) for own in _in_feet(job, network, foot))
    if doubt.code == "deflection_neglected" and job.settings.get("GEOID_GRID"):
        yield Mend(tr("Apply the deflections"), {"DEFLECTIONS": True})
    if doubt.code == GEOID_CHANGED:
        reading = reading_of(values_of(job), network.frame)
        yield Mend(
            tr("Read again"), edit=partial(with_conversions_repeated, codes=[HEIGHTS_CONVERTED], reading=reading)
        )
    if doubt.code == "similar_ids" and (pairs := [doubt.points[:2]] if len(doubt.points) > 1 else similar_ids(job)):
        new, known = pairs[0]
        yield Mend(tr("Merge {0} into {1}", new, known), edit=partial(edits.renamed, old=new, new=known))


def names_setting(doubt: Doubt, name: str) -> bool:
    """In its remedy."""
    return f"{{{name}}}" in to_stored(doubt.remedy)


def _in_feet(job: Job, network: Network, foot: Unit) -> Iterator[Mend]:
    """A job in feet tells which foot. Without a CRS, the given heights are in the unit of the files too."""
    names = ("LENGTH_UNIT", *["COORDINATE_UNIT"] * (job.system.is_local and network.frame.unit == 1))
    labels = {Unit.USFT: tr("They are US survey feet"), Unit.FT: tr("They are international feet")}
    for unit in labels if network.frame.unit == 1 else [foot]:
        yield Mend(labels[unit], dict.fromkeys(names, unit))


def _for_its_files(job: Job, network: Network, doubt: Doubt, mend: Mend) -> Mend:
    """A unit that is right for the doubted files would spoil the others."""
    if not mend.settings.keys() & {name.upper() for name in OWN_UNITS}:
        return mend
    names, rows = files_doubted(job, doubt.code), job[OBSERVATIONS]
    sources = [own for name in names if (own := stored_source(job, name))]
    is_for_all = len(rows_of(rows, names)) == len(rows) and not any(own.units() for own in sources)
    if not names or (is_for_all and doubt.code != "baselines_in_feet"):  # the sights to come are in feet still
        return mend

    def read_again(job: Job) -> Job:
        if len(sources) < len(names):
            raise InputError(tr("Not at hand, and so not read again: {0}.", listed(names)))
        reading = reading_of(values_of(job), network.frame)
        return with_sources(job, [own.in_units(mend.settings) for own in sources], reading)

    return Mend(mend.label, edit=read_again)
