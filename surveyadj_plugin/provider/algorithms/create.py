"""surveyadj:create"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsEditorWidgetSetup,
    QgsFieldConstraints,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFileDestination,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...errors import InputError, SurveyError
from ...network.observations import KIND_LABELS
from ...network.units import ANGLE_UNITS, LENGTH_UNITS
from ...translation import tr
from ..algorithm import SurveyAlgorithm
from ..parameters import explained
from ..reading.crs import frame_of
from ..run import Run
from ..writing import styles
from ..writing.layer_writer import field_for
from ..writing.outputs import NO_GEOMETRY, POINT, Outputs

_POINT_FIELDS = {
    "id": str,
    "height": float,
    "fix": str,
    "datum": str,
    "sig_east": float,
    "sig_north": float,
    "sig_height": float,
}
# `value` is text, so that it takes 12-34-56.7 as well as numbers.
_OBSERVATION_FIELDS = {
    **dict.fromkeys(("type", "station", "target", "backsight", "value", "unit"), str),
    "sigma": float,
    "setup": str,
    **dict.fromkeys(("inst_h", "target_h", "length_km"), float),
    **dict.fromkeys(("instrument", "name"), str),
    "enabled": int,
}
_REQUIRED = ("id", "type", "station", "value")
_QGIS_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # what a value map stores for an empty choice


class CreateAlgorithm(SurveyAlgorithm):
    def name(self) -> str:
        return "create"

    def displayName(self) -> str:
        return tr("Create empty survey")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a GeoPackage with an empty points layer and an empty observations table, with entry forms.\n"
            "Digitise the known points, or place them exactly with the vertex editor; new points need not be entered. "
            "Type the observations into the table's form, and then run <i>Adjust network</i>."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        crs = QgsProcessingParameterCrs("CRS", tr("CRS of the points"), optional=True)
        output = QgsProcessingParameterFileDestination("OUTPUT", tr("Survey GeoPackage"), tr("GeoPackage (*.gpkg)"))
        self.addParameter(explained(crs, tr("A projected CRS. Leave empty for a local system in metres.")))
        self.addParameter(explained(output, tr("A new file.")))
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT_POINTS", tr("Points")))
        self.addOutput(QgsProcessingOutputVectorLayer("OUTPUT_OBSERVATIONS", tr("Observations")))

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        crs = self.parameterAsCrs(run.parameters, "CRS", run.context)
        frame_of(crs)  # refuses degrees
        path = Path(self.parameterAsFileOutput(run.parameters, "OUTPUT", run.context))
        if path.exists() or path.suffix.lower() != ".gpkg":
            raise InputError(tr("{0} exists already, or does not end in .gpkg. Choose a new GeoPackage.", path))
        outputs.begin_file("OUTPUT", path)
        tables = {"points": (_POINT_FIELDS, POINT), "observations": (_OBSERVATION_FIELDS, NO_GEOMETRY)}
        results = {f"OUTPUT_{name.upper()}": _create(path, name, *tables[name], crs, run.context) for name in tables}
        for (key, address), name in zip(results.items(), tables):
            details = QgsProcessingContext.LayerDetails(name, run.context.project(), key)
            details.forceName = True
            run.context.addLayerToLoadOnCompletion(address, details)
            # Processing loads a layer without the form that is stored with it.
            outputs.style_on_loading(address, _add_form, tables[name][1])
        return results


def _create(
    path: Path,
    name: str,
    kinds: dict[str, type],
    geometry: Any,
    crs: QgsCoordinateReferenceSystem,
    context: QgsProcessingContext,
) -> str:
    fields, options = QgsFields(), QgsVectorFileWriter.SaveVectorOptions()
    for field, kind in kinds.items():
        fields.append(field_for(field, kind))
    options.driverName, options.layerName = "GPKG", name
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(str(path), fields, geometry, crs, context.transformContext(), options)
    problem = writer.errorMessage()
    del writer
    layer = QgsVectorLayer(f"{path}|layername={name}", name)
    if problem or not layer.isValid():
        raise SurveyError(tr("Cannot write {0}: {1}", path, problem))
    _add_form(layer)
    getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)(name, "", True, "")  # V2 from QGIS 3.44
    return layer.source()


def _add_form(layer: QgsVectorLayer) -> None:
    def drop_down(choices: dict[str, Any]) -> QgsEditorWidgetSetup:
        return QgsEditorWidgetSetup("ValueMap", {"map": [{label: value} for label, value in choices.items()]})

    axes = drop_down({"–": _QGIS_NULL, tr("East and north"): "EN", tr("Height"): "H", tr("All three"): "ENH"})
    units = {
        tr("As chosen when adjusting"): _QGIS_NULL,
        **{unit.label: unit.label for unit in (*ANGLE_UNITS, *LENGTH_UNITS)},
    }
    widgets = {
        "fid": QgsEditorWidgetSetup("Hidden", {}),
        "fix": axes,
        "datum": axes,
        "type": drop_down({label.replace("_", " "): label for label in KIND_LABELS}),
        "unit": drop_down(units),
        "enabled": drop_down({tr("Yes"): _QGIS_NULL, tr("No"): "0"}),
        **dict.fromkeys(
            ("station", "target", "backsight", "instrument"), QgsEditorWidgetSetup("UniqueValues", {"Editable": True})
        ),
    }
    hints = {"sigma": tr("sigma (mm, ″ or mgon)"), "backsight": tr("backsight (angles)"), "fix": tr("fix (held)")}
    if layer.isSpatial():
        styles.style_input_points(layer)
    for index, name in enumerate(layer.fields().names()):
        layer.setEditorWidgetSetup(index, widgets.get(name, QgsEditorWidgetSetup("TextEdit", {})))
        layer.setFieldAlias(index, hints.get(name, f"{name} (mm)" if name.startswith("sig_") else ""))
        if name in _REQUIRED:
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintNotNull)
        if name == "id":
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintUnique)
