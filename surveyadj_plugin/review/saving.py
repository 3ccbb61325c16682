"""Writing the review's switches and sigmas back to where the observations came from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import QgsProject, QgsVectorLayer

from ..errors import SurveyError
from ..formats.files.csv_writer import write_csv
from ..formats.tables.cells import as_text
from ..network.network import Network
from ..network.table import Table, cells
from ..network.units import SMALL_UNIT_SIZE
from ..provider.reading.layer_reader import LayerAddress, python_value
from ..provider.writing.layer_writer import field_for
from ..translation import tr

Changes = dict[str, dict[int, Any]]  # for `enabled` and `sigma`: the new value in some rows of one table


def differences(network: Network, other: Network) -> tuple[np.ndarray, np.ndarray]:
    """The rows whose switch differs, and those whose sigma does."""
    now, before = network.observations, other.observations
    same_sigma = (now.sigma == before.sigma) | (np.isnan(now.sigma) & np.isnan(before.sigma))
    return np.flatnonzero(now.enabled != before.enabled), np.flatnonzero(~same_sigma & ~now.exact)


def save(network: Network, as_read: Network, as_saved: Network, ask_for_copy: Callable[[Table], str]) -> bool:
    """A text file is not rewritten, because QGIS would reformat it; a copy is. False if the user declines that."""
    switched, reweighted = map(np.union1d, differences(network, as_read), differences(network, as_saved))
    control = network.weighted_control
    if any(control.start <= row < control.stop for row in (*switched.tolist(), *reweighted.tolist())):
        raise SurveyError(tr("Weighted control cannot be saved from here. Undo that, and change the points' sigmas."))
    writes: list[Callable[[], None]] = []
    for table, changes in _by_table(network, switched, reweighted):
        if isinstance(table.origin, LayerAddress):
            writes.append(_checked_edit(table, table.origin, changes))
        elif path := ask_for_copy(table):
            writes.append(partial(_write_copy, table, changes, Path(path)))
        else:
            return False
    for write in writes:
        write()
    return True


def _by_table(network: Network, switched: np.ndarray, reweighted: np.ndarray) -> Iterator[tuple[Table, Changes]]:
    observations, start = network.observations, 0
    sigma = observations.sigma[reweighted] / SMALL_UNIT_SIZE[observations.unit[reweighted]]
    new = {
        "enabled": dict(zip(switched.tolist(), observations.enabled[switched].tolist())),
        "sigma": {row: value and float(f"{value:.9g}") for row, value in zip(reweighted.tolist(), cells(sigma))},
    }
    for table in network.sources:
        own = {
            name: {r - start: v for r, v in values.items() if 0 <= r - start < len(table)}
            for name, values in new.items()
        }
        start += len(table)
        if any(own.values()):
            yield table, {name: values for name, values in own.items() if values}


def _write_copy(table: Table, changes: Changes, path: Path) -> None:
    columns = {name: column for name, column in table.columns.items() if name not in table.aliases}
    for meaning, values in changes.items():
        name = table.column_for.get(meaning, meaning)
        column = cells(columns[name]) if name in columns else [None] * len(table)
        for row, value in values.items():
            column[row] = int(value) if meaning == "enabled" else value
        columns[name] = column
    try:
        write_csv(replace(table, columns=columns), path)
    except OSError as problem:
        raise SurveyError(tr("Cannot write {0}: {1}.", path, problem.strerror)) from None


def _checked_edit(table: Table, address: LayerAddress, changes: Changes) -> Callable[[], None]:
    """Makes sure that each feature is still the observation that was adjusted."""
    layer = QgsProject.instance().mapLayer(address.layer_id) or QgsVectorLayer(
        address.source, table.name, address.provider
    )
    ids = np.asarray(table.row_numbers).tolist()
    names = [table.column_for[meaning] for meaning in ("type", "station", "value")]
    for row in {row for values in changes.values() for row in values}:
        feature = layer.getFeature(ids[row])
        is_there = feature.isValid() and set(names) <= set(layer.fields().names())
        if not is_there or any(
            as_text(python_value(feature[name])) != as_text(table.columns[name][row]) for name in names
        ):
            raise SurveyError(
                tr("{0} has changed since the adjustment. Nothing was saved; adjust again.", table.where(row))
            )
    return partial(_edit, layer, table, changes)


def _edit(layer: QgsVectorLayer, table: Table, changes: Changes) -> None:
    """A layer that the user is editing keeps the changes in its buffer, as one step of its undo."""
    was_editing, ids = layer.isEditable(), np.asarray(table.row_numbers).tolist()
    if not was_editing and not layer.startEditing():
        raise SurveyError(tr("{0} cannot be edited. Save it as a GeoPackage, and adjust that.", table.name))
    layer.beginEditCommand(tr("Survey review"))
    is_done = True
    for meaning, values in changes.items():
        name = table.column_for.get(meaning, meaning)
        if layer.fields().lookupField(name) < 0:
            is_done &= layer.addAttribute(field_for(name, int if meaning == "enabled" else float))
        index = layer.fields().lookupField(name)
        for row, value in values.items() if is_done else ():
            if (
                meaning == "sigma"
                and value
                and not value.is_integer()
                and "int" in layer.fields()[index].typeName().lower()
            ):
                is_done = False
            is_done &= layer.changeAttributeValue(ids[row], index, int(value) if meaning == "enabled" else value)
    (layer.endEditCommand if is_done else layer.destroyEditCommand)()
    if not was_editing and not (is_done and layer.commitChanges()):
        layer.rollBack()
        is_done = False
    if not is_done:
        raise SurveyError(
            tr("{0} did not take the changes. Check that it is writable, and that `sigma` holds decimals.", table.name)
        )
