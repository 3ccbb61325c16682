"""The inputs, settings, outputs and figures that several algorithms have."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any, Callable

import numpy as np

from ..adjustment.options import Options
from ..adjustment.results.adjustment import AdjustedObservations, Adjustment
from ..adjustment.statistical_tests.critical_values import GlobalTest
from ..formats.settings import FrameSettings, ReadSettings
from ..network.network import Network
from ..network.table import Table
from ..progress import Progress
from ..report import geometry, plan_view
from ..report.earth_fields import in_the_horizon
from ..report.result_fields import ellipses_table, observations_table, points_table
from ..settings import Checked, Group, Setting, setting, settings_in
from ..translation import parameters_named, tr
from .description import Document, Figure, Input, Output, Shape, Takes
from .request import Request
from .results import Layer

POINTS = Input(
    "POINTS",
    tr("Points"),
    tr("A point layer or a table with id, east, north, height and fix (the held letters of E, N, H)."),
    Takes.POINTS,
)
OBSERVATIONS = Input(
    "OBSERVATIONS",
    tr("Observations"),
    tr("One a row, with type, station, target and value; or a field book with one sighting a row."),
    is_optional=False,
)
MORE_OBSERVATIONS = Input(
    "MORE_OBSERVATIONS",
    tr("More observation layers"),
    tr("For example levelling that is kept apart. A selection in them is not heeded."),
    Takes.TABLES,
    is_advanced=True,
)
COVARIANCES = Input(
    "COVARIANCES",
    tr("Covariances"),
    tr("name_1, name_2 and covariance, in the product of the two observations' sigma units."),
    is_advanced=True,
)
CONSTRAINTS = Input(
    "CONSTRAINTS",
    tr("Constraints"),
    tr("Written like observations: grid distances, azimuths or height differences that hold exactly."),
    is_advanced=True,
)
INSTRUMENT_MODELS = Input(
    "INSTRUMENT_MODELS",
    tr("Instrument models"),
    tr("One row of sigmas for each name in the instrument column. An empty cell takes the default."),
    is_advanced=True,
)
NETWORK_INPUTS = (POINTS, OBSERVATIONS, MORE_OBSERVATIONS, COVARIANCES, CONSTRAINTS, INSTRUMENT_MODELS)
JOB = Input("JOB", tr("Job"), tr("A job's GeoPackage, in place of the tables and their settings."), Takes.JOB)
JOB_OR_TABLES = (*NETWORK_INPUTS, JOB)
NETWORK_GROUPS = (Group.READING, Group.DATUM, Group.REDUCTION, Group.GNSS, Group.PRECISION)

ADJUSTED_OBSERVATIONS = Output(
    "OUTPUT_OBSERVATIONS",
    tr("Adjusted observations"),
    tr("Every input row as a line, with its residual and tests."),
    Shape.LINE,
)
ELLIPSES = Output("OUTPUT_ELLIPSES", tr("Error ellipses"), tr("Confidence ellipses, magnified."), Shape.POLYGON)
DOUBTS = Output(
    "OUTPUT_DOUBTS",
    tr("Doubts"),
    tr("What had to be assumed, how far that could move a point, and what to do."),
    is_in_folder=False,
    is_dropped_if_empty=True,
)
DOUBT_COUNT = Figure("DOUBTS", tr("Doubts that stand"), float)
OUTCOME_FIGURES = (Figure("OUTCOME", tr("Outcome: good, doubtful or failed"), str), DOUBT_COUNT)
REPORT = Document(
    "OUTPUT_REPORT",
    tr("Report"),
    tr("One self-contained HTML file; in QGIS a PDF, if its name ends in .pdf."),
    "report.html",
    tr("HTML files (*.html);;PDF files (*.pdf)"),
)
TEST_FIGURES = (
    Figure("SIGMA0", tr("Sigma0"), float),
    Figure("DOF", tr("Degrees of freedom"), float),
    Figure("GLOBAL_TEST", tr("Global test passed"), bool),
    Figure("SUSPECTS", tr("Suspect observations"), float),
)
ADJUSTMENT_FIGURES = (*TEST_FIGURES, Figure("DEFECT", tr("Datum defect"), float))


@dataclass(frozen=True)
class Drawing(Checked):
    magnification: float = setting(
        0.0,
        tr("Ellipse magnification (0 = to suit)"),
        tr("How many times larger than life the ellipses are drawn. Their fields hold the true sizes."),
        is_rare=True,
    )


@dataclass(frozen=True)
class Snapping(Checked):
    snap_distance: float = setting(
        0.5,
        tr("Snapping distance (m)"),
        tr("How far a drawn vertex may lie from the point that it stands for."),
        is_advanced=True,
    )


def settings_of(*groups: Group) -> list[Setting]:
    """Of reading and adjusting a network."""
    return [
        own
        for group in groups
        for holder in (ReadSettings, Options, FrameSettings)
        for own in settings_in(holder, group)
    ]


def by_the_labels_of(settings: Iterable[Setting]) -> AbstractContextManager[None]:
    """Within it, a text names these as a dialog does."""
    labels = {own.name: own.label for own in settings}
    return parameters_named(lambda name: f"“{labels[name].split(' (')[0]}”" if name in labels else name)


def read_network(request: Request, progress: Progress) -> Sequence[Network]:
    return [request.network(progress)]


def test_figures(test: GlobalTest | None, dof: int, results: AdjustedObservations) -> dict[str, Any]:
    sigma0, passed = (test.sigma0, test.passed) if test else (None, None)
    return {"SIGMA0": sigma0, "DOF": dof, "GLOBAL_TEST": passed, "SUSPECTS": results.suspects}


def adjustment_figures(adjustment: Adjustment) -> dict[str, Any]:
    return {
        **test_figures(adjustment.global_test, adjustment.dof, adjustment.observations),
        "DEFECT": adjustment.defect,
    }


def observations_layer(table: Callable[[], Table], network: Network, places: np.ndarray) -> Layer:
    return Layer(
        table, lambda progress: geometry.line_shapes(places, plan_view.sight_ends(network), network.frame, progress)
    )


def adjustment_layers(
    adjustment: Adjustment, magnification: float, points: Callable[[], Table] | None = None
) -> dict[str, Layer]:
    network, ellipses, places = adjustment.network, adjustment.points.ellipses, plan_view.positions(adjustment)
    rows = plan_view.points_with_ellipse(adjustment)

    def factor() -> float:
        return magnification or plan_view.ellipse_magnification(adjustment)

    def ellipse_fields() -> Table:
        level = adjustment.multiplier, adjustment.options.confidence
        labels = {"id": network.points.ids, "description": network.points.descriptions}
        return ellipses_table(labels, in_the_horizon(network, places, ellipses), rows, *level, factor())

    def ellipse_shapes(progress: Progress) -> geometry.Shapes:
        rings = plan_view.ellipse_rings(places, ellipses, rows, factor() * adjustment.multiplier)
        return geometry.polygon_shapes(rings, network.frame, progress)

    return {
        "OUTPUT_POINTS": Layer(
            points or partial(points_table, adjustment), partial(geometry.point_shapes, places, network.frame)
        ),
        "OUTPUT_OBSERVATIONS": observations_layer(partial(observations_table, adjustment), network, places),
        "OUTPUT_ELLIPSES": Layer(ellipse_fields, ellipse_shapes),
    }
