"""Delimited lines that need no care, cut into columns all at once."""

from __future__ import annotations

import numpy as np

from ...network.text_column import WORD

WIDEST_CELL = 64  # bytes; every cell of a column takes the room of its widest
_FIRST_BYTES = np.array([256**count - 1 for count in range(WORD + 1)], "<u8")  # masks of a word


def plain_columns(lines: str, separator: str, width: int) -> list[np.ndarray] | None:
    """As `TextColumn` takes them. None unless each line is `width` short cells, of which the first is filled."""
    if '"' in lines or "#" in lines:
        return None
    data = f"{lines}\n".encode(errors="replace") + bytes(WIDEST_CELL + WORD)
    characters = np.frombuffer(data, np.uint8)
    ends_line = characters == ord("\n")
    ends = np.flatnonzero(ends_line | (characters == ord(separator)))
    if len(ends) != width * np.count_nonzero(ends_line) or not ends_line[ends[width - 1 :: width]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    lengths, initials = ends - starts, characters.take(starts)
    if lengths.max() > WIDEST_CELL or (initials == ord("'")).any():  # an apostrophe may guard a formula
        return None
    word_at = np.ndarray((len(data) - WORD,), "<u8", data, strides=(1,))
    columns = [_cells(word_at, starts[place::width], lengths[place::width]) for place in range(width)]
    may_be_blank = (initials[::width] <= ord(" ")) | (initials[::width] > ord("~")) | (lengths[::width] == 0)
    return columns if all(cell.decode().strip() for cell in columns[0][may_be_blank].tolist()) else None


def _cells(word_at: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    offsets = range(0, max(lengths.max(), 1), WORD)
    words = np.empty((len(starts), len(offsets)), "<u8")
    for place, offset in enumerate(offsets):
        words[:, place] = word_at[starts + offset] & _FIRST_BYTES.take(lengths - offset, mode="clip")
    return words.view(f"S{WORD * len(offsets)}").ravel()
