"""An instrument or target height that is blank counts as zero, and never unsaid."""

from __future__ import annotations

import numpy as np

from ...network.kinds.catalogue import SPATIAL
from ...network.observations import Observations
from ...remarks import Remark, doubt, note
from ...translation import tr
from .columns import Columns

_MEANINGS = ("inst_h", "target_h")


def about_blank_heights(columns: Columns, observations: Observations) -> list[Remark]:
    """A table without any such heights is from mark to mark. In one that has some, a blank may be an oversight."""
    table, needs_them = columns.table, observations.enabled & observations.of_kind(*SPATIAL)
    if not needs_them.any():
        return []
    has_some = any(getattr(observations, meaning)[needs_them].any() for meaning in _MEANINGS)
    remarks: list[Remark] = []
    for meaning in _MEANINGS:
        rows = np.flatnonzero(needs_them & np.isnan(columns[meaning].numbers()))
        if len(rows) and has_some and columns.has(meaning):
            finding = tr(
                "{table}: `{column}` is empty in {word} {lines}, and was taken as 0.",
                column=columns.found[meaning],
                **columns.naming_rows(rows),
            )
            remarks.append(doubt("height_blank", finding, tr("Write the height, or 0, in each of those rows.")))
        elif len(rows) and has_some:
            finding = tr(
                "{table} has heights, but no `{meaning}`, which was taken as 0.", table=table.name, meaning=meaning
            )
            remarks.append(doubt("height_blank", finding, tr("Add that column, with 0 where there was none.")))
        elif len(rows):
            text = tr("{table} gives no `{meaning}`, so it is 0.", table=table.name, meaning=meaning)
            remarks.append(note("height_absent", text))
    return remarks
