"""The choices that an adjustment takes. Enum values are public: append, never reorder."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..errors import InputError
from ..network.instrument import InstrumentModel
from ..solver.partition import DEFAULT_BLOCK_SIZE


class DatumChoice(IntEnum):
    AS_POINTS_SAY = 0
    FIXED_ORIGIN = 1
    FREE = 2


class SigmaScale(IntEnum):
    A_POSTERIORI = 0
    A_PRIORI = 1


@dataclass(frozen=True)
class Options:
    datum: DatumChoice = DatumChoice.AS_POINTS_SAY
    origin: str = ""
    bearing_point: str = ""
    instrument: InstrumentModel = InstrumentModel()
    sigma_scale: SigmaScale = SigmaScale.A_POSTERIORI
    confidence: float = 0.95
    block_size: int = DEFAULT_BLOCK_SIZE

    def __post_init__(self) -> None:
        if not 0.5 <= self.confidence < 1:
            raise InputError(f"The confidence must be at least 0.5 and below 1, not {self.confidence}.")
