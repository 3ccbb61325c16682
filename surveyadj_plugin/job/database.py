"""Tables in a GeoPackage (OGC 12-128), by SQLite alone: the command has no GDAL, and GDAL goes on after an error."""

from __future__ import annotations

import datetime
import math
import sqlite3
import struct
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..storage.geopackage import FIRST_CUSTOM_SYSTEM
from ..storage.sqlite_files import quoted
from .contents import GEOMETRY, Rows
from .systems import System

_APPLICATION_ID, _VERSION = 0x47504B47, 10200  # "GPKG", 1.2
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_SQL_TYPES = {str: "TEXT", float: "REAL", int: "INTEGER", bool: "BOOLEAN"}
_REGISTERS = ("gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents", "gpkg_data_columns", "gpkg_contents")
_WGS_84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)
_SKELETON = (
    """CREATE TABLE gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY,
    organization TEXT NOT NULL, organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL,
    description TEXT)""",
    """CREATE TABLE gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL,
    identifier TEXT UNIQUE, description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER,
    CONSTRAINT fk_gc_r_srs_id FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id))""",
    """CREATE TABLE gpkg_geometry_columns (table_name TEXT NOT NULL, column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL, z TINYINT NOT NULL, m TINYINT NOT NULL,
    CONSTRAINT pk_geom_cols PRIMARY KEY (table_name, column_name), CONSTRAINT uk_gc_table_name UNIQUE (table_name),
    CONSTRAINT fk_gc_tn FOREIGN KEY (table_name) REFERENCES gpkg_contents(table_name),
    CONSTRAINT fk_gc_srs FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys (srs_id))""",
)


