"""surveyadj:conditions"""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProcessingOutputBoolean

from ...analysis.conditions.correlates import adjust_by_conditions
from ...formats.tables.conditions import read_conditions
from ...report import conditions_report as report
from ...translation import tr
from .. import network_inputs as inputs
from .. import network_parameters as shared
from .. import parameters as declare
from ..algorithm import SurveyAlgorithm
from ..background import computed
from ..reading.layer_reader import read_source
from ..run import Run
from ..writing import adjustment_outputs as results
from ..writing.outputs import Outputs


class ConditionsAlgorithm(SurveyAlgorithm):
    def name(self) -> str:
        return "conditions"

    def displayName(self) -> str:
        return tr("Adjust by conditions")

    def shortHelpString(self) -> str:
        return tr(
            "Corrects observations so that they meet conditions, step by step, without any coordinates. "
            "Each step leaves the earlier ones satisfied, and shows how much of the misfit is its own.\n"
            "<b>Your own conditions</b>: a table with <i>step</i> and <i>equation</i>, such as "
            "<i>a1 + a2 + a3 = 180deg</i>. The observations then need only <i>name</i>, <i>type</i>, <i>value</i> "
            "and <i>sigma</i>. Equations may use sin, cos, tan, sqrt and log.\n"
            "<b>Without a table</b>, the conditions are found in the network: levelling loops, angle sums, side "
            "conditions and traverse closures. The log says whether they are complete."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        help_text = tr("step and equation. Leave empty to find the conditions in the network.")
        for parameter in (
            *shared.network_parameters(declare.table("CONDITIONS", tr("Conditions"), help_text, optional=True)),
            results.observations_parameter(),
            declare.layer_output(
                "OUTPUT_CONDITIONS", tr("Conditions"), declare.ANY_TABLE, tr("Misclosures and correlates.")
            ),
            declare.layer_output(
                "OUTPUT_STEPS", tr("Steps"), declare.ANY_TABLE, tr("Each step's share of vᵀPv."), usual=False
            ),
            declare.report_output(),
        ):
            self.addParameter(parameter)
        for output in (
            *results.test_outputs(),
            QgsProcessingOutputBoolean("RIGOROUS", tr("The conditions are complete")),
        ):
            self.addOutput(output)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        progress = run.progress
        table = read_source(run, "CONDITIONS", progress.part(0.0, 0.05))
        network, crs = inputs.read_network(run, progress.part(0.05, 0.2), needs_points=table is None)
        conditions = None if table is None else read_conditions(table, network, inputs.read_settings(run, crs))
        result = computed(
            partial(adjust_by_conditions, network, conditions, inputs.read_options(run)), progress.part(0.2, 0.7)
        )
        places = network.points.coordinates[:, :2]
        results.write_observations(
            outputs, report.observations_table(result), network, places, crs, progress.part(0.7, 0.9)
        )
        outputs.layer("OUTPUT_CONDITIONS", report.conditions_table(result), progress.part(0.9, 1.0))
        outputs.layer("OUTPUT_STEPS", report.steps_table(result), progress.part(1.0, 1.0))
        outputs.file("OUTPUT_REPORT", lambda: report.conditions_report(result))
        results.log_outcome(run, report.conditions_facts(result), result.warnings, report.conditions_verdict(result))
        return {
            **results.test_figures(result.global_test, result.dof, result.observations),
            "RIGOROUS": result.is_rigorous,
        }
