"""surveyadj:create"""

from __future__ import annotations

from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QStandardPaths

from ..algorithms.description import Input, Takes
from ..algorithms.job_settings import JOB_SETTINGS, new_values
from ..algorithms.new_job import new_job
from ..errors import InputError
from ..formats.settings import FrameSettings, ReadSettings
from ..job.contents import ABOUT_THE_JOB, CONTROL, OBSERVATIONS, POINTS
from ..job.source import Source
from ..job.source_remarks import source_remarks
from ..job.sources import crs_named_by
from ..remarks import Level
from ..settings import with_values
from ..storage.datasets import dataset_files
from ..storage.paths import may_write_in
from ..translation import tr
from .algorithm import SurveyAlgorithm
from .announcer import announcer
from .background import computed
from .parameters import JOB_FILTER, explained, in_dialog_order, input_parameter, setting_parameter
from .reading.crs import frame_of, is_defined, points_crs
from .reading.jobs import system_of
from .reading.layer_reader import job_source
from .reading.request import setting_value
from .run import Run, is_given
from .writing.job_forms import add_form, write_job
from .writing.layer_content import NO_GEOMETRY, POINT
from .writing.outputs import Outputs

_INPUTS = (
    Input(
        "INPUTS",
        tr("Files"),
        tr("Instrument files, STAR*NET projects, field books and tables, each recognised by its content."),
        Takes.FILES,
    ),
    Input(
        "CONTROL",
        tr("Control"),
        tr("A list or a layer of points. Without a fix column, all that it gives is held."),
        Takes.POINTS,
    ),
)
_FROM_THE_FILES = ("COORDINATE_UNIT", "LENGTH_UNIT")  # unless they are chosen


class CreateAlgorithm(SurveyAlgorithm):
    _project: QgsProject | None = None
    _is_place_ours = False
    _given: frozenset[str] = frozenset()
    _for_the_panel: Path | None = None

    def name(self) -> str:
        return "create"

    def displayName(self) -> str:
        return tr("Create job")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a job: one GeoPackage with the observations, the points, the settings and, once it is adjusted, "
            "the results. Work on it in the Survey Adjust panel, or with <i>Adjust job</i> and <i>Deliver job</i>.\n"
            "Without files the job is empty, and has forms to type the observations into."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        for own_input in _INPUTS:
            self.addParameter(input_parameter(own_input))
        crs = QgsProcessingParameterCrs("CRS", tr("CRS of the points"), optional=True)
        help_text = tr("A projected CRS. Leave empty for the control's or the project's own, or a local system.")
        self.addParameter(explained(crs, help_text))
        defaults = new_values()
        for own in sorted(in_dialog_order(JOB_SETTINGS.values()), key=lambda own: own.name not in ABOUT_THE_JOB):
            parameter = setting_parameter(own)
            if own.name in _FROM_THE_FILES or defaults[own.name] != own.default:
                values = [choice.value for choice in own.choices]
                default = values.index(defaults[own.name]) if values else defaults[own.name]
                parameter.setDefaultValue(None if own.name in _FROM_THE_FILES else default)
            self.addParameter(parameter)
        output = QgsProcessingParameterFileDestination("OUTPUT", tr("Job"), JOB_FILTER)
        help_text = tr(
            "A new file. In place of a temporary one, it is made beside the project, or among your documents."
        )
        self.addParameter(explained(output, help_text))
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT_POINTS", tr("Points")))
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT_OBSERVATIONS", tr("Observations")))

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> bool:
        """QGIS deletes its temporary files on exit, and the observations typed into one would go with it."""
        self._project, path = context.project(), self.parameterAsFileOutput(parameters, "OUTPUT", context)
        self._is_place_ours = not path or Path(QgsProcessingUtils.tempFolder()) in Path(path).parents
        self._given = frozenset(name for name, value in parameters.items() if is_given(value))
        if self._is_place_ours:
            parameters = {**parameters, "OUTPUT": str(lasting_path(self._project))}
        return super().prepareAlgorithm(parameters, context, feedback)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        destination, progress = outputs.destinations["OUTPUT"], run.progress
        path, crs = destination.path, points_crs(run, "CONTROL")
        if path.exists() or path.suffix.lower() != ".gpkg":
            raise InputError(tr("{0} exists already, or does not end in .gpkg. Choose a new GeoPackage.", path))
        given = {name: setting_value(run, own) for name, own in JOB_SETTINGS.items() if name in self._given}
        sources = [Source(file) for file in run.values.get("INPUTS", ())]
        if not is_defined(crs):
            crs = QgsCoordinateReferenceSystem(crs_named_by(sources, ReadSettings(encoding=given.get("ENCODING", ""))))
        system = system_of(crs)
        frame = frame_of(crs, with_values(FrameSettings(), given)) if system else None
        sources += [
            job_source(own, CONTROL, given.get("ENCODING", ""), progress.part(0.0, 0.1))
            for own in run.sources("CONTROL")
        ]
        # A dialog or a model gives nearly every setting, so there a default was not chosen.
        is_a_form = len(given) > len(JOB_SETTINGS) / 2
        making = partial(new_job, path, sources, given, system=system, frame=frame, chosen=None if is_a_form else given)
        job = computed(making, progress.part(0.1, 0.7))
        write_job(job, outputs.transaction.draft(path, replacing=dataset_files(path)))
        remarks = source_remarks(job)
        run.log(own for own in remarks if own.level == Level.NOTE)
        run.warn(own for own in remarks if own.level != Level.NOTE)
        results = {"OUTPUT": destination.address}
        self._for_the_panel = path if len(job[OBSERVATIONS]) or announcer.has_a_panel else None
        for name, geometry in ((POINTS, POINT), (OBSERVATIONS, NO_GEOMETRY)):
            key, address = f"OUTPUT_{name.upper()}", f"{destination.address}|layername={name}"
            details = QgsProcessingContext.LayerDetails(name, self._project, key)
            details.forceName, results[key] = True, address
            if self._for_the_panel is None:  # otherwise the panel shows the job, in a group of its own
                outputs.load(address, details, add_form, geometry)  # Processing loads a layer without its stored form
        if self._is_place_ours:
            run.warn([tr("The job is {0}. A temporary file would have been lost when QGIS closes.", path)])
        return results

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        if self._for_the_panel is not None:
            announcer.job_changed.emit(self._for_the_panel)
        return {}


def lasting_path(project: QgsProject | None, stem: str = "survey", beside: Path | None = None) -> Path:
    """A free name beside a file or the project, or else among the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = filter(None, (beside and str(beside.parent), project and project.homePath(), documents))
    folder = next((Path(name) for name in folders if may_write_in(Path(name))), Path.home())
    paths = (folder / (f"{stem}.gpkg" if number == 1 else f"{stem}-{number}.gpkg") for number in count(1))
    return next(path for path in paths if not path.exists())
