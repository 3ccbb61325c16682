"""Finding a table's header among the first rows, and making names of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..tables.cells import as_text
from ..tables.columns import is_known_name

MOST_ROWS_ABOVE = 100
MOST_COLUMNS = 2000


def header_score(cells: Sequence[object]) -> int:
    return sum(map(is_known_name, set(map(as_text, cells))))


def header_row(rows: Sequence[Sequence[object]]) -> int:
    """The row with the most known names; or, without any, the first that is as wide as most are."""
    scores = list(map(header_score, rows))
    widths = [len([cell for cell in row if as_text(cell)]) for row in rows]
    usual = Counter(filter(None, widths)).most_common(1)[0][0]
    # A title may hold a known word, but it is seldom as wide as the table.
    best = max(range(len(rows)), key=lambda index: (scores[index] * (2 if widths[index] >= usual else 1), -index))
    return best if scores[best] > 1 else next(index for index, width in enumerate(widths) if width >= usual)


def column_names(cells: Sequence[object]) -> list[str]:
    """A column without a name gets one. A repeated name gets a space more, so both stay candidates for it."""
    names: list[str] = []
    taken: set[str] = set()
    for index, cell in enumerate(cells):
        name = " ".join(as_text(cell).lstrip("#" * (not index)).split()) or f"field_{index + 1}"
        names.append(name if name not in taken else f"{name}{' ' * index}")
        taken.add(name)
    return names
