"""Styles the layers in a folder as the plugin does on loading, and saves map.png and demo.qgz there."""

from __future__ import annotations

import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayerTree,
    QgsLayerTreeModel,
    QgsLegendRenderer,
    QgsLegendSettings,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from surveyadj_plugin.provider.writing import styles

MAP_SIZE = QSize(860, 560)
LEGEND_WIDTH = 310
DPI = 96
LAYERS = (
    ("points", "Adjusted points", styles.style_points),
    ("ellipses", "Error ellipses", styles.style_ellipses),
    ("observations", "Adjusted observations", styles.style_observations),
)


def draw(layers: list[QgsVectorLayer], path: Path) -> None:
    """The first layer is on top."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(MAP_SIZE)
    settings.setOutputDpi(DPI)
    extent = settings.fullExtent()
    extent.scale(1.12)
    settings.setExtent(extent)
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()

    picture = QImage(MAP_SIZE.width() + LEGEND_WIDTH, MAP_SIZE.height(), QImage.Format.Format_RGB32)
    picture.fill(QColor("white"))
    painter = QPainter(picture)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.drawImage(0, 0, job.renderedImage())
    tree = QgsLayerTree()
    for layer in layers:
        tree.addLayer(layer)
    model = QgsLayerTreeModel(tree)
    context = QgsRenderContext.fromQPainter(painter)
    painter.translate(MAP_SIZE.width(), 20)
    painter.scale(0.85 * DPI / 25.4, 0.85 * DPI / 25.4)
    QgsLegendRenderer(model, QgsLegendSettings()).drawLegend(context)
    painter.end()
    picture.save(str(path))


def save_map(folder: Path) -> None:
    layers = []
    for stem, title, style in LAYERS:
        layers.append(QgsVectorLayer(str(folder / f"{stem}.gpkg"), title))
        style(layers[-1])
    draw(layers, folder / "map.png")
    project = QgsProject.instance()
    project.setCrs(layers[0].crs())
    project.addMapLayers(layers)
    project.write(str(folder / "demo.qgz"))
    project.clear()


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    save_map(Path(sys.argv[1]))
    application.exitQgis()
