"""Many steps on a form whose matrix is too large to be held.

The steps are taken among the worst items alone. A few solves then show what they did to all the others, and any that
came near to being the worst on the way is let in, and the steps are taken again. So the order is the whole form's.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from ...progress import Progress
from ...solver.least_squares import LinearSystem
from ...solver.products import inverse_between
from .steps import Rule, Steps, eliminated, item_squares

ALL_OF = 300  # rows. A form with no more is taken whole, and a larger one with at least as many
# The rows in one dense matrix, for each root of the unknowns. Its memory then grows as the network does.
ROWS_BY_ROOT, MOST_ROWS = 7.0, 6000
LEAST_ROOM = 1200  # rows
SPARE = 0.3  # of the room, for the items that are let in
MOST_LOOKS = 32  # at the other items, evenly spread over the steps
LOOKS_AT_ONCE = 16
LEAST_LEFT = 0.02  # of an item's own weight, where it is only estimated how much the steps took


class Form(Protocol):
    """A symmetric matrix W without negative eigenvalues."""

    def times(self, columns: np.ndarray, progress: Progress) -> np.ndarray:
        """W times columns."""

    def between(self, first: np.ndarray, second: np.ndarray | None, progress: Progress) -> np.ndarray:
        """W at some rows and columns. Without `second`, the same on both sides."""


def reduced_between(
    direct: sparse.csr_matrix,
    coupling: sparse.csr_matrix,
    system: LinearSystem,
    first: np.ndarray,
    second: np.ndarray | None,
    progress: Progress,
) -> np.ndarray:
    """`Form.between` for W = direct - coupling · N⁻¹ · couplingᵀ, where N is the system's normal matrix."""
    result = inverse_between(system, coupling[first], None if second is None else coupling[second], progress)
    entries = direct[first][:, first if second is None else second].tocoo()
    result[entries.row, entries.col] -= entries.data
    return np.negative(result, out=result)


@dataclass(frozen=True)
class Items:
    place: np.ndarray  # (n, width): each one's rows of the form, or -1
    pull: np.ndarray  # W d, for all rows of the form
    own: np.ndarray  # (n, width, width): each one's block of W
    margin: float  # an item that seems to have this part of a ratio may in truth reach it
    order: np.ndarray  # a number for each. The form is quickest with items in this order
    unknown_count: int

    def at(self, values: np.ndarray) -> np.ndarray:
        """From the form's rows to (n, width, …)."""
        result = values[self.place]
        result[self.place < 0] = 0
        return result


