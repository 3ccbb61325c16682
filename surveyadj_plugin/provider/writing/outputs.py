"""Writing a run's layers and files: all of them, or none."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...errors import SurveyError
from ...network.table import Table
from ...progress import Progress
from ...translation import tr
from ..run import Run
from .destinations import Destination, checked_destinations
from .layer_writer import LayerContent

Style = Callable[[QgsVectorLayer], None]
POINT, LINE, POLYGON = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.Polygon
MULTILINE, NO_GEOMETRY = QgsWkbTypes.Type.MultiLineString, QgsWkbTypes.Type.NoGeometry
MULTIPOLYGON = QgsWkbTypes.Type.MultiPolygon
RESULT_PROPERTY = "surveyadj/result"  # marks the layers that an algorithm loaded
_DRAWING_ORDER = {POLYGON: 1, LINE: 2, MULTILINE: 2, POINT: 3}


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self.style: Style | None = style

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        style, self.style = self.style, None
        if style is not None:
            style(layer)
            layer.setCustomProperty(RESULT_PROPERTY, True)


# QGIS silently skips a post-processor whose Python object is gone, and the algorithm does not outlive it.
_stylers: list[_Styler] = []


class Outputs:
    """A context: whatever was begun inside it is removed again if it ends with an exception."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.written: dict[str, str] = {}
        self._destinations = checked_destinations(run)
        self._begun: list[Destination] = []

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            return
        self._do_not_load(list(self.written.values()))
        for destination in self._begun:
            destination.remove()

    def wants(self, name: str) -> bool:
        return self.run.is_given(name)

    def layer(
        self,
        name: str,
        table: Table,
        progress: Progress,
        *,
        geometry: Any = NO_GEOMETRY,
        shapes: Sequence[bytes | None] | None = None,
        crs: QgsCoordinateReferenceSystem | None = None,
        style: Style | None = None,
        load_if_empty: bool = True,
    ) -> None:
        if not self.wants(name):
            return
        run, content = self.run, LayerContent(table, shapes, progress)
        self._begin(name)
        sink, address = run.algorithm.parameterAsSink(
            run.parameters, name, run.context, content.fields, geometry, crs or QgsCoordinateReferenceSystem()
        )
        if sink is None:
            return
        self.written[name] = address
        in_memory = run.context.temporaryLayerStore().mapLayer(address)
        if in_memory is not None and not (crs and crs.isValid()):
            in_memory.setCrs(QgsCoordinateReferenceSystem())  # QGIS 3 takes a memory layer without a CRS for degrees
        try:
            done = 0
            for features in content.batches():
                progress.reach(done / len(table))
                if not sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
                    raise SurveyError(
                        tr("{0}: a row could not be written ({1}). Try a GeoPackage.", name, sink.lastError())
                    )
                done += len(features)
            sink.flushBuffer()
        finally:
            del sink  # closes the file
        if not (len(table) or load_if_empty):
            self._do_not_load([address])
        self.style_on_loading(address, style, geometry)

    def style_on_loading(self, address: str, style: Style | None, geometry: Any) -> None:
        if style is not None and self.run.context.willLoadLayerOnCompletion(address):
            details = self.run.context.layerToLoadOnCompletionDetails(address)
            _stylers[:] = [*(styler for styler in _stylers if styler.style is not None), _Styler(style)]
            details.setPostProcessor(_stylers[-1])
            if hasattr(details, "layerSortKey"):
                details.layerSortKey = _DRAWING_ORDER.get(geometry, 0)

    def file(self, name: str, content: Callable[[], str]) -> None:
        if not self.wants(name):
            return
        path = Path(self.run.algorithm.parameterAsFileOutput(self.run.parameters, name, self.run.context))
        text = content()
        self.run.progress.check()
        self.begin_file(name, path)
        try:
            path.write_text(text, encoding="utf-8")
        except OSError as problem:
            raise SurveyError(tr("{0}: cannot write {1}: {2}.", name, path, problem.strerror)) from None

    def begin_file(self, name: str, path: Path) -> None:
        self._begun.append(Destination(path))
        self.written[name] = str(path)

    def _do_not_load(self, addresses: list[str]) -> None:
        loading = self.run.context.layersToLoadOnCompletion()
        self.run.context.setLayersToLoadOnCompletion({key: own for key, own in loading.items() if key not in addresses})

    def _begin(self, name: str) -> None:
        destination = self._destinations.get(name)
        if destination is not None:
            self._begun.append(destination if destination.path.exists() else Destination(destination.path))
