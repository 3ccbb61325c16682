"""A table with one baseline a row: its covariance, under any headings, becomes sigmas and correlations."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...network.kinds.catalogue import EARTH_CENTRED
from ...network.table import Table, cells
from ...network.units import FOOT, MM, US_SURVEY_FOOT, Unit
from ...remarks import doubt, listed, note
from ...translation import tr
from .cells import Cells, as_text
from .headings import meanings_among, meanings_of, parsed
from .vocabulary import READINGS, UNITS, key_of

CORRELATIONS = ("corr_xy", "corr_xz", "corr_yz")
# A processor's sigmas lie above the first, in mm, and seldom reach the second, in metres.
LEAST_IN_MM, MOST_IN_METRES = 0.1, 0.5
_AXIS = "d?([xyz123])"
_SORTS = {
    "correlation": re.compile(f"(?:r|rho|corr?|correlation){_AXIS}{_AXIS}"),
    "root": re.compile("sd(x)(y)|sd(y)(z)|sd(z)(x)|sd(x)(z)"),  # of a covariance, with its sign, as RTKLIB writes it
    "sigma": re.compile("(?:s|sd|σ|sig|sigma|std|stdev|stddev|m)d?([xyz])|d([xyz])(?:sd|sigma|std)"),
    "covariance": re.compile(f"(?:c|k|q|s|v|σ|cov|covar|covariance|var|variance|vcv|sig|sigma)?{_AXIS}{_AXIS}"),
    "variance": re.compile(f"(?:v|var|variance){_AXIS}"),
}
_UNIT = re.compile(r"[\s_(\[]+(m|mm|cm|ft|usft)(?:\^?2|²)?[)\]]?\s*$")
_SIZES = {"m": 1.0, "mm": MM, "cm": 10 * MM, "ft": FOOT, "usft": US_SURVEY_FOOT}
_OF_UNIT_WEIGHT = ("m0", "s0", "sigma0")
_PAIRS = ((0, 1), (0, 2), (1, 2))

_Found = dict[tuple[int, int], str]  # a column for each two axes


def with_baseline_precision(table: Table, length_unit: Unit) -> Table:
    labels = [kind.label for kind in EARTH_CENTRED]
    if not set(labels) <= meanings_among(table.columns, READINGS):
        return table
    first = next(name for name in table.columns if labels[0] in meanings_of(name, READINGS))
    in_rows = [as_text(cell) for name in table.columns if key_of(name) == "unit" for cell in cells(table.columns[name])]
    units = parsed(first).units or [UNITS.meaning(own) for own in set(in_rows) if own] or [length_unit.label]
    return with_precision(table, labels, is_in_feet=set(units) <= {"ft", "usft"})


def with_precision(table: Table, labels: Sequence[str], is_in_feet: bool) -> Table:
    """With a column `sigma_<label> [mm]` for each component, and any correlations; unchanged if it has no sigmas."""
    found = _columns_by_sort(table)
    terms = {**found["covariance"], **found["variance"]}
    diagonal = found["sigma"] or {pair: name for pair, name in terms.items() if pair[0] == pair[1]}
    across = found["correlation"] or found["root"] or {pair: name for pair, name in terms.items() if pair[0] != pair[1]}
    if len(diagonal) < 3:
        return table
    if len(across) not in (0, 3):
        problem = tr(
            "{0} has only {1} of a baseline's three covariances. Give all three, or none.",
            table.name,
            listed(across.values()),
        )
        raise InputError(problem)
    given = [Cells(table, diagonal[axis, axis], "sigma") for axis in range(3)]
    for own in given:
        own.refuse(own.numbers() <= 0, tr("must be above zero"))
    sigma = np.array([own.numbers() for own in given]) ** (1 if found["sigma"] else 0.5)
    # Terms called Q are cofactors where a column has the sigma of unit weight.
    are_cofactors = diagonal[0, 0].lower().startswith("q")
    of_unit_weight = [name for name in table.columns if key_of(_UNIT.sub("", name)) in _OF_UNIT_WEIGHT]
    of_unit_weight = of_unit_weight[:1] if are_cofactors else []
    factor = np.ones(len(table))
    for name in of_unit_weight:
        factor = Cells(table, name, "sigma").numbers()
        Cells(table, name, "sigma").refuse(factor <= 0, tr("must be above zero"))
    table, size = _with_unit_told(table, [diagonal[0, 0], *of_unit_weight], sigma * factor, is_in_feet)
    new = {f"sigma_{label} [mm]": (own * factor * size / MM).round(9) for label, own in zip(labels, sigma)}
    for name, (first, second) in zip(CORRELATIONS, _PAIRS if across else ()):
        own = Cells(table, across[first, second], name)
        stated = _UNIT.search(across[first, second])
        scale = (_SIZES[stated[1]] / size) ** 2 if stated else 1.0
        term = own.numbers() * (np.abs(own.numbers()) if across is found["root"] else 1.0)
        new[name] = term * (1.0 if found["correlation"] else scale / (sigma[first] * sigma[second]))
        own.refuse(
            np.abs(new[name]) >= 1, tr("is too large for its baseline's variances; check the columns and their unit")
        )
    spent = {*diagonal.values(), *across.values(), *found["covariance"].values(), *of_unit_weight}
    return replace(table, columns={**{name: own for name, own in table.columns.items() if name not in spent}, **new})


def precision_columns(table: Table) -> set[str]:
    return {name for found in _columns_by_sort(table).values() for name in found.values()}


def _columns_by_sort(table: Table) -> dict[str, _Found]:
    found: dict[str, _Found] = {sort: {} for sort in _SORTS}
    for name in table.columns:
        key = key_of(_UNIT.sub("", name))
        for sort, pattern in _SORTS.items():
            if (match := pattern.fullmatch(key)) and not key.isdigit():
                axes = sorted("xyz123".index(letter) % 3 for letter in filter(None, match.groups()))
                found[sort].setdefault((axes[0], axes[-1]), name)
                break
    return found


def _with_unit_told(table: Table, headings: list[str], sigma: np.ndarray, is_in_feet: bool) -> tuple[Table, float]:
    """The metres in the unit of the sigmas. Where no heading states it, their size tells mm from the values' unit."""
    if stated := next(filter(None, map(_UNIT.search, headings)), None):
        return table, _SIZES[stated[1]]
    heading = headings[0]
    usual = float(np.median(sigma[np.isfinite(sigma)])) if np.isfinite(sigma).any() else 1.0
    unit = "mm" if usual >= LEAST_IN_MM else "ft" if is_in_feet else "m"
    text = tr(
        "{table}: `{column}` and the other precisions were taken in {unit}, or as {unit}² if they are covariances.",
        table=table.name,
        column=heading,
        unit=unit,
    )
    if LEAST_IN_MM <= usual < MOST_IN_METRES or unit == "ft":
        said = doubt("sigma_unit_assumed", text, tr("State the unit in the heading, as in `{0}`.", f"{heading} [m]"))
        return replace(table, warnings=(*table.warnings, said)), _SIZES[unit]
    return replace(table, notes=(*table.notes, note("sigma_unit", text))), _SIZES[unit]
