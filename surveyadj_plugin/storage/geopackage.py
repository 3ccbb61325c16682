"""Tables of one GeoPackage put into another, in one transaction. The names are those of OGC 12-128.

GDAL could do the copying, but it goes on after an error. SQLite has by then rolled back a transaction that found
the disk full, so each further statement would be committed on its own.
"""

from __future__ import annotations

import contextlib
import shutil
import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..progress import SILENT, Progress
from .room import check_room_for
from .sqlite_files import connected, left_new, quoted, sqlite_errors

# Each has rows about tables, by `table_name`.
_REGISTERS = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents", "gpkg_data_columns")
_SYSTEMS = "gpkg_spatial_ref_sys"
FIRST_CUSTOM_SYSTEM = 100_000


class TableExchange:
    """A `Change`: the `tables` of the file `draft` take the places of their namesakes in `path`."""

    def __init__(self, path: Path, draft: Path, progress: Progress) -> None:
        self.path, self.draft, self._progress = path, draft, progress
        self.tables: list[str] = []
        self._backup = draft.with_name(f"backup-{draft.name}")
        self._copying: _Copying | None = None
        self._is_applied = False

    def prepare(self, may_be_undone: bool) -> None:
        with sqlite_errors():
            if may_be_undone:
                shutil.copyfile(self.draft, self._backup)
                self._begin(self.path, self._backup, self._progress).commit()
            size = self._begin(self.draft, self.path, self._progress).size()
        # A commit that runs out of room may lack the room to roll back, too.
        check_room_for(self.path, size, spare=self.draft.stat().st_size)

    def apply(self) -> None:
        with sqlite_errors():
            if self._copying is not None:
                self._copying.commit()
        self._is_applied = True

    def undo(self) -> None:
        try:
            if self._is_applied:
                with sqlite_errors():
                    self._begin(self._backup, self.path, SILENT).commit()
        except OSError:
            raise left_new(self.path) from None
        finally:
            self.close()

    def close(self) -> None:
        if self._copying is not None:
            with contextlib.suppress(sqlite3.Error):
                self._copying.database.close()  # which rolls back

    def _begin(self, source: Path, target: Path, progress: Progress) -> _Copying:
        self.close()
        self._copying = _Copying(connected(target))
        self._copying.begin(source, self.tables, progress)
        return self._copying


class _Copying:
    """From the attached database `source` to `main`. A table that the source lacks is only dropped."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database

    def begin(self, source: Path, tables: Sequence[str], progress: Progress) -> None:
        self._run("ATTACH ? AS source", str(source))
        # The file itself stays untouched until the commit: readers go on, and a kill leaves nothing to mend.
        self._run("PRAGMA cache_spill = OFF")
        self.database.create_function("in_system", 2, _in_system)
        self._run("BEGIN")
        for name in tables:
            progress.check()
            self._drop(name)
            if self._definitions("source", name, "table"):
                self._copy(name, progress)

    def size(self) -> int:
        return self._run("PRAGMA main.page_count")[0][0] * self._run("PRAGMA main.page_size")[0][0]

    def commit(self) -> None:
        self._run("COMMIT")

    def _drop(self, name: str) -> None:
        for column, _ in self._geometry("main", name):
            self._run(f"DROP TABLE IF EXISTS main.{quoted(f'rtree_{name}_{column}')}")
        self._run(f"DROP TABLE IF EXISTS main.{quoted(name)}")
        for register in reversed(_REGISTERS):
            if self._columns("main", register):
                self._run(f"DELETE FROM main.{register} WHERE lower(table_name) = lower(?)", name)  # nosec B608

    def _copy(self, name: str, progress: Progress) -> None:
        geometry, same, systems = self._geometry("source", name), {}, {}
        for column, system in geometry:
            if (own := self._same_system(system)) != system:
                same[column], systems["srs_id"] = f"in_system({quoted(column)}, {own})", str(own)
        self._copy_rows(name, replacing=same)
        for column, _ in geometry:
            progress.check()
            self._copy_rows(f"rtree_{name}_{column}")
        if self._run("SELECT 1 FROM main.gpkg_contents WHERE identifier = ?", name):  # it must be unique, or absent
            systems["identifier"] = "NULL"
        for register in _REGISTERS:
            self._copy_rows(register, "lower(table_name) = lower(?)", name, replacing=systems)
        for definition in (*self._definitions("source", name, "index"), *self._definitions("source", name, "trigger")):
            self._run(definition)

    def _copy_rows(self, table: str, where: str = "1", *values: Any, replacing: dict[str, str] | None = None) -> None:
        """In the columns that both have; `replacing` has expressions for some. A table that is missing is made."""
        for definition in () if self._columns("main", table) else self._definitions("source", table, "table"):
            self._run(definition)
        columns = [column for column in self._columns("source", table) if column in self._columns("main", table)]
        if columns:
            names = ", ".join(map(quoted, columns))
            cells = ", ".join((replacing or {}).get(column, quoted(column)) for column in columns)
            rows = f"SELECT {cells} FROM source.{quoted(table)} WHERE {where}"  # nosec B608
            self._run(f"INSERT INTO main.{quoted(table)} ({names}) {rows}", *values)

    def _same_system(self, system: int) -> int:
        """The target's number for a coordinate system of the source. Each file numbers its custom ones itself."""
        statement = (
            "SELECT srs_id, upper(organization), organization_coordsys_id, definition FROM {}.gpkg_spatial_ref_sys"
        )
        there, here = (
            {own: (code, definition) if body == "NONE" else (code, body) for own, body, code, definition in rows}
            for rows in (self._run(statement.format(schema)) for schema in ("source", "main"))
        )
        if system <= 0:  # the two undefined ones, which every file has
            return system
        is_custom = system >= FIRST_CUSTOM_SYSTEM
        alike = [own for own, key in here.items() if key[is_custom:] == there[system][is_custom:] and own > 0]
        if alike:
            return system if system in alike else alike[0]
        number = system if system not in here else max(FIRST_CUSTOM_SYSTEM - 1, *here) + 1
        self._copy_rows(_SYSTEMS, "srs_id = ?", system, replacing={"srs_id": str(number)})
        return number

    def _geometry(self, schema: str, name: str) -> list[tuple[str, int]]:
        if not self._columns(schema, "gpkg_geometry_columns"):
            return []
        rows = f"SELECT column_name, srs_id FROM {schema}.gpkg_geometry_columns"  # nosec B608
        return self._run(f"{rows} WHERE lower(table_name) = lower(?)", name)

    def _definitions(self, schema: str, table: str, sort: str) -> list[str]:
        rows = f"SELECT sql FROM {schema}.sqlite_master WHERE sql IS NOT NULL"  # nosec B608
        return [sql for (sql,) in self._run(f"{rows} AND lower(tbl_name) = lower(?) AND type = ?", table, sort)]

    def _columns(self, schema: str, table: str) -> list[str]:
        return [row[1] for row in self._run(f"PRAGMA {schema}.table_info({quoted(table)})")]

    def _run(self, statement: str, *values: Any) -> list[Any]:
        return self.database.execute(statement, values).fetchall()


def _in_system(geometry: bytes | None, system: int) -> bytes | None:
    """Bytes 4 to 7 of a geometry name its coordinate system, in the byte order that bit 0 of byte 3 gives."""
    if geometry is None:
        return None
    return geometry[:4] + system.to_bytes(4, "little" if geometry[3] & 1 else "big", signed=True) + geometry[8:]
