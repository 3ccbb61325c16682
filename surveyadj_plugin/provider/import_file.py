"""surveyadj:import"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterFile

from ..errors import counted
from ..formats.importing import import_files
from ..report.geometry import point_shapes
from . import parameters as declare
from . import styles
from .algorithm import SurveyAlgorithm
from .crs import frame_of
from .network_inputs import angle_unit_parameter
from .outputs import POINT, Outputs
from .run import Run
from .translation import tr


class ImportAlgorithm(SurveyAlgorithm):
    def name(self) -> str:
        return "import"

    def displayName(self) -> str:
        return tr("Import survey file")

    def shortHelpString(self) -> str:
        return tr("Turns a GNU Gama XML file into the tables that <i>Adjust network</i> reads.")

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        crs = QgsProcessingParameterCrs("CRS", tr("CRS of the coordinates"), optional=True)
        for parameter in (
            declare.explained(QgsProcessingParameterFile("INPUT", tr("File")), tr("Recognised by its content.")),
            angle_unit_parameter(),
            declare.explained(crs, tr("Leave empty for a local system in metres.")),
            declare.layer_output("OUTPUT_POINTS", tr("Points"), declare.POINT_LAYER, tr("Known and new points.")),
            declare.layer_output(
                "OUTPUT_OBSERVATIONS", tr("Observations"), declare.ANY_TABLE, tr("One a row, each with its unit.")
            ),
            declare.layer_output(
                "OUTPUT_COVARIANCES", tr("Covariances"), declare.ANY_TABLE, tr("Empty unless rows are correlated.")
            ),
        ):
            self.addParameter(parameter)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        crs = self.parameterAsCrs(run.parameters, "CRS", run.context)
        frame, path = frame_of(crs), Path(run.text("INPUT"))
        imported = import_files([path])
        points, observations, covariances = imported.tables(frame.unit)
        places = np.column_stack([points.columns["east"], points.columns["north"]]) * frame.unit
        outputs.layer(
            "OUTPUT_POINTS",
            points,
            run.progress.part(0.3, 0.4),
            geometry=POINT,
            shapes=point_shapes(places, frame),
            crs=crs,
            style=styles.style_input_points,
        )
        outputs.layer("OUTPUT_OBSERVATIONS", observations, run.progress.part(0.4, 0.9))
        outputs.layer("OUTPUT_COVARIANCES", covariances, run.progress.part(0.9, 1.0))
        run.log([*imported.notes, f"{counted(len(points), 'point')}, {counted(len(observations), 'observation')}."])
        run.warn(imported.warnings)
        if len(covariances):
            run.warn([tr("Some observations are correlated: give the covariance table to the adjustment too.")])
        return {}
