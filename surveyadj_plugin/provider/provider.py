"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..installation import ICON, version
from .adjust import AdjustAlgorithm
from .closures import ClosuresAlgorithm
from .compare import CompareAlgorithm
from .conditions import ConditionsAlgorithm
from .create import CreateAlgorithm
from .derive import DeriveAlgorithm
from .export import ExportAlgorithm
from .import_file import ImportAlgorithm
from .plan import PlanAlgorithm

ALGORITHMS = (
    AdjustAlgorithm,
    ClosuresAlgorithm,
    ConditionsAlgorithm,
    PlanAlgorithm,
    DeriveAlgorithm,
    CompareAlgorithm,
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
