"""The parameters of every algorithm that reads a network, and the network read from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterCrs,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
)

from ..adjustment.options import (
    AzimuthNorth,
    DatumChoice,
    InstrumentUnknowns,
    Method,
    Options,
    Outliers,
    OutlierTest,
    Reduction,
    SigmaScale,
)
from ..formats.columns import field_parameter
from ..formats.network_tables import network_from_tables
from ..formats.settings import ReadSettings
from ..formats.sights_table import DEFAULT_SNAP
from ..formats.vocabulary import OBSERVATION_FIELDS, POINT_FIELDS, WITH_A_PARAMETER
from ..network.instrument import InstrumentModel
from ..network.network import Network
from ..network.table import Table
from ..network.units import ANGLE_UNITS, LENGTH_UNITS
from ..progress import Progress
from . import parameters as declare
from .background import computed
from .crs import frame_of, job_crs
from .drawing_reader import read_drawing
from .layer_reader import read_layers, read_source
from .parameters import Parameter
from .run import Run
from .translation import tr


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
            twin.setDescription(tr("{0}, later epoch").format(twin.description()))
            parameter.setDescription(tr("{0}, earlier epoch").format(parameter.description()))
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
            field_parameter(meaning), tr("{0}: column for {1}").format(label, meaning), None, parent, optional=True
        )
        for parent, label, meanings in tables
        for meaning in meanings
    ]
    return declare.advanced(*(declare.explained(field, help_text) for field in fields))


def read_settings(run: Run, crs: QgsCoordinateReferenceSystem) -> ReadSettings:
    return ReadSettings(
        angle_unit=ANGLE_UNITS[run.choice("ANGLE_UNIT")],
        length_unit=LENGTH_UNITS[run.choice("LENGTH_UNIT")],
        frame=frame_of(crs, run.number("GEOID_HEIGHT")),
        fields={meaning: run.text(field_parameter(meaning)) for meaning in WITH_A_PARAMETER},
        encoding=run.text("ENCODING"),
    )


@dataclass(frozen=True)
class Tables:
    points: Table | None
    observations: list[Table]
    covariances: Table | None
    constraints: Table | None
    settings: ReadSettings
    crs: QgsCoordinateReferenceSystem

    def network(self, run: Run, progress: Progress) -> Network:
        more = {"covariances": self.covariances, "constraints": self.constraints}
        network = computed(
            lambda own: network_from_tables(self.points, self.observations, self.settings, **more, progress=own),
            progress,
        )
        run.log(network.notes)
        return network


def read_tables(run: Run, progress: Progress, names: TableNames = FIRST, *, may_be_drawn: bool = False) -> Tables:
    crs = job_crs(run)
    points, span = read_source(run, "POINTS", progress.part(0.0, 0.2), with_points=True), progress.part(0.2, 0.9)
    first = (
        read_drawing(run, names.observations, crs, span) if may_be_drawn else read_source(run, names.observations, span)
    )
    tables = [table for table in (first, *read_layers(run, names.more, progress.part(0.9, 1.0))) if table is not None]
    covariances, constraints = (
        read_source(run, name, progress.part(1.0, 1.0)) for name in (names.covariances, "CONSTRAINTS")
    )
    return Tables(points, tables, covariances, constraints, read_settings(run, crs), crs)


def read_network(run: Run, progress: Progress, **needs: Any) -> tuple[Network, QgsCoordinateReferenceSystem]:
    """`needs` are the fields of `ReadSettings` that say what the algorithm can do without."""
    tables = read_tables(run, progress.part(0.0, 0.9))
    return replace(tables, settings=replace(tables.settings, **needs)).network(run, progress.part(0.9, 1.0)), tables.crs


def read_options(run: Run) -> Options:
    return Options(
        datum=DatumChoice(run.choice("DATUM")),
        origin=run.text("ORIGIN"),
        bearing_point=run.text("BEARING_POINT"),
        instrument=InstrumentModel(
            angle_arcsec=run.number("SIGMA_ANGLE"),
            distance_mm=run.number("SIGMA_DISTANCE"),
            distance_ppm=run.number("SIGMA_PPM"),
            centring_mm=run.number("SIGMA_CENTRING"),
            levelling_mm_per_root_km=run.number("SIGMA_LEVELLING"),
        ),
        sigma_scale=SigmaScale(run.choice("SIGMA_SCALE")),
        confidence=run.number("CONFIDENCE"),
        reduction=Reduction(run.choice("REDUCTION")),
        outliers=Outliers(run.choice("OUTLIERS")),
        outlier_test=OutlierTest(run.choice("OUTLIER_TEST")),
        apply_components=run.flag("APPLY_COMPONENTS"),
        diagnose=run.flag("DIAGNOSE"),
        method=Method(run.choice("METHOD")),
        refraction=run.number("REFRACTION"),
        azimuth_north=AzimuthNorth(run.choice("AZIMUTH_NORTH")),
        instrument_unknowns=InstrumentUnknowns(run.choice("INSTRUMENT_UNKNOWNS")),
    )
