"""The settings that imported files state, such as a STAR*NET project's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..adjustment.options import Reduction
from ..network.frame import Frame
from ..network.units import FOOT, US_SURVEY_FOOT, Unit
from ..remarks import Remark, doubt, note, warning
from ..translation import Text, composed, joined, parameter, tr
from .imported import Imported

_OF_A_GRID = ("GEOID_HEIGHT", "SITE_HEIGHT")
_MEANINGS = {
    ("REDUCTION", Reduction.NONE): tr("none"),
    ("REDUCTION", Reduction.CURVATURE): tr("curvature"),
    ("REDUCTION", Reduction.PROJECTION): tr("onto the projection"),
    ("SIGMA_SCALE", 2): tr("only scaled upward"),
}


def settings_in_force(job: Imported, frame: Frame) -> tuple[dict[str, Any], list[Remark]]:
    """Without those that the user has chosen, and as far as they can be kept in this frame."""
    settings = {name: value for name, value in job.settings.items() if name not in job.chosen}
    if frame.projection is not None:
        return settings, []
    settings = {name: value for name, value in settings.items() if name not in _OF_A_GRID}
    if settings.get("REDUCTION") != Reduction.PROJECTION:
        return settings, []
    finding = tr(
        "{name} is on the grid {grid}, but without a CRS the observations were not reduced onto it.",
        name=job.name,
        grid=job.crs or job.grid or "?",
    )
    remedy = tr("Give that grid as the {CRS}.")
    return {**settings, "REDUCTION": Reduction.CURVATURE}, [doubt("grid_reduction_neglected", finding, remedy)]


def note_on_taking(name: str, settings: Mapping[str, Any]) -> list[Remark]:
    text = tr("Settings from {name}: {settings}.", name=name, settings=_in_words(settings))
    return [note("settings_taken", text)] * bool(settings)


def advice_for_tables(job: Imported, frame: Frame) -> list[Remark]:
    """Tables hold no settings."""
    settings = dict(job.settings)
    if settings.get("REDUCTION") == Reduction.PROJECTION and frame.projection is None:
        settings["CRS"] = job.crs or job.grid or "…"
    sentences = []
    if settings:
        sentences.append(tr("To adjust these tables as their files say, set {settings}.", settings=_in_words(settings)))
    if job.instrument_models:
        sentences.append(tr("Give the table of instrument models as {INSTRUMENT_MODELS}."))
    if (foot := foot_of(job)) is not None and frame.unit == 1 and not frame.name:
        sentences.append(
            tr(
                "The files are in feet, and the tables in metres. To keep feet, import and adjust with {0} ({1}).",
                _in_words({"COORDINATE_UNIT": 1 if foot == Unit.FT else 2}),
                foot.label,
            )
        )
    if job.states_settings and sentences:
        return [warning("settings_to_give", joined(sentences))]
    return []


def foot_of(job: Imported) -> Unit | None:
    """The one foot that the files are in, if they are."""
    return {FOOT: Unit.FT, US_SURVEY_FOOT: Unit.USFT}.get(min(job.length_sizes)) if len(job.length_sizes) == 1 else None


def _in_words(settings: Mapping[str, Any]) -> Text:
    def pair(name: str, value: Any) -> Text:
        text = composed("{0}={1}", parameter(name), value if isinstance(value, str) else f"{value + 0:.12g}")
        return composed("{0} ({1})", text, _MEANINGS[name, value]) if (name, value) in _MEANINGS else text

    return joined((pair(*own) for own in settings.items()), ", ")
