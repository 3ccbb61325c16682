"""What the quality review adds to an adjustment. Plain data: `analysis` fills it in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ...network.network import Network
from ...remarks import Remark, warning
from ...translation import about, tr


class Mistake(Enum):
    WRONG_TARGET = "wrong target id"
    SWAPPED_TARGETS = "swapped target ids"
    REVERSED = "reversed height difference"
    FACE_TWO = "face two not reduced"
    PACKED_AS_DEGREES = "DD.MMSS read as degrees"
    GON_AS_DEGREES = "gon read as degrees"
    DEGREES_AS_GON = "degrees read as gon"
    SWAPPED_AXES = "east and north swapped"
    FEET = "feet for metres"
    GRID_SCALE = "grid scale missed or doubled"
    SCALE = "scale of the distances"
    PRISM_CONSTANT = "prism constant"
    TARGET_HEIGHT = "wrong target height"
    MOVED_CONTROL = "moved control point"
    CENTRING = "centring"
    REFRACTION = "refraction"
    CURVATURE = "earth curvature"
    INSTRUMENT_HEIGHT = "wrong instrument height"
    ROTATION = "common rotation of the azimuths"
    SIGMA_UNIT = "sigmas in the wrong unit"
    REVERSED_BASELINE = "reversed baseline"
    ANTENNA_HEIGHT = "wrong antenna height"
    GEOID_SIGN = "sign of the geoid"
    ELLIPSOIDAL_HEIGHTS = "heights above the ellipsoid"
    TARGET_PRISM = "wrong prism on one target"
    GROUP_PRISM = "wrong prism on a group of targets"
    GEOID_MISSING = "no geoid"
    HEIGHTS_NOT_APPLIED = "heights above the marks not applied"
    HEIGHTS_APPLIED_TWICE = "heights above the marks applied twice"
    HEIGHTS_NOT_READ = "antenna heights not read"
    LEVELLING_SIGMA = "sigma of the levelling too small"
    CONTROL_UNIT = "held heights in another unit"
    SHARED_ID = "one id for two points"


# The values stay English, since scripts and output fields have them.
MISTAKE_NAMES = {
    Mistake.WRONG_TARGET: tr("wrong target id"),
    Mistake.SWAPPED_TARGETS: tr("swapped target ids"),
    Mistake.REVERSED: tr("reversed height difference"),
    Mistake.FACE_TWO: tr("face two not reduced"),
    Mistake.PACKED_AS_DEGREES: tr("DD.MMSS read as degrees"),
    Mistake.GON_AS_DEGREES: tr("gon read as degrees"),
    Mistake.DEGREES_AS_GON: tr("degrees read as gon"),
    Mistake.SWAPPED_AXES: tr("east and north swapped"),
    Mistake.FEET: tr("feet for metres"),
    Mistake.GRID_SCALE: tr("grid scale missed or doubled"),
    Mistake.SCALE: tr("scale of the distances"),
    Mistake.PRISM_CONSTANT: tr("prism constant"),
    Mistake.TARGET_HEIGHT: tr("wrong target height"),
    Mistake.MOVED_CONTROL: tr("moved control point"),
    Mistake.CENTRING: tr("centring"),
    Mistake.REFRACTION: tr("refraction"),
    Mistake.CURVATURE: tr("earth curvature"),
    Mistake.INSTRUMENT_HEIGHT: tr("wrong instrument height"),
    Mistake.ROTATION: tr("common rotation of the azimuths"),
    Mistake.SIGMA_UNIT: tr("sigmas in the wrong unit"),
    Mistake.REVERSED_BASELINE: tr("reversed baseline"),
    Mistake.ANTENNA_HEIGHT: tr("wrong antenna height"),
    Mistake.GEOID_SIGN: tr("sign of the geoid"),
    Mistake.ELLIPSOIDAL_HEIGHTS: tr("heights above the ellipsoid"),
    Mistake.TARGET_PRISM: tr("wrong prism on one target"),
    Mistake.GROUP_PRISM: tr("wrong prism on a group of targets"),
    Mistake.GEOID_MISSING: tr("no geoid"),
    Mistake.HEIGHTS_NOT_APPLIED: tr("heights above the marks not applied"),
    Mistake.HEIGHTS_APPLIED_TWICE: tr("heights above the marks applied twice"),
    Mistake.HEIGHTS_NOT_READ: tr("antenna heights not read"),
    Mistake.LEVELLING_SIGMA: tr("sigma of the levelling too small"),
    Mistake.CONTROL_UNIT: tr("held heights in another unit"),
    Mistake.SHARED_ID: tr("one id for two points"),
}
OF_CONTROL = (Mistake.MOVED_CONTROL, Mistake.SWAPPED_AXES)
OF_THE_GEOID = ("geoid_slope", "geoid_height_zero")  # the doubts where none was given


class HeightsShown(Enum):
    """What the residuals say of the heights beside baselines and height differences."""

    NEEDED = "needed"
    ALLOWED_FOR = "allowed for"  # the values run from mark to mark
    ALLOWED_FOR_OR_MISTYPED = "allowed for, or mistyped"  # it fits better without them, as it would after one slip
    UNDECIDED = "undecided"

    @property
    def is_open(self) -> bool:
        return self not in (HeightsShown.NEEDED, HeightsShown.ALLOWED_FOR)


@dataclass(frozen=True)
class Cause:
    mistake: Mistake
    text: str  # what was found, and what to do
    rows: tuple[int, ...] = ()  # of the network; none where it concerns many
    repaired: Network | None = field(default=None, compare=False, repr=False)  # with the mistake undone in its rows
    settings: Mapping[str, float] = field(default_factory=dict, compare=False)  # by name: the values that mend it

    @property
    def spares_rows(self) -> bool:
        """It lies in the settings or in whole groups of rows, so rejecting some of them mends nothing."""
        return not self.rows and self.mistake not in OF_CONTROL

    @property
    def remark(self) -> Remark:
        text = tr("Likely cause, {0}: {1}", MISTAKE_NAMES[self.mistake], self.text)
        return warning(f"cause_{self.mistake.name.lower()}", about(text, rows=self.rows))

    def __str__(self) -> str:
        return str(self.remark)


@dataclass(frozen=True)
class ControlOffset:
    point: int
    offset: np.ndarray  # (3,) where the observations and the other control put it, less where it is held; or NaN
    test: float  # its statistic over the critical value

    @property
    def disagrees(self) -> bool:
        return self.test > 1


@dataclass(frozen=True)
class VarianceComponent:
    kind: int
    instrument: int
    rows: np.ndarray
    redundancy: float
    factor: float  # by which the sigmas should be, or were, multiplied; NaN where too little is redundant


@dataclass(frozen=True)
class Influence:
    """How far an error of the size of the mdb would move a point, in metres. Infinite where it is unchecked."""

    of_observation: np.ndarray
    on_point: np.ndarray
    is_whole: bool  # else not all pairs of a row and a point were looked at, and these are lower bounds


@dataclass(frozen=True)
class Findings:
    causes: tuple[Cause, ...] = ()
    control: tuple[ControlOffset, ...] = ()
    components: tuple[VarianceComponent, ...] = ()
    influence: Influence | None = None
    heights: HeightsShown = HeightsShown.UNDECIDED
    geoid_may_explain: bool = False  # a geoid that is in doubt would take up much of the misfit