class Database:
    """Within one transaction, which the caller begins and ends."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        # The triggers of a spatial index call these. Only the points, which GDAL may have made, can have one.
        connection.create_function("ST_IsEmpty", 1, lambda blob: int(point_in(blob) is None))
        for name, axis in (("ST_MinX", 0), ("ST_MaxX", 0), ("ST_MinY", 1), ("ST_MaxY", 1)):
            connection.create_function(name, 1, lambda blob, axis=axis: (point_in(blob) or (None, None))[axis])

    def run(self, statement: str, *values: Any) -> list[Any]:
        return self._connection.execute(statement, values).fetchall()

    def lay_foundations(self) -> None:
        for statement in (
            f"PRAGMA application_id = {_APPLICATION_ID}",
            f"PRAGMA user_version = {_VERSION}",
            *_SKELETON,
        ):
            self.run(statement)
        for row in (
            ("Undefined Cartesian SRS", -1, "NONE", -1, "undefined"),
            ("Undefined geographic SRS", 0, "NONE", 0, "undefined"),
            ("WGS 84 geodetic", 4326, "EPSG", 4326, _WGS_84),
        ):
            self.run("INSERT INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)", *row)

    def fields(self, table: str) -> dict[str, str]:
        """The type of each, with the key; empty if there is no such table."""
        return {row[1]: row[2] for row in self.run(f"PRAGMA table_info({quoted(table)})")}

    def read(self, table: str) -> Rows:
        """A geometry is read as a point."""
        key, geometry = self._key(table), self._geometry(table)[0]
        names = [name for name in self.fields(table) if name != key]
        select = f"SELECT rowid, {', '.join(map(quoted, names))} FROM {quoted(table)} ORDER BY rowid"  # nosec B608
        rows = self.run(select) if names else []
        fids, *cells = map(list, zip(*rows)) if rows else [[] for _ in range(len(names) + 1)]
        columns = {name: own for name, own in zip(names, cells) if name != geometry}
        if geometry:
            columns[GEOMETRY] = list(map(point_in, cells[names.index(geometry)]))
        return Rows(fids, columns)

    def create(self, table: str, fields: Mapping[str, type], shape: str = "", system: int = -1) -> None:
        """`shape` is the name of a geometry type, or empty."""
        columns = [f"{GEOMETRY} {shape}"] if shape else []
        columns += [f"{quoted(name)} {_SQL_TYPES[kind]}" for name, kind in fields.items()]
        self.run(f"CREATE TABLE {quoted(table)} (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, {', '.join(columns)})")
        self.run(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES (?, ?, ?, ?)",
            *(table, "features" if shape else "attributes", table, system if shape else None),
        )
        if shape:
            self.run("INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, 0, 0)", table, GEOMETRY, shape, system)

    def drop(self, table: str) -> None:
        self._drop_index(table)
        self.run(f"DROP TABLE IF EXISTS {quoted(table)}")
        for register in filter(self.fields, _REGISTERS):
            self.run(f"DELETE FROM {register} WHERE lower(table_name) = ?", table)  # nosec B608

    def rename(self, table: str, name: str) -> None:
        """Its spatial index and its count of rows go, since their triggers bear the old name."""
        self._drop_index(table)
        triggers = self.run("SELECT name FROM sqlite_master WHERE type = 'trigger' AND lower(tbl_name) = ?", table)
        for (trigger,) in triggers:
            self.run(f"DROP TRIGGER {quoted(trigger)}")
        self.run(f"ALTER TABLE {quoted(table)} RENAME TO {quoted(name)}")
        for register in filter(self.fields, ("gpkg_extensions", "gpkg_ogr_contents")):
            self.run(f"DELETE FROM {register} WHERE lower(table_name) = ?", table)  # nosec B608
        self.run("UPDATE gpkg_contents SET identifier = ? WHERE lower(table_name) = ?", name, table)
        for register in filter(self.fields, _REGISTERS):
            self.run(f"UPDATE {register} SET table_name = ? WHERE lower(table_name) = ?", name, table)  # nosec B608

    def change(self, table: str, old: Rows, new: Rows, known: Mapping[str, type]) -> None:
        """Only what differs is written, so that the rows keep their keys. `known` has the types of some fields."""
        geometry, system = self._geometry(table)
        there = {name.lower() for name in self.fields(table)}
        for name in (name for name in new.columns if name != GEOMETRY and name.lower() not in there):
            kind = _SQL_TYPES[known.get(name) or type_of(new[name])]
            self.run(f"ALTER TABLE {quoted(table)} ADD COLUMN {quoted(name)} {kind}")
        names = [name for name in dict.fromkeys((*new.columns, *old.columns)) if name != GEOMETRY or geometry]
        places = [None if own is None else point_blob(own, system) for own in new[GEOMETRY]] if geometry else []
        cells = [places if name == GEOMETRY else new[name] for name in names]
        stored = [quoted(geometry if name == GEOMETRY else name) for name in names]
        self._many(f"DELETE FROM {quoted(table)} WHERE rowid = ?", ([fid] for fid in old.fids if fid not in new.place))  # nosec B608
        added = [index for index, fid in enumerate(new.fids) if fid not in old.place]
        self.insert(table, ["rowid", *stored], ([new.fids[index], *(own[index] for own in cells)] for index in added))
        kept = [(index, old.place[fid], fid) for index, fid in enumerate(new.fids) if fid in old.place]
        for name, column, values in zip(names, stored, cells):
            before, after = old[name], new[name]
            if before is not after:
                changed = ([values[now], fid] for now, was, fid in kept if before[was] != after[now])
                self._many(f"UPDATE {quoted(table)} SET {column} = ? WHERE rowid = ?", changed)  # nosec B608
        self.stamp(table, [own for own in new[GEOMETRY] if own])

    def insert(self, table: str, quoted_names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        marks = ", ".join("?" * len(quoted_names))
        self._many(f"INSERT INTO {quoted(table)} ({', '.join(quoted_names)}) VALUES ({marks})", rows)  # nosec B608

    def stamp(self, table: str, places: Sequence[Sequence[float]]) -> None:
        """The time of its last change, and the box around some places; without any, a reader works that out."""
        box = [
            extreme(place[axis] for place in places) if places else None for extreme in (min, max) for axis in (0, 1)
        ]
        self.run(
            "UPDATE gpkg_contents SET last_change = ?, min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = ?",
            *(now(), *box, table),
        )

    def system_of(self, table: str) -> System:
        row = "SELECT srs_name, definition, organization, organization_coordsys_id FROM gpkg_spatial_ref_sys"
        found = self.run(f"{row} WHERE srs_id = ? AND srs_id > 0", self._geometry(table)[1])  # nosec B608
        name, definition, body, code = found[0] if found else ("", "", "NONE", 0)
        return System(name, definition, "" if body.upper() == "NONE" else f"{body.upper()}:{code}")

    def number_of(self, system: System) -> int:
        """It is added if it is not there."""
        body, _, text = system.code.partition(":")
        body, code = (body, int(text)) if text.isdigit() else ("NONE", 0)
        there = self.run(
            "SELECT srs_id, upper(organization), organization_coordsys_id, definition FROM gpkg_spatial_ref_sys"
        )
        for number, own_body, own_code, definition in there:
            if (code and (own_body, own_code) == (body, code)) or (not code and definition == system.definition):
                return number
        taken = {row[0] for row in there}
        number = code if body == "EPSG" and code not in taken else max(FIRST_CUSTOM_SYSTEM - 1, *taken) + 1
        self.run(
            "INSERT INTO gpkg_spatial_ref_sys (srs_name, srs_id, organization, organization_coordsys_id, definition) "
            "VALUES (?, ?, ?, ?, ?)",
            *(system.name or "Custom", number, body, code or number, system.definition),
        )
        return number

    def assign(self, table: str, system: int) -> None:
        """Another system for the same numbers."""
        for register in ("gpkg_contents", "gpkg_geometry_columns"):
            self.run(f"UPDATE {register} SET srs_id = ? WHERE table_name = ?", system, table)  # nosec B608
        rows, column = self.read(table), quoted(self._geometry(table)[0])
        blobs = ([point_blob(place, system), fid] for fid, place in zip(rows.fids, rows[GEOMETRY]) if place)
        self._many(f"UPDATE {quoted(table)} SET {column} = ? WHERE rowid = ?", blobs)  # nosec B608

    def _drop_index(self, table: str) -> None:
        self.run(f"DROP TABLE IF EXISTS {quoted(f'rtree_{table}_{self._geometry(table)[0]}')}")

    def _many(self, statement: str, rows: Iterable[Sequence[Any]]) -> None:
        self._connection.executemany(statement, rows)

    def _key(self, table: str) -> str:
        return next((row[1] for row in self.run(f"PRAGMA table_info({quoted(table)})") if row[5]), "")

    def _geometry(self, table: str) -> tuple[str, int]:
        rows = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE lower(table_name) = ?"
        return next(iter(self.run(rows, table) if self.fields("gpkg_geometry_columns") else ()), ("", -1))


def now() -> str:
    return datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def type_of(cells: Iterable[Any]) -> type:
    kinds = set(map(type, cells)) - {type(None)}
    return kinds.pop() if kinds in ({int}, {bool}) else float if kinds and kinds <= {int, float} else str


def blob(wkb: bytes | None, system: int) -> bytes | None:
    """With the header of a GeoPackage: little-endian, and without an envelope."""
    return None if wkb is None else struct.pack("<2sBBi", b"GP", 0, 1, system) + wkb


def point_blob(place: Sequence[float], system: int) -> bytes | None:
    return blob(struct.pack(f"<BI{len(place)}d", 1, 1 if len(place) == 2 else 1001, *place), system)


def point_in(data: bytes | None) -> tuple[float, ...] | None:
    """x, y and perhaps z; None for an empty geometry. ValueError for any but a point."""
    if not data:
        return None
    try:
        start = 8 + _ENVELOPE_BYTES[data[3] >> 1 & 7]
        order = "<" if data[start] else ">"
        (kind,) = struct.unpack_from(f"{order}I", data, start + 1)
        if kind % 1000 == 4 and struct.unpack_from(f"{order}I", data, start + 5) == (1,):  # a multipoint of one
            return point_in(bytes(8) + data[start + 9 :])
        place = struct.unpack_from(f"{order}{3 if kind in (1001, 3001) else 2}d", data, start + 5)
    except (struct.error, IndexError):
        raise ValueError from None
    if kind % 1000 != 1:
        raise ValueError
    return None if math.isnan(place[0]) else place
