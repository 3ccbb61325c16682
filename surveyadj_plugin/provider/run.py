"""One run of an algorithm: its parameter values and its log."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback

from ..progress import Progress


@dataclass(frozen=True)
class Run:
    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback

    @property
    def progress(self) -> Progress:
        feedback = self.feedback
        return Progress(lambda share: feedback.setProgress(100 * share), feedback.setProgressText, feedback.isCanceled)

    def is_given(self, name: str) -> bool:
        value = self.parameters.get(name)
        return value is not None and value not in ("", [])

    def number(self, name: str) -> float:
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def choice(self, name: str) -> int:
        """The first option where the algorithm has no such parameter."""
        return self.algorithm.parameterAsEnum(self.parameters, name, self.context)

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, name, self.context).strip()

    def files(self, name: str) -> list[Path]:
        names = self.algorithm.parameterAsFileList(self.parameters, name, self.context) if self.is_given(name) else []
        return [Path(name) for name in names if name]

    def log(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.feedback.pushInfo(line)

    def warn(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.feedback.pushWarning(line)
