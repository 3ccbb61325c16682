"""A new job's file, with entry forms for its points and observations."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsEditorWidgetSetup, QgsFieldConstraints, QgsVectorLayer

from ...job.contents import AS_READ, OBSERVATIONS, POINTS, Job
from ...job.job_file import write_new
from ...job.schema import FIELDS
from ...network.kinds.catalogue import KIND_LABELS
from ...network.units import ANGLE_UNITS, LENGTH_UNITS
from ...storage.room import check_room
from ...storage.transaction import writing
from ...translation import tr
from . import styles
from .provider_tables import own_layer

# For typing into. `value` is text, so that it takes 12-34-56.7 as well as numbers.
_TYPED_FIELDS = {
    **dict.fromkeys(("type", "station", "target", "backsight", "value", "unit"), str),
    "sigma": float,
    "setup": str,
    **dict.fromkeys(("inst_h", "target_h", "length_km"), float),
    **dict.fromkeys(("instrument", "name"), str),
    "enabled": int,
}
_REQUIRED = ("id", "type", "station", "value")
_QGIS_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # what a value map stores for an empty choice


def write_job(job: Job, draft: Path) -> None:
    fields = FIELDS if len(job[OBSERVATIONS]) else {**FIELDS, OBSERVATIONS: _TYPED_FIELDS}
    with writing(job.path):
        write_new(job, draft, tr("Created"), fields)
        for name in (POINTS, OBSERVATIONS):
            with own_layer(f"{draft}|layername={name}") as layer:
                add_form(layer)
                getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)(name, "", True, "")  # V2 from 3.44
            check_room(draft)
            with own_layer(f"{draft}|layername={name}") as layer:
                if layer.listStylesInDatabase()[0] < 1:
                    raise OSError(tr("its entry forms could not be read back"))


def add_form(layer: QgsVectorLayer) -> None:
    def drop_down(choices: dict[str, Any]) -> QgsEditorWidgetSetup:
        return QgsEditorWidgetSetup("ValueMap", {"map": [{label: value} for label, value in choices.items()]})

    axes = drop_down({"–": _QGIS_NULL, tr("East and north"): "EN", tr("Height"): "H", tr("All three"): "ENH"})
    units = {
        tr("As chosen when adjusting"): _QGIS_NULL,
        **{unit.label: unit.label for unit in (*ANGLE_UNITS, *LENGTH_UNITS)},
    }
    widgets = {
        **dict.fromkeys(("fid", AS_READ), QgsEditorWidgetSetup("Hidden", {})),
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
