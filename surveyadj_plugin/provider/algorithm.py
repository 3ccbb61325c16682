"""What all algorithms share: errors, progress, cancelling and all-or-nothing output."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakSet

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingProvider,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon

from ..errors import SurveyError
from ..installation import ICON
from ..translation import tr
from .background import running
from .main_thread import on_main_thread
from .reading.sources import table_path
from .run import Run, parameter_values
from .writing.destinations import Destination, checked_destinations
from .writing.loading import group_names
from .writing.outputs import Outputs

_instances: WeakSet[SurveyAlgorithm] = WeakSet()


class SurveyAlgorithm(QgsProcessingAlgorithm):
    _prepared: tuple[Run, dict[str, Destination]] | None = None
    _refusal = ""

    def __init__(self) -> None:
        super().__init__()
        _instances.add(self)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        """Do the work, and return the results that are not layers or files. It must not touch the project."""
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

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> bool:
        """The one step on the main thread. An error waits for the next, because QGIS drops its text here."""
        try:
            values = parameter_values(self, parameters, context)
            groups = group_names(project.layerTreeRoot()) if (project := context.project()) else frozenset()
            run = Run(values, context.transformContext(), feedback or QgsProcessingFeedback(), groups)
            self._prepared, self._refusal = (run, checked_destinations(self, parameters, context, run)), ""
        except SurveyError as error:
            self._prepared, self._refusal = None, str(error)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        if self._prepared is None and not self._refusal:
            self.prepareAlgorithm(parameters, context, feedback)
        if self._prepared is None:
            raise QgsProcessingException(self._refusal)
        (run, destinations), self._prepared = self._prepared, None
        run = replace(run, feedback=feedback or run.feedback)
        try:
            with running(run.feedback.cancel), Outputs(run, destinations, context) as outputs:
                figures = self.execute(run, outputs)
                return {**outputs.commit(), **figures}
        except SurveyError as error:
            message = str(error)
        except MemoryError:
            message = tr("Out of memory. Close other programs, or use a larger machine.")
        finally:
            on_main_thread(partial(_release, run, destinations))
        # QGIS never frees this exception. Raised in the handler, it would keep the whole failed job in memory.
        raise QgsProcessingException(message)


def detach_from(provider: QgsProcessingProvider) -> None:
    """A dialog, a batch or a model has copies of algorithms, and each points to a provider that is about to go."""
    for algorithm in list(_instances):
        if not sip.isdeleted(algorithm) and algorithm.provider() is provider:
            algorithm.setProvider(None)


def _release(run: Run, destinations: dict[str, Destination]) -> None:
    run.values.clear()  # the last source of a removed layer takes its connections with it
    for destination in destinations.values():
        destination.in_project.release()
