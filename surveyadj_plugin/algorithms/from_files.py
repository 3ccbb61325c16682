"""A request from files and plain values, for the entries that have no QGIS."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Union

from ..adjustment.options import Options
from ..errors import InputError
from ..formats.crs import frame_of
from ..formats.field.named_files import crs_named_in
from ..formats.files.geojson import GEOJSON_SUFFIXES, read_geojson
from ..formats.files.table_file import read_table
from ..formats.importing import holds_one_table
from ..formats.pyproj_crs import PyprojCrs, is_at_hand
from ..formats.settings import FrameSettings, ReadSettings
from ..network.frame import Frame
from ..network.table import Table
from ..progress import Progress
from ..settings import Form, Group, Setting, with_values
from ..storage.paths import resolved
from ..translation import parameter, tr
from .description import Algorithm, Input, Takes
from .files_with_settings import imported_with_settings, stated_tables
from .request import FIRST, LATER, Request
from .shared import settings_of

Source = Union[Path, str, Table]
_DRAWN = (Takes.DRAWING, Takes.POLYGONS)


CRS = Setting(
    "",
    tr("CRS of the points"),
    tr("A code such as EPSG:25832, or any text that PROJ reads. It needs pyproj."),
    form=Form.CRS,
    name="CRS",
)


def settings_from_files(algorithm: Algorithm) -> list[Setting]:
    """With those of importing, since instrument files may stand in for tables."""
    return [CRS, *algorithm.settings, *(settings_of(Group.IMPORTING) if may_import(algorithm) else ())]


def frame_from(values: Mapping[str, Any]) -> Frame:
    settings = with_values(FrameSettings(), values)
    return frame_of(PyprojCrs.named(values["CRS"]), settings) if values.get("CRS") else settings.local_frame()


def may_import(algorithm: Algorithm) -> bool:
    return any(own.name == FIRST.observations and own.takes in (Takes.TABLE, Takes.DRAWING) for own in algorithm.inputs)


def paths_of(*sources: Source | None) -> tuple[Path, ...]:
    return tuple(resolved(source) for source in sources if isinstance(source, (str, Path)))


def as_table(source: Source, settings: ReadSettings, progress: Progress) -> Table:
    return source if isinstance(source, Table) else read_table(Path(source), progress, encoding=settings.encoding)


def request_from_files(
    algorithm: Algorithm,
    sources: Mapping[str, Sequence[Source]],
    values: Mapping[str, Any],
    progress: Progress,
    reading: ReadSettings = ReadSettings(),
    options: Options = Options(),
    *,
    always_imports: bool = False,
) -> Request:
    """`values` win over `reading` and `options`. Files that are not one table each are imported, all together."""
    for own in algorithm.settings:
        if own.name in values:
            own.check(values[own.name])
    given = [name for name, own in sources.items() if own]
    if lacking := algorithm.lacking(given):
        raise InputError(tr("No file is given for {0}.", parameter(lacking)))
    if "JOB" in given:
        from .from_a_job_file import request_from_a_job_file  # which other runs need not load

        return request_from_a_job_file(algorithm, sources, values, progress, reading, options)
    reading, options = with_values(reading, values), with_values(options, values)
    has_frame = values.get("CRS") or "COORDINATE_UNIT" in values or reading.frame != Frame()
    if may_import(algorithm) and not has_frame and is_at_hand():
        named = crs_named_in(paths_of(*sources.get("POINTS", ()), *sources.get(FIRST.observations, ())), reading)
        values = {**values, "CRS": named} if named else values
    if values.keys() & {"CRS", "COORDINATE_UNIT", "GEOID_GRID", "DEFLECTIONS"}:
        reading = replace(reading, frame=frame_from(values))
    imports, spent = {}, set[str]()
    for survey in (FIRST, LATER) if may_import(algorithm) else ():
        names = ("POINTS", survey.observations, survey.more)
        listed = [source for name in names for source in sources.get(name, ())]
        paths = [Path(source) for source in listed if not isinstance(source, Table)]
        is_all_files = bool(sources.get(survey.observations)) and len(paths) == len(listed)
        if is_all_files and (always_imports or not all(holds_one_table(path, reading) for path in paths)):
            covariances = [own if isinstance(own, Table) else Path(own) for own in sources.get(survey.covariances, ())]
            is_whole = not sources.get(LATER.observations)
            imports[survey], reading, options = imported_with_settings(
                [*paths, *covariances], values, reading, options, is_whole, progress
            )
            spent.update(survey)
    if all(survey in imports for survey in (FIRST, LATER) if sources.get(survey.observations)):
        spent.add("POINTS")
    takes_files = [own.name for own in algorithm.inputs if own.takes in (Takes.FILE, Takes.FILES)]
    return Request(
        tables={
            own.name: [input_table(own, source, reading, progress) for source in sources.get(own.name, ())]
            or stated_tables(own.name, imports.get(FIRST))
            for own in algorithm.inputs
            if own.name not in (*spent, *takes_files)
        },
        paths={name: [Path(str(source)) for source in sources.get(name, ())] for name in takes_files},
        values=values,
        reading=reading,
        options=options,
        files=paths_of(
            *(source for own in (*sources.values(), *(own.files for own in imports.values())) for source in own),
            values.get("GEOID_GRID") or None,
        ),
        imports=imports,
    )


def input_table(own: Input, source: Source, reading: ReadSettings, progress: Progress) -> Table:
    is_geojson = not isinstance(source, Table) and Path(source).suffix.lower() in GEOJSON_SUFFIXES
    if own.takes in _DRAWN and not isinstance(source, Table) and (is_geojson or own.takes == Takes.POLYGONS):
        return read_geojson(Path(source))
    return as_table(source, reading, progress)
