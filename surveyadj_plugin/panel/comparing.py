"""From the panel to Compare two epochs, with the open job as the later one."""

from __future__ import annotations

from itertools import count
from pathlib import Path

from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ..provider.parameters import JOB_FILTER
from ..translation import tr
from .widgets import plain


def compare_with_earlier(parent: QWidget, job: Path) -> None:
    import processing  # which only a running QGIS has

    earlier, _ = QFileDialog.getOpenFileName(parent, plain(tr("The earlier job")), str(job.parent), JOB_FILTER)
    if earlier:
        # The dialog would replace a report without asking.
        names = (f"{job.stem}-comparison{f'-{number}' * (number > 1)}.pdf" for number in count(1))
        report = next(path for path in map(job.with_name, names) if not path.exists())
        filled = {"JOB": earlier, "JOB_2": str(job), "OUTPUT_REPORT": str(report)}
        processing.execAlgorithmDialog("surveyadj:compare", filled)