def one_round(form: Form, items: Items, rule: Rule, progress: Progress) -> Steps:
    """As many steps as there is room for, and at least one if any is due."""
    (count, width), pull = items.place.shape, items.at(items.pull)
    squares, rank = item_squares(pull, items.own.transpose(1, 2, 0), rule.floor)
    ratio = squares / rule.limits[rank]
    room = int(min(max(ROWS_BY_ROOT * math.sqrt(items.unknown_count), LEAST_ROOM), MOST_ROWS)) // width
    due = int((ratio > items.margin).sum())
    ranked = np.argsort(-ratio, kind="stable")
    chosen = ranked[: min(max(due, ALL_OF // width), room)]
    chosen = np.sort(chosen) if len(chosen) == count else chosen[np.argsort(items.order[chosen], kind="stable")]
    lowest = float(ratio[ranked[room]]) if due > room else 0.0
    matrix, room = _between(form, items, chosen, None, progress), int(room * (1 + SPARE))
    looked_at: tuple[list[int], bool] | None = None
    while True:
        steps = eliminated(matrix, pull[chosen], rule, lowest, progress)
        steps = replace(steps, items=chosen[steps.items])
        if len(chosen) == count:
            return steps
        if looked_at != (steps.items.tolist(), steps.is_finished):
            nearness, passes_at = _nearness(form, items, rule, steps, ratio, progress)
            looked_at = steps.items.tolist(), steps.is_finished
        nearness[chosen] = 0.0
        near = int((nearness > items.margin).sum())
        if not near:
            return steps
        if len(chosen) == room:
            return steps.first(int(passes_at[nearness > 1].min())) if nearness.max() > 1 else steps
        more = np.argsort(-nearness)[: min(int((nearness > items.margin / 2).sum()), room - len(chosen))]
        chosen = np.concatenate([chosen, more])
        border = _between(form, items, more, chosen, progress)
        matrix = np.block([[matrix, border[:, : len(matrix)].T], [border]])


def _between(form: Form, items: Items, first: np.ndarray, second: np.ndarray | None, progress: Progress) -> np.ndarray:
    """With zeros for the rows that an item lacks."""
    rows, columns = items.place[first].ravel(), items.place[first if second is None else second].ravel()
    found = form.between(rows[rows >= 0], None if second is None else columns[columns >= 0], progress)
    if found.shape == (len(rows), len(columns)):
        return found
    result = np.zeros((len(rows), len(columns)))
    result[np.ix_(rows >= 0, columns >= 0)] = found
    return result


def _nearness(
    form: Form, items: Items, rule: Rule, steps: Steps, ratio: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The most that each item's ratio came to, as a part of the one to beat; and after how many steps it beat that.

    One solve gives the change of all pulls over a run of steps. Their shares are of like size and of either sign, so
    the square of that change also tells how much of each item's own weight they took; for a step of rank one, exactly.
    """
    end = steps.threshold if steps.is_finished and steps.threshold > 0 else np.inf
    if not len(steps.shares):
        return ratio / end, np.zeros(len(ratio), np.intp)
    run = steps.step * min(MOST_LOOKS, len(steps.items)) // len(steps.items)
    amounts = (run[:, None] == np.unique(run)) * steps.shares[:, None]
    starts = np.flatnonzero(np.diff(run, prepend=-1))
    to_beat = np.append(np.minimum.reduceat(steps.ratios[steps.step], starts), end).clip(min=1e-12)
    whitening, rank = _whitening(items.own, rule.floor)
    pull, left = np.einsum("nij,nj->ni", whitening, items.at(items.pull)), np.ones(len(ratio))
    # Within the first run, an item that has not risen is behind each step for being left out.
    result, limit = ratio / max(steps.ratios[0], 1e-12), rule.limits[rank]
    taken, passes_at = np.append(steps.step[starts[1:]], len(steps.items)), np.ones(len(ratio), np.intp)
    for index, change in enumerate(_changes(form, items, steps, amounts, progress)):
        progress.check()
        whitened = np.einsum("nij,nj->ni", whitening, items.at(change))
        mean_square = float((amounts[:, index] ** 2).sum()) / len(np.unique(steps.step[run == run[starts[index]]]))
        pull -= whitened
        left -= np.einsum("ni,ni->n", whitened, whitened) / max(mean_square, 1e-300)
        now = np.einsum("ni,ni->n", pull, pull) / np.maximum(left, LEAST_LEFT) / limit
        passes_at[result <= 1] = taken[index]
        np.maximum(result, now / to_beat[index + 1], out=result)
    return result, passes_at


def _changes(form: Form, items: Items, steps: Steps, amounts: np.ndarray, progress: Progress) -> Iterator[np.ndarray]:
    """Of the pull, for each column of `amounts` along the directions."""
    rows, combined = items.place[steps.items].ravel(), steps.combined(amounts)
    for start in range(0, amounts.shape[1], LOOKS_AT_ONCE):
        some = combined[rows >= 0, start : start + LOOKS_AT_ONCE]
        columns = np.zeros((len(items.pull), some.shape[1]))
        columns[rows[rows >= 0]] = some
        yield from form.times(columns, progress).T.copy()


def _whitening(own: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """The inverse root of each block, and its rank."""
    sizes, directions = (own[:, 0], np.ones_like(own)) if own.shape[1] == 1 else np.linalg.eigh(own)
    counts = sizes > floor
    inverse_roots = counts / np.sqrt(np.where(counts, sizes, 1.0))
    return directions.transpose(0, 2, 1) * inverse_roots[:, :, None], counts.sum(axis=1)
