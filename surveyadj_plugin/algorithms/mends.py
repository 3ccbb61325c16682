"""A change to a job at one click, and those that serve more than one finding."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Callable

import numpy as np

from ..adjustment.options import Reduction
from ..job import edits
from ..job.contents import Job
from ..job.listing import given_points
from ..network.frame import Frame
from ..network.kinds.catalogue import EARTH_CENTRED
from ..network.network import Network
from ..network.observations import NONE
from ..network.points import HEIGHT
from ..network.triples import together
from ..translation import tr
from .job_settings import as_stored
from .on_a_job import fids_of


@dataclass(frozen=True)
class Mend:
    label: str
    settings: Mapping[str, Any] = field(default_factory=dict)  # new values
    edit: Callable[[Job], Job] | None = None
    asks: str = ""  # the setting that only the user can give


def _from_mark_to_mark(job: Job) -> Job:
    """That answers the doubt too, which would else ask again."""
    return edits.accepted(job.with_settings(as_stored({"APPLY_HEIGHTS": False})), "heights_not_applied")


LEAVING_THE_HEIGHTS_OUT = Mend(tr("They are mark to mark"), edit=_from_mark_to_mark)
SCALING_THE_SIGMAS = Mend(tr("Scale the sigmas to fit"), {"APPLY_COMPONENTS": True})


def holding_a_height(job: Job) -> Iterator[Mend]:
    """For control in plan only, where the sights have zeniths."""
    points = given_points(job, Frame())  # in the job's own unit
    held = np.flatnonzero(points.fix.any(axis=1))
    if len(held) and not points.fix[:, HEIGHT].any():
        first = held[np.isnan(points.coordinates[held, HEIGHT]).argmin()]
        name, height = points.ids[first], float(np.nan_to_num(points.coordinates[first, HEIGHT]))
        edit = partial(edits.with_point, name=name, height=height, fix="ENH")
        yield Mend(tr("Hold the height of {0} at {1:.3f}", name, height), edit=edit)


def fullest_reduction(job: Job) -> Reduction:
    return Reduction.CURVATURE if job.system.is_local else Reduction.PROJECTION


def with_whole_baselines(network: Network, rows: np.ndarray) -> np.ndarray:
    """A baseline's components were computed together, and stand or fall together."""
    triples = together(network.observations, EARTH_CENTRED)
    others = triples[np.isin(triples, rows).any(axis=1)].ravel()
    return np.union1d(rows, others[others != NONE])


def switching_off(network: Network, rows: np.ndarray) -> Iterator[Mend]:
    fids, rows = fids_of(network), with_whole_baselines(network, rows)
    if len(rows) and rows.max() < len(fids):
        yield Mend(tr("Switch off"), edit=partial(edits.switched, fids=fids[rows].tolist(), is_on=False))
