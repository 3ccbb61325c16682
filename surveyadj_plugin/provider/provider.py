"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..installation import ICON, version
from .algorithms.adjust import AdjustAlgorithm
from .algorithms.closures import ClosuresAlgorithm
from .algorithms.compare import CompareAlgorithm
from .algorithms.conditions import ConditionsAlgorithm
from .algorithms.create import CreateAlgorithm
from .algorithms.derive import DeriveAlgorithm
from .algorithms.export import ExportAlgorithm
from .algorithms.import_file import ImportAlgorithm
from .algorithms.plan import PlanAlgorithm

# In the order of a job, which is the menu's.
ALGORITHMS = (
    PlanAlgorithm,
    CreateAlgorithm,
    ImportAlgorithm,
    ClosuresAlgorithm,
    AdjustAlgorithm,
    ConditionsAlgorithm,
    DeriveAlgorithm,
    CompareAlgorithm,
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

    def in_menu_order(self) -> list[QgsProcessingAlgorithm]:
        return [self.algorithm(algorithm().name()) for algorithm in ALGORITHMS]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
