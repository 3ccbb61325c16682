"""An error at one point beside a second mistake. Neither alone repairs the fit, so sound rows would get the blame."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....adjustment.options import Outliers
from ....adjustment.plain import plain_adjustment
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Mistake
from ....errors import Failure
from ....progress import Progress
from ....translation import joined, tr
from ..control_check import check_control
from ..likelihood import AS_GOOD, price
from .diagnosis import Diagnosis, needs_explaining
from .one_point import undone_at_one_point
from .search import diagnosis
from .trials import CLEAR_GAIN, Trials


def with_one_point_put_right(found: Diagnosis, plain: Adjustment, progress: Progress) -> Diagnosis:
    """`found` stands unless the rest is then explained too, and the two together explain clearly more."""
    # Wider sigmas for centring can swallow both mistakes, so that cause is no reason to stop.
    if any(not own.rows and own.mistake != Mistake.CENTRING for own in found.causes):
        return found
    options = replace(plain.options, outliers=Outliers.FLAG)
    trials = Trials(plain.network, options, progress, plain)
    of_the_worst_row = float(np.nan_to_num(plain.observations.w**2).max())
    undone = undone_at_one_point(trials, plain, max(CLEAR_GAIN, of_the_worst_row + AS_GOOD))
    first = min(undone, key=lambda own: own.squares, default=None)
    if first is None or first.cause.repaired is None:
        return found
    gain = trials.squares - first.squares
    if gain * first.dof < CLEAR_GAIN * first.squares:  # it does not stand out from the misfit that is left
        return found
    try:
        mended = plain_adjustment(first.cause.repaired, options, progress.part(0.0, 0.0), plain.points.coordinates)
        if not needs_explaining(mended):
            return found  # it has been judged alone
        rest = diagnosis(mended.network, options, progress, mended, check_control(mended, progress).offsets)
    except Failure:
        return found
    cost = rest.cost + price(1, gain)
    if not (rest.causes or rest.without_blunders) or not cost < found.cost - 2 * AS_GOOD:
        return found
    more = tr("Mend that first: something else is wrong too, and was judged with that done.")
    # Another's repaired network holds this repair too, and its button would make both unseen.
    others = [own for own in rest.causes if own.repaired is None]
    return replace(rest, causes=(replace(first.cause, text=joined([first.cause.text, more])), *others), cost=cost)
