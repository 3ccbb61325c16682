"""Handing work to QGIS's main thread, which alone may touch the project and its layers."""

from __future__ import annotations

from concurrent.futures import Future, wait
from typing import Callable

from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ..progress import Progress
from .background import POLL_SECONDS


class _Relay(QObject):
    asked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self._run)

    @pyqtSlot(object)
    def _run(self, work: Callable[[], object]) -> None:
        work()


_relay = _Relay()  # plugins are imported on the main thread, so that is where it lives


def on_main_thread(work: Callable[[], object]) -> None:
    """At once when called there, and otherwise as soon as it is idle. The caller does not wait."""
    _relay.asked.emit(work)


def await_main_thread(work: Callable[[], object], progress: Progress) -> None:
    """A cancel withdraws work that has not begun. What has begun is waited for, since it writes into a draft."""
    outcome: Future[object] = Future()

    def run() -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(work())
            except BaseException as error:  # raised again below, on the caller's thread
                outcome.set_exception(error)

    on_main_thread(run)
    while not wait([outcome], POLL_SECONDS).done:
        if progress.is_cancelled() and outcome.cancel():
            progress.check()
    outcome.result()
