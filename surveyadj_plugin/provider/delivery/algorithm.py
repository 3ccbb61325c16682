"""surveyadj:deliver"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
)

from ...algorithms.adjust import ADJUST
from ...algorithms.on_a_job import adjusted
from ...errors import InputError
from ...job.job_file import read_job
from ...report.coordinate_list import GIVEN_IN, MOST_DECIMALS, ORDERS
from ...report.delivery_report import still_true
from ...translation import tr, worded
from ..algorithm import SurveyAlgorithm
from ..background import computed
from ..parameters import explained, figure_output, input_parameter
from ..reading.jobs import request_for
from ..run import Run
from ..run_job import THE_JOB
from ..writing.outputs import Outputs
from .deliver import check_paths, draft_delivery

_OUTPUTS = {
    "OUTPUT_COORDINATES": (
        tr("Coordinate list"),
        tr("CSV files (*.csv);;Text files (*.txt)"),
        tr("Five columns without a header, with only what was adjusted or held."),
    ),
    "OUTPUT_DXF": (tr("3D DXF"), tr("DXF files (*.dxf)"), tr("The points, their texts and the sights.")),
    "OUTPUT_REPORT": (
        tr("Report"),
        tr("HTML files (*.html);;PDF files (*.pdf)"),
        tr("HTML or PDF, by the file's suffix."),
    ),
    "OUTPUT_PLAN": (
        tr("Plan"),
        tr("PDF files (*.pdf)"),
        tr("To scale, on A4 or A3; for a job in feet, on Letter or Tabloid."),
    ),
}
_KINDS = {"OUTPUT_COORDINATES": "coordinates", "OUTPUT_DXF": "dxf", "OUTPUT_PLAN": "plan"}
_REPORT_KINDS = {".html": "html", ".htm": "html", ".pdf": "pdf"}


class DeliverAlgorithm(SurveyAlgorithm):
    def name(self) -> str:
        return "deliver"

    def displayName(self) -> str:
        return tr("Deliver job")

    def shortHelpString(self) -> str:
        return tr(
            "Adjusts a job afresh, and writes what goes to the client: a coordinate list, a 3D DXF, a report and a "
            "plan to scale. The job's file stays as it is.\n"
            "The report and the plan state the outcome and any doubts. Coordinates that were neither adjusted nor "
            "held are left out. For a levelling job without plan coordinates, skip the DXF and the plan."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.addParameter(input_parameter(THE_JOB))
        order = QgsProcessingParameterEnum("ORDER", tr("Order of columns"), list(ORDERS), defaultValue=0, optional=True)
        self.addParameter(explained(order, tr("P is the point, E east, N north, Z the height and D the description.")))
        whole = QgsProcessingParameterNumber.Type.Integer
        decimals = QgsProcessingParameterNumber("DECIMALS", tr("Decimals"), whole, 3, True, 0, MOST_DECIMALS)
        self.addParameter(explained(decimals, tr("Of the coordinates, in the job's unit.")))
        given_in = QgsProcessingParameterEnum(
            "COORDINATES", tr("Coordinates"), list(map(worded, GIVEN_IN)), defaultValue=0, optional=True
        )
        self.addParameter(explained(given_in, tr("Of the list and the DXF. The report has all three.")))
        for name, (label, file_filter, help_text) in _OUTPUTS.items():
            output = QgsProcessingParameterFileDestination(name, worded(label), worded(file_filter), optional=True)
            self.addParameter(explained(output, help_text))
        for figure in ADJUST.figures:
            self.addOutput(figure_output(figure))

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        job, progress = read_job(run.values["JOB"][0]), run.progress
        paths = {_kind(name, Path(own.address)): own.path for name, own in outputs.destinations.items()}
        check_paths(job, paths)
        results = computed(partial(adjusted, request_for(job)), progress.part(0.0, 0.6))
        run.tell(replace(results, remarks=still_true(results.remarks)))
        order, decimals, given_in = run.values["ORDER"], int(run.values["DECIMALS"]), run.values["COORDINATES"]
        span = progress.part(0.6, 1.0, tr("Writing the results"))
        run.warn(draft_delivery(job, results, paths, order, decimals, given_in, outputs.transaction, span))
        outputs.addresses.update({name: own.address for name, own in outputs.destinations.items()})
        return {figure.name: results.figures[figure.name] for figure in ADJUST.figures}


def _kind(output: str, path: Path) -> str:
    kind = _KINDS.get(output) or _REPORT_KINDS.get(path.suffix.lower())
    if kind is None:
        raise InputError(tr("{OUTPUT_REPORT} must end in .html or .pdf, and {0} does not.", path.name))
    return kind
