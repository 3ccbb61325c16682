"""A job's group in the legend. Its layers are looked up each time, because the user may remove any of them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ..job.contents import POINTS
from ..provider.reading.jobs import layers_of
from ..provider.reading.sources import place_of
from ..provider.writing.loading import RESULT_PROPERTY
from ..storage.paths import is_reachable
from ..translation import tr

ROLE_PROPERTY = "surveyadj/role"
_OUT_OF_DATE = "surveyadj/out_of_date"


def jobs_in_project() -> list[Path]:
    """From the top of the legend down; those on the map first."""
    nodes = sorted(QgsProject.instance().layerTreeRoot().findLayers(), key=lambda node: not node.isVisible())
    layers = (node.layer() for node in nodes)
    places = (place_of(layer) for layer in layers if layer is not None and layer.customProperty(ROLE_PROPERTY))
    return list(dict.fromkeys(place.path for place in places if place and is_reachable(place.path)))


def show_only(path: Path) -> None:
    """Another job's ellipses and lines would pass for this one's. Its group stays in the legend, to be ticked."""
    own = JobGroup(path).node()
    for group in (JobGroup(other).node() for other in jobs_in_project()):
        if group is not None and own is not None and (group is own or not _contains(group, own)):
            group.setItemVisibilityChecked(group is own)


def _contains(group: QgsLayerTreeGroup, other: QgsLayerTreeGroup) -> bool:
    return set(other.findLayerIds()) <= set(group.findLayerIds())


def hide_plain_results() -> None:
    """They would lie under a job's own, and not follow it."""
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if layer is not None and layer.customProperty(RESULT_PROPERTY) and not layer.customProperty(ROLE_PROPERTY):
            node.setItemVisibilityChecked(False)


@dataclass(frozen=True)
class JobGroup:
    path: Path

    def layers(self) -> dict[str, QgsVectorLayer]:
        """By role."""
        layers = (layer for _, layer in layers_of(self.path))
        return {layer.customProperty(ROLE_PROPERTY): layer for layer in layers if layer.customProperty(ROLE_PROPERTY)}

    def node(self) -> QgsLayerTreeGroup | None:
        root = QgsProject.instance().layerTreeRoot()
        parents = (node.parent() for layer in self.layers().values() if (node := root.findLayer(layer.id())))
        return next((group for group in parents if group is not root), None)

    def check(self, role: str, is_checked: bool) -> None:
        layer = self.layers().get(role)
        if layer is not None and (node := QgsProject.instance().layerTreeRoot().findLayer(layer.id())):
            node.setItemVisibilityChecked(is_checked)

    def mark(self, name: str, is_out_of_date: bool, shows_shifts: bool = False) -> None:
        """Results that no longer follow the data are taken off the map, and their group says so."""
        group = self.node()
        if group is not None and is_out_of_date != bool(group.customProperty(_OUT_OF_DATE)):
            group.setCustomProperty(_OUT_OF_DATE, "yes" * is_out_of_date)
            for role in ("adjusted_points", "adjusted_observations", "shifts" if shows_shifts else "ellipses"):
                self.check(role, not is_out_of_date)
            self.check("ellipses" if shows_shifts else "shifts", False)
            self.check(POINTS, is_out_of_date)
        self.rename(name)

    def rename(self, name: str) -> None:
        if (group := self.node()) is not None:
            is_marked = "adjusted_points" in self.layers() and group.customProperty(_OUT_OF_DATE)
            group.setName(tr("{0} (results out of date)", name) if is_marked else name)
