"""What all algorithms share: errors, progress, cancelling and all-or-nothing output."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from ..errors import SurveyError
from ..installation import ICON
from .outputs import Outputs
from .run import Run


class SurveyAlgorithm(QgsProcessingAlgorithm):
    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        """Do the work, and return the results that are not layers or files."""
        raise NotImplementedError

    def createInstance(self) -> SurveyAlgorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            with Outputs(run) as outputs:
                figures = self.execute(run, outputs)
                return {**outputs.written, **figures}
        except SurveyError as error:
            raise QgsProcessingException(str(error)) from None
        except MemoryError:
            raise QgsProcessingException("Out of memory. Close other programs, or use a larger machine.") from None
