"""Finding an observation by its `name`."""

from __future__ import annotations

from collections import Counter

from ...network.network import Network
from ...translation import tr
from .cells import Cells, as_text


class ObservationNames:
    def __init__(self, network: Network) -> None:
        names = [
            name for table in network.sources for name in Cells(table, table.column_for.get("name"), "name").texts()
        ]
        self._row, self._times = {name: row for row, name in enumerate(names)}, Counter(names)

    def row(self, cell: object) -> int:
        """ValueError unless exactly one observation has this name."""
        name = as_text(cell)
        if not name or name not in self._row:
            raise ValueError(tr("is not the `name` of any observation"))
        if self._times[name] > 1:
            raise ValueError(tr("is the `name` of {0} observations; give each its own", self._times[name]))
        return self._row[name]
