"""What an algorithm gives. Tables, shapes and documents are made only when they are asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Callable

from ..network.table import Table
from ..progress import Progress
from ..remarks import Doubt, Level, Remark, standing
from ..report.geometry import Shapes
from ..report.result_fields import doubts_table
from ..report.verdict import Verdict


@dataclass(frozen=True)
class Layer:
    table: Callable[[], Table]
    shapes: Callable[[Progress], Shapes] | None = None


@dataclass(frozen=True)
class Results:
    algorithm: str
    found: Any  # the computation's own result, in metres and radians
    files: tuple[Path, ...]  # that it was made from
    remarks: Sequence[Remark]
    figures: Mapping[str, Any] = field(default_factory=dict)
    layers: Mapping[str, Layer] = field(default_factory=dict)
    documents: Mapping[str, Callable[[], str]] = field(default_factory=dict)
    facts: Mapping[str, str] = field(default_factory=dict)  # the settings and tests in words, for a log
    verdict: Verdict | None = None
    title: str = ""  # of this run, where its layers belong in a group of their own

    def __post_init__(self) -> None:
        """Every algorithm gives its outcome and its doubts in the same way."""
        outcome = {} if self.verdict is None else {"OUTCOME": self.verdict.outcome.value}
        object.__setattr__(self, "figures", {**self.figures, **outcome, "DOUBTS": len(self.doubts)})
        object.__setattr__(self, "layers", {**self.layers, "OUTPUT_DOUBTS": Layer(partial(doubts_table, self.doubts))})

    @property
    def doubts(self) -> list[Doubt]:
        """Those that stand."""
        return standing(self.remarks)

    def table(self, name: str) -> Table:
        """By its output's name, such as "OUTPUT_LOOPS", or by the short one, "loops"."""
        return self.layers[_output_name(name, self.layers)].table()

    def document(self, name: str = "report") -> str:
        return self.documents[_output_name(name, self.documents)]()

    def remarks_beside_the_verdict(self) -> list[Remark]:
        """The doubts first. The likeliest cause is the verdict's advice, and need not be said twice."""
        advice = self.verdict.next_step if self.verdict else ""
        return [*self.doubts, *(own for own in self.remarks if own.level != Level.DOUBT and own != advice)]


def _output_name(name: str, outputs: Mapping[str, Any]) -> str:
    found = next((own for own in (name.upper(), f"OUTPUT_{name.upper()}") if own in outputs), None)
    if found is None:
        raise KeyError(f"{name} is not one of {', '.join(outputs)}")
    return found
