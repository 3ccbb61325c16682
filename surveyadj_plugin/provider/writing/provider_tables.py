"""Outputs that only a QGIS data provider can write: a table on a database server, and rows appended to a layer."""

from __future__ import annotations

import contextlib
import errno
import uuid
from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsException,
    QgsExpressionContext,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsRemappingProxyFeatureSink,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)
from qgis.PyQt import sip

from ...errors import WriteError
from ...progress import Progress
from ...storage.sqlite_files import quoted
from ...translation import tr
from .layer_content import LayerContent

_VIEWS_OF = "SELECT 1 FROM pg_depend WHERE classid = 'pg_rewrite'::regclass AND refobjid = to_regclass('{}')"


@contextlib.contextmanager
def own_layer(address: str, provider: str = "ogr") -> Iterator[QgsVectorLayer]:
    """A layer must be destroyed on the thread that made it, and not whenever Python lets go of it."""
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(address, "output", provider, options)
    try:
        if not layer.isValid():
            raise OSError(tr("it cannot be opened"))
        yield layer
    finally:
        sip.delete(layer)


def export_table(
    provider: str, uri: QgsDataSourceUri, content: LayerContent, options: dict[str, Any], progress: Progress
) -> None:
    if content.shapes is None:
        uri.setGeometryColumn("")
    exporter = QgsVectorLayerExporter(
        uri.uri(False), provider, content.fields, content.geometry, content.crs, True, options
    )
    try:
        if exporter.errorCode():
            raise OSError(exporter.errorMessage())
        content.add_to(exporter, progress)
    finally:
        sip.delete(exporter)
    with own_layer(uri.uri(False), provider) as layer:
        _check_count(len(layer.allFeatureIds()), len(content.table))


class DatabaseTable:
    """A `Change`: the table is written under another name, and then takes its own."""

    def __init__(self, provider: str, address: str) -> None:
        self._provider, self._uri = provider, QgsDataSourceUri(address)
        self.path = self._uri.table()
        self._draft, self._old = (f"surveyadj_{word}_{uuid.uuid4().hex[:8]}" for word in ("draft", "old"))
        self._renamed: list[tuple[str, str]] = []
        self._leftovers = [self._draft, self._old]

    def write(self, content: LayerContent, options: dict[str, Any], progress: Progress) -> None:
        uri = QgsDataSourceUri(self._uri)
        uri.setDataSource(uri.schema(), self._draft, uri.geometryColumn())
        export_table(self._provider, uri, content, options, progress)

    def prepare(self, may_be_undone: bool) -> None:
        """In PostgreSQL a view follows its table through a renaming, and would go on showing the old rows."""
        if self._provider != "postgres":
            return
        name = ".".join(map(quoted, (self._schema, self.path))).replace("'", "''")
        with self._connection() as connection:
            if connection.executeSql(_VIEWS_OF.format(name)):
                raise OSError(errno.EINVAL, tr("a view depends on it"))

    def apply(self) -> None:
        with self._connection() as connection:
            exists = connection.tableExists(self._schema, self.path)
            for names in (*[(self.path, self._old)] * exists, (self._draft, self.path)):
                connection.renameVectorTable(self._schema, *names)
                self._renamed.append(names)

    def undo(self) -> None:
        try:
            with self._connection() as connection:
                for old, new in reversed(self._renamed):
                    connection.renameVectorTable(self._schema, new, old)
        except OSError:
            self._leftovers.remove(self._old)
            raise WriteError(tr("The earlier table {0} is now called {1}.", self.path, self._old)) from None

    def close(self) -> None:
        for name in self._leftovers:
            with contextlib.suppress(OSError), self._connection() as connection:
                if connection.tableExists(self._schema, name):
                    connection.dropVectorTable(self._schema, name)

    @property
    def _schema(self) -> str:
        return self._uri.schema() or ("public" if self._provider == "postgres" else "")

    @contextlib.contextmanager
    def _connection(self) -> Iterator[Any]:
        try:
            yield QgsProviderRegistry.instance().providerMetadata(self._provider).createConnection(self._uri.uri(), {})
        except (QgsProviderConnectionException, QgsException) as problem:
            raise OSError(str(problem)) from None


class Appendix:
    """A `Change`: further rows for a layer, in one call, which a database takes as one transaction."""

    def __init__(self, provider: str, address: str, content: LayerContent, mapping: QgsRemappingSinkDefinition) -> None:
        self._provider, self._address = provider, address
        self.path = address if provider == "ogr" else QgsDataSourceUri(address).table()
        mapping = QgsRemappingSinkDefinition(mapping)
        mapping.setSourceCrs(content.crs)
        with own_layer(address, provider) as layer:
            mapping.setDestinationCrs(layer.crs())
            mapping.setDestinationFields(layer.fields())
            mapping.setDestinationWkbType(layer.wkbType())
        context = QgsExpressionContext()
        context.setFields(content.fields)
        remapper = QgsRemappingProxyFeatureSink(mapping, None)
        remapper.setExpressionContext(context)
        self._rows = [row for batch in content.batches() for own in batch for row in remapper.remapFeature(own)]
        self._added: list[int] = []

    def prepare(self, may_be_undone: bool) -> None:
        pass

    def apply(self) -> None:
        with own_layer(self._address, self._provider) as layer:
            before = set(layer.allFeatureIds())
            problem = self._add_to(layer)
        with own_layer(self._address, self._provider) as layer:
            self._added = list(set(layer.allFeatureIds()) - before)
        if problem:
            raise OSError(problem)
        _check_count(len(self._added), len(self._rows))

    def apply_to_draft(self) -> None:
        """The rows are only counted. A file that QGIS has read from stays open, and Windows could not bring it in."""
        with own_layer(self._address, self._provider) as layer:
            before, problem = layer.featureCount(), self._add_to(layer)
        if problem:
            raise OSError(problem)
        with own_layer(self._address, self._provider) as layer:
            _check_count(layer.featureCount() - before, len(self._rows))

    def undo(self) -> None:
        with contextlib.suppress(OSError), own_layer(self._address, self._provider) as layer:
            self._added = [] if not self._added or layer.dataProvider().deleteFeatures(self._added) else self._added
        if self._added:
            raise WriteError(tr("{0} rows were appended to {1}, and are still there.", len(self._added), self.path))

    def close(self) -> None:
        pass

    def _add_to(self, layer: QgsVectorLayer) -> str:
        """Returns why it failed, if so."""
        is_done, _ = layer.dataProvider().addFeatures(self._rows)
        return "" if is_done else " ".join(layer.dataProvider().errors()[:1]) or tr("it takes no rows")


def _check_count(found: int, written: int) -> None:
    if found != written:
        raise OSError(tr("only {0} of its {1} rows could be read back", found, written))
