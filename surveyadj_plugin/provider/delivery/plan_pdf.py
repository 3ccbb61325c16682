"""The plan as a PDF, from layers and a project that last no longer than that takes."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsMemoryProviderUtils,
    QgsPalLayerSettings,
    QgsProject,
    QgsProperty,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt import sip

from ...algorithms.adjust import results_of
from ...algorithms.job_settings import values_of
from ...algorithms.results import Results
from ...job.contents import Job
from ...progress import SILENT
from ...report.sheet import legible_magnification
from ...storage.room import check_room
from ...translation import tr
from ..reading.jobs import crs_of
from ..writing.layer_content import LINE, POINT, POLYGON, LayerContent
from ..writing.styles import STYLES
from .plan_layout import plan_layout

_TOP_FIRST = {"OUTPUT_POINTS": POINT, "OUTPUT_ELLIPSES": POLYGON, "OUTPUT_OBSERVATIONS": LINE}


def write_plan(job: Job, results: Results, path: Path) -> None:
    """On the main thread. It fails with an OSError."""
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.forceVectorOutput = True
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    # For these GDAL would append to the file, and nothing would tell if that failed.
    settings.appendGeoreference = settings.exportMetadata = False
    if not values_of(job)["MAGNIFICATION"]:
        results = results_of(results.found, legible_magnification(results.found))
    project, layout = QgsProject(), None
    try:
        project.setCrs(crs_of(job))
        layers = [_layer(job, results, name) for name in _TOP_FIRST]
        _label_control_first(layers[0])
        project.addMapLayers(layers, False)
        layout = plan_layout(project, job, results, layers)
        outcome = QgsLayoutExporter(layout).exportToPdf(str(path), settings)
    finally:
        # Left to the garbage collector, they could be deleted on another thread, or the project first.
        if layout is not None:
            sip.delete(layout)
        sip.delete(project)
    check_room(path)
    if outcome != QgsLayoutExporter.ExportResult.Success or not path.read_bytes().rstrip().endswith(b"%%EOF"):
        raise OSError(tr("QGIS could not export the whole plan"))


def _label_control_first(points: QgsVectorLayer) -> None:
    """QGIS drops the labels that have no room."""
    settings = points.labeling().settings()
    priority = QgsProperty.fromExpression("if(\"role\" IN ('control', 'datum'), 10, 3)")
    settings.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.Priority, priority)
    points.setLabeling(QgsVectorLayerSimpleLabeling(settings))


def _layer(job: Job, results: Results, name: str) -> QgsVectorLayer:
    own = results.layers[name]
    content = LayerContent(own.table(), own.shapes(SILENT) if own.shapes else None, SILENT, _TOP_FIRST[name])
    layer = QgsMemoryProviderUtils.createMemoryLayer(content.table.name, content.fields, content.geometry, crs_of(job))
    layer.setCrs(crs_of(job))
    content.add_to(layer.dataProvider(), SILENT)
    layer.updateExtents()
    STYLES["adjust", name](layer)
    return layer
