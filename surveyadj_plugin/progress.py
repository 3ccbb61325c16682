"""How long work reports its progress and learns that it should stop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Callable, TypeVar

from .errors import Cancelled
from .translation import tr

Item = TypeVar("Item")


@dataclass(frozen=True)
class Progress:
    """A span of the whole job. Each step hands a `part` of its own span to the steps below it."""

    on_fraction: Callable[[float], object] = lambda fraction: None
    on_phase: Callable[[str], object] = lambda name: None
    is_cancelled: Callable[[], bool] = lambda: False
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        if self.is_cancelled():
            raise Cancelled(tr("Cancelled. Nothing was written."))

    def checked(self, items: Sequence[Item], every: int = 32) -> Iterator[Item]:
        """The items, with a look at the cancel button now and then."""
        for start in range(0, len(items), every):
            self.check()
            yield from items[start : start + every]

    def reach(self, fraction: float) -> None:
        self.check()
        self.on_fraction(self._overall(fraction))

    def part(self, start: float, end: float, phase: str = "") -> Progress:
        self.reach(start)
        if phase:
            self.on_phase(phase)
        return replace(self, start=self._overall(start), end=self._overall(end))

    def quiet(self) -> Progress:
        """For trial runs, whose phases are no news."""
        return replace(self, on_phase=lambda name: None)

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)


SILENT = Progress()
