"""A run's layers and values as the request that an algorithm takes."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ...adjustment.options import Options
from ...algorithms.description import Algorithm, Input, Takes
from ...algorithms.on_a_job import request_of_jobs
from ...algorithms.request import Request
from ...errors import InputError
from ...formats.settings import FrameSettings, ReadSettings
from ...formats.tables.choices import WITH_A_PARAMETER, field_parameter
from ...job.contents import Job
from ...network.table import Table
from ...progress import Progress
from ...settings import Setting, with_values
from ...storage.paths import resolved
from ...translation import tr
from ..run import Run
from .crs import frame_of, text_of
from .drawing_reader import read_drawing
from .jobs import frame_for
from .layer_reader import read_source

_FILES = (Takes.FILE, Takes.FILES)


def read_request(
    run: Run, algorithm: Algorithm, crs: QgsCoordinateReferenceSystem, jobs: list[Job], progress: Progress
) -> Request:
    values = {own.name: setting_value(run, own) for own in algorithm.settings}
    given, files = [own for own in algorithm.inputs if run.sources(own.name)], tuple(own.path for own in run.inputs())
    if lacking := algorithm.lacking([own.name for own in given]):
        raise InputError(tr("No file is given for {0}.", lacking))
    if jobs:
        return request_of_jobs(
            jobs,
            given,
            values,
            algorithm.settings,
            tables_for=lambda own, encoding: _tables(run, own, crs, encoding, progress),
            frame_for=frame_for,
            files=files,
        )
    frame = frame_of(crs, with_values(FrameSettings(), values))
    fields = {meaning: run.values.get(field_parameter(meaning), "") for meaning in WITH_A_PARAMETER}
    reading, options = with_values(ReadSettings(frame=frame, fields=fields), values), with_values(Options(), values)
    layers = [own for own in given if own.takes not in _FILES]
    spans = (progress.part(index / len(layers), (index + 1) / len(layers)) for index in range(len(layers)))
    return Request(
        tables={own.name: _tables(run, own, crs, reading.encoding, span) for own, span in zip(layers, spans)},
        paths={own.name: run.values.get(own.name, []) for own in algorithm.inputs if own.takes in _FILES},
        values=values,
        reading=reading,
        options=options,
        files=files,
    )


def setting_value(run: Run, own: Setting) -> Any:
    value = run.values.get(own.name, own.default)
    if isinstance(value, QgsCoordinateReferenceSystem):
        return text_of(value)
    if isinstance(value, list):
        return str(resolved(value[0]))
    return own.choices[value].value if own.choices else type(own.default)(value)


def _tables(run: Run, own: Input, crs: QgsCoordinateReferenceSystem, encoding: str, progress: Progress) -> list[Table]:
    if own.takes in (Takes.DRAWING, Takes.POLYGONS):
        return [
            read_drawing(source, encoding, crs, run.transform_context, progress) for source in run.sources(own.name)
        ]
    return [read_source(source, encoding, own.takes == Takes.POINTS, progress) for source in run.sources(own.name)]
