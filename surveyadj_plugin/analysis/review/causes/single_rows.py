"""Named mistakes in single rows. One is reported only if undoing it makes the row fit the clean network."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, Mistake
from ....adjustment.statistical_tests.critical_values import Status
from ....network.kinds.catalogue import EARTH_CENTRED, KINDS, PERIODIC, SPATIAL, VERTICAL_ANGLES
from ....network.network import Network
from ....network.observations import NONE
from ....network.triples import together
from ....network.units import wrapped
from ....progress import Progress
from ....translation import Text, composed, tr
from ...prediction import Prediction
from .heights import LARGEST_POLE_ERROR, other_heights
from .wrong_values import wrong_values

FITS = 3.5  # standard deviations
# A row must have been this far out, or a slightly different value would fit it by luck.
CLEARLY_OUT = 8.0
MOST_WIDENING = 3.0  # times, where the clean network still fits worse than its sigmas say
MOST_ROWS = 60
LUCK = 0.03  # the most wrong targets that may be expected to fit by chance


def causes_in_rows(clean: Adjustment, progress: Progress) -> list[Cause]:
    results = clean.observations
    rows = np.flatnonzero((results.status == Status.REJECTED) & np.isfinite(results.residual))
    rows = np.sort(rows[np.argsort(-np.abs(results.residual / results.sigma)[rows])[:MOST_ROWS]])
    if not len(rows):
        return []
    search = _Search(clean, rows, progress)
    found = [*search.wrong_baselines(), *search.wrong_values(), *search.wrong_targets(), *search.wrong_target_heights()]
    size = np.nan_to_num(np.abs(results.residual / results.sigma))
    return sorted(found, key=lambda own: -size[list(own.rows)].max())  # the grossest first


class _Search:
    def __init__(self, clean: Adjustment, rows: np.ndarray, progress: Progress) -> None:
        self.clean, self.network, self.observations = clean, clean.network, clean.network.observations
        self.progress, predicted = progress, Prediction(clean, rows)
        self.scale = max(1.0, min(clean.sigma0 or 1.0, MOST_WIDENING))  # of every standard deviation
        sd = predicted.sd(progress) * self.scale
        self.tolerance = dict(zip(rows.tolist(), FITS * sd))
        self.residual = dict(zip(rows.tolist(), predicted.residual))
        self.open = rows[np.abs(predicted.residual) > CLEARLY_OUT * sd].tolist()  # not yet explained

    def wrong_baselines(self) -> Iterator[Cause]:
        triples = together(self.observations, EARTH_CENTRED)
        for rows in triples[np.isin(triples, self.open).any(axis=1) & (triples != NONE).all(axis=1)]:
            for mistake, words, repaired in self._of_a_baseline(rows):
                if self._fits(rows, repaired).all():
                    yield self._cause(mistake, rows.tolist(), words, repaired)
                    break

    def _of_a_baseline(self, rows: np.ndarray) -> Iterator[tuple[Mistake, str, Network]]:
        own, earth = self.observations, self.network.on_earth(self.clean.points.coordinates)
        station, target, ids = own.station[rows[0]], own.target[rows[0]], self.network.points.ids

        def changed(name: str, values: np.ndarray) -> Network:
            column = getattr(own, name).copy()
            column[rows] = values
            return replace(self.network, observations=replace(own, **{name: column}))

        words = tr("it fits the other way round. Exchange its ends, or change its signs")
        yield Mistake.REVERSED_BASELINE, words, changed("value", -own.value[rows])
        if own.inst_h[rows[0]] != own.target_h[rows[0]]:
            turned = changed("value", -own.value[rows]).observations
            inst_h, target_h = own.inst_h.copy(), own.target_h.copy()
            inst_h[rows], target_h[rows] = own.target_h[rows], own.inst_h[rows]
            turned = replace(turned, inst_h=inst_h, target_h=target_h)
            words = tr("it fits the other way round. Exchange its two ids, and leave the antenna heights in place")
            yield Mistake.REVERSED_BASELINE, words, replace(self.network, observations=turned)
        up = earth.horizon[target, 2]
        rise = float(Prediction(self.clean, rows).residual @ up)
        is_unapplied = own.has_antennas()[rows].any() and not self.clean.options.apply_heights  # a doubt says so
        if abs(rise) < LARGEST_POLE_ERROR and not is_unapplied:
            higher, lower = ids[[target, station] if rise < 0 else [station, target]]
            words = tr(
                "it fits with the antenna at {higher} {change_m:.3f} m{0} higher, or that at {lower} as much lower. "
                "Check both",
                self.network.frame.also_in_feet(abs(rise)),
                higher=higher,
                lower=lower,
                change_m=abs(rise),
            )
            if self.clean.options.apply_heights and rise > own.target_h[rows[0]] >= 0:  # no antenna is below its mark
                yield Mistake.ANTENNA_HEIGHT, words, changed("inst_h", own.inst_h[rows] + rise)
            elif self.clean.options.apply_heights:
                yield Mistake.ANTENNA_HEIGHT, words, changed("target_h", own.target_h[rows] - rise)
            else:
                yield Mistake.ANTENNA_HEIGHT, words, changed("value", own.value[rows] + rise * up)
        gaps = np.linalg.norm(earth.xyz - earth.xyz[station] - own.value[rows], axis=1)
        if np.isfinite(gaps).any() and (better := int(np.nanargmin(gaps))) not in (station, target):
            yield Mistake.WRONG_TARGET, self._in_place_of(better, target), changed("target", np.array(better))

    def wrong_values(self) -> Iterator[Cause]:
        for wrong in wrong_values(self.network):
            rows = np.array([row for row in self.open if wrong.rows[row]], np.intp)
            fitting = rows[self._fits(rows, wrong.undone(self.network, rows))] if len(rows) else rows
            if len(fitting):
                words, repaired = tr("{0}. Correct the value", wrong.finding), wrong.undone(self.network, fitting)
                yield self._cause(wrong.mistake, fitting.tolist(), words, repaired)

    def wrong_targets(self) -> Iterator[Cause]:
        ids, observations = self.network.points.ids, self.observations
        found = {}
        for sight, rows in self._sights().items():
            self.progress.check()
            better = self._better_target(rows)
            if better is not None:
                found[sight] = (better, rows)
        while found:
            (station, target), (better, rows) = found.popitem()
            twin = found.get((station, better))
            if twin is not None and twin[0] == target:
                words = tr(
                    "the sights from {station} fit with {first} and {second} exchanged. Exchange them",
                    station=ids[station],
                    first=ids[target],
                    second=ids[better],
                )
                others = found.pop((station, better))[1]
                repaired = self._with_targets({**dict.fromkeys(rows, better), **dict.fromkeys(others, target)})
                yield self._cause(Mistake.SWAPPED_TARGETS, rows + others, words, repaired)
            else:
                words = self._in_place_of(better, observations.target[rows[0]])
                yield self._cause(Mistake.WRONG_TARGET, rows, words, self._with_targets(dict.fromkeys(rows, better)))

    def wrong_target_heights(self) -> Iterator[Cause]:
        observations = self.observations
        for rows in self._sights().values():
            zeniths = [row for row in rows if observations.kind[row] in VERTICAL_ANGLES]
            if not zeniths or not observations.of_kind(*SPATIAL)[rows].all():
                continue
            sight = observations.take(np.array(zeniths[:1]))
            east, north, rise = sight.sight_vectors(self.clean.points.coordinates)[:, 0]
            of_zenith = self.residual[zeniths[0]] * KINDS[sight.kind[0]].traits.clue_from_value[0]
            level = np.hypot(east, north)
            change = level * np.tan(np.pi / 2 - np.arctan2(level, rise) + of_zenith) - rise
            for mistake, words, repaired in other_heights(self.network, rows, zeniths[0], change):
                if self._fits(np.array(rows), repaired).all() and self._suits_the_rest(repaired):
                    yield self._cause(mistake, rows, words, repaired)
                    break

    def _suits_the_rest(self, repaired: Network) -> bool:
        """The sight's slope distance may have stayed in. Its residual must not rule the other height out."""
        solution, old, new = self.clean.solution, self.observations, repaired.observations
        is_changed = ((old.inst_h != new.inst_h) | (old.target_h != new.target_h)) & old.enabled & old.of_kind(*SPATIAL)
        is_in = is_changed[solution.model.rows]
        if not is_in.any():
            return True
        rows, change = solution.model.rows[is_in], np.zeros(len(is_in))
        change[is_in] = Prediction(self.clean, rows).residual - Prediction(self.clean, rows, repaired).residual
        share, sd = solution.bias(np.nan_to_num(change))
        return abs(share - 1) < FITS * sd * self.scale

    def _in_place_of(self, likely: int, given: int) -> Text:
        ids = self.network.points.ids
        return tr(
            "it fits with {likely} as its target, in place of {given}. Correct the id",
            likely=ids[likely],
            given=ids[given],
        )

    def _sights(self) -> dict[tuple[int, int], list[int]]:
        sights: dict[tuple[int, int], list[int]] = {}
        for row in self.open:
            station, target = int(self.observations.station[row]), int(self.observations.target[row])
            if target != NONE and self.observations.kind[row] not in EARTH_CENTRED:
                sights.setdefault((station, target), []).append(row)
        return sights

    def _better_target(self, rows: list[int]) -> int | None:
        """The one point that all these rows of one sight fit, if luck is unlikely to have supplied it."""
        observations, coordinates = self.observations, self.clean.points.coordinates
        station, target = observations.station[rows[0]], observations.target[rows[0]]
        reach = np.hypot(*(coordinates[:, :2] - coordinates[station, :2]).T)
        usual = np.nan_to_num(reach[observations.target[(observations.station == station) & observations.enabled]])
        is_candidate = ~(reach > 3 * max(usual.max(initial=0.0), np.nan_to_num(reach[target])))
        is_candidate[[station, target]] = False
        candidates, misfits = np.flatnonzero(is_candidate), []
        for row in rows:
            kind = KINDS[observations.kind[row]]
            sights = observations.take(np.full(len(candidates) + 1, row))
            with np.errstate(divide="ignore", invalid="ignore"):
                sights = replace(sights, target=np.append(candidates, target))
                values = sights.computed(kind, self.network.ground(coordinates))[0]
            misfit = values[:-1] - values[-1] + self.residual[row]
            is_adjusted = self.clean.points.used[candidates][:, list(kind.traits.axes)].all(axis=1)
            size = np.abs(wrapped(misfit) if kind in PERIODIC else misfit)
            misfits.append(np.where(is_adjusted, size, np.inf) / self.tolerance[row])
        worst = np.nan_to_num(np.max(misfits, axis=0), nan=np.inf)
        if not len(worst) or worst.min() > 100:
            return None
        best = int(candidates[worst.argmin()])
        by_luck = ((worst < 100).sum() - 1) / 100 ** len(rows)
        repaired = self._with_targets(dict.fromkeys(rows, best))
        is_the_only_one = by_luck <= LUCK and (worst < 1).sum() <= 1
        return best if is_the_only_one and self._fits(np.array(rows), repaired).all() else None

    def _with_targets(self, by_row: dict[int, int]) -> Network:
        targets = self.observations.target.copy()
        targets[list(by_row)] = list(by_row.values())
        return replace(self.network, observations=replace(self.observations, target=targets))

    def _fits(self, rows: np.ndarray, repaired: Network) -> np.ndarray:
        predicted = Prediction(self.clean, rows, repaired)
        sd = predicted.sd(self.progress)
        return np.abs(predicted.residual) < FITS * sd * self.scale

    def _cause(self, mistake: Mistake, rows: list[int], words: str, repaired: Network) -> Cause:
        self.open = [row for row in self.open if row not in rows]
        text = composed("{0}: {1}.", self.network.describe_all(np.array(sorted(rows))), words)
        return Cause(mistake, text, tuple(sorted(rows)), repaired)
