"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..installation import ICON, version
from .adjust import AdjustAlgorithm
from .closures import ClosuresAlgorithm
from .conditions import ConditionsAlgorithm
from .create import CreateAlgorithm
from .export import ExportAlgorithm
from .import_file import ImportAlgorithm

ALGORITHMS = (
    AdjustAlgorithm,
    ClosuresAlgorithm,
    ConditionsAlgorithm,
    ImportAlgorithm,
    CreateAlgorithm,
    ExportAlgorithm,
)


class SurveyAdjustProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "surveyadj"

    def name(self) -> str:
        return "Survey Adjust"

    def versionInfo(self) -> str:
        return version()

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
