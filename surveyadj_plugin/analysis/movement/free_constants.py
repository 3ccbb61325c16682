"""Constants that only control determines. A free epoch has none, however many points its job holds."""

from __future__ import annotations

import numpy as np

from ...adjustment.equations.constants import OF_THE_DATUM, Constant
from ...adjustment.equations.setting_up import CONSTANT_NEEDS
from ...adjustment.results.adjustment import Adjustment
from ...remarks import Doubt, Level, Remark, as_remarks, doubt, with_accepted
from ...translation import joined, tr

_CODE = "constants_undetermined"
_IN_A_COMPARISON = {
    Constant.SCALE: tr("Check that the distances of both epochs have the same scale. One that they share cancels."),
    Constant.ROTATION: tr("Check that the azimuths of both epochs have the same north."),
    **dict.fromkeys(OF_THE_DATUM, tr("Check that the baselines of both epochs are in the same datum.")),
}


def warnings_as_free(epoch: Adjustment) -> list[Remark]:
    """The epoch's warnings, without the advice to hold points."""
    warnings, model = as_remarks(epoch.warnings, Level.WARNING), epoch.solution.model
    findings = [own.finding for own in warnings if isinstance(own, Doubt) and own.code == _CODE]
    if not findings:
        return warnings
    left_at_zero = model.layout.bearing_on(model.observations, model.layout.wanted(epoch.options) & ~model.estimated)
    sorts = np.unique(model.layout.which[left_at_zero]).tolist()
    if not _IN_A_COMPARISON.keys() & sorts:
        return warnings
    why = tr("A comparison adjusts each epoch free, so held points give it no scale or rotation.")
    remedies = dict.fromkeys(_IN_A_COMPARISON.get(sort, CONSTANT_NEEDS[sort]) for sort in sorts)
    reworded = doubt(_CODE, joined([why, *findings]), joined(remedies))
    return [*(own for own in warnings if own.code != _CODE), *with_accepted([reworded], epoch.options.accept)]
