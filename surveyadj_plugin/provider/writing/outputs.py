"""Writing a run's layers and files: all of them, or none."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsDataSourceUri, QgsProcessingContext, QgsProcessingUtils

from ...network.table import Table
from ...progress import Progress
from ...remarks import listed, warning
from ...storage.datasets import dataset_files, is_held_open, journals
from ...storage.geopackage import TableExchange
from ...storage.room import check_room
from ...storage.sqlite_files import RevisedCopy, tables_in
from ...storage.transaction import Transaction, writing
from ...translation import tr
from ..main_thread import on_main_thread
from ..reading.sources import Place
from ..run import Run
from .destinations import MEMORY, OGR, SPATIALITE, Destination
from .layer_content import NO_GEOMETRY, LayerContent
from .layer_files import write_layer
from .loading import Style, load_on_completion, reload_layers
from .provider_tables import Appendix, DatabaseTable, export_table


class Outputs:
    """A context. What is written inside it are drafts, and only `commit` brings them in."""

    def __init__(self, run: Run, destinations: dict[str, Destination], context: QgsProcessingContext) -> None:
        self.run, self.destinations, self._context = run, destinations, context
        self.transaction = Transaction(place.path for place in run.inputs())
        self.addresses: dict[str, str] = {}  # by output
        self._loadings: list[Callable[[], None]] = []
        self._temporary_layers: list[str] = []
        self._exchanges: dict[Path, TableExchange] = {}
        self._copies: dict[Path, RevisedCopy] = {}

    def __enter__(self) -> Outputs:
        self._refuse_edits()
        return self

    def __exit__(self, *_: object) -> None:
        self.transaction.__exit__()
        self._context.temporaryLayerStore().removeMapLayers(self._temporary_layers)

    def wants(self, name: str) -> bool:
        return name in self.destinations

    def layer(
        self,
        name: str,
        table: Table,
        progress: Progress,
        *,
        geometry: Any = NO_GEOMETRY,
        shapes: Sequence[bytes | None] | None = None,
        crs: QgsCoordinateReferenceSystem | None = None,
        style: Style | None = None,
        load_if_empty: bool = True,
        group: str = "",
    ) -> None:
        destination, content = self.destinations[name], LayerContent(table, shapes, progress, geometry, crs)
        with writing(destination.path if destination.files else name):
            self.addresses[name] = address = self._draft_layer(destination, content, progress)
        if destination.loading is not None and (len(table) or load_if_empty):
            self.load(address, destination.loading, style, geometry, group)

    def file(self, name: str, content: str | bytes) -> None:
        path = self.destinations[name].path
        if isinstance(content, str):
            self.transaction.write_text(path, content)
        else:
            with writing(path):
                self.transaction.draft(path).write_bytes(content)
        self.addresses[name] = self.destinations[name].address

    def load(
        self,
        address: str,
        details: QgsProcessingContext.LayerDetails,
        style: Style | None,
        geometry: Any,
        group: str = "",
    ) -> None:
        self._loadings.append(partial(load_on_completion, self._context, address, details, style, geometry, group))

    def commit(self) -> dict[str, str]:
        self._refuse_edits()
        self.transaction.commit(self.run.progress)
        self._temporary_layers = []
        for loading in self._loadings:
            loading()
        written = [Place(own.path, own.table * own.is_database_file) for own in self.destinations.values() if own.files]
        on_main_thread(partial(reload_layers, written))
        return self.addresses

    def _refuse_edits(self) -> None:
        for name, destination in self.destinations.items():
            destination.in_project.refuse_edits(name)

    def _draft_layer(self, destination: Destination, content: LayerContent, progress: Progress) -> str:
        """Returns the address that the layer will have."""
        provider, address = destination.provider, destination.address
        if provider == MEMORY:
            return self._temporary_layer(destination, content, progress)
        if provider == OGR:
            address += f"|layername={destination.table}" * destination.is_table_named
        if provider == OGR and not destination.is_database_file:
            self._dataset(destination, content, progress)
        elif destination.appending:
            self.transaction.include(Appendix(provider, address, content, destination.appending))
        elif provider == OGR:
            return self._table_of_a_file(destination, content, progress)
        elif provider == SPATIALITE:
            uri = QgsDataSourceUri(address)
            uri.setDatabase(str(self._revised_copy(destination.path)))
            export_table(provider, uri, content, destination.options, progress)
        else:
            self.transaction.include(table := DatabaseTable(provider, address))
            table.write(content, destination.options, progress)
        return address if provider == OGR else f"{provider}://{address}"

    def _temporary_layer(self, destination: Destination, content: LayerContent, progress: Progress) -> str:
        sink, address = QgsProcessingUtils.createFeatureSink(
            destination.address, self._context, content.fields, content.geometry, content.crs
        )
        self._temporary_layers.append(address)
        # QGIS 3 takes a memory layer without a CRS for degrees.
        self._context.temporaryLayerStore().mapLayer(address).setCrs(content.crs)
        content.add_to(sink, progress)
        return address

    def _dataset(self, destination: Destination, content: LayerContent, progress: Progress) -> None:
        """To gain a sheet or further rows, the old files are copied, and the copy is changed."""
        old = dataset_files(destination.path)
        draft = self.transaction.draft(destination.path, replacing=old)
        is_kept = (destination.is_table_named or destination.appending) and not draft.exists()
        for file in old if is_kept else ():
            shutil.copyfile(file, draft.with_name(file.name))
        if destination.appending:
            address = f"{draft}" + f"|layername={destination.table}" * destination.is_table_named
            Appendix(OGR, address, content.guarded_for(destination.driver), destination.appending).apply_to_draft()
            for file in dataset_files(draft):
                check_room(file)
        else:
            encoding = destination.options.get("fileEncoding") or self._context.defaultEncoding()
            write_layer(content, draft, destination.driver, progress, layer_name=destination.table, encoding=encoding)

    def _table_of_a_file(self, destination: Destination, content: LayerContent, progress: Progress) -> str:
        """A GeoPackage that holds nothing else and is open nowhere is replaced, which is quicker and a single step."""
        path, table, is_geopackage = destination.path, destination.table, destination.driver == "GPKG"
        tables = tables_in(path)
        others = [name for name in tables or () if name.lower() != table.lower()]
        is_in_use = destination.in_project.has_the_file or journals(path) or is_held_open(path)
        if tables is None or (is_geopackage and not (others or is_in_use or destination.is_table_named)):
            draft = self.transaction.draft(path, replacing=dataset_files(path))
        else:
            draft = self._exchanged_table(path, table) if is_geopackage else self._revised_copy(path)
        write_layer(content, draft, destination.driver, progress, layer_name=table)
        layers = [name for name in others if name != "layer_styles"]
        if layers and is_geopackage and not destination.is_table_named:
            values = {"file": path, "layers": listed(layers), "table": table}
            text = tr("{file} also holds {layers}, which stays. The result is its table {table}.", **values)
            self.run.warn([warning("other_layers_kept", text)])
        return destination.address + f"|layername={table}" * bool(layers or destination.is_table_named)

    def _exchanged_table(self, path: Path, table: str) -> Path:
        if path not in self._exchanges:
            self._exchanges[path] = TableExchange(path, self.transaction.scratch(path) / path.name, self.run.progress)
            self.transaction.include(self._exchanges[path])
        self._exchanges[path].tables.append(table)
        return self._exchanges[path].draft

    def _revised_copy(self, path: Path) -> Path:
        if path not in self._copies:
            self._copies[path] = RevisedCopy(path, self.transaction.scratch(path) / path.name)
            self.transaction.include(self._copies[path])
            self._copies[path].open()
        return self._copies[path].draft
