"""Finding the column for each meaning, by its name or a usual synonym."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from ..errors import InputError, listed
from ..network.table import Table
from ..progress import SILENT, Progress
from .cells import Cells

# The first name of each is the documented one, and wins over its synonyms.
POINT_COLUMNS = {
    "id": ("id", "point", "point_id", "point_name", "name", "pt", "station", "number", "no", "nr"),
    "east": ("east", "easting", "e"),
    "north": ("north", "northing", "n"),
    "height": ("height", "h", "elevation", "elev", "z", "level", "rl"),
    "fix": ("fix", "fixed", "held", "hold"),
    "datum": ("datum",),
    "sig_east": ("sig_east", "sigma_east", "sig_e"),
    "sig_north": ("sig_north", "sigma_north", "sig_n"),
    "sig_height": ("sig_height", "sigma_height", "sig_h"),
}
OBSERVATION_COLUMNS = {
    "type": ("type", "kind", "obs_type", "observation"),
    "station": ("station", "from", "from_id", "from_point", "fromstn", "at", "stn"),
    "target": ("target", "to", "to_id", "to_point", "tostn", "foresight", "fs"),
    "backsight": ("backsight", "bs", "back"),
    "value": ("value", "val", "observed", "measured"),
    "unit": ("unit", "units"),
    "sigma": ("sigma", "stdev", "std_dev", "std", "stddev"),
    "setup": ("setup", "set", "set_id"),
    "inst_h": ("inst_h", "ih", "hi", "instrument_height", "fromhgt"),
    "target_h": ("target_h", "th", "ht", "hr", "target_height", "tohgt"),
    "length_km": ("length_km", "km", "dist_km", "distance_km"),
    "instrument": ("instrument", "instr"),
    "name": ("name", "label"),
    "enabled": ("enabled", "use", "active"),
}
CONDITION_COLUMNS = {"step": ("step", "group"), "equation": ("equation", "condition", "formula")}
COVARIANCE_COLUMNS = {
    "name_1": ("name_1", "first"),
    "name_2": ("name_2", "second"),
    "covariance": ("covariance", "cov", "value"),
}


def simplified(name: str) -> str:
    """Without letter case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


class Columns:
    def __init__(
        self,
        table: Table,
        synonyms: Mapping[str, tuple[str, ...]],
        chosen: Mapping[str, str] | None = None,
        progress: Progress = SILENT,
    ) -> None:
        """`chosen` maps a meaning to the column that the user named for it."""
        self.table, self.synonyms, self.progress = table, synonyms, progress
        self.found: dict[str, str] = {}
        for meaning, name in (chosen or {}).items():
            if name and meaning in synonyms:
                self.found[meaning] = self._named(meaning, name)
        for meaning, names in synonyms.items():
            self._look_for(meaning, names[:1])
        for meaning, names in synonyms.items():
            self._look_for(meaning, names[1:])

    def __getitem__(self, meaning: str) -> Cells:
        return Cells(self.table, self.found.get(meaning), meaning, self.progress)

    def require(self, *meanings: str) -> None:
        for meaning in meanings:
            if meaning not in self.found:
                has_parameter = self.synonyms in (POINT_COLUMNS, OBSERVATION_COLUMNS)
                choice = f", or choose it in {field_parameter(meaning)}" * has_parameter
                raise InputError(
                    f"{self.table.name} has no `{meaning}` column; it has {listed(self.table.columns) or 'none'}. "
                    f"Rename the right column{choice}."
                )

    def note(self) -> list[str]:
        """Which column was taken for what, where its name does not say so."""
        taken = [f"`{name}` as {meaning}" for meaning, name in self.found.items() if name.lower() != meaning]
        return [f"{self.table.name}: read {', '.join(taken)}."] if taken else []

    def with_documented_names(self) -> Table:
        """The table with each column that was used also under its documented name."""
        present = {name.lower() for name in self.table.columns}
        aliases = {meaning: name for meaning, name in self.found.items() if meaning not in present}
        added = {meaning: self.table.columns[name] for meaning, name in aliases.items()}
        return replace(self.table, columns={**self.table.columns, **added}, column_for=self.found, aliases=tuple(added))

    def _named(self, meaning: str, name: str) -> str:
        alike = [column for column in self.table.columns if column.casefold() == name.casefold()]
        if not alike:
            raise InputError(
                f"{self.table.name} has no column `{name}` ({field_parameter(meaning)}); "
                f"it has {listed(self.table.columns)}."
            )
        return name if name in alike else alike[0]

    def _look_for(self, meaning: str, names: tuple[str, ...]) -> None:
        if meaning in self.found:
            return
        wanted = {simplified(name) for name in names}
        free = [column for column in self.table.columns if column not in self.found.values()]
        matches = [column for column in free if simplified(column) in wanted]
        if len(matches) > 1:
            raise InputError(
                f"{self.table.name}: columns {listed(matches)} could each be the {meaning}. "
                f"Rename the right one to `{meaning}` and the others to something else."
            )
        if matches:
            self.found[meaning] = matches[0]


def field_parameter(meaning: str) -> str:
    return f"{meaning.upper()}_FIELD"
