"""A job's plans in the project. A plan's map follows the job and its words do not, so an old one is stamped."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsLayoutItemMap, QgsMapLayer, QgsProject

from ..algorithms.heading import heading_of
from ..algorithms.results import Results
from ..job.contents import Job
from ..provider.delivery.lettering import Paragraph
from ..provider.delivery.plan_layout import MAP_ID, plan_layout
from ..provider.reading.jobs import layers_of
from ..report.colours import VERMILION
from ..translation import tr

_JOB, _RESULTS_OF, _STAMP_ID = "surveyadj/job", "surveyadj/results_of", "out of date"
_SAYS = "surveyadj/says"


def add_plan(job: Job, results: Results, layers: Sequence[QgsMapLayer]) -> str:
    """Returns its name. One that is there may have been edited, and stays; it will do if it says the same."""
    project, says = QgsProject.instance(), repr((job.digest, heading_of(job), [layer.id() for layer in layers]))
    for layout in project.layoutManager().printLayouts():
        if layout.customProperty(_SAYS) == says:
            return layout.name()
    layout = plan_layout(project, job, results, layers)
    words = tr("OUT OF DATE: the job has changed since this plan was made. Deliver it again.")
    stamp, view = Paragraph(words, 14, True, VERMILION).label(layout), layout.itemById(MAP_ID)
    stamp.setId(_STAMP_ID)
    layout.addLayoutItem(stamp)
    stamp.attemptSetSceneRect(view.mapRectToScene(view.rect()).adjusted(3, 3, -3, 18 - view.rect().height()))
    stamp.setVisibility(False)
    layout.setCustomProperty(_RESULTS_OF, job.digest)
    layout.setCustomProperty(_SAYS, says)
    layout.setCustomProperty(_JOB, job.path.name)
    layout.undoStack().stack().clear()
    project.layoutManager().addLayout(layout)
    return layout.name()


def stamp_old_plans(path: Path, digest: str) -> None:
    own = {layer.id() for _, layer in layers_of(path)}
    for layout in QgsProject.instance().layoutManager().printLayouts():
        stamp, view = layout.itemById(_STAMP_ID), layout.itemById(MAP_ID)
        drawn = {layer.id() for layer in view.layers()} if isinstance(view, QgsLayoutItemMap) else set()
        # A map whose layers were removed draws whatever the project has.
        if stamp is not None and (own & drawn if drawn else layout.customProperty(_JOB) == path.name):
            stamp.setVisibility(layout.customProperty(_RESULTS_OF) != digest)
