"""The parameters of every algorithm that reads a network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
)

from ..adjustment.options import (
    Options,
)
from ..formats.tables.columns import field_parameter
from ..formats.tables.sights import DEFAULT_SNAP
from ..formats.tables.vocabulary import OBSERVATION_FIELDS, POINT_FIELDS
from ..network.instrument import InstrumentModel
from ..translation import tr
from . import parameters as declare
from .parameters import Parameter


class TableNames(NamedTuple):
    """The parameters that hold one survey's tables."""

    observations: str = "OBSERVATIONS"
    more: str = "MORE_OBSERVATIONS"
    covariances: str = "COVARIANCES"


FIRST, LATER = TableNames(), TableNames("OBSERVATIONS_2", "MORE_OBSERVATIONS_2", "COVARIANCES_2")


def network_parameters(*own: Parameter, without: Sequence[str] = ()) -> list[Parameter]:
    """All that describe a network and its adjustment, with an algorithm's `own` before the many column choices."""
    shared = [*table_parameters(), *datum_parameters(), *reduction_parameters(), *precision_parameters()]
    return [*(parameter for parameter in shared if parameter.name() not in without), *own, *field_parameters()]


def with_later_epoch(parameters: list[Parameter]) -> list[Parameter]:
    """Each table of a survey is followed by its twin."""
    result, twins = [], {parameter.name(): parameter for parameter in table_parameters()}
    for parameter in parameters:
        result.append(parameter)
        if parameter.name() in FIRST:
            twin = twins[parameter.name()]
            twin.setName(LATER[FIRST.index(twin.name())])
            twin.setDescription(tr("{0}, later epoch", twin.description()))
            parameter.setDescription(tr("{0}, earlier epoch", parameter.description()))
            result.append(twin)
    return result


def snap_parameter() -> Parameter:
    help_text = tr("How far a drawn vertex may lie from the point that it stands for.")
    return declare.advanced(declare.number("SNAP_DISTANCE", tr("Snapping distance (m)"), DEFAULT_SNAP, help_text))[0]


def angle_unit_parameter() -> Parameter:
    return declare.choice(
        "ANGLE_UNIT",
        tr("Angle unit"),
        [tr("Degrees (decimal, or text such as 12-34-56.7)"), tr("Gon"), tr("Packed DD.MMSS")],
        tr("For rows without a unit of their own. Sigmas and residuals are in mgon for gon, else in arc seconds."),
    )


def reading_parameters() -> list[Parameter]:
    return [
        declare.choice(
            "LENGTH_UNIT",
            tr("Unit of observed lengths"),
            [tr("Metres"), tr("Feet"), tr("US survey feet")],
            tr("For rows without a unit of their own. Coordinates are always in the unit of the CRS."),
        ),
        declare.text(
            "ENCODING",
            tr("Code page"),
            tr("Of text files that are not Unicode, such as cp1250. Empty is Western European."),
        ),
    ]


def table_parameters() -> list[Parameter]:
    more = QgsProcessingParameterMultipleLayers(
        "MORE_OBSERVATIONS", tr("More observation layers"), declare.ANY_TABLE, optional=True
    )
    crs = QgsProcessingParameterCrs("CRS", tr("CRS, for points that have none"), optional=True)
    return [
        declare.table(
            "POINTS",
            tr("Points"),
            tr("A point layer or a table with id, east, north, height and fix (the held letters of E, N, H)."),
            optional=True,
        ),
        declare.table(
            "OBSERVATIONS",
            tr("Observations"),
            tr("One a row, with type, station, target and value; or a field book with one sighting a row."),
        ),
        angle_unit_parameter(),
        *declare.advanced(
            declare.explained(more, tr("For example levelling that is kept apart. Whole layers are read.")),
            declare.table(
                "COVARIANCES",
                tr("Covariances"),
                tr("name_1, name_2 and covariance, in the product of the two observations' sigma units."),
                optional=True,
            ),
            declare.table(
                "CONSTRAINTS",
                tr("Constraints"),
                tr("Written like observations: grid distances, azimuths or height differences that hold exactly."),
                optional=True,
            ),
            *reading_parameters(),
            declare.explained(crs, tr("Gives a plain table its coordinate unit and its place on the map.")),
        ),
    ]


def datum_parameters() -> list[Parameter]:
    return [
        declare.choice(
            "DATUM",
            tr("Datum"),
            [tr("Hold the points marked in the fix column"), tr("Fixed origin and bearing"), tr("Free network")],
            tr(
                "Held points tie the network to control. A fixed origin holds one point and one bearing. "
                "A free network shifts the points marked in the datum column, or all, as little as possible. "
                "The last two ignore fix, and so test the observations alone."
            ),
        ),
        declare.text("ORIGIN", tr("Origin point (for a fixed origin)"), tr("The id of the point that is held.")),
        declare.text(
            "BEARING_POINT",
            tr("Bearing point (for a fixed origin)"),
            tr("The id of the point whose bearing from the origin is held. Levelling needs none."),
        ),
    ]


