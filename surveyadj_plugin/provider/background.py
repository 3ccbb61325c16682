"""Keeping the cancel button quick while numpy is busy with one long operation."""

from __future__ import annotations

import queue
import threading
from concurrent.futures import Future
from functools import partial
from typing import Callable, TypeVar

from ..progress import Progress

Result = TypeVar("Result")
POLL_SECONDS = 0.1


def computed(work: Callable[[Progress], Result], progress: Progress) -> Result:
    """Run `work`, which must write nothing, on a thread of its own.

    On cancel this returns at once; the thread ends at its own next look at the button.
    """
    messages: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
    outcome: Future[Result] = Future()
    abandoned = threading.Event()
    relayed = Progress(
        lambda fraction: messages.put(partial(progress.reach, fraction)),
        lambda phase: messages.put(partial(progress.on_phase, phase)),
        abandoned.is_set,
    )

    def run() -> None:
        try:
            outcome.set_result(work(relayed))
        except Exception as error:  # raised again below, on the algorithm's thread
            outcome.set_exception(error)
        finally:
            messages.put(None)

    threading.Thread(target=run, name="Survey Adjust", daemon=True).start()
    try:
        while True:
            try:
                message = messages.get(timeout=POLL_SECONDS)
            except queue.Empty:
                message = progress.check
            if message is None:
                return outcome.result(0)
            message()
    finally:
        abandoned.set()
