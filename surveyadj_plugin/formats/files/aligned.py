"""Columns that are set apart by spaces, rewritten with tabs."""

from __future__ import annotations

import re
from itertools import takewhile

from ...errors import InputError
from ...translation import tr
from ..tables.cells import looks_numeric
from .header import header_score

_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r'"[^"]*"|\S+(?: \S+)*')  # words with single spaces between them


def header_cells(line: str) -> list[re.Match[str]]:
    """By single spaces, unless names such as 'Point ID' make more sense."""
    line = re.sub(r"^#", " ", line)
    words, phrases = list(_WORD.finditer(line)), list(_PHRASE.finditer(line))
    known_words, known_phrases = (
        header_score([found[0] for found in cells]) / max(len(cells), 1) for cells in (words, phrases)
    )
    return phrases if len(phrases) > 1 and known_phrases >= known_words else words


def with_tabs(header: str, text: str, name: str, first_line: int) -> str:
    """A row with a cell for each column is taken in order. In any other, each cell must stand under one heading."""
    spans = [found.span() for found in header_cells(header)]
    lines = text.split("\n")
    is_aligned = "  " in header.strip() or sum("  " in line.strip() for line in lines[:50]) > len(lines[:50]) / 2
    for index, line in enumerate(lines):
        may_be_short = not is_aligned and "  " not in line.strip()
        if not line.strip(" -=+") or line.startswith("# "):
            lines[index] = ""
        elif is_aligned and (cells := _under_headings(line, spans)) is not None:
            lines[index] = "\t".join(cells)
        elif len(words := _WORD.findall(line)) == len(spans) or (len(words) < len(spans) and may_be_short):
            lines[index] = "\t".join(words)
        elif len(phrases := _PHRASE.findall(line)) == len(spans):
            lines[index] = "\t".join(phrases)
        else:
            raise InputError(
                tr(
                    "{0}, line {1}: cannot tell which of its cells belongs to which of the {2} columns. Line them "
                    "up under their headings, or separate them with semicolons.",
                    name,
                    first_line + index,
                    len(spans),
                )
            )
    return "\n".join(lines)


def without_a_header(text: str) -> tuple[str, int]:
    """With tabs, and how many columns it has. The words after the last column of numbers are one description."""
    rows = [[] if line.startswith("# ") else _WORD.findall(line) for line in text.split("\n")]
    some = list(filter(None, rows))[:1000]
    is_numeric = (
        sum(index < len(row) and looks_numeric(row[index]) for row in some) > len(some) / 2
        for index in range(1, max(map(len, some), default=1))
    )
    width = 1 + sum(1 for _ in takewhile(bool, is_numeric))
    return "\n".join("\t".join([*row[:width], " ".join(row[width:])]) for row in rows), width + 1


def _under_headings(line: str, spans: list[tuple[int, int]]) -> list[str] | None:
    for pattern in (_PHRASE, _WORD):
        cells = [""] * len(spans)
        for found in pattern.finditer(line):
            below = [index for index, (start, stop) in enumerate(spans) if found.start() < stop and found.end() > start]
            if len(below) != 1 or cells[below[0]]:
                break
            cells[below[0]] = found[0]
        else:
            return cells
    return None
