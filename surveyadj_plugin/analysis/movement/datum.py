"""What the displacements are relative to: the reference points that kept their shape, at one scale."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...network.points import HEIGHT
from ...progress import Progress
from ..review.possible import MOST_SCALE
from .congruence import Group, Test, largest_congruent_group
from .differences import Differences

SIGNIFICANT = 3.0  # standard deviations of a change of scale
WORTH_A_SEARCH = 2.0
MANY = 1000  # points


@dataclass(frozen=True)
class StableGroup:
    group: Group
    candidates: np.ndarray
    of_candidates: Test
    scale: tuple[float, float] | None = None  # of the later epoch, and its standard deviation, if it was taken out

    @property
    def unchecked(self) -> np.ndarray:
        """The candidates that are too few to check each other."""
        return np.any([own & (not self._is_checked(own)) for own in self._parts], axis=0)

    @property
    def is_a_majority(self) -> bool:
        return all(2 * (self.group.members & own).sum() > own.sum() for own in self._parts)

    @property
    def is_found(self) -> bool:
        return self.group.differences.fixes_the_datum(self.group.members) and all(map(self._is_enough, self._parts))

    @property
    def members(self) -> np.ndarray:
        """The datum: without a stable group, all the candidates."""
        return self.group.members if self.is_found else self.candidates

    @property
    def _parts(self) -> list[np.ndarray]:
        """The candidates in plan and in height. Many pillars that agree say nothing for a benchmark."""
        return [self.group.differences.points_with(part) for part in self.group.differences.parts]

    def _is_checked(self, members: np.ndarray) -> bool:
        return self.group.differences.redundancy(members[self.group.differences.point]) > 0

    def _is_enough(self, candidates: np.ndarray) -> bool:
        members = self.group.members & candidates
        # Among many points that all moved, a few will agree by chance.
        is_enough = 2 * members.sum() > candidates.sum() or members.sum() >= max(3, candidates.sum() / 3)
        return bool(is_enough) and (self._is_checked(members) or not self._is_checked(candidates))


def stable_group(differences: Differences, stretch: np.ndarray | None, progress: Progress) -> StableGroup:
    """Among all the points that have rows. `stretch` is what a larger scale does to each; None keeps the scale."""
    candidates = differences.points_with(np.ones(len(differences.point), bool))
    whole = Group(differences, candidates)
    of_candidates = whole.test
    in_all = whole.along(stretch) if stretch is not None else (0.0, np.inf)
    found = StableGroup(largest_congruent_group(differences, whole, progress), candidates, of_candidates)
    if stretch is None:
        return found
    # Moved points make a scale of their own. A large majority that kept its shape shows the true one.
    is_telling = found.is_a_majority and found.group.members.sum() > MANY
    signs = [found.group.along(stretch), *(() if is_telling else [in_all])]
    if not any(abs(size) > WORTH_A_SEARCH * sd for size, sd in signs):
        return found
    freed = replace(differences, freedoms=np.column_stack([differences.freedoms, stretch / np.linalg.norm(stretch)]))
    whole = Group(freed, candidates)
    rival = StableGroup(whole, candidates, whole.test)
    rival = replace(rival, group=largest_congruent_group(freed, whole, progress))
    # At a free scale, any two points keep their shape.
    is_checked = freed.redundancy(rival.members[freed.point] & (freed.axis != HEIGHT)) > 0
    if not is_checked or not rival.is_found or rival.members.sum() < found.members.sum() * found.is_found:
        return found
    size, sd = Group(differences, rival.members).along(stretch)
    return replace(rival, scale=(size, sd)) if SIGNIFICANT * sd < abs(size) < MOST_SCALE else found
