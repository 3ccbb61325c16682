"""What the two adjustments have to say, as far as it bears on their difference."""

from __future__ import annotations

from ...adjustment.results.adjustment import Adjustment
from ...remarks import Doubt, Remark, note, warning
from ...translation import Text, about, composed, tr
from .free_constants import warnings_as_free

EPOCH_NAMES = (tr("Earlier epoch"), tr("Later epoch"))
# Codes of doubts. The comparison has a precision of its own, and the same sights share the same neglect.
_OF_ONE_EPOCH_ALONE = ("precision_scaled_down", "weak_geometry")
_CANCELLING = (
    *("curvature_neglected", "grid_reduction_neglected", "height_reduction_neglected", "grid_north_assumed"),
    *("geoid_height_zero", "geoid_slope", "height_zero", "heights_borrowed", "older_datum"),
    *("geoid_borrowed", "deflection_neglected", "scale_factor_differs"),
)


def epoch_remarks(earlier: Adjustment, later: Adjustment, is_reduced_alike: bool) -> list[Remark]:
    said = warnings_as_free(earlier), warnings_as_free(later)
    in_both, remarks = set(said[0]) & set(said[1]), list[Remark]()
    cancelling = {_subject(own) for own in earlier.warnings} & {_subject(own) for own in later.warnings} - {None}
    if not (cancelling and is_reduced_alike and _sights(earlier) == _sights(later)):
        cancelling = set()
    for index, warnings in enumerate(said):
        for own in warnings:
            if own.code in _OF_ONE_EPOCH_ALONE or (index and own in in_both):
                continue
            if isinstance(own, Doubt) and _subject(own) in cancelling:
                cancels = tr("{0} It cancels, since both epochs have the same sights and settings.", own.finding)
                remarks += [] if index else [note(own.code, cancels)]
            elif own in in_both:
                remarks.append(own)
            elif isinstance(own, Doubt):
                remarks.append(own.reworded(own.level, of_epoch(index, own), of_epoch(index, own.finding)))
            else:
                remarks.append(warning(own.code, of_epoch(index, own)))
    return remarks


def of_epoch(index: int, text: str) -> Text:
    return composed("{epoch}: {0}", text, epoch=about(EPOCH_NAMES[index], value=("earlier", "later")[index]))


def _subject(remark: str) -> tuple[str, frozenset[str]] | None:
    """What was assumed, and of which points; None for a remark that never cancels."""
    if not (isinstance(remark, Doubt) and remark.code in _CANCELLING):
        return None
    return remark.code, frozenset(remark.values.get("points", ()))


def _sights(epoch: Adjustment) -> set[tuple[int, str, str]]:
    own, ids = epoch.solution.model.observations, [*epoch.network.points.ids.tolist(), ""]
    rows = zip(own.kind.tolist(), own.station.tolist(), own.target.tolist())
    return {(kind, ids[station], ids[target]) for kind, station, target in rows}