def reduction_parameters() -> list[Parameter]:
    return [
        declare.choice(
            "REDUCTION",
            tr("Reduction"),
            [
                tr("None: a local site, or already reduced"),
                tr("Earth curvature and refraction"),
                tr("Also onto the CRS's projection"),
            ],
            tr("For raw field observations on a national grid or UTM, choose the last."),
        ),
        *declare.advanced(
            declare.number(
                "REFRACTION",
                tr("Refraction coefficient"),
                Options().refraction,
                tr("The curvature of a sight, as a part of the earth's."),
                least=-10,
                most=10,
            ),
            declare.number(
                "GEOID_HEIGHT",
                tr("Geoid height (m)"),
                0.0,
                tr("Above the CRS's ellipsoid. 0 if the heights are ellipsoidal. Every 6.4 m is 1 ppm of a distance."),
                least=-1000,
                most=1000,
            ),
            declare.choice(
                "AZIMUTH_NORTH",
                tr("Azimuths are from"),
                [tr("Grid north"), tr("True north")],
                tr("True north, as from a gyro, needs the reduction onto the projection."),
            ),
            declare.choice(
                "INSTRUMENT_UNKNOWNS",
                tr("Estimate for each instrument"),
                [tr("Nothing"), tr("Additive constant"), tr("Scale"), tr("Additive constant and scale")],
                tr("Extra unknowns of the distances, for each name in the instrument column."),
            ),
        ),
    ]


def precision_parameters() -> list[Parameter]:
    model = InstrumentModel()
    when = tr("Used for rows whose sigma is empty.")
    return declare.advanced(
        declare.number(
            "SIGMA_ANGLE",
            tr("Default sigma of a direction (arc seconds)"),
            model.angle_arcsec,
            when + " " + tr("1 mgon is 3.24 arc seconds. An angle counts as two directions."),
        ),
        declare.number("SIGMA_DISTANCE", tr("Default sigma of a distance (mm)"), model.distance_mm, when),
        declare.number("SIGMA_PPM", tr("… plus (ppm)"), model.distance_ppm, when),
        declare.number("SIGMA_CENTRING", tr("Centring at each end (mm)"), model.centring_mm, when),
        declare.number(
            "SIGMA_LEVELLING", tr("Default sigma of levelling (mm per √km)"), model.levelling_mm_per_root_km, when
        ),
        declare.choice(
            "SIGMA_SCALE",
            tr("Precision"),
            [tr("A posteriori: scaled by the estimated sigma0"), tr("A priori: from the sigmas alone")],
            tr("Without redundancy the precision is always a priori."),
        ),
        declare.number(
            "CONFIDENCE",
            tr("Confidence"),
            Options().confidence,
            tr("Of the tests and the drawn ellipses."),
            least=0.5,
            most=0.99999,
        ),
    )


def review_parameters() -> list[Parameter]:
    return [
        declare.choice(
            "OUTLIERS",
            tr("Outliers"),
            [tr("Flag only"), tr("Remove one at a time"), tr("Remove after a robust estimate")],
            tr("The robust estimate copes with many blunders and with large ones. Rejected rows stay in the output."),
        ),
        *declare.advanced(
            declare.choice(
                "OUTLIER_TEST",
                tr("Test of single observations"),
                [tr("w: trust the sigmas"), tr("tau: trust only their ratios")],
                tr("Choose tau when the sigmas may all be too small or too large."),
            ),
            declare.flag(
                "APPLY_COMPONENTS",
                tr("Scale the sigmas of each type and instrument to fit"),
                tr("The report always suggests such sigmas; this applies them."),
            ),
            declare.flag(
                "DIAGNOSE",
                tr("Look for likely causes of a bad fit"),
                tr("Tries named mistakes when the tests fail, which takes some further adjustments."),
                default=True,
            ),
        ),
    ]


def method_parameter() -> list[Parameter]:
    options = [tr("Normal equations"), tr("Residuals and unknowns simultaneously")]
    help_text = tr("The results are the same. The second is slower, but keeps its digits when sigmas differ hugely.")
    return declare.advanced(declare.choice("METHOD", tr("Method"), options, help_text))


def field_parameters() -> list[Parameter]:
    help_text = tr("Leave empty to find the column by its name.")
    tables = (("POINTS", tr("Points"), POINT_FIELDS), ("OBSERVATIONS", tr("Observations"), OBSERVATION_FIELDS))
    fields = [
        QgsProcessingParameterField(
            field_parameter(meaning), tr("{0}: column for {1}", label, meaning), None, parent, optional=True
        )
        for parent, label, meanings in tables
        for meaning in meanings
    ]
    return declare.advanced(*(declare.explained(field, help_text) for field in fields))
