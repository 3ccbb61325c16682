"""A column of short texts in one array, so that a long file needs no Python object for each cell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

WORD = 8  # bytes that are compared at once


class TextColumn(Sequence[Any]):
    """It reads as a list of text, with None for an empty cell."""

    def __init__(self, encoded: np.ndarray) -> None:
        """Byte strings in UTF-8, as wide as some whole words."""
        self.encoded = encoded

    def __len__(self) -> int:
        return len(self.encoded)

    def __getitem__(self, rows: Any) -> Any:
        found = self.encoded[rows]
        return TextColumn(found) if isinstance(found, np.ndarray) else found.decode() or None

    def __iter__(self) -> Iterator[str | None]:
        if not self.seems_to_repeat:
            return iter(_decoded(self.encoded))
        texts, which = self.distinct
        return iter(np.array(texts, object)[which].tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (list, TextColumn)) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    @property
    def seems_to_repeat(self) -> bool:
        """Judged by its first cells."""
        first = self.encoded[:64].tolist()
        return 2 * len(set(first)) < len(first)

    @cached_property
    def distinct(self) -> tuple[list[str | None], np.ndarray]:
        """See `table.distinct`. Every caller gets the same list and array, and must leave them as they are."""
        if not len(self):
            return [], np.zeros(0, np.intp)
        words = np.ascontiguousarray(self.encoded).view(">u8").reshape(len(self), -1).T.astype(np.uint64, order="C")
        begins_run = _differs_from_the_last(words)
        rows = np.flatnonzero(begins_run)
        rows = rows[np.lexsort(words[::-1].take(rows, 1))]
        is_first = _differs_from_the_last(words.take(rows, 1))
        firsts, first_alike = np.sort(rows[is_first]), np.empty(len(self), np.intp)
        first_alike[rows] = rows[is_first][np.cumsum(is_first) - 1]
        number = np.empty(len(self), np.intp)
        number[firsts] = np.arange(len(firsts))
        return _decoded(self.encoded[firsts]), number[first_alike[begins_run]][np.cumsum(begins_run) - 1]


def _decoded(encoded: np.ndarray) -> list[str | None]:
    texts = b"\0".join(encoded.tolist()).decode().split("\0")
    return [text or None for text in texts[: len(encoded)]]


def _differs_from_the_last(words: np.ndarray) -> np.ndarray:
    return np.concatenate([[True], (words[:, 1:] != words[:, :-1]).any(axis=0)])
