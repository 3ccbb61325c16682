"""The doubts about what nothing stated, where it could matter and the data do not settle it."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ....network.kinds.catalogue import DISTANCES, HORIZONTAL_ANGLES, Kind
from ....network.projection import MEAN_EARTH_RADIUS
from ....network.units import ARC_SECOND, DEGREE, MM
from ....remarks import counted, note, warning
from ....translation import tr
from ...tables.observations import LEAST_TO_LOOK_PACKED
from ..book import NAN
from .coordinates import geoid_height, is_reached
from .options import USUAL_REFRACTION
from .survey import Sight, Survey, kind_of

Places = Mapping[str, tuple[float, float]]
SAME_ANGLE, SAME_LENGTH = 2 * DEGREE, 0.01  # as approximate coordinates give them; the second is a part of the length
NEGLIGIBLE, USUAL_ZENITH = 1 * MM, 3 * ARC_SECOND


def tell_assumptions(survey: Survey) -> None:
    job, name = survey.job, survey.book.name
    for what, code, finding, option in _assumed(survey):
        remedy = tr("Import the project file, or say it with {0} at the top.", option)
        survey.doubt(survey.assumed[what], code, finding, remedy)
    if {"ellipsoid heights", "elevations"} <= survey.assumed.keys() and not geoid_height(survey):
        finding = tr("heights above the ellipsoid stand beside elevations, and the geoid height was taken as zero.")
        remedy = tr("Import a project that states it, or make a job with {GEOID_HEIGHT}.")
        survey.doubt(survey.assumed["ellipsoid heights"], "geoid_height_zero", finding, remedy)
    for key in _keys_unread(survey):
        finding = tr("the project's {0} was passed over, and could change the result.", key)
        survey.doubt(survey.project.keys[key], "option_unread", finding, tr("Compare with STAR*NET's listing."))
    _tell_of_the_grid(survey)
    if planned := [sight for sight in survey.sights if math.isnan(sight.rows[0]["value"])]:
        lines = counted(len(planned), tr("line"), tr("lines"))
        text = tr(
            "{0}: {1} without values, from {2}. Only Plan network takes those.", name, lines, planned[0].line.source
        )
        job.warnings.append(warning("planned_lines", text))
    if "reduced" in survey.assumed:
        text = tr("{0}: 3D lines were reduced to horizontal distances, and their vertical parts left out.", name)
        job.notes.append(note("reduced_to_plane", text))
    for scale in sorted({sight.options.scale for sight in survey.sights} - {1.0}):
        job.notes.append(note("scale_applied", tr("{0}: horizontal lengths were scaled by {1:.10g}.", name, scale)))
    pairs = ([survey.aliases.get(end, (end,))[0] for end in pair] for pair in survey.pairs)
    job.pairs += [(start, end) for start, end in pairs if start != end]


def _tell_of_the_grid(survey: Survey) -> None:
    project, frame = survey.project, survey.book.settings.frame
    size = project.options.length_size
    if frame.projection is not None and size and not math.isclose(size, frame.unit):
        text = tr(
            "{0}: the coordinates are converted into the unit of {1}, which is not the project's. To keep that, "
            "choose a {CRS} that has it.",
            project.name,
            frame.name,
        )
        survey.job.warnings.append(warning("unit_of_the_crs", text))
    if project.kind == "2D" and project.grid is not None and _do_heights_matter(survey):
        survey.doubt(
            survey.assumed.get("elevations") or survey.assumed["ellipsoid heights"],
            "option_unconfirmed",
            tr("in this 2D project, a point's own height was used for the reduction, and not the project's elevation."),
            tr("Compare with STAR*NET's listing, or take the heights out."),
        )


def _do_heights_matter(survey: Survey) -> bool:
    """A distance is another at the points' heights than at the project's elevation."""
    heights = (own["height"] for own in survey.job.points.values() if "height" in own)
    above = max((abs(own - survey.project.elevation) for own in heights), default=0.0)
    is_own = survey.assumed.keys() & {"elevations", "ellipsoid heights"}
    return bool(is_own) and above * _longest(survey) / MEAN_EARTH_RADIUS > NEGLIGIBLE


def _longest(survey: Survey) -> float:
    return max((own.level_length for own in survey.sights if own.level_length > 0), default=0.0)


def _assumed(survey: Survey) -> Iterator[tuple[str, str, str, str]]:
    """What, the doubt's code, its finding, and the option that states it."""
    assumed, points = survey.assumed, survey.job.points
    places = {name: (own["east"], own["north"]) for name, own in points.items() if "east" in own and "north" in own}
    if "axes" in assumed and not _are_axes_shown(survey, places):
        yield "axes", "order_assumed", tr("coordinates were read as north before east."), ".ORDER NE / EN"
    turned = [own for own in survey.sights if own.line.code in ("A", "M", "SS") and own.options.is_at_first is None]
    if turned and _fit(survey.sights, places) <= _fit(survey.sights, places, set(map(id, turned))):
        assumed["stations"] = turned[0].line
        yield "stations", "order_assumed", tr("stations were read as At-From-To."), ".ORDER AtFromTo / FromAtTo"
    if "unit" in assumed and _does_the_unit_matter(survey):
        yield "unit", "units_assumed", tr("lengths were read as metres."), ".UNITS Meters / FeetUS / FeetInt"
    telling = [word for word in survey.packed if re.search(r"\.\d\d\d*[1-9]", word)]
    if any(float(word) for word in survey.packed) and len(telling) < LEAST_TO_LOOK_PACKED:
        yield "angle unit", "units_assumed", tr("plain angles were read as DD.MMSS."), ".UNITS DMS / GONS"
    if "dimension" in assumed:
        yield "dimension", "dimension_assumed", tr("the lines were read as 3D, since points have heights."), ".2D / .3D"
    if "plane" in assumed:
        finding = tr("3D lines were reduced to the plane, since no point has a height.")
        yield "plane", "dimension_assumed", finding, ".3D / .3REDUCE"
    if "mode" in assumed:
        finding = (
            tr("3D lines were read as horizontal distances and elevation differences.")
            if survey.guesses.is_delta
            else tr("3D lines were read as slope distances and zeniths.")
        )
        yield "mode", "vertical_mode_assumed", finding, ".DELTA ON / OFF"
    if "longitudes" in assumed:
        yield "longitudes", "longitude_assumed", tr("longitudes were read as positive west."), ".LONGITUDE POS / NEG"
    reach = USUAL_ZENITH * MEAN_EARTH_RADIUS / USUAL_REFRACTION  # beyond it, the refraction exceeds that error
    bent = (own for own in survey.sights if own.options.refraction is None and own.options.is_curved)
    if far := next((own for own in bent if own.row(Kind.ZENITH) and own.level_length > reach), None):
        assumed["refraction"] = far.line
        yield "refraction", "refraction_assumed", tr("the refraction was taken as STAR*NET's usual."), ".REFRACTION"


