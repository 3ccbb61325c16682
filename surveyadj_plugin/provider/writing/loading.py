"""What the project sees of a run: new layers with their styles, and fresh rows in those that it had loaded."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from itertools import count
from typing import Any, Callable

from qgis.core import (
    QgsLayerTreeGroup,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, Qt

from ...errors import InputError
from ...storage.datasets import is_same_file
from ...translation import tr
from ..reading.sources import Place, place_of
from .layer_content import LINE, MULTILINE, POINT, POLYGON

Style = Callable[[QgsVectorLayer], None]
RESULT_PROPERTY = "surveyadj/result"  # marks the layers that an algorithm loaded
_ORDER_PROPERTY = "surveyadj/order"
_DRAWING_ORDER = {POLYGON: 1, LINE: 2, MULTILINE: 2, POINT: 3}


class LoadedLayers:
    """The project's layers that an output will replace. Their unsaved edits would be saved into other rows."""

    def __init__(self) -> None:
        self.has_the_file = False  # if only for another table
        self._edited: list[str] = []
        self._connections: list[Any] = []

    def watch(self, layer: QgsVectorLayer) -> None:
        """On the main thread, as is `release`."""
        note = partial(self._edited.append, layer.name())
        self._connections.append(layer.layerModified.connect(note, Qt.ConnectionType.DirectConnection))
        if layer.isModified():
            note()

    def refuse_edits(self, output: str) -> None:
        if self._edited:
            raise InputError(
                tr(
                    "{0} would replace the layer {1}, which is being edited. Save or discard the edits, and run again.",
                    output,
                    self._edited[0],
                )
            )

    def release(self) -> None:
        while self._connections:
            QObject.disconnect(self._connections.pop())


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style, group: str, order: int) -> None:
        super().__init__()
        self._group, self._order = group, order
        self.style: Style | None = style

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        style, self.style = self.style, None
        if style is not None:
            style(layer)
            layer.setCustomProperty(RESULT_PROPERTY, True)
            if self._group:
                _move_into(self._group, layer, self._order)


def group_names(parent: QgsLayerTreeGroup) -> frozenset[str]:
    """On the main thread. At any depth, as QGIS looks for a group."""
    return frozenset(name for own in parent.findGroups() for name in (own.name(), *group_names(own)))


def unused_group_name(title: str, taken: Collection[str]) -> str:
    """Under the name of an earlier run's group, the layers would join that."""
    names = (f"{title} ({number})" if number > 1 else title for number in count(1))
    return title and next(name for name in names if name not in taken)


def _move_into(name: str, layer: QgsVectorLayer, order: int) -> None:
    """QGIS has put it beside the active layer, which may be in a job's group."""
    root = QgsProject.instance().layerTreeRoot()
    if (node := root.findLayer(layer.id())) is not None:
        group, moved = root.findGroup(name) or root.insertGroup(0, name), node.clone()
        moved.setCustomProperty(_ORDER_PROPERTY, order)
        group.insertChildNode(
            sum(int(own.customProperty(_ORDER_PROPERTY, 0)) > order for own in group.children()), moved
        )
        node.parent().removeChildNode(node)


# QGIS silently skips a post-processor whose Python object is gone, and the algorithm does not outlive it.
_stylers: list[_Styler] = []


def load_on_completion(
    context: QgsProcessingContext,
    address: str,
    details: QgsProcessingContext.LayerDetails,
    style: Style | None,
    geometry: Any,
    group: str = "",
) -> None:
    if (has_groups := hasattr(details, "groupName")) and group:  # from QGIS 3.32
        details.groupName = group
    context.addLayerToLoadOnCompletion(address, details)
    if style is not None or group:
        style = style or (lambda layer: None)
        details = context.layerToLoadOnCompletionDetails(address)
        order = _DRAWING_ORDER.get(geometry, 0)
        new = _Styler(style, "" if has_groups else group, order)
        _stylers[:] = [*(styler for styler in _stylers if styler.style is not None), new]
        details.setPostProcessor(_stylers[-1])
        if hasattr(details, "layerSortKey"):
            details.layerSortKey = order


def reload_layers(written: Sequence[Place]) -> None:
    """On the main thread. They would go on showing the old rows, or the new ones under the old fields.

    No other layer is touched: opening a file anew drops the locks that the whole process has on it.
    """
    for layer in QgsProject.instance().mapLayers().values():
        place = place_of(layer) if isinstance(layer, QgsVectorLayer) and layer.isValid() else None
        if place is None or layer.isModified():
            continue
        tables = [own.table.lower() for own in written if is_same_file(own.path, place.path)]
        if tables and (not place.table or {"", place.table.lower()} & set(tables)):
            has_own_crs = layer.crs() != layer.dataProvider().crs()
            layer.reload()
            if not has_own_crs:
                layer.setCrs(layer.dataProvider().crs())
            layer.updateFields()
            layer.updateExtents()
            layer.triggerRepaint()
