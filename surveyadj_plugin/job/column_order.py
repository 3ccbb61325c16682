"""The order of north and east in the lists that a job was given."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import Failure
from ..formats.files.table_file import read_table
from ..formats.importing import holds_one_table
from ..formats.settings import ReadSettings
from ..formats.tables.choices import choices_in
from ..formats.tables.point_columns import point_columns
from .contents import INPUT, LISTED_POINTS, SOURCES, Job, Row
from .sources import stored_source


def order_of_its_lists(job: Job) -> str | None:
    """PNEZD or PENZD; the control's first. None where no list tells."""
    with_points = set(job[LISTED_POINTS]["source"])
    for source in sorted(job[SOURCES].records(), key=lambda own: own.get("role") == INPUT):
        for order in _orders(job, source) if source["name"] in with_points else ():
            if "north" in order and "east" in order:
                return "PNEZD" if order.index("north") < order.index("east") else "PENZD"
    return None


def _orders(job: Job, row: Row) -> Iterator[Sequence[str]]:
    """The meanings from left to right: as was said of a list without a header, and as its file is headed."""
    columns = row.get("columns") or job.settings.get("COLUMNS", "")
    choices = choices_in(columns)
    places = {own.meaning: _place(own.without_unit) for own in choices.pairs if own.is_by_place}
    yield sorted(places, key=places.__getitem__)
    yield from choices.orders
    source = stored_source(job, row["name"])
    reading = ReadSettings(columns=columns, encoding=job.settings.get("ENCODING", ""))
    with contextlib.suppress(Failure):  # the file may have changed since
        if source and isinstance(source.content, Path) and holds_one_table(source.content, reading):
            headed = point_columns(read_table(source.content, encoding=reading.encoding), reading)
            meanings = {name: meaning for meaning, name in headed.found.items()}
            yield [meanings.get(name, "") for name in headed.table.columns]


def _place(column: str) -> int:
    """Of 3, or of field_3."""
    return int("".join(filter(str.isdecimal, column)))
