"""What all algorithms share: errors, progress, cancelling and all-or-nothing output."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ..errors import SurveyError
from ..installation import ICON
from ..translation import tr
from .reading.layer_reader import table_path
from .run import Run
from .writing.outputs import Outputs


class SurveyAlgorithm(QgsProcessingAlgorithm):
    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        """Do the work, and return the results that are not layers or files."""
        raise NotImplementedError

    def createInstance(self) -> SurveyAlgorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """QGIS would refuse text files that it cannot open, but our own reader can."""
        stand_in = QgsVectorLayer("None", "table", "memory")

        def checkable(value: Any) -> Any:
            return list(map(checkable, value)) if isinstance(value, list) else stand_in if table_path(value) else value

        tables = {
            d.name()
            for d in self.parameterDefinitions()
            if d.type() == "source" or d.name().startswith("MORE_OBSERVATIONS")
        }
        return super().checkParameterValues(
            {key: checkable(v) if key in tables else v for key, v in parameters.items()}, context
        )

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            with Outputs(run) as outputs:
                figures = self.execute(run, outputs)
                return {**outputs.written, **figures}
        except SurveyError as error:
            message = str(error)
        except MemoryError:
            message = tr("Out of memory. Close other programs, or use a larger machine.")
        # QGIS never frees this exception. Raised in the handler, it would keep the whole failed job in memory.
        raise QgsProcessingException(message)
