"""The tables of a job's file, but for its results, and the types of their fields. See docs/job-format.md."""

from __future__ import annotations

from collections.abc import Mapping

from ..formats.imported import COVARIANCE_FIELDS, OBSERVATION_FIELDS, POINT_FIELDS
from ..network.instrument import MODEL_UNITS
from ..network.points import PLUMB_NAMES
from .contents import (
    CONSTRAINTS,
    COVARIANCES,
    INSTRUMENT_MODELS,
    LISTED_POINTS,
    OBSERVATIONS,
    POINTS,
    ROWS_READ,
    SOURCES,
)

JOB, SETTINGS, HISTORY = "job", "settings", "history"
FIELDS: dict[str, Mapping[str, type]] = {
    POINTS: {**{name: kind for name, kind in POINT_FIELDS.items() if name not in ("east", "north")}, "source": str},
    OBSERVATIONS: OBSERVATION_FIELDS,
    CONSTRAINTS: OBSERVATION_FIELDS,
    COVARIANCES: {**COVARIANCE_FIELDS, "source": str},
    INSTRUMENT_MODELS: {"instrument": str, **dict.fromkeys(MODEL_UNITS, float), "source": str},
    SOURCES: {
        **dict.fromkeys(("name", "role", "path", "sha256", "read_at", "remarks", "stated", "part_of", "columns"), str),
        **dict.fromkeys(("concerns", "angle_unit", "length_unit", "height_unit", "crs", "geoid", ROWS_READ), str),
    },
    LISTED_POINTS: {
        **dict.fromkeys(("source", "role", "read_as", "doubts"), str),
        **{{"east": "x", "north": "y"}.get(name, name): kind for name, kind in POINT_FIELDS.items()},
        **dict.fromkeys(PLUMB_NAMES, float),
    },
    JOB: {"key": str, "value": str},
    SETTINGS: {"name": str, "value": str},
    HISTORY: dict.fromkeys(("time", "action", "outcome", "version"), str),
}
