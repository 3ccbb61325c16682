"""What the reader of GSI may have to assume."""

from __future__ import annotations

from typing import NamedTuple

from ...translation import tr


class Assumed(NamedTuple):
    code: str
    finding: str
    remedy: str


TARGET_HEIGHT = Assumed(
    "target_height_assumed",
    tr("a code block was taken to give the target height; programs differ in that."),
    tr("Check target_h against the field notes."),
)
NO_RESECTION = Assumed(
    "setup_assumed",
    tr("a station was computed, and the sights before its record were left with the station before."),
    tr("If they are its resection, correct their station, setup and inst_h."),
)
NEW_HEIGHT_ALONE = Assumed(
    "setup_assumed",
    tr("the instrument height changes without a station record; the station was taken to be the same."),
    tr("If the instrument was moved, correct the station and setup from there on."),
)
