"""Text to a table. Every cell stays text, so that ids such as 1.10 and 1.1 stay apart."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...network.table import Column, Table
from ...network.text_column import TextColumn
from ...progress import Progress
from ...remarks import Remark, doubt, listed_lines
from ...translation import tr
from ..tables.cells import looks_numeric
from ..tables.choices import is_unnamed
from ..tables.header_rows import column_names
from ..tables.headings import is_known
from .aligned import header_cells, with_tabs, without_a_header
from .csv_writer import FORMULA
from .header import (
    MOST_COLUMNS,
    MOST_ROWS_ABOVE,
    Header,
    about_rows_above,
    count_numbers,
    find_header,
    header_score,
    units_above,
    with_remarks,
)
from .plain_lines import plain_columns

SEPARATORS = "\t;|, "  # in this order where two explain the header equally well
CHARACTERS_AT_ONCE = 200_000  # few enough to stay in the processor's cache


class _OddLines(NamedTuple):
    remarked: dict[int, list[str]]  # remarks that could be rows of the table
    quoted: list[int]  # lines inside a cell that could be


def read_text_table(text: str, name: str, progress: Progress) -> Table:
    if not text or text.isspace():
        raise InputError(tr("{0} is empty.", name))
    skipped = len(text) - len(text.lstrip("\n"))
    top = text[skipped : skipped + 10 * CHARACTERS_AT_ONCE].split("\n", MOST_ROWS_ABOVE)[:MOST_ROWS_ABOVE]
    # A separator that does not occur gives one column, which cannot beat a header of several known names.
    layouts = _layouts(
        top, [own for own in SEPARATORS if re.search(r"[^\S\n]" if own == " " else f"[{own}]", "\n".join(top))]
    )
    if not any(rank[0] for rank, *_ in layouts):
        layouts = _layouts(top, SEPARATORS)
    if not layouts:
        raise InputError(tr("{0} has no header row in its first {1} lines.", name, MOST_ROWS_ABOVE))
    _, separator, header, rows = max(layouts, key=lambda layout: layout[0])
    if separator == " " and header.body > header.first + 1:  # words cannot be matched from line to line
        header = Header(column_names(rows[header.body - 1]), header.body - 1, header.body)
    names, first_line = header.names, skipped + header.body + 1
    if max(len(names), len(_cells(top[header.first], separator))) > MOST_COLUMNS:
        raise InputError(tr("{0} has more than {1} columns. Check its line ends.", name, MOST_COLUMNS))
    body = text[skipped + sum(len(line) + 1 for line in top[: header.body]) :]
    if separator == " " and header.body == header.first:
        (body, width), separator = without_a_header(body), "\t"
        names = column_names([""] * width)
    elif separator == " ":  # a table of one column keeps each line whole
        body, separator = with_tabs(top[header.first], body, name, first_line) if len(names) > 1 else body, "\t"
    table = delimited_table(name, names, body, separator, first_line, progress)
    # Trailing separators make columns with neither a name nor any content.
    kept = [key for key, column in table.columns.items() if not is_unnamed(key) or any(column)]
    kept = names[: names.index(kept[-1]) + 1] if kept and header.body == header.first else kept
    said = about_rows_above(name, rows, range(skipped + 1, skipped + len(rows) + 1), header)
    columns = {key: table.columns[key] for key in kept}
    return with_remarks(replace(table, columns=columns, title_units=units_above(rows, header)), said)


def _layouts(top: list[str], separators: Iterable[str]) -> list[tuple[tuple[int, ...], str, Header, list[list[str]]]]:
    """For each separator how well it explains the first lines, and the header and the rows that it gives."""
    layouts: list[tuple[tuple[int, ...], str, Header, list[list[str]]]] = []
    for separator in separators:
        rows = [_cells(line[:20_000], separator) for line in top]
        if any(cell.strip() for row in rows for cell in row):
            header = find_header(rows)
            is_plain, score = separator != " " and len(rows[header.first]) > 1, header_score(header.names)
            score *= separator != " " or not _has_another_separator(top[header.first])
            numbers = sum(map(count_numbers, rows[header.body :][:10])) * (score < 2)
            rank = (score * (score > 1), numbers, is_plain, len(header.names) * is_plain)
            layouts.append((rank, separator, header, rows))
    return layouts


def _has_another_separator(header: str) -> bool:
    """Than spaces. Those inside a known heading, such as Horizontal distance, part nothing where tabs part the rest."""
    with_spaces = [cell for cell in map(str.strip, header.split("\t")) if " " in cell]
    return bool(re.search(r"\S[,;|]\S", header) or ("\t" in header and with_spaces and all(map(is_known, with_spaces))))


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [found[0].strip('"') for found in header_cells(line)]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def delimited_table(
    name: str, names: list[str], text: str, separator: str, first_line: int, progress: Progress
) -> Table:
    parts: list[Sequence[Column]] = []  # of each piece, its columns
    numbers, odd = [np.zeros(0, int)], _OddLines({}, [])
    for piece in _pieces(text):
        progress.check()
        repeats_header = separator.join(names[:2]) in piece
        if not repeats_header and (plain := plain_columns(piece, separator, len(names))):
            parts.append(plain)
            numbers.append(first_line + np.arange(len(plain[0])))
            first_line += len(plain[0])
            continue
        lines = piece.split("\n")
        cells, kept = _careful_cells(name, lines, separator, names, first_line, odd)
        if "'" in piece:
            cells = [cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell for cell in cells]
        parts.append([_shared(cells[place :: len(names)]) for place in range(len(names))])
        numbers.append(np.array(kept, int))
        first_line += len(lines)
    columns = {name: _whole([part[place] for part in parts]) for place, name in enumerate(names)}
    aside = Table(name, dict(zip(names, map(list, zip(*odd.remarked.values())))), list(odd.remarked), "line")
    table = Table(name, columns, np.concatenate(numbers), "line", remarked=aside or None)
    return with_remarks(table, [_about_quoted_rows(name, odd.quoted)] if odd.quoted else [])


def _about_quoted_rows(name: str, lines: list[int]) -> Remark:
    finding = tr(
        "{file}: line {lines} looks like a row, but lies between quotation marks, and was read as part of a cell.",
        file=name,
        lines=listed_lines(name, lines),
    )
    return doubt("rows_unread", finding, tr("If those are ditto or inch marks, write words in their place."))


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    pieces = re.split(f"[{separator}\n]", cell)
    return "\n" in cell and len(pieces) > width > 1 and any(looks_numeric(piece.strip()) for piece in pieces)


def _shared(cells: list[str]) -> list[str | None]:
    """One object for each text that repeats, and None for an empty one."""
    shared = {cell: cell or None for cell in set(cells)}
    return list(map(shared.__getitem__, cells))


def _whole(parts: list[Column]) -> Column:
    if parts and all(isinstance(part, np.ndarray) for part in parts):
        return TextColumn(np.concatenate(parts))
    return list(chain.from_iterable(TextColumn(part) if isinstance(part, np.ndarray) else part for part in parts))


def _pieces(text: str) -> Iterator[str]:
    """Whole lines. Quotation marks may hold line ends, so a text with any stays in one piece."""
    start, step = 0, len(text) if '"' in text else CHARACTERS_AT_ONCE
    while start < len(text):
        stop = text.find("\n", start + step)
        stop = len(text) - text.endswith("\n") if stop < 0 else stop
        yield text[start:stop]
        start = stop + 1


def _careful_cells(
    name: str, lines: list[str], separator: str, names: list[str], first_line: int, odd: _OddLines
) -> tuple[list[str], list[int]]:
    """All cells row by row, and the line of each row. Blank rows, remarks and the header again are passed over."""
    if any('="' in line for line in lines):  # a spreadsheet's way to keep 007 as text
        lines = [re.sub(r'(?<![^\t;|,])=(?="[^"]*"(?![^\t;|,]))', "", line) for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, strict=True, skipinitialspace=True)
    cells: list[str] = []
    numbers, line, width = [], first_line, len(names)
    try:
        for row in reader:
            following = first_line + reader.line_num
            if following > line + 1 and any(_holds_a_row(cell, separator, width) for cell in row):
                odd.quoted.extend(range(line + 1, following))
            is_remark = bool(row) and (row[0].startswith("# ") or (row[0].startswith("#") and not any(row[1:])))
            is_row_shaped = is_remark and 1 < len(row) <= width and len(row[0]) < 30
            if is_row_shaped and any(map(looks_numeric, map(str.strip, row[1:]))):
                odd.remarked[line] = [cell.strip() for cell in row] + [""] * (width - len(row))
            if is_remark or (width > 1 and row[:2] == names[:2]):
                row = []
            if "".join(row[width:]).strip():
                raise InputError(
                    tr(
                        "{0}, line {1}: {2} cells, but {3} columns. Look for a separator "
                        "inside a value, such as a decimal comma.",
                        name,
                        line,
                        len(row),
                        width,
                    )
                )
            if "".join(row).strip():
                cells += row[:width] + [""] * (width - len(row))
                numbers.append(line)
            line = following
    except csv.Error as problem:
        raise InputError(tr("{0}, line {1}: {2}. Check the quotation marks.", name, line, problem)) from None
    return cells, numbers
