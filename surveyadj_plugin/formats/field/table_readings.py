"""A table's sights go through a `Book`, as an instrument's do: faces and repeats are meaned, computed values go."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ...network.kinds.catalogue import ANGULAR, KINDS, ORIENTED, VERTICAL_ANGLES, WITH_BACKSIGHT, Kind
from ...network.observations import NONE, Observations
from ...network.table import Column, cells
from ...network.units import FULL_CIRCLE, Unit, unit_size
from ...remarks import note
from ...translation import tr
from ..imported import ROW_SIZES, Imported, Row
from ..settings import ReadSettings
from ..tables.cells import as_text
from ..tables.columns import Columns
from ..tables.observations import Numbering, read_observations
from ..tables.values import UNIT_LABELS
from ..tables.vocabulary import key_of, words
from .readings import KINDS_READ, LARGEST_FACE_ERROR, LARGEST_FACE_SLIP

if TYPE_CHECKING:
    from .book import Book

_STATISTICS = ("readings", "spread", "face_error", "flag")


def reduced_field_book(columns: Columns, settings: ReadSettings) -> Columns:
    """`columns` has one observation a row, and those of one pointing have the same source row."""
    names = Numbering()
    # Only the readings as they were written show a wrong unit. Their means do not.
    observations = read_observations(columns, settings, names, Numbering(), columns.remarks)
    pointing = np.asarray(columns.table.source_rows)
    # Levelling and taped distances have no setups, and each of their rows stands alone.
    is_pointed = observations.of_kind(*ORIENTED, *WITH_BACKSIGHT, *VERTICAL_ANGLES) & observations.enabled
    is_levelled = observations.of_kind(Kind.HEIGHT_DIFFERENCE) & ~np.isin(pointing, pointing[is_pointed])
    rows = np.flatnonzero(_is_reading(observations) & ~is_levelled & is_pointed.any())
    return _reduced(columns, settings, observations, list(names.number), rows, pointing[rows])


def with_faces_meaned(columns: Columns, observations: Observations, ids: list[str], settings: ReadSettings) -> Columns:
    """For a table that had one observation a row from the start. Only a setup with both faces is reduced."""
    is_read = _is_reading(observations) & ~observations.of_kind(Kind.HEIGHT_DIFFERENCE, Kind.AZIMUTH)
    value, setup = observations.as_clues().value, _setups(observations)
    is_vertical, sight = is_read & observations.of_kind(*VERTICAL_ANGLES), setup * len(ids) + observations.target
    is_second = is_vertical & (value % FULL_CIRCLE > np.pi + 1e-9)
    # A lone zenith in face two may be a slip, which says nothing of its direction.
    has_faces, in_first = is_second.copy(), is_vertical & ~is_second
    has_faces[is_second] = np.isin(sight[is_second], sight[in_first]) | ~np.isin(setup[is_second], setup[in_first])
    directions = np.flatnonzero(is_read & observations.of_kind(*ORIENTED))
    _, first, same = np.unique(sight[directions], return_index=True, return_inverse=True)
    turn = np.abs(value[directions] - value[directions[first]][same])
    # Where nothing else is in two faces, about half a turn is more likely another target under this one's id.
    knows_faces = has_faces.any() or (np.abs(turn - np.pi) < LARGEST_FACE_ERROR).any()
    has_faces[directions] = knows_faces & (np.abs(turn - np.pi) < LARGEST_FACE_SLIP)
    if not has_faces.any():
        return columns
    rows = np.flatnonzero(is_read & np.isin(setup, setup[has_faces]))
    return _reduced(columns, settings, observations, ids, rows, _pointings(observations.take(rows), sight[rows]))


def _is_reading(observations: Observations) -> np.ndarray:
    return observations.enabled & ~observations.exact & observations.of_kind(*KINDS_READ, *VERTICAL_ANGLES)


def _setups(observations: Observations) -> np.ndarray:
    key = observations.station.astype(np.int64) * (int(observations.setup.max()) + 2) + observations.setup + 1
    return np.unique(key, return_inverse=True)[1]


def _pointings(observations: Observations, sight: np.ndarray) -> np.ndarray:
    """The first direction of a sight belongs with its first zenith, and so on, if it has as many of both."""
    rows: dict[tuple[int, int], list[int]] = defaultdict(list)
    kinds = np.where(observations.of_kind(*VERTICAL_ANGLES), Kind.ZENITH, observations.kind)
    for row, key in enumerate(zip(sight.tolist(), kinds.tolist())):
        rows[key].append(row)
    pointing = np.arange(len(sight))
    for (own, _), members in rows.items():
        zeniths = rows.get((own, Kind.ZENITH), [])
        pointing[members] = zeniths if len(zeniths) == len(members) else members
    return pointing


def _reduced(
    columns: Columns,
    settings: ReadSettings,
    observations: Observations,
    ids: list[str],
    rows: np.ndarray,
    pointing: np.ndarray,
) -> Columns:
    if not len(rows) or not settings.needs_values:
        return columns
    from .book import Book

    job = Imported(columns.table.name)
    row_of = _write(Book(job, job.name, settings, columns.progress), columns, observations, ids, rows, pointing)
    source = np.array([row_of[row["pointing"], row["type"]] for row in job.observations], np.intp)
    is_meaned = any(row["readings"] > 1 or row.get("flag") for row in job.observations)
    text = tr("{table}: the repeated readings of a setup were reduced to their means.", table=job.name)
    columns.remarks += [*[note("faces_meaned", text)] * is_meaned, *job.notes, *job.warnings]
    others = np.setdiff1d(np.arange(len(observations)), rows)
    order = np.argsort(np.concatenate([source, others]), kind="stable")
    source, results = np.concatenate([source, others])[order], [*job.observations, *[{}] * len(others)]
    results = [results[index] for index in order.tolist()]
    own = observations.take(source)
    new = {**_new_values(columns, own, source, results), **_new_setups(columns, own, source, results)}
    if is_meaned:
        new.update({name: [row.get(name) for row in results] for name in _STATISTICS})
        before = columns["enabled"].values()
        new["enabled"] = [row.get("enabled", before[index]) for row, index in zip(results, source.tolist())]
    return columns.rewritten(source, new) if new or len(source) < len(observations) else columns


def _write(
    book: Book, columns: Columns, observations: Observations, ids: list[str], rows: np.ndarray, pointing: np.ndarray
) -> dict[tuple[int, str], int]:
    """Returns the table's row for each pointing and type. Any vertical angle goes in as a zenith."""
    own = observations.take(rows).as_clues()
    labels = [KINDS[kind].label for kind in np.where(own.of_kind(*VERTICAL_ANGLES), Kind.ZENITH, own.kind).tolist()]
    lines, faces = columns.table.numbers_of(rows).tolist(), _faces(columns)[rows].tolist()
    setups: dict[int, dict[tuple[int, int], list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, (setup, number, target) in enumerate(zip(_setups(own).tolist(), pointing.tolist(), own.target.tolist())):
        setups[setup][number, target].append(index)
    values, is_angular, row_of = own.value.tolist(), own.of_kind(*ANGULAR).tolist(), {}
    for sights in setups.values():
        start = next(iter(sights.values()))[0]
        book.set_up(ids[own.station[start]])
        book.instrument(str(own.instrument[start]), {})  # each has its own collimation
        for members in sights.values():
            first = members[0]
            raised = next((index for index in members if KINDS[own.kind[index]].traits.is_raised), first)
            book.line, book.inst_h, book.target_h = lines[first], float(own.inst_h[raised]), float(own.target_h[raised])
            unit = next((Unit(own.unit[index]) for index in members if is_angular[index]), Unit.DEG)
            back = max(int(own.backsight[index]) for index in members)
            about = {"backsight": "" if back == NONE else ids[back], "face": faces[first], "pointing": first}
            book.sight(ids[own.target[first]], unit, about, **{labels[index]: values[index] for index in members})
            row_of.update({(first, labels[index]): int(rows[index]) for index in members})
    book.reduce()
    return row_of


def _faces(columns: Columns) -> np.ndarray:
    def face_of(cell: Any) -> int:
        key = key_of(as_text(cell))
        faces = [key in words(sort, columns.language) for sort in ("face_one", "face_two")]
        if key and not any(faces):
            raise ValueError(tr("is no face; write 1 or 2"))
        return faces.index(True) + 1 if key else 0

    return columns["face"].read(face_of, int)


def _new_values(columns: Columns, own: Observations, source: np.ndarray, results: list[Row]) -> dict[str, Column]:
    """Each in its row's own unit. A cell whose value is unchanged stays as it was written."""
    means = np.array([row["value"] * ROW_SIZES[row["unit"]] if row else np.nan for row in results])
    means = own.values_for(means)
    gap = np.abs(means - own.value)
    is_new = np.where(own.of_kind(*ANGULAR), np.minimum(gap, np.abs(gap - FULL_CIRCLE)), gap) > 1e-9
    if not is_new.any():
        return {}
    unit = np.where(is_new & (own.unit == Unit.DMS), Unit.DEG, own.unit)
    values = np.array(columns["value"].number_cells(), dtype=object)[source]
    values[is_new] = cells(np.round(means / unit_size(unit, 1.0), 10)[is_new])
    return {"value": values.tolist(), "unit": UNIT_LABELS[unit]}


def _new_setups(columns: Columns, own: Observations, source: np.ndarray, results: list[Row]) -> dict[str, Column]:
    """Only where the book has split a setup, because its circle was turned."""
    labels, numbers = columns["setup"].texts()[source], _setups(own).tolist()
    parts: dict[int, dict[str, int]] = defaultdict(dict)
    for index, (row, number) in enumerate(zip(results, numbers)):
        part = parts[number].setdefault(row["setup"], len(parts[number])) if row else 0
        labels[index] = f"{labels[index]} ({part + 1})".lstrip() if part else labels[index] or None
    return {"setup": labels} if any(len(own) > 1 for own in parts.values()) else {}
