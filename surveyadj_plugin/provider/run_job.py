"""surveyadj:run"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ..algorithms.adjust import ADJUST
from ..algorithms.on_a_job import adjusted, kept_results
from ..algorithms.shared import JOB
from ..job.job_file import RESULT_TABLES, read_job, write_results
from ..translation import tr
from .algorithm import SurveyAlgorithm
from .announcer import announcer
from .background import computed
from .main_thread import on_main_thread
from .parameters import figure_output, input_parameter
from .reading.jobs import request_for
from .reading.sources import Place
from .run import Run
from .writing.loading import reload_layers
from .writing.outputs import Outputs

THE_JOB = replace(JOB, is_optional=False, help=tr("A job's GeoPackage, from Create job or from the panel."))


class RunAlgorithm(SurveyAlgorithm):
    _path: Path | None = None

    def name(self) -> str:
        return "run"

    def displayName(self) -> str:
        return tr("Adjust job")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts a job with its own data, settings and accepted doubts, and replaces the results in its file. "
            "If the run fails or is cancelled, the file stays as it was."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.addParameter(input_parameter(THE_JOB))
        for figure in ADJUST.figures:
            self.addOutput(figure_output(figure))

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        job, progress = read_job(run.values["JOB"][0]), run.progress
        results = computed(partial(adjusted, request_for(job)), progress.part(0.0, 0.7))
        kept = computed(partial(kept_results, results), progress.part(0.7, 0.8, tr("Writing the results")))
        run.tell(results)
        write_results(job, kept, results.figures["OUTCOME"], progress)
        on_main_thread(partial(reload_layers, [Place(job.path, table) for table in RESULT_TABLES]))
        self._path = job.path
        return {figure.name: results.figures[figure.name] for figure in ADJUST.figures}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        if self._path is not None:
            announcer.job_changed.emit(self._path)
        return {}
