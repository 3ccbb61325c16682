"""A progress bar for a terminal, which also keeps the time of each phase."""

from __future__ import annotations

import time
from typing import TextIO

from ..progress import Progress

BAR_WIDTH = 30


class Terminal:
    def __init__(self, stream: TextIO) -> None:
        self.stream, self.is_shown = stream, stream.isatty()
        self.seconds: dict[str, float] = {}
        self._phase, self._since, self._percent = "", time.perf_counter(), 0

    @property
    def progress(self) -> Progress:
        return Progress(self._advance, self._begin)

    def finish(self) -> None:
        self._begin("")

    def _begin(self, phase: str) -> None:
        now = time.perf_counter()
        if self._phase:
            self.seconds[self._phase] = self.seconds.get(self._phase, 0.0) + now - self._since
        self._phase, self._since = phase, now
        self._draw()

    def _advance(self, fraction: float) -> None:
        if int(100 * fraction) > self._percent:
            self._percent = int(100 * fraction)
            self._draw()

    def _draw(self) -> None:
        if self.is_shown:
            bar = ("#" * (BAR_WIDTH * self._percent // 100)).ljust(BAR_WIDTH, ".")
            line = f"[{bar}] {self._percent:3d} % {self._phase}" if self._phase else ""
            self.stream.write(f"\r{line:79.79}\r")
            self.stream.flush()
