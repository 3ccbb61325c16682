"""Where outputs will go, checked before any work so that none destroys an input, another output or a user's edits."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsProviderRegistry,
    QgsRemappingSinkDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...errors import InputError
from ...remarks import listed
from ...storage.datasets import DATABASE_SUFFIXES, check_replaceable, check_writable, dataset_files, is_same_file
from ...storage.paths import resolved
from ...storage.sqlite_files import tables_in
from ...storage.transaction import writing
from ...translation import tr
from ..reading.sources import Place, Snapshot, place_of
from ..run import Run, is_given
from .layer_files import tried
from .loading import LoadedLayers

MEMORY, OGR, SPATIALITE, PLAIN_FILE = "memory", "ogr", "spatialite", ""
_PROVIDER = re.compile(r"(\w{3,}):(?://)?(.*)", re.DOTALL)  # three letters, since C: is a drive


@dataclass(frozen=True)
class Destination:
    name: str  # of its parameter
    provider: str
    address: str  # a file's path as the user gave it, or what the provider takes
    table: str = ""  # inside a file
    is_table_named: bool = False  # by the user, and not after the file
    driver: str = ""
    files: tuple[Path, ...] = ()  # that will be written; the one to open comes first
    options: dict[str, Any] = field(default_factory=dict)
    appending: QgsRemappingSinkDefinition | None = None
    loading: QgsProcessingContext.LayerDetails | None = None
    in_project: LoadedLayers = field(default_factory=LoadedLayers)

    @property
    def path(self) -> Path:
        return self.files[0]

    @property
    def is_database_file(self) -> bool:
        return self.provider == SPATIALITE or (self.provider == OGR and self.path.suffix.lower() in DATABASE_SUFFIXES)

    def places(self, *, beside_outputs: bool = False) -> list[Place]:
        """All that it writes or outdates. A workbook is rewritten whole, which only another output can bear."""
        parts = dataset_files(self.path) if self.provider == OGR else []
        is_apart = self.is_table_named and (self.is_database_file or beside_outputs)
        return [Place(file, self.table if is_apart else "") for file in (*self.files, *parts)]


def checked_destinations(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext, run: Run
) -> dict[str, Destination]:
    """By parameter, for the outputs that are wanted. On the main thread."""
    inputs, found = list(run.inputs()), dict[str, Destination]()
    for definition in algorithm.destinationParameterDefinitions():
        name = definition.name()
        if not is_given(parameters.get(name)):
            continue
        if definition.type() == "sink":
            destination = _layer_destination(definition, parameters[name], context)
        else:
            address = algorithm.parameterAsFileOutput(parameters, name, context)
            destination = address and Destination(name, PLAIN_FILE, address, files=(resolved(address),))
        if not destination:
            continue
        _refuse_clashes(destination, inputs, list(found.values()), run)
        if destination.files:
            with writing(destination.path):
                _check_files(destination)
        found[name] = destination
    return {name: replace(own, in_project=_in_project(own, context.project())) for name, own in found.items()}


def _layer_destination(definition: Any, value: Any, context: QgsProcessingContext) -> Destination | None:
    """The addresses that `parameterAsSink` takes."""
    name, more = definition.name(), dict[str, Any]()
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        more = {"options": dict(value.createOptions)}
        more["appending"] = value.remappingDefinition() if value.useRemapping() else None
        if value.destinationProject is not None:
            title = value.destinationName or definition.description()
            more["loading"] = QgsProcessingContext.LayerDetails(title, value.destinationProject, name)
        value = value.sink
    address = value.valueAsString(context.expressionContext())[0] if isinstance(value, QgsProperty) else value
    if not isinstance(address, str):
        raise InputError(tr("{0} must be the name of a file or of a table, and not a layer.", name))
    if not address:
        return None
    if address == QgsProcessing.TEMPORARY_OUTPUT:
        address = f"memory:{definition.description()}"
    prefixed = _PROVIDER.fullmatch(address)
    provider, rest = (prefixed[1].replace("postgis", "postgres"), prefixed[2]) if prefixed else (OGR, address)
    if provider == MEMORY:
        return Destination(name, MEMORY, address, loading=more.get("loading"))
    if provider not in QgsProviderRegistry.instance().providerList():
        provider, rest = OGR, address
    if provider == SPATIALITE:
        uri = QgsDataSourceUri(rest)
        return Destination(name, provider, rest, uri.table(), True, files=(resolved(uri.database()),), **more)
    if provider != OGR:
        return Destination(name, provider, rest, **more)
    if rest.startswith("dbname="):
        uri = QgsDataSourceUri(rest)
        file, table = uri.database(), uri.table()
    else:
        file, _, table = rest.partition("|layername=")
    suffix = Path(file).suffix[1:]
    driver = QgsVectorFileWriter.driverForExtension(suffix) if suffix else ""
    if not driver:
        suffix = "gpkg" if suffix else definition.defaultFileExtension()
        file, driver = f"{file}.{suffix}", QgsVectorFileWriter.driverForExtension(suffix)
    path = resolved(file)
    if more.get("appending"):
        return Destination(name, OGR, file, table, bool(table), driver, (path,), **more)
    trial = tried(path, driver, table or more.get("options", {}).get("layerName", ""), definition.dataType())
    if trial is None and tried(path.with_name(f"plain{path.suffix}"), driver, "", definition.dataType()):
        raise InputError(
            tr("{0}: a table in {1} cannot be called {2}. Choose a plainer name.", name, file, table or path.stem)
        )
    if trial is None:
        raise InputError(
            tr("{0}: the format of {1} cannot hold this table. Choose a GeoPackage, and export from that.", name, file)
        )
    address = file if trial.files[0] == path.name else str(path.with_name(trial.files[0]))
    return Destination(
        name, OGR, address, trial.table, bool(table), driver, tuple(map(path.with_name, trial.files)), **more
    )


def _refuse_clashes(destination: Destination, inputs: list[Place], earlier: list[Destination], run: Run) -> None:
    name, places = destination.name, destination.places()
    for source in inputs:
        if _overlap(places, [source]):
            raise InputError(tr("{0} would overwrite an input, {1}. Choose another file.", name, source.path))
    for layer in (source for source in run.all_sources() if isinstance(source, Snapshot)):
        if _is_same_table(destination, layer.provider, layer.address):
            raise InputError(tr("{0} would overwrite an input, {1}. Choose another table.", name, layer.name))
    for other in earlier:
        shares_a_file = _overlap(destination.places(beside_outputs=True), other.places(beside_outputs=True))
        if shares_a_file or _is_same_table(destination, other.provider, other.address):
            raise InputError(
                tr(
                    "{0} and {1} both go to {2}, and one would destroy the other. Give each its own file, "
                    'or use "Save to GeoPackage…" with a table name for each.',
                    other.name,
                    name,
                    destination.path if destination.files else QgsDataSourceUri(destination.address).table(),
                )
            )


def _overlap(first: list[Place], second: list[Place]) -> bool:
    return any(
        is_same_file(one.path, other.path)
        and (not (one.table and other.table) or one.table.lower() == other.table.lower())
        for one in first
        for other in second
    )


def _is_same_table(destination: Destination, provider: str, address: str) -> bool:
    """Of a database that is reached through a provider of its own."""

    def key(uri: QgsDataSourceUri) -> tuple[str, ...]:
        return uri.service(), uri.host(), uri.database(), uri.schema() or "public", uri.table().lower()

    is_comparable = provider == destination.provider and provider not in (MEMORY, OGR, SPATIALITE, PLAIN_FILE)
    return is_comparable and key(QgsDataSourceUri(address)) == key(QgsDataSourceUri(destination.address))


def _check_files(destination: Destination) -> None:
    path = destination.path
    check_writable(path)
    if destination.appending and not path.exists():
        raise InputError(tr("{0}: there is no {1} to append to.", destination.name, path))
    tables = tables_in(path) if destination.is_database_file else None
    if tables is not None:
        if any(name.lower() == destination.table.lower() and sort != "table" for name, sort in tables.items()):
            raise InputError(
                tr(
                    "{0}: {1} in {2} is a raster or a view. Choose another name.",
                    destination.name,
                    destination.table,
                    path,
                )
            )
        return
    has_content = path.exists() and path.stat().st_size
    is_to_gain_a_table = destination.is_table_named and destination.is_database_file and has_content
    if destination.provider == SPATIALITE or is_to_gain_a_table:
        raise InputError(tr("{0}: {1} is not a database. Choose another file.", destination.name, path))
    for place in destination.places():
        check_replaceable(place.path)
    strangers = dataset_files(path, with_rows=True) if destination.provider == OGR and not path.exists() else []
    if strangers:
        raise InputError(
            tr("{0}: {1} would replace {2}. Choose another name.", destination.name, path.name, listed(strangers))
        )


def _in_project(destination: Destination, project: QgsProject | None) -> LoadedLayers:
    loaded = LoadedLayers()
    for layer in project.mapLayers().values() if project is not None else ():
        place = place_of(layer)
        is_replaced = _is_same_table(destination, layer.providerType(), layer.source())
        if place and destination.files and is_same_file(place.path, destination.path):
            loaded.has_the_file = True
            is_replaced = not destination.is_database_file or place.table.lower() in ("", destination.table.lower())
        if is_replaced and isinstance(layer, QgsVectorLayer):
            loaded.watch(layer)
    return loaded
