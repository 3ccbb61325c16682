"""One file or layer of a job, and how it is to be read."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..formats.files.text import read_bytes
from ..formats.settings import ReadSettings
from ..formats.tables.cells import as_text
from ..network.table import Table, cells
from ..network.units import Unit
from ..storage.paths import resolved
from .contents import INPUT

OWN_UNITS = ("angle_unit", "length_unit")


@dataclass(frozen=True)
class Source:
    content: Path | Table
    role: str = INPUT
    columns: str = ""  # for this one alone, in place of the job's COLUMNS
    angle_unit: Unit | None = None  # likewise
    length_unit: Unit | None = None

    @property
    def name(self) -> str:
        return self.content.name

    def reading(self, of_the_job: ReadSettings) -> ReadSettings:
        return replace(
            of_the_job,
            columns=self.columns or of_the_job.columns,
            is_whole_job=False,
            has_own_length_unit=self.length_unit is not None,
            **self.units(),
        )

    def units(self) -> dict[str, Any]:
        return {name: own for name in OWN_UNITS if (own := getattr(self, name)) is not None}

    def in_units(self, values: Mapping[str, Any]) -> Source:
        """`values` are settings, by their parameters' names."""
        return replace(self, **{name: values[name.upper()] for name in OWN_UNITS if name.upper() in values})

    def checksum(self) -> str:
        """SHA-256 of the file; for a layer, of its cells."""
        if isinstance(self.content, Path):
            return hashlib.sha256(read_bytes(self.content)).hexdigest()
        columns = [*self.content.columns.values(), *(() if self.content.xyz is None else self.content.xyz.T)]
        return hashlib.sha256(repr([list(map(as_text, cells(own))) for own in columns]).encode()).hexdigest()


def files_among(sources: Iterable[Source]) -> tuple[Path, ...]:
    return tuple(resolved(own.content) for own in sources if isinstance(own.content, Path))


def stored_unit(cell: Any) -> Unit | None:
    """From a cell of the job's table of sources."""
    return Unit.__members__.get(as_text(cell).upper())
