"""The table of each instrument's own sigmas."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...network.instrument import MODEL_UNITS
from ...network.kinds.catalogue import kinds_where
from ...network.network import Network
from ...network.table import Table
from ...network.units import ARC_SECOND, MM, Unit
from ...remarks import Remark, doubt, listed
from ...translation import tr
from .columns import Columns
from .vocabulary import INSTRUMENT_MODELS


def read_instrument_models(table: Table) -> tuple[Columns, dict[str, np.ndarray]]:
    """By instrument, in the order and the units of `MODEL_UNITS`; NaN for an empty cell."""
    columns = Columns(table, INSTRUMENT_MODELS)
    unknown = [name for name in table.columns if name not in columns.found.values() and name.lower() != "fid"]
    if not any(columns[meaning].exists for meaning in MODEL_UNITS):
        raise InputError(
            tr("{0} has none of the columns {1}; it has {2}.", table.name, ", ".join(MODEL_UNITS), listed(unknown))
        )
    sigmas = []
    for meaning, size in MODEL_UNITS.items():
        unit = {ARC_SECOND: Unit.DEG, MM: Unit.M}.get(size)
        sigmas.append(columns[meaning].numbers() if unit is None else columns.small_quantities(meaning, np.array(unit)))
        columns[meaning].refuse(sigmas[-1] < 0, tr("must not be negative"))
    names = columns["instrument"].texts()
    is_repeated = np.array([name in names[:row] for row, name in enumerate(names)], bool)
    columns["instrument"].refuse(is_repeated, tr("is listed twice; give each instrument one row"))
    return columns, dict(zip(names.tolist(), np.column_stack(sigmas)))


def with_instrument_models(network: Network, table: Table) -> Network:
    """A row without a name is for the observations that name no instrument."""
    columns, by_name = read_instrument_models(table)
    nothing = np.full(len(MODEL_UNITS), np.nan)
    models = np.array([by_name.get(name, nothing) for name in network.instruments]) * list(MODEL_UNITS.values())
    network = replace(network, instrument_models=models)
    return network.with_remarks([], _unmatched(network, table, list(by_name)), more_notes=columns.notes())


def _unmatched(network: Network, table: Table, names: list[str]) -> list[Remark]:
    own = network.observations
    has_default = own.enabled & ~own.exact & np.isnan(own.sigma) & own.of_kind(*kinds_where(lambda own: own.variance))
    without = [index for index in np.unique(own.instrument[has_default]) if network.instruments[index] not in names]
    idle = [
        name or tr("the row without a name")
        for name in names
        if name not in np.take(network.instruments, own.instrument)
    ]
    if not without or not (idle or any(without)):
        return []
    finding = tr(
        "{table} has no row for {instruments}, so the default sigmas were used.",
        table=table.name,
        instruments=listed(map(network.instrument_name, without)),
    )
    remedy = tr("Spell each `instrument` alike in both tables, or add the row.")
    return [doubt("instrument_without_model", finding, remedy)]
