"""The pieces that HTML reports are made of. Text that passes through here is escaped here."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..installation import RESOURCES, version
from ..translation import worded
from .decimals import rounded
from .verdict import Verdict

MOST_ROWS = 1000  # of one table; the layers have them all


@dataclass(frozen=True)
class ReportColumn:
    heading: str
    cells: Sequence[Any]
    decimals: int | None = None  # None for text
    right: bool = False


def escape(text: str) -> str:
    return html.escape(worded(text))


def page(title: str, sections: Iterable[str]) -> str:
    style = (RESOURCES / "report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{escape(title)}</h1>\n"
        + "\n".join(section for section in sections if section)
        + f"\n<footer>Survey Adjust {escape(version())}</footer>\n</body>\n</html>\n"
    )


def section(heading: str, *parts: str) -> str:
    """`parts` are HTML from this module. A section without any is left out."""
    body = "\n".join(part for part in parts if part)
    return f"<section>\n<h2>{escape(heading)}</h2>\n{body}\n</section>" if body else ""


def banner(verdict: Verdict) -> str:
    return (
        f'<div class="verdict {verdict.outcome.value}"><strong>{escape(verdict.headline)}</strong>'
        f"<p>{escape(verdict.next_step)}</p></div>"
    )


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""


def bullets(items: Iterable[str]) -> str:
    body = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f"<ul>{body}</ul>" if body else ""


def definitions(entries: Mapping[str, str]) -> str:
    rows = "\n".join(f"<tr><th>{escape(key)}</th><td>{escape(text)}</td></tr>" for key, text in entries.items())
    return f'<table class="facts">\n{rows}\n</table>'


def table(columns: Sequence[ReportColumn], marked: Sequence[bool] = ()) -> str:
    """Columns with nothing in them are left out; `marked` rows stand out."""
    texts = [(column, [_cell_text(cell, column.decimals) for cell in column.cells]) for column in columns]
    texts = [(column, column_cells) for column, column_cells in texts if any(column_cells)]
    if not texts:
        return ""
    sides = [' class="n"' if column.right or column.decimals is not None else "" for column, _ in texts]
    head = "".join(f"<th{side}>{escape(column.heading)}</th>" for side, (column, _) in zip(sides, texts))
    rows = []
    for index, row in enumerate(zip(*(column_cells for _, column_cells in texts))):
        start = '<tr class="marked">' if len(marked) and marked[index] else "<tr>"
        rows.append(start + "".join(f"<td{side}>{escape(cell)}</td>" for side, cell in zip(sides, row)) + "</tr>")
    return f'<table class="data">\n<thead><tr>{head}</tr></thead>\n<tbody>\n' + "\n".join(rows) + "\n</tbody>\n</table>"


def _cell_text(cell: Any, decimals: int | None) -> str:
    if cell is None or (isinstance(cell, float) and not math.isfinite(cell)):
        return ""
    return str(cell) if decimals is None or isinstance(cell, str) else rounded(cell, decimals)
