"""The settings that adjust the rows as STAR*NET does."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from ....adjustment.options import Reduction, SigmaScale
from ....network.kinds.catalogue import Kind
from ....network.projection import MEAN_EARTH_RADIUS
from ....remarks import note
from ....translation import parameter, tr
from ...imported import ROW_SIZES
from .project import Project
from .survey import Sight, Survey


def state_settings(survey: Survey) -> None:
    """What an earlier file has stated stays, but a grid wins."""
    project, job = survey.project, survey.job
    zeniths = [sight for sight in survey.sights if sight.row(Kind.ZENITH)]
    usual = Counter(sight.options.coefficient for sight in zeniths).most_common(1)
    coefficient = usual[0][0] if usual else project.options.coefficient
    stated: dict[str, Any] = {"SIGMA_SCALE": SigmaScale.UPWARD_ONLY} if project.name else {}
    if project.grid is not None or survey.assumed.keys() & {"vectors", "positions", "longitudes"}:
        stated["REDUCTION"] = Reduction.PROJECTION
        stated.update({"GEOID_HEIGHT": project.geoid_height} if project.geoid_height else {})
        stated.update({"SITE_HEIGHT": project.elevation} if project.elevation and project.kind == "2D" else {})
        job.crs, job.grid = job.crs or project.crs, job.grid or project.grid or ""
    elif zeniths or project.kind == "3D":
        stated["REDUCTION"] = Reduction.NONE if coefficient == 1 else Reduction.CURVATURE
    if stated.get("REDUCTION") and (zeniths or project.kind == "3D"):
        stated["REFRACTION"] = round(coefficient, 9)
    if project.confidence != Project().confidence:
        stated["CONFIDENCE"] = project.confidence
    for name in ("GEOID_HEIGHT", "SITE_HEIGHT"):
        if name in stated and job.settings.get(name, stated[name]) != stated[name]:
            finding = tr("its {0} differs from an earlier project's, which was kept.", parameter(name))
            survey.doubt(next(iter(project.keys.values())), "option_unread", finding, tr("Adjust each on its own."))
    earlier = job.settings.get("REDUCTION")
    job.settings, job.states_settings = {**stated, **job.settings}, True
    if stated.get("REDUCTION") == Reduction.PROJECTION:
        job.settings.update({"REFRACTION": 1.0} if earlier == Reduction.NONE else {}, REDUCTION=Reduction.PROJECTION)
    in_force = job.settings.get("REFRACTION", coefficient) if job.settings.get("REDUCTION") else 1.0
    _bend([sight for sight in zeniths if abs(sight.options.coefficient - in_force) > 1e-9], in_force, survey)


def _bend(sights: list[Sight], in_force: float, survey: Survey) -> None:
    """An adjustment has one coefficient. A zenith with another is changed to what it would have read with that."""
    for sight in sights:
        row = sight.row(Kind.ZENITH) or {}
        length = sight.level_length if sight.level_length > 0 else survey.level_length(row["station"], row["target"])
        if math.isnan(length):
            survey.doubt(
                sight.line,
                "option_unread",
                tr("this zenith has a refraction of its own, but no length to apply it with."),
                tr("Give its points approximate coordinates."),
            )
            continue
        bend = (sight.options.coefficient - in_force) * length / (2 * MEAN_EARTH_RADIUS)
        row["value"] += bend / ROW_SIZES[row["unit"]]
        row["flag"] = f"changed from k = {sight.options.coefficient:g} to {in_force:g}"
    if sights:
        text = tr(
            "{file}: zeniths with a refraction of their own were changed to k = {k:g}: {count}.",
            file=survey.book.name,
            k=in_force,
            count=len(sights),
        )
        survey.job.notes.append(note("zeniths_changed", text))
