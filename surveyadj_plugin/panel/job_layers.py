"""A job's group of layers. They show its file, so they outlast the session, and a project keeps them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..job.contents import OBSERVATIONS, POINTS, Job
from ..job.job_file import RESULT_TABLES
from ..job.listing import has_a_plan
from ..provider.reading.crs import is_local
from ..provider.reading.jobs import crs_of, layers_of
from ..provider.reading.sources import Place
from ..provider.writing import styles
from ..provider.writing.job_forms import add_form
from ..provider.writing.loading import RESULT_PROPERTY, reload_layers
from ..translation import tr
from . import map_styles
from .job_group import ROLE_PROPERTY, JobGroup
from .session import Session

# From the top of the legend down: each role's table.
_TABLES = {
    "adjusted_points": "adjusted_points",
    "shifts": "adjusted_points",
    "ellipses": "ellipses",
    "adjusted_observations": "adjusted_observations",
    POINTS: POINTS,
    OBSERVATIONS: OBSERVATIONS,
}
_EDIT_SIGNALS = ("layerModified", "afterCommitChanges", "afterRollBack")
MARGIN = 1.2  # of the map around what it zooms to


class JobLayers(QObject):
    selected = pyqtSignal(str, list)  # a role, and the keys of its features

    def __init__(self, session: Session, canvas: Any) -> None:
        super().__init__()
        self._session, self._canvas, self._project = session, canvas, QgsProject.instance()
        self._group = JobGroup(session.path)
        self._watched: dict[str, list[Any]] = {}
        self._theme, self._times, self._is_selecting = map_styles.THEMES[0], 1.0, False
        self._is_zoomed = bool(self._group.layers())
        self._shown: Job | None = None
        self._is_drawing_old = False
        canvas.mapCanvasRefreshed.connect(self._on_drawn)
        self._project.layersAdded.connect(self._watch)
        self.follow_inputs()

    def close(self) -> None:
        self._canvas.mapCanvasRefreshed.disconnect(self._on_drawn)
        self._project.layersAdded.disconnect(self._watch)
        for connection in (own for connections in self._watched.values() for own in connections):
            QObject.disconnect(connection)

    def layer(self, role: str) -> QgsVectorLayer | None:
        return self._group.layers().get(role)

    def follow_inputs(self) -> None:
        job, shown = self._session.job, self._shown
        self._add([POINTS, OBSERVATIONS] * (shown is None))
        changed = [name for name in job.tables if shown and (job[name] != shown[name] or job.system != shown.system)]
        self._reload(changed)
        if shown is None or job.system != shown.system or has_a_plan(job) != has_a_plan(shown):
            self._take_the_crs()
        self._shown = job
        self._group.rename(job.name)

    def follow_results(self) -> None:
        session = self._session
        if session.is_written:
            self._reload(list(RESULT_TABLES))
            has_any = bool(self._group.layers())
            self._add([role for role in reversed(_TABLES) if _TABLES[role] in RESULT_TABLES or not has_any])
            for layer in self._group.layers().values():
                layer.setCrs(self._crs())
            self.show_theme(self._theme, self._times)
        self._group.mark(session.job.name, not session.is_written, self._theme == "shifts")
        if not self._is_zoomed:
            self._is_zoomed = self.zoom()

    def show_theme(self, theme: str, times: float = 1.0) -> float:
        """Ellipses and shifts are drawn at `times` the size that suits them. Returns that magnification."""
        is_new = (theme, times) != (self._theme, self._times)
        self._theme, self._times, layers, adjustment = theme, times, self._group.layers(), self._session.adjustment
        if adjustment is None:
            return 1.0
        if is_new and "adjusted_observations" in layers:
            map_styles.LINE_STYLES[theme](layers["adjusted_observations"])
        for role in ("ellipses", "shifts") if is_new and self._session.is_written else ():
            self._group.check(role, (role == "shifts") == (theme == "shifts"))
        of_ellipses = map_styles.style_ellipses(layers.get("ellipses"), times)
        of_shifts = map_styles.style_shifts(layers.get("shifts"), adjustment, times)
        return of_shifts if theme == "shifts" else of_ellipses

    def select(self, role: str, keys: Sequence[int]) -> None:
        if (layer := self.layer(role)) is not None:
            self._is_selecting = True
            layer.selectByIds(list(keys))
            self._is_selecting = False

    def show(self, role: str, keys: Sequence[int]) -> None:
        """Brings them into view, and flashes them. The scale changes only if they do not fit."""
        layer = self.layer(role)
        features = [] if layer is None else layer.getFeatures(QgsFeatureRequest().setFilterFids(list(keys)))
        shapes = [own.geometry() for own in features if own.hasGeometry()]
        if layer is None or not shapes:
            return
        box = QgsRectangle(shapes[0].boundingBox())
        for shape in shapes:
            box.combineExtentWith(shape.boundingBox())
        box, view = self._canvas.mapSettings().layerExtentToOutputExtent(layer, box), self._canvas.extent()
        size = max(box.width() / view.width(), box.height() / view.height()) if view.width() * view.height() else 1
        if size > 1 or 0 < size < 0.03:
            box.grow(max(box.width(), box.height()))
            self._canvas.setExtent(box)
        elif not view.contains(box):
            self._canvas.setCenter(box.center())
        self._canvas.refresh()
        self._canvas.flashGeometries(shapes, layer.crs())

    def zoom(self) -> bool:
        """To the observed points. Returns whether there is anything to see."""
        roles = ("adjusted_observations", "adjusted_points") * self._session.is_written
        for layer in filter(None, map(self.layer, (*roles, POINTS))):
            box = self._canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
            if not box.isNull() and max(box.width(), box.height()) > 0:
                box.grow(max(box.width(), box.height()) * (MARGIN - 1) / 2)
                self._canvas.setExtent(box)
                self._canvas.refresh()
                return self._session.is_written
        return False

    def _reload(self, tables: Sequence[str]) -> None:
        """A drawing that is under way puts the old rows back into the map's cache, even if it is stopped."""
        self._is_drawing_old |= bool(tables) and self._canvas.isDrawing()
        reload_layers([Place(self._session.path, name) for name in tables])

    def _on_drawn(self) -> None:
        if self._is_drawing_old:
            self._is_drawing_old = False
            for _, layer in layers_of(self._session.path):
                layer.triggerRepaint()

    def _add(self, roles: Sequence[str]) -> None:
        there = self._group.layers()
        for role in (role for role in roles if role not in there):
            layer = QgsVectorLayer(f"{self._session.path}|layername={_TABLES[role]}", _title(role), "ogr")
            if not layer.isValid():
                continue
            group = self._group.node() or self._project.layerTreeRoot().insertGroup(0, self._session.job.name)
            layer.setCustomProperty(ROLE_PROPERTY, role)
            layer.setCrs(self._crs())
            self._dress(layer, role)
            above = [there[own].id() for own in list(_TABLES)[: list(_TABLES).index(role)] if own in there]
            place = len(set(above) & set(group.findLayerIds()))
            node = group.insertLayer(place, self._project.addMapLayer(layer, False))
            node.setItemVisibilityChecked(role != "shifts")
            node.setExpanded(role in ("adjusted_observations", "ellipses"))
            there[role] = layer
            if role == "adjusted_points":
                self._group.check(POINTS, False)
        self._watch()

    def _dress(self, layer: QgsVectorLayer, role: str) -> None:
        if role in (POINTS, OBSERVATIONS):
            add_form(layer)
            return
        layer.setReadOnly(True)
        layer.setCustomProperty(RESULT_PROPERTY, True)
        if role == "adjusted_points":
            styles.style_points(layer)
        elif role == "adjusted_observations":
            map_styles.LINE_STYLES[self._theme](layer)

    def _watch(self, *_: object) -> None:
        for table, layer in layers_of(self._session.path):
            if layer.id() not in self._watched and table not in RESULT_TABLES:
                self._watched[layer.id()] = [
                    getattr(layer, name).connect(self._session.reload_soon) for name in _EDIT_SIGNALS
                ]
            elif layer.id() not in self._watched and layer.customProperty(ROLE_PROPERTY):
                self._watched[layer.id()] = [
                    layer.selectionChanged.connect(partial(self._on_selection, layer.customProperty(ROLE_PROPERTY)))
                ]

    def _on_selection(self, role: str, *_: object) -> None:
        if not self._is_selecting and (layer := self.layer(role)) is not None:
            self.selected.emit(role, layer.selectedFeatureIds())

    def _crs(self) -> QgsCoordinateReferenceSystem:
        """None for a local job with nothing to draw, or QGIS would complain that it cannot put that on the map."""
        job = self._session.job
        return crs_of(job) if has_a_plan(job) or not job.system.is_local else QgsCoordinateReferenceSystem()

    def _take_the_crs(self) -> None:
        """A map in degrees has no true scale, and a local job cannot be put on any other map."""
        crs, now, own = self._crs(), self._project.crs(), self._group.layers()
        for layer in own.values():
            layer.setCrs(crs)
        if not has_a_plan(self._session.job):
            return
        is_alone = len(self._project.mapLayers()) == len(own)
        if crs != now and (is_alone or is_local(crs) or is_local(now) or not now.isValid() or now.isGeographic()):
            self._project.setCrs(crs, not is_local(crs))
            self._canvas.setDestinationCrs(crs)
            self._is_zoomed = False
        if is_local(crs):
            self._project.setEllipsoid("NONE")
            self._project.setDistanceUnits(crs.mapUnits())


def _title(role: str) -> str:
    titles = (tr("Adjusted points"), tr("Shifts"), tr("Ellipses"), tr("Adjusted observations"))
    return dict(zip(_TABLES, (*titles, tr("Points (to edit)"), tr("Observations (to edit)"))))[role]
