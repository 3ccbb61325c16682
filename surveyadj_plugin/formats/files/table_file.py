"""Any file of tables: delimited text, aligned text or a workbook."""

from __future__ import annotations

import contextlib
from pathlib import Path

from ...errors import InputError
from ...network.table import Table
from ...progress import SILENT, Progress
from ...remarks import listed, note
from ...translation import tr
from .delimited import read_text_table
from .header import header_score, with_remarks
from .text import decoded, read_bytes

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
FURTHER_CODE_PAGES = ("cp1250", "cp1251")  # those of the other languages whose headings are known
BYTES_FOR_A_HEADER = 20_000


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def tables_in(
    data: bytes, name: str, encoding: str = "", progress: Progress = SILENT, sheet: str = ""
) -> dict[str, Table]:
    """By sheet; a text file has one table, without a sheet name. A hidden sheet is read only if it is `sheet`."""
    if is_workbook(data):
        from .workbook import read_workbook

        return read_workbook(data, name, progress, sheet)
    text, warnings = decoded(data, name, encoding)
    if warnings and (page := _telling_code_page(data, name, progress)):
        said = tr("{file} was read as {page}, in which its headings make sense.", file=name, page=page)
        text, warnings = decoded(data, name, page)[0], [note("code_page_by_headings", said)]
    del data
    if text.lstrip().startswith("{") and '"type"' in text[:1000]:
        raise InputError(
            tr("{0} is GeoJSON, and no table. Parcels go in {POLYGONS}, and only a plan takes lines.", name)
        )
    return {"": with_remarks(read_text_table(text, name, progress), warnings)}


def _telling_code_page(data: bytes, name: str, progress: Progress) -> str:
    """One in which more headings are known than in the usual one; or empty."""
    scores = {}
    for page in ("", *FURTHER_CODE_PAGES):
        with contextlib.suppress(InputError):
            top = decoded(data[:BYTES_FOR_A_HEADER], name, page)[0]
            top = top.rpartition("\n")[0] if len(data) > BYTES_FOR_A_HEADER else top
            scores[page] = header_score(list(read_text_table(top, name, progress.part(0.0, 0.0)).columns))
    return max(scores, key=scores.__getitem__, default="")


def read_table(path: Path, progress: Progress = SILENT, *, sheet: str = "", encoding: str = "") -> Table:
    tables = tables_in(read_bytes(path), path.name, encoding, progress, sheet)
    if sheet in tables:
        return tables[sheet]
    if len(tables) == 1 and (not sheet or "" in tables):
        return next(iter(tables.values()))
    if sheet or not tables:
        raise InputError(
            tr("{0} is empty on sheet {1}.", path.name, sheet) if sheet else tr("{0} is empty.", path.name)
        )
    raise InputError(
        tr(
            "{0} has the sheets {1}. Give the right one alone, as a layer or a file, or import the whole workbook.",
            path.name,
            listed(tables),
        )
    )
