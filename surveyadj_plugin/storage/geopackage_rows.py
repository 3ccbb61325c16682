"""Rows for an empty table of a drafted GeoPackage, put in by SQLite itself: several times as quick as by features."""

from __future__ import annotations

import contextlib
import math
import sqlite3
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..progress import Progress
from .geometry_blobs import blobs_of
from .spatial_index import ROWS_AT_ONCE, fill_index
from .sqlite_files import connected, quoted, sqlite_errors


def filled(
    draft: Path,
    table: str,
    columns: Mapping[str, Any],
    shapes: Sequence[bytes | None] | None,
    wkb_type: int,
    progress: Progress,
) -> bool:
    """Each column is an array of numbers, or has numbers, texts and None. Raises OSError where writing fails.

    False, with the table still empty, where the table or a value is not as plain as this needs.
    """
    with sqlite_errors(), contextlib.closing(connected(draft)) as database:
        database.execute("PRAGMA synchronous = OFF")  # the transaction that brings a draft in sees to that
        database.execute("BEGIN")
        try:
            _fill(database, table, columns, shapes, wkb_type, progress)
        except (ValueError, OverflowError):
            return False
        database.execute("COMMIT")
    return True


def _fill(
    database: sqlite3.Connection,
    table: str,
    columns: Mapping[str, Any],
    shapes: Sequence[bytes | None] | None,
    wkb_type: int,
    progress: Progress,
) -> None:
    def about(statement: str, *values: Any) -> list[Any]:
        return database.execute(statement, (*values, table)).fetchall()

    its_geometry = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
    geometry = [] if shapes is None else about(its_geometry)
    names = [*(name for name, _ in geometry), *columns]
    if [name for (name,) in about("SELECT name FROM pragma_table_info(?) WHERE NOT pk")] != names:
        raise ValueError(names)  # one of them has become the key or the geometry
    # They would count and index row by row, with functions that only GDAL has.
    triggers = about("SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?")
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {quoted(name)}")
    count, parts = len(next(iter(columns.values()))), [np.zeros((0, 4))]
    insert = f"INSERT INTO {quoted(table)} ({', '.join(map(quoted, names))}) VALUES ({', '.join('?' * len(names))})"  # nosec B608
    for start in range(0, count, ROWS_AT_ONCE):
        progress.reach(start / count)
        rows = slice(start, start + ROWS_AT_ONCE)
        values = [_bound(column[rows]) for column in columns.values()]
        if shapes is not None:
            blobs, boxes = blobs_of(shapes[rows], wkb_type, geometry[0][1])
            values.insert(0, blobs)
            parts.append(boxes)
        database.executemany(insert, zip(*values))
    boxes = np.vstack(parts)
    placed = np.flatnonzero(np.isfinite(boxes).all(axis=1))
    if len(placed):
        extent = (*boxes[placed, ::2].min(axis=0).tolist(), *boxes[placed, 1::2].max(axis=0).tolist())
        about("UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = ?", *extent)
        index = f"rtree_{table}_{geometry[0][0]}"
        if _exists(database, index):
            fill_index(database, index, placed + 1, boxes[placed], progress)
    if _exists(database, "gpkg_ogr_contents"):
        about("UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", count)
    for _, definition in triggers:
        database.execute(definition)


def _exists(database: sqlite3.Connection, table: str) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (table,)).fetchall())


def _bound(column: Any) -> list[Any]:
    """SQLite stores NaN as NULL, and sqlite3 binds it several times as quickly as None."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        return np.where(np.isfinite(column), column, np.nan).tolist()
    cells = column.tolist() if isinstance(column, np.ndarray) else column
    return [math.nan if cell is None else cell for cell in cells]
