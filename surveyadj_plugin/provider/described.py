"""Any algorithm of `algorithms.catalogue` in Processing: layers to tables, and results to layers."""

from __future__ import annotations

from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingFeedback

from ..algorithms.adjust import ADJUST
from ..algorithms.description import Algorithm, Output, Shape
from ..algorithms.job_settings import JOB_SETTINGS
from ..algorithms.results import Layer, Results
from ..algorithms.shared import REPORT, by_the_labels_of
from ..errors import InputError
from ..network.frame import Frame
from ..network.table import Table
from ..progress import Progress
from ..report.geometry import Shapes
from ..report.sheet import is_in_feet
from ..translation import tr, worded
from .algorithm import SurveyAlgorithm
from .announcer import FinishedRun, announcer
from .background import computed
from .delivery.report_pdf import report_pdf
from .parameters import figure_output, parameters_of
from .reading.crs import points_crs
from .reading.jobs import crs_of
from .reading.request import read_request
from .run import Run
from .writing import layer_content
from .writing.loading import unused_group_name
from .writing.outputs import Outputs
from .writing.styles import STYLES

_GEOMETRY = {
    Shape.NONE: layer_content.NO_GEOMETRY,
    Shape.POINT: layer_content.POINT,
    Shape.LINE: layer_content.LINE,
    Shape.LINES: layer_content.MULTILINE,
    Shape.POLYGON: layer_content.POLYGON,
    Shape.POLYGONS: layer_content.MULTIPOLYGON,
}


class DescribedAlgorithm(SurveyAlgorithm):
    def __init__(self, described: Algorithm) -> None:
        super().__init__()
        self.described = described
        self._finished: FinishedRun | None = None

    def createInstance(self) -> DescribedAlgorithm:
        return DescribedAlgorithm(self.described)

    def name(self) -> str:
        return self.described.name

    def displayName(self) -> str:
        return worded(self.described.title)

    def tags(self) -> list[str]:
        return list(filter(None, worded(self.described.tags).split(",")))

    def shortHelpString(self) -> str:
        return worded(self.described.help)

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        for parameter in parameters_of(self.described):
            self.addParameter(parameter)
        for figure in self.described.figures:
            self.addOutput(figure_output(figure))

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        described, progress, jobs = self.described, run.progress, run.jobs()
        for name in filter(outputs.wants, (own.name for own in described.documents if own is not REPORT)):
            if _is_pdf(path := outputs.destinations[name].path):
                raise InputError(tr("{0} cannot be a PDF. Only a report can.", path.name))
        crs = crs_of(jobs[0]) if jobs else points_crs(run)
        request = read_request(run, described, crs, jobs, progress.part(0.0, 0.15, tr("Reading the tables")))
        networks = computed(partial(described.read, request), progress.part(0.15, 0.2))
        told = [note for network in networks for note in network.notes]
        run.log(told)
        results = computed(partial(described.compute, request, networks), progress.part(0.2, 0.55))
        self._write(results, outputs, crs, progress.part(0.55, 0.9, tr("Writing the results")))
        self._write_documents(results, outputs, request.reading.frame, progress.part(0.9, 1.0))
        # A job's settings were made in the panel, which shows only their labels.
        with by_the_labels_of([*JOB_SETTINGS.values(), *described.settings] if jobs else []):
            run.tell(results, told)
        if described is ADJUST:
            self._finished = FinishedRun(request, crs, results.verdict.headline if results.verdict else "")
        return {figure.name: results.figures[figure.name] for figure in described.figures}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        finished, self._finished = self._finished, None
        if finished is not None:
            announcer.finished.emit(finished)
        return {}

    def _write(self, results: Results, outputs: Outputs, crs: QgsCoordinateReferenceSystem, progress: Progress) -> None:
        wanted: list[Output] = [
            own for own in self.described.outputs if outputs.wants(own.name) and own.name in results.layers
        ]
        for index, output in enumerate(wanted):
            span = progress.part(index / len(wanted), (index + 1) / len(wanted))
            table, shapes = computed(partial(_made, results.layers[output.name]), span.part(0.0, 0.1))
            outputs.layer(
                output.name,
                table,
                span.part(0.1, 1.0),
                geometry=_GEOMETRY[output.shape],
                shapes=shapes,
                crs=None if shapes is None else crs,
                style=STYLES.get((self.name(), output.name)),
                load_if_empty=not output.is_dropped_if_empty,
                group=unused_group_name(worded(results.title), outputs.run.groups),
            )

    def _write_documents(self, results: Results, outputs: Outputs, frame: Frame, progress: Progress) -> None:
        for name in filter(outputs.wants, results.documents):
            text = computed(partial(_document, results, name), progress.part(0.0, 0.1))
            if _is_pdf(outputs.destinations[name].path):
                title = worded(results.title or self.described.title)
                footer = f"{title} · {date.today().isoformat()}"
                outputs.file(name, report_pdf(text, title, footer, progress.part(0.1, 1.0), is_in_feet(frame)))
            else:
                outputs.file(name, text)
        progress.reach(1.0)


def _is_pdf(path: Path) -> bool:
    return path.suffix.lower() == ".pdf"


def _made(layer: Layer, progress: Progress) -> tuple[Table, Shapes | None]:
    return layer.table(), layer.shapes(progress) if layer.shapes else None


def _document(results: Results, name: str, progress: Progress) -> str:
    return results.document(name)
