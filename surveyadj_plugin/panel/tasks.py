"""Work in the background, as a task that QGIS shows and can cancel."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication, QgsTask

from ..errors import Cancelled
from ..progress import Progress
from ..translation import tr


class Task(QgsTask):
    """`done` is called on the main thread, with the result or the exception."""

    def __init__(self, title: str, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        # Without the flag, QGIS tells the desktop of every task that took three seconds.
        silent = getattr(QgsTask.Flag, "Silent", QgsTask.Flag.CanCancel)
        super().__init__(str.__str__(title), silent | QgsTask.Flag.CanCancel)
        self._work, self._done = work, done
        self._outcome: Any = Cancelled(tr("Cancelled."))
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def run(self) -> bool:
        progress = Progress(lambda share: self.setProgress(100 * share), is_cancelled=self.isCanceled)
        try:
            self._outcome = self._work(progress)
        except Exception as error:  # shown in the panel; an exception must not leave a task
            self._outcome = error
        return True

    def finished(self, result: bool) -> None:
        _running.discard(self)
        self._done(self._outcome)


# A task's Python half must outlive the task, even when whoever started it does not.
_running: set[Task] = set()
