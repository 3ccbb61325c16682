"""One run of an algorithm: its parameters as plain values, and its log."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from ..algorithms.request import JOBS
from ..algorithms.results import Results
from ..errors import SurveyError
from ..formats.field.named_files import named_in
from ..formats.settings import ReadSettings
from ..job.contents import Job
from ..job.job_file import read_job
from ..progress import Progress
from ..remarks import Level, Remark
from ..report.verdict import Outcome
from ..storage.datasets import dataset_files
from ..storage.paths import resolved
from ..translation import composed, worded
from .reading.jobs import refuse_unsaved_edits
from .reading.sources import Place, Snapshot, Source, take_layers, take_source


@dataclass(frozen=True)
class Run:
    """Nothing in it belongs to the project, so it may be used on any thread."""

    values: dict[str, Any]  # of the input parameters
    transform_context: QgsCoordinateTransformContext
    feedback: QgsProcessingFeedback
    groups: frozenset[str] = frozenset()  # the names of those in the project's layer tree

    @property
    def progress(self) -> Progress:
        feedback = self.feedback
        return Progress(lambda share: feedback.setProgress(100 * share), feedback.setProgressText, feedback.isCanceled)

    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.values["CRS"]

    def jobs(self) -> list[Job]:
        return [read_job(path) for name in JOBS for path in self.values.get(name, ())]

    def sources(self, name: str) -> list[Source]:
        return self.values.get(name, [])

    def source(self, name: str) -> Source | None:
        return next(iter(self.sources(name)), None)

    def all_sources(self) -> list[Source]:
        return [source for value in self.values.values() if isinstance(value, list) for source in value]

    def inputs(self) -> Iterator[Place]:
        """Every file that the run reads, with the files that belong to it."""
        for source in self.all_sources():
            for place in source.behind if isinstance(source, Snapshot) else [Place(resolved(source))]:
                yield from (Place(file, place.table) for file in dataset_files(place.path))
            if isinstance(source, Path):
                with contextlib.suppress(SurveyError):  # the run itself says what is wrong with it
                    yield from map(Place, named_in(source, (), ReadSettings()).parts)
            if isinstance(source, Snapshot) and source.place and _may_have_a_prj(source):
                yield from (Place(file) for file in dataset_files(source.place.path.with_suffix(".prj")))

    def log(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.feedback.pushInfo(worded(line))

    def warn(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.feedback.pushWarning(worded(line))

    def tell(self, results: Results, told: Sequence[Remark] = ()) -> None:
        """All that is said of the results, but for the notes that were `told` already."""
        remarks = results.remarks_beside_the_verdict()
        self.warn(results.doubts)
        self.log(own for own in remarks if own.level in (Level.NOTE, Level.ACCEPTED) and own not in told)
        self.log(composed("{0}: {1}", name, text) for name, text in results.facts.items())
        self.warn(remark for remark in remarks if remark.level == Level.WARNING)
        if results.verdict is not None:
            say = self.log if results.verdict.outcome == Outcome.GOOD else self.warn
            say([results.verdict.headline, results.verdict.next_step])


def parameter_values(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Any]:
    """On the main thread. Layers and files come as lists, however many there may be."""
    plain = {
        "number": algorithm.parameterAsDouble,
        "enum": algorithm.parameterAsEnum,
        "boolean": algorithm.parameterAsBoolean,
        "crs": algorithm.parameterAsCrs,
    }
    given = {name: value for name, value in parameters.items() if is_given(value)}
    values: dict[str, Any] = {}
    for definition in algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        if kind in plain:
            values[name] = plain[kind](given, name, context)
        elif definition.isDestination() or name not in given:
            continue
        elif kind == "source":
            values[name] = [take_source(algorithm, name, given[name], context)]
        elif kind == "multilayer" and definition.layerType() != QgsProcessing.SourceType.TypeFile:
            values[name] = take_layers(algorithm, name, given[name], context)
        elif kind == "multilayer":
            values[name] = [Path(file) for file in algorithm.parameterAsFileList(given, name, context) if file]
        else:
            text = algorithm.parameterAsString(given, name, context).strip()
            values[name] = [Path(text)] if kind == "file" else text
            if name in (*JOBS, "GEOID_GRID"):
                values[name] = [_file_of(given[name], text)]
            if name in JOBS:
                refuse_unsaved_edits(values[name][0])
    return values


def _file_of(value: Any, text: str) -> Path:
    """A layer stands for its file."""
    return resolved((value.source() if isinstance(value, QgsMapLayer) else text).partition("|")[0])


def is_given(value: Any) -> bool:
    is_empty = isinstance(value, (str, list)) and not value
    return not (value is None or is_empty or (type(value) is type(NULL) and value == NULL))


def _may_have_a_prj(source: Snapshot) -> bool:
    """A text file takes its CRS from one only where it has geometry. Otherwise it is a shapefile's."""
    is_text = source.place is not None and source.place.path.suffix.lower() == ".csv"
    return is_text and source.provider == "ogr" and source.wkb_type != QgsWkbTypes.Type.NoGeometry