def _does_the_unit_matter(survey: Survey) -> bool:
    """Not where a CRS shows it; nor in levelling alone, which gives the same numbers in any unit."""
    is_levelling = all(sight.line.code == "L" for sight in survey.sights) and not survey.job.length_sizes
    return survey.book.settings.frame.projection is None and not is_levelling


def _are_axes_shown(survey: Survey, places: Places) -> bool:
    """The other order would put the points outside the CRS, or mirror what the angles between them say."""
    swapped = {name: own[::-1] if name in survey.placed else own for name, own in places.items()}
    projection = survey.book.settings.frame.projection
    if survey.project.kind == "LEV" or (survey.sights and all(sight.line.code == "L" for sight in survey.sights)):
        return True
    reached = [projection and is_reached(projection, np.array(list(own.values()))) for own in (places, swapped)]
    return reached == [True, False] or _fit(survey.sights, places) > _fit(survey.sights, swapped)


def _fit(sights: list[Sight], places: Places, exchanged: set[int] | None = None) -> int:
    """How many values agree with the places or with each other, less those that do not.

    In the sights that are `exchanged`, by id, station and backsight change places.
    """

    def bearing(start: str, end: str | None) -> float:
        if start not in places or end is None or end not in places:
            return NAN
        return math.atan2(places[end][0] - places[start][0], places[end][1] - places[start][1])

    gaps: list[float] = []  # each over its limit
    zeros: dict[str, float] = {}
    lengths: dict[frozenset[str], dict[int, float]] = defaultdict(dict)
    for index, sight in enumerate(sights):
        station, target, back = (sight.rows[0][end] for end in ("station", "target", "backsight"))
        station, back = (back, station) if back and id(sight) in (exchanged or ()) else (station, back)
        if row := sight.row(*HORIZONTAL_ANGLES):
            zero = bearing(station, target) - sight.value(kind_of(row))
            if row["type"] == "direction" and not math.isnan(zero):
                zero -= zeros.setdefault(row["setup"], zero)
            zero -= bearing(station, back) if back else 0.0
            gaps.append(abs(math.remainder(zero, math.tau)) / SAME_ANGLE)
        if sight.level_length > 0:
            known = lengths[frozenset((station, target))]
            if not known and station in places and target in places:
                known[-1] = math.dist(places[station], places[target])
            gaps += [abs(own / sight.level_length - 1) / SAME_LENGTH for own in list(known.values())[:1]]
            known.setdefault(index, sight.level_length)
    return sum(gap <= 1 for gap in gaps) - sum(gap > 1 for gap in gaps)


def _keys_unread(survey: Survey) -> Iterator[str]:
    """The project's settings that have no counterpart here."""
    project, keys, longest = survey.project, survey.project.keys, _longest(survey)
    has_zeniths = any(own.row(Kind.ZENITH) for own in survey.sights)

    def value(key: str) -> float:
        return float(keys[key].description) if re.fullmatch(r"-?\d{1,12}(\.\d*)?", keys[key].description) else 0.0

    for key in keys:
        if key.startswith("vert_defl"):
            matters = project.grid is not None and has_zeniths and abs(value(key)) * ARC_SECOND * longest > NEGLIGIBLE
        elif key == "earth_radius_meters" and project.grid is None and value(key):
            matters = has_zeniths and longest**2 / 2 * abs(1 / value(key) - 1 / MEAN_EARTH_RADIUS) > NEGLIGIBLE
        elif key == "project_elevation" and project.grid is None and project.kind == "3D":
            matters = bool(project.elevation) and _do_heights_matter(survey)
        elif "model" in key:
            is_measured = "vectors" in survey.assumed or any(own.row(*DISTANCES) for own in survey.sights)
            matters = project.grid is not None and is_measured and keys[key].description == "1"
        else:
            matters = "transform" in key and "vectors" in survey.assumed and keys[key].description == "1"
        if matters:
            yield key
