"""An algorithm's description as Processing's parameters and outputs.

A parameter with a default is optional: the modeller calls a model invalid that omits a mandatory parameter, and a
saved model omits all that were added after it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..algorithms.description import Algorithm, Document, Figure, Input, Output, Shape, Takes
from ..formats.tables.choices import OBSERVATION_FIELDS, POINT_FIELDS, WITH_A_PARAMETER, field_parameter
from ..settings import Form, Group, Setting
from ..translation import tr, worded

JOB_FILTER = "GeoPackage (*.gpkg)"  # QGIS reads the suffix from it, so it is not translated
_TYPE = QgsProcessing.SourceType
_LAYER_TYPES = {
    Shape.NONE: _TYPE.TypeVector,
    Shape.POINT: _TYPE.TypeVectorPoint,
    **dict.fromkeys((Shape.LINE, Shape.LINES), _TYPE.TypeVectorLine),
    **dict.fromkeys((Shape.POLYGON, Shape.POLYGONS), _TYPE.TypeVectorPolygon),
}
_FIGURES = {float: QgsProcessingOutputNumber, bool: QgsProcessingOutputBoolean, str: QgsProcessingOutputString}


def parameters_of(algorithm: Algorithm) -> list[Parameter]:
    settings = algorithm.settings
    has_layers = any(own.takes == Takes.POINTS for own in algorithm.inputs)
    return [
        *map(input_parameter, algorithm.inputs),
        _crs(has_layers),
        *map(setting_parameter, in_dialog_order(settings)),
        *(_field_boxes() if has_layers else _column_names()),
        *map(_output, algorithm.outputs),
        *map(_document, algorithm.documents),
    ]


def in_dialog_order(settings: Iterable[Setting]) -> list[Setting]:
    """The instrument's sigmas decide every test, so they come early."""
    return sorted(settings, key=lambda own: (own.group != Group.READING, own.group != Group.PRECISION))


def figure_output(figure: Figure) -> Any:
    return _FIGURES[figure.type](figure.name, worded(figure.label))


def explained(parameter: Parameter, help_text: str, is_advanced: bool = False) -> Parameter:
    parameter.setHelp(worded(help_text))
    if is_advanced:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def input_parameter(own: Input) -> Parameter:
    name, label = own.name, worded(own.label)
    # QGIS fills a mandatory layer box with the active layer, which after a run is one of its results.
    optional = own.is_optional or own.takes not in (Takes.FILE, Takes.JOB)
    if own.takes == Takes.JOB:
        parameter = QgsProcessingParameterFile(name, label, optional=optional, fileFilter=JOB_FILTER)
    elif own.takes == Takes.FILE:
        parameter = QgsProcessingParameterFile(name, label, optional=optional)
    elif own.takes in (Takes.FILES, Takes.TABLES):
        kind = _TYPE.TypeFile if own.takes == Takes.FILES else _TYPE.TypeVector
        parameter = QgsProcessingParameterMultipleLayers(name, label, kind, optional=optional)
    else:
        kind = _TYPE.TypeVectorPolygon if own.takes == Takes.POLYGONS else _TYPE.TypeVector
        parameter = QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional)
    return explained(parameter, own.help, own.is_advanced)


def setting_parameter(own: Setting) -> Parameter:
    name, label = own.name, worded(own.label)
    if own.choices:
        labels = [worded(choice.label) for choice in own.choices]
        parameter = QgsProcessingParameterEnum(name, label, labels, defaultValue=0, optional=True)
    elif isinstance(own.default, bool):
        parameter = QgsProcessingParameterBoolean(name, label, own.default, optional=True)
    elif own.is_number:
        is_whole, types = isinstance(own.default, int), QgsProcessingParameterNumber.Type
        kind = types.Integer if is_whole else types.Double
        parameter = QgsProcessingParameterNumber(name, label, kind, own.default, True, own.least, own.most)
        parameter.setMetadata({} if is_whole else {"widget_wrapper": {"decimals": own.decimals}})
    elif own.form == Form.TEXT:
        parameter = QgsProcessingParameterString(name, label, own.default or None, optional=True)
    else:
        box = QgsProcessingParameterFile if own.form == Form.FILE else QgsProcessingParameterCrs
        parameter = box(name, label, optional=True)
    if own.is_rare:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagHidden)
    return explained(parameter, own.help, own.is_advanced or own.is_rare)


def _crs(has_layers: bool) -> Parameter:
    label, help_text = tr("CRS of the coordinates"), tr("Leave empty for a local system.")
    if has_layers:
        label = tr("CRS, for points that have none")
        help_text = tr("Gives a plain table its coordinate unit and its place on the map.")
    return explained(QgsProcessingParameterCrs("CRS", label, optional=True), help_text)


def _field_boxes() -> list[Parameter]:
    tables = (("POINTS", tr("Points"), POINT_FIELDS), ("OBSERVATIONS", tr("Observations"), OBSERVATION_FIELDS))
    return [
        _column(
            QgsProcessingParameterField(
                field_parameter(meaning), tr("{0}: column for {1}", label, meaning), None, parent, optional=True
            )
        )
        for parent, label, meanings in tables
        for meaning in meanings
    ]


def _column_names() -> list[Parameter]:
    """Where the tables are files, whose columns a dialog cannot list."""
    return [
        _column(
            QgsProcessingParameterString(field_parameter(meaning), tr("Tables: column for {0}", meaning), optional=True)
        )
        for meaning in WITH_A_PARAMETER
    ]


def _column(parameter: Parameter) -> Parameter:
    """For the scripts and models that have it. COLUMNS takes its place in the dialogs."""
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagHidden)
    return explained(parameter, tr("Leave empty to find the column by its name."), is_advanced=True)


def _output(own: Output) -> Parameter:
    kind = _LAYER_TYPES[own.shape]
    sink = QgsProcessingParameterFeatureSink(
        own.name, worded(own.label), kind, optional=True, createByDefault=own.is_usual
    )
    return explained(sink, own.help)


def _document(own: Document) -> Parameter:
    label, file_filter = worded(own.label), worded(own.file_filter)
    return explained(
        QgsProcessingParameterFileDestination(own.name, label, file_filter, optional=own.is_optional), own.help
    )
