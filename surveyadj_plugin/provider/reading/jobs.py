"""A job with QGIS at hand: its CRS, and so its projection."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer

from ...algorithms.job_settings import values_of
from ...algorithms.on_a_job import job_request, reading_of, with_its_grid
from ...algorithms.request import Request
from ...errors import InputError
from ...formats.settings import FrameSettings, ReadSettings
from ...job.contents import INPUT_TABLES, Job
from ...job.systems import System
from ...network.frame import Frame
from ...settings import with_values
from ...storage.datasets import is_same_file
from ...translation import tr
from .crs import frame_of, is_defined, is_local
from .sources import place_of


def crs_of(job: Job) -> QgsCoordinateReferenceSystem:
    """A local job has one too, so that it is drawn at a true scale."""
    system = System.local(values_of(job)["COORDINATE_UNIT"]) if job.system.is_local else job.system
    crs = QgsCoordinateReferenceSystem(system.code)
    return crs if system.code and crs.isValid() else QgsCoordinateReferenceSystem.fromWkt(system.definition)


def system_of(crs: QgsCoordinateReferenceSystem) -> System | None:
    """None for a local one."""
    if not is_defined(crs) or is_local(crs):
        return None
    text = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT1_GDAL)
    text = text or crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT2_2019)
    return System(crs.description(), text, "" if crs.authid().startswith("USER") else crs.authid())


def frame_for(job: Job, values: Mapping[str, Any] | None = None) -> Frame:
    crs = QgsCoordinateReferenceSystem() if job.system.is_local else crs_of(job)
    return frame_of(crs, with_values(FrameSettings(), with_its_grid(job, values or values_of(job))))


def reading_for(job: Job) -> ReadSettings:
    return reading_of(values_of(job), frame_for(job))


def request_for(job: Job) -> Request:
    values = values_of(job)
    return job_request(job, frame_for(job, values), values)


def layers_of(path: Path) -> list[tuple[str, QgsVectorLayer]]:
    """On the main thread: each of the project's layers that shows a table of the job, with that table's name."""
    layers = [own for own in QgsProject.instance().mapLayers().values() if isinstance(own, QgsVectorLayer)]
    places = [(place_of(layer), layer) for layer in layers if layer.providerType() == "ogr"]
    return [(place.table.lower(), layer) for place, layer in places if place and is_same_file(place.path, path)]


def refuse_unsaved_edits(path: Path) -> None:
    """On the main thread."""
    for table, layer in layers_of(path):
        if layer.isModified() and table in (*INPUT_TABLES, "settings"):
            raise InputError(
                tr("The job's layer {0} has edits that are not saved. Save or discard them.", layer.name())
            )
