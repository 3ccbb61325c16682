"""Finding and removing blunders: Baarda's data snooping, one at a time, perhaps after a robust start."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...adjustment.options import Options, Outliers
from ...adjustment.plain import plain_adjustment
from ...adjustment.results.adjustment import Adjustment
from ...adjustment.solution.updating import updated_adjustment
from ...adjustment.statistical_tests.critical_values import Status
from ...errors import ArithmeticCheckError, ConvergenceError, InputError, UndeterminedError
from ...network.network import Network
from ...progress import Progress
from ...remarks import Remark, warning
from ...translation import joined, tr
from ..prediction import Prediction
from .rivals import Inseparable, are_needed, inseparable_rows
from .robust import robust_fit
from .snooping import leaving, returning

GROSS = 6.0  # robust sigmas: rejected at once. Smaller errors are left to the test
MOST_RIVAL_REMOVALS = 10
NO_SOLUTION = (ConvergenceError, UndeterminedError, ArithmeticCheckError, InputError)


def without_outliers(
    network: Network, options: Options, progress: Progress, first: Adjustment | None = None
) -> Adjustment:
    """`first` is the plain adjustment, where one could be made. Without it the start is robust."""
    search = _Search(network, options, progress)
    is_robust = first is None or options.outliers == Outliers.ROBUST
    found = search.restored(search.snooped(first if first and not is_robust else search.robust_start()))
    if first is not None and is_robust and (count := search.blamed_count(found)) > 1:
        # Computed starting coordinates may have swallowed the blunder, and then sound rows get the blame.
        rival = _Search(network, replace(options, most_removals=min(count - 1, MOST_RIVAL_REMOVALS)), progress)
        rival.rounds = search.rounds
        simpler = rival.snooped(first)
        if not simpler.observations.suspects:
            search, found = rival, simpler
    return search.finished(search.separated(found))


def with_rejections(adjustment: Adjustment, network: Network, fallback: dict[int, float] | None = None) -> Adjustment:
    """Mark the rows that `network` has enabled and the adjustment has not, and estimate their errors."""
    rows = _left_out(network, adjustment)
    if not len(rows):
        return adjustment
    predicted, results = Prediction(adjustment, rows), adjustment.observations
    earlier = np.array([(fallback or {}).get(row, np.nan) for row in rows.tolist()])
    changes = {
        "status": Status.REJECTED,
        "residual": predicted.residual,
        "error": np.where(np.isnan(predicted.residual), earlier, -predicted.residual),
        "correction": predicted.correction,
        "sigma": predicted.sigma,
    }
    columns = {name: getattr(results, name).copy() for name in changes}
    for name, values in changes.items():
        columns[name][rows] = values
    return replace(adjustment, observations=replace(results, **columns))


def _left_out(network: Network, adjustment: Adjustment) -> np.ndarray:
    return np.flatnonzero(network.observations.enabled & ~adjustment.network.observations.enabled)


def _fate(is_in: np.ndarray) -> str:
    """Of inseparable rows, in the end: a group that stayed may have lost a row with another."""
    if is_in.all():
        return tr("The network needs them, so none was rejected.")
    if is_in.any():
        return tr("The network needs some of them, so the wrong one may still be in the result.")
    return tr("All were rejected.")


@dataclass
class _Search:
    network: Network
    options: Options
    progress: Progress

    def __post_init__(self) -> None:
        self.estimates: dict[int, float] = {}  # each error as it was estimated while its row was in
        self.warnings: list[Remark] = []
        self.rounds = 0

    def robust_start(self) -> Adjustment:
        fit = robust_fit(self.network, self.options, self.progress.part(0.0, 0.4))
        gross = fit.rows[fit.misfit > GROSS * fit.scale]
        observations, span = self.network.observations, self.progress.part(0.4, 0.4)
        needed = observations.take(fit.rows).axes_used(len(self.network.points))
        while True:
            try:
                without_them = self.network.changed(gross, enabled=False)
                result = plain_adjustment(without_them, self.options, span, fit.coordinates)
                lost = needed & ~result.points.determined
                kept = gross[~observations.take(gross).touching(lost)]
                if len(kept) == len(gross) and self._keeps_kinds(fit.rows, gross, result):
                    return result
            except (UndeterminedError, InputError):
                if not len(gross):
                    raise
                kept = gross
            # The geometry needs some of them. Those at lost points come back, or else the lesser half.
            misfit = fit.misfit[np.isin(fit.rows, gross)]
            gross = kept if len(kept) < len(gross) else gross[misfit > np.median(misfit)]

    def _keeps_kinds(self, rows: np.ndarray, gross: np.ndarray, result: Adjustment) -> bool:
        """A free network must not lose its scale or its orientation along with all rows of one kind."""
        kind = self.network.observations.kind
        return not result.defect or set(kind[rows].tolist()) == set(kind[np.setdiff1d(rows, gross)].tolist())

    def snooped(self, result: Adjustment) -> Adjustment:
        limit, most = max(10, len(self.network.observations) // 10), self.options.most_removals
        limit, skipped, taken = limit if most is None else min(limit, most), list[int](), 0
        while taken < limit:
            rows, errors = leaving(result, skipped, self._still())
            if not rows:
                return result
            rows = rows[: limit - taken]
            while (smaller := self._switched(result, rows, [])) is None and len(rows) > 1:
                rows = rows[: len(rows) // 2]
            self.estimates.update(zip(rows, errors))
            skipped += rows if smaller is None else []
            result, taken = smaller or result, taken + len(rows)
        if result.observations.suspects:
            text = tr(
                "The search for outliers stopped after {removals} removals. So many are seldom blunders: "
                "check the sigmas, the control and the reduction, and do not rely on this result before that.",
                removals=limit,
            )
            self.warnings.append(warning("outlier_search_stopped", text))
        return result

    def restored(self, result: Adjustment) -> Adjustment:
        """A sound row may have gone while a worse one still bent the network. It comes back if it fits now."""
        tried: list[int] = []
        while len(rows := np.setdiff1d(_left_out(self.network, result), tried)):
            back = returning(result, rows, self._still())
            if not back:
                break
            tried += back
            result = self._switched(result, [], back) or result
        return self.snooped(result) if tried and not self.warnings else result

    def separated(self, result: Adjustment) -> Adjustment:
        """Where another row could be the wrong one, all go; or, if the geometry needs them, none does."""
        rows = _left_out(self.network, result)
        groups = waiting = inseparable_rows(result, rows, self._still()) if len(rows) else []
        are_gone: dict[int, bool] = {}
        self.estimates = {**{group.row: group.error for group in groups}, **self.estimates}
        while waiting:
            apart, waiting = self._apart(waiting)
            result = self._settled(result, apart, are_gone)
        for group in (own for own in groups if own.row in are_gone):
            named = self.network.describe_all(group.rows)
            sentences = (
                tr("One of these is wrong, but they cannot be told apart: {rows}.", rows=named),
                _fate(result.network.observations.enabled[group.rows]),
                tr("Check them in the field book, or measure again."),
            )
            self.warnings.append(warning("inseparable_rows", joined(sentences)))
        return result

    def _apart(self, groups: list[Inseparable]) -> tuple[list[Inseparable], list[Inseparable]]:
        """Those that share no point with an earlier one, and so need not wait for what becomes of it; and the rest."""
        is_met, apart, later = np.zeros(len(self.network.points), bool), list[Inseparable](), list[Inseparable]()
        for group in groups:
            points = self.network.observations.take(group.rows).ends()[1]
            (later if is_met[points].any() else apart).append(group)
            is_met[points] = True
        return apart, later

    def _settled(self, result: Adjustment, groups: list[Inseparable], are_gone: dict[int, bool]) -> Adjustment:
        """Notes in `are_gone` whether each group was rejected, unless nothing is left to say of it."""
        needed = are_needed(result, groups, self._still()).tolist() if len(groups) > 1 else [False]
        out = [row for group, stays in zip(groups, needed) if not stays for row in group.rivals.tolist()]
        changed = self._switched(result, out, [group.row for group, stays in zip(groups, needed) if stays])
        if changed is None and len(groups) > 1:
            half = len(groups) // 2
            return self._settled(self._settled(result, groups[:half], are_gone), groups[half:], are_gone)
        if changed is None:
            needed = [True]
            changed = updated_adjustment(result, result.network.changed([groups[0].row], enabled=True), self._span())
        for group, stays in zip(groups, needed):
            # With no suspect, the row had been blamed for a false minimum, which the solution has left since.
            if not stays or (changed.observations.status[group.rows] == Status.SUSPECT).any():
                are_gone[group.row] = not stays
        return changed

    def finished(self, result: Adjustment) -> Adjustment:
        result = with_rejections(result, self.network, self.estimates)
        return replace(result, warnings=(*result.warnings, *dict.fromkeys(self.warnings)))

    def blamed_count(self, result: Adjustment) -> int:
        """The rejected rows, and the suspects that the geometry could not spare."""
        return len(_left_out(self.network, result)) + result.observations.suspects

    def _switched(self, result: Adjustment, out: list[int], back: list[int]) -> Adjustment | None:
        """None if that would leave a point or the datum undetermined."""
        network = result.network.changed(out, enabled=False) if out else result.network
        try:
            changed = updated_adjustment(result, network.changed(back, enabled=True) if back else network, self._span())
        except NO_SOLUTION:
            return None
        is_lost = result.points.used & ~changed.points.determined
        return None if is_lost.any() or changed.defect > result.defect else changed

    def _still(self) -> Progress:
        reached = 1 - 0.6 * 0.9**self.rounds
        return self.progress.part(reached, reached)

    def _span(self) -> Progress:
        self.rounds += 1
        return self.progress.part(1 - 0.6 * 0.9 ** (self.rounds - 1), 1 - 0.6 * 0.9**self.rounds)
