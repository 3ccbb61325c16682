"""The layers and figures of an adjustment: how they are declared, and how they are filled."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingOutputBoolean, QgsProcessingOutputNumber

from ..adjustment.result import Adjustment
from ..progress import Progress
from ..report import geometry, plan_view
from ..report.tables import ellipses_table, observations_table, points_table
from ..report.verdict import Outcome, Verdict
from . import parameters as declare
from . import styles
from .outputs import LINE, POINT, POLYGON, Outputs
from .parameters import Parameter
from .run import Run
from .translation import tr


def magnification_parameter() -> list[Parameter]:
    help_text = tr("How many times larger than life the ellipses are drawn. Their fields hold the true sizes.")
    return declare.advanced(declare.number("MAGNIFICATION", tr("Ellipse magnification (0 = to suit)"), 0.0, help_text))


def layer_parameters() -> list[Parameter]:
    return [
        declare.layer_output(
            "OUTPUT_POINTS",
            tr("Adjusted points"),
            declare.POINT_LAYER,
            tr("Coordinates, with standard deviations, standard ellipses and shifts in mm."),
        ),
        declare.layer_output(
            "OUTPUT_OBSERVATIONS",
            tr("Adjusted observations"),
            declare.LINE_LAYER,
            tr("Every input row as a line, with its residual and tests."),
        ),
        declare.layer_output(
            "OUTPUT_ELLIPSES", tr("Error ellipses"), declare.POLYGON_LAYER, tr("Confidence ellipses, magnified.")
        ),
    ]


def figure_outputs() -> list[Any]:
    return [
        QgsProcessingOutputNumber("SIGMA0", tr("Sigma0")),
        QgsProcessingOutputNumber("DOF", tr("Degrees of freedom")),
        QgsProcessingOutputNumber("DEFECT", tr("Datum defect")),
        QgsProcessingOutputBoolean("GLOBAL_TEST", tr("Global test passed")),
        QgsProcessingOutputNumber("SUSPECTS", tr("Suspect observations")),
    ]


def figures(adjustment: Adjustment) -> dict[str, Any]:
    return {
        "SIGMA0": adjustment.sigma0,
        "DOF": adjustment.dof,
        "DEFECT": adjustment.defect,
        "GLOBAL_TEST": adjustment.global_test.passed if adjustment.global_test else None,
        "SUSPECTS": adjustment.suspects,
    }


def log_verdict(run: Run, verdict: Verdict) -> None:
    say = run.log if verdict.outcome == Outcome.GOOD else run.warn
    say([verdict.headline, verdict.next_step])


def write_layers(
    outputs: Outputs, adjustment: Adjustment, crs: QgsCoordinateReferenceSystem, progress: Progress
) -> None:
    frame, places = adjustment.network.frame, plan_view.positions(adjustment)
    if outputs.wants("OUTPUT_POINTS"):
        outputs.layer(
            "OUTPUT_POINTS",
            points_table(adjustment),
            progress.part(0.0, 0.1),
            geometry=POINT,
            shapes=geometry.point_shapes(places, frame, progress),
            crs=crs,
            style=styles.style_points,
        )
    if outputs.wants("OUTPUT_OBSERVATIONS"):
        outputs.layer(
            "OUTPUT_OBSERVATIONS",
            observations_table(adjustment),
            progress.part(0.1, 0.9),
            geometry=LINE,
            shapes=geometry.line_shapes(places, plan_view.sight_ends(adjustment), frame, progress),
            crs=crs,
            style=styles.style_observations,
        )
    if outputs.wants("OUTPUT_ELLIPSES"):
        rows = plan_view.points_with_ellipse(adjustment)
        factor = outputs.run.number("MAGNIFICATION") or plan_view.ellipse_magnification(adjustment)
        rings = plan_view.ellipse_rings(places, adjustment.points.ellipses, rows, factor * adjustment.multiplier)
        outputs.layer(
            "OUTPUT_ELLIPSES",
            ellipses_table(adjustment, rows, factor),
            progress.part(0.9, 1.0),
            geometry=POLYGON,
            shapes=geometry.polygon_shapes(rings, frame, progress),
            crs=crs,
            style=styles.style_ellipses,
        )
