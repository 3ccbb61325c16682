"""surveyadj:export"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ...formats.gama.writer import gama_xml
from ...translation import tr
from .. import network_inputs as inputs
from .. import network_parameters as shared
from ..algorithm import SurveyAlgorithm
from ..parameters import explained
from ..run import Run
from ..writing.outputs import Outputs


class ExportAlgorithm(SurveyAlgorithm):
    def name(self) -> str:
        return "export"

    def displayName(self) -> str:
        return tr("Export to GNU Gama")

    def shortHelpString(self) -> str:
        return tr(
            "Writes the network as GNU Gama XML, for a second opinion from another program.\n"
            "The parameters are those of <i>Adjust network</i>. The datum, the default sigmas and any reduction "
            "are written into the file, so that it holds the same problem."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        output = QgsProcessingParameterFileDestination("OUTPUT", tr("Gama file"), tr("GNU Gama XML (*.gkf *.xml)"))
        for parameter in (
            *shared.network_parameters(),
            explained(output, tr("x is north, y is east; metres and gon.")),
        ):
            self.addParameter(parameter)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        network, _ = inputs.read_network(run, run.progress.part(0.0, 0.5))
        text, warnings = gama_xml(network, inputs.read_options(run), run.progress.part(0.5, 1.0))
        outputs.file("OUTPUT", lambda: text)
        run.warn([*network.warnings, *warnings])
        return {}
