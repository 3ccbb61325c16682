"""One sight with another instrument height than its neighbours. That is more often a slip than a new setup."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...network.units import MM
from ...remarks import doubt, warning
from ...translation import tr
from .columns import Columns

SAME_HEIGHT = MM / 10


def without_lone_heights(
    columns: Columns, inst_h: np.ndarray, is_first: np.ndarray, target: np.ndarray, has_circle: np.ndarray
) -> np.ndarray:
    """The heights that tell the setups apart. Nobody sets up anew for one sight, and then again just as before."""
    is_first, result = np.append(is_first, True), inst_h.copy()

    def lone_sights() -> Iterator[tuple[int, int]]:
        starts = np.flatnonzero(is_first[:-1] | np.append(True, np.abs(np.diff(result)) > SAME_HEIGHT)).tolist()
        for start, end in zip(starts, [*starts[1:], len(result)]):
            if not (is_first[start] and is_first[end]) and len(set(target[start:end][has_circle[start:end]])) == 1:
                yield start, end

    within: list[int] = []
    for start, end in lone_sights():
        is_inside = not (is_first[start] or is_first[end])
        if is_inside and abs(result[start - 1] - result[end]) <= SAME_HEIGHT < abs(result[start] - result[end]):
            result[start:end] = result[end]
            within += range(start, end)
    apart = [start for start, _ in lone_sights()]

    def where(rows: list[int]) -> str:
        return tr("{table}, {word} {lines}", **columns.naming_rows(np.array(rows)))

    if within:
        finding = tr(
            "{0}: the instrument height differs from that of the rows above and below. It was used as written, in "
            "their setup.",
            where(within),
        )
        remedy = tr("Correct it if it is a slip. If the instrument was set up anew, add a `setup` column.")
        columns.remarks.append(doubt("height_differs", finding, remedy))
    if apart and columns.has("direction") and not columns.has("backsight"):
        text = tr(
            "{0}: another instrument height makes this sight a setup of its own, so its direction is of no use. If "
            "the height is a slip, correct it.",
            where(apart),
        )
        columns.remarks.append(warning("lone_setup", text))
    return result
