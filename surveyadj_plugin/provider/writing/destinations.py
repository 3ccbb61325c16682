"""Where outputs will go, checked before any work so that none destroys an input or another output."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
)

from ...errors import InputError
from ...translation import tr
from ..reading.layer_reader import file_of, listed_values, source_layer
from ..run import Run

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix")


@dataclass(frozen=True)
class Destination:
    path: Path
    table: str = ""  # inside a GeoPackage; empty for the whole file

    def overlaps(self, other: Destination) -> bool:
        same_table = not self.table or not other.table or self.table.lower() == other.table.lower()
        return self.path == other.path and same_table

    def remove(self) -> None:
        if self.table and self.path.exists():
            connection = QgsProviderRegistry.instance().providerMetadata("ogr").createConnection(str(self.path), {})
            if connection.tableExists("", self.table):
                connection.dropVectorTable("", self.table)
        elif self.path.suffix.lower() == ".shp":
            for suffix in _SHAPEFILE_PARTS:
                self.path.with_suffix(suffix).unlink(missing_ok=True)
        else:
            self.path.unlink(missing_ok=True)


def checked_destinations(run: Run) -> dict[str, Destination]:
    """The files that the run will write, by parameter. Temporary outputs and databases are not files."""
    inputs = _inputs(run)
    found: dict[str, Destination] = {}
    for definition in run.algorithm.destinationParameterDefinitions():
        name = definition.name()
        destination = _destination(run, name, definition.defaultFileExtension())
        if destination is None:
            continue
        if any(destination.overlaps(source) for source in inputs):
            raise InputError(tr("{0} would overwrite an input, {1}. Choose another file.", name, destination.path))
        for other, taken in found.items():
            if destination.overlaps(taken):
                raise InputError(
                    tr(
                        "{0} and {1} both go to {2}, and one would destroy the other. Give each its own file, "
                        'or use "Save to GeoPackage…" with a table name for each.',
                        other,
                        name,
                        destination.path,
                    )
                )
        if destination.path.is_dir() or not os.access(destination.path.parent, os.W_OK):
            raise InputError(
                tr("{0}: cannot write {1}. Choose a file in a folder that exists.", name, destination.path)
            )
        found[name] = destination
    return found


def _destination(run: Run, name: str, extension: str) -> Destination | None:
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext())[0]
    address = str(value or "")
    if address.startswith("ogr:dbname"):
        uri = QgsDataSourceUri(address.removeprefix("ogr:"))
        return Destination(Path(uri.database()).resolve(), uri.table())
    provider = address.partition(":")[0] if ":" in address else ""
    if address in ("", QgsProcessing.TEMPORARY_OUTPUT) or provider in ("memory", "postgis", "postgres", "spatialite"):
        return None
    path = Path(address.removeprefix("ogr:")).resolve()
    return Destination(path if path.suffix else path.with_suffix(f".{extension}"))


def _inputs(run: Run) -> list[Destination]:
    layers, files = [], []
    for definition in filter(lambda definition: run.is_given(definition.name()), run.algorithm.parameterDefinitions()):
        name, kind = definition.name(), definition.type()
        if kind == "source":
            layers.append(source_layer(run, name))
        elif kind == "multilayer" and definition.layerType() != QgsProcessing.SourceType.TypeFile:
            layers += run.algorithm.parameterAsLayerList(run.parameters, name, run.context)
        if kind in ("source", "multilayer", "file"):
            files += [
                Destination(Path(value).resolve())
                for value in listed_values(run, name)
                if isinstance(value, str) and "|" not in value
            ]
    places = [file_of(layer) for layer in layers if layer is not None]
    return files + [Destination(path, table) for path, table in places if path is not None]
