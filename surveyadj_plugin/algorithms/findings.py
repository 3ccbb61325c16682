"""What the panel says of a job, in the order in which to settle it, and each thing once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ..adjustment.options import Options, Outliers
from ..adjustment.results.adjustment import Adjustment
from ..adjustment.results.findings import OF_THE_GEOID, HeightsShown, Mistake
from ..errors import (
    ArithmeticCheckError,
    ConvergenceError,
    Failure,
    MirrorError,
    SurveyError,
    UndeterminedError,
)
from ..job import edits
from ..job.contents import Job
from ..network.kinds.catalogue import EARTH_CENTRED, KINDS, OF_GNSS
from ..network.points import AXIS_NAMES
from ..network.units import MM, SMALL_UNIT_LABEL
from ..remarks import Doubt, Level, Remark, standing, warning
from ..settings import with_values
from ..translation import joined, tr
from .cause_mends import of_a_cause, releasing
from .doubt_mends import names_setting, of_a_doubt
from .job_settings import values_of
from .mends import LEAVING_THE_HEIGHTS_OUT, Mend, holding_a_height, switching_off, with_whole_baselines
from .on_a_job import culprits

_MOST_OF_THE_MISFIT = 0.5
_OF_THE_REDUCTION = ("curvature_neglected", "grid_reduction_neglected", "scale_factor_differs")
_OF_THE_READING = (
    *("angles_like_dms", "zeniths_like_gon", "place_unlikely"),
    *("length_unit_assumed", "metres_assumed", "baselines_in_feet"),
)
_NOT_READ = ("column_unread", "rows_unread", "sheet_unread", "records_unread", "remark_unheeded")
_HEIGHTS, _CONTROL = "heights_not_applied", "control_doubted"
_NOT_APPLIED = (*_OF_THE_REDUCTION, "deflection_neglected")
_OF_A_UNIT = (Mistake.FEET, Mistake.PACKED_AS_DEGREES, Mistake.GON_AS_DEGREES, Mistake.DEGREES_AS_GON)
_MOST_RELEASES = 3
_GEOID = "GEOID_GRID"


@dataclass(frozen=True)
class Finding:
    text: str
    level: Level
    mends: list[Mend]
    remark: Remark


def findings(job: Job, adjustment: Adjustment) -> list[Finding]:
    """The likely causes, or else the worst suspect; then the doubts, the warnings, and what was accepted."""
    causes, network, options = adjustment.findings.causes, adjustment.network, adjustment.options
    found = [
        Finding(own.remark, Level.ERROR, list(of_a_cause(job, network, options, own)), own.remark) for own in causes
    ]
    if not causes and (rows := np.array(culprits(adjustment), int)).size:
        found.append(_of_the_worst(adjustment, rows))
    found += _of_applied_heights(adjustment, has_a_rival=any(own.mends for own in found))
    found += _of_the_doubts(job, adjustment)
    if not causes and not culprits(adjustment):
        found += _of_the_control(adjustment)
    leading = _leading(adjustment)
    found.sort(key=lambda own: leading.index(own.remark.code) if own.remark.code in leading else len(leading))
    found = _held_back(_each_mend_once(found), leading)
    warnings = [own for own in adjustment.warnings if own.level == Level.WARNING]
    if any(own.remark.code in _OF_THE_REDUCTION for own in found):
        warnings = [own for own in warnings if own.code not in (*_OF_THE_REDUCTION, "grid_scale")]
    found += [Finding(own, Level.WARNING, [], own) for own in warnings]
    for own in (own for own in adjustment.warnings if isinstance(own, Doubt) and own.level == Level.ACCEPTED):
        again = Mend(tr("Doubt it again"), edit=partial(edits.accepted, code=own.code, is_accepted=False))
        found.append(Finding(tr("Accepted: {0}", own.finding), Level.ACCEPTED, [again], own))
    return found


def _leading(adjustment: Adjustment) -> tuple[str, ...]:
    """The codes that come before the causes, in their order. Each bends the fit, and so makes sound rows look wrong.

    A doubted unit or place is among them unless a cause beyond single rows has been found. A geoid's slope
    looks like a control point at the wrong height, and may be why the residuals cannot judge the antenna heights.
    """
    causes, codes = adjustment.findings.causes, {own.code for own in adjustment.doubts}
    may_be_tilted = "geoid_slope" in codes and any(own.mistake == Mistake.MOVED_CONTROL for own in causes)
    units = (own.remark.code for own in causes if own.mistake in _OF_A_UNIT and not own.rows)
    twice = (own.remark.code for own in causes[:1] if own.mistake == Mistake.HEIGHTS_APPLIED_TWICE)
    reading = _OF_THE_READING * all(own.rows for own in causes)
    geoid = OF_THE_GEOID * (may_be_tilted or adjustment.findings.geoid_may_explain)
    is_open = {_HEIGHTS, "geoid_slope"} <= codes and adjustment.findings.heights.is_open
    return (*units, *reading, *_NOT_READ, *twice, *OF_THE_GEOID * is_open, _HEIGHTS, *_NOT_APPLIED, *geoid)


def _held_back(found: list[Finding], leading: Sequence[str]) -> list[Finding]:
    """While a leading doubt stands, a cause's button would bend the rows or the control to fit the omission."""
    stands = any(isinstance(own.remark, Doubt) and own.remark.code in leading for own in found)
    if not stands or not any(own.level == Level.ERROR or own.remark.code == _CONTROL for own in found[1:]):
        return found
    waits = [not isinstance(own.remark, Doubt) and own.remark.code not in leading for own in found]
    later = tr("Its buttons come once what stands above is settled.")
    first, *rest = (
        replace(own, text=joined([own.text, later]), mends=[]) if is_waiting and own.mends else own
        for own, is_waiting in zip(found, waits)
    )
    urge = tr("Settle this first: until then, what is named below may be innocent.")
    return [replace(first, text=joined([urge, first.text])), *rest]


def _of_the_doubts(job: Job, adjustment: Adjustment) -> Iterator[Finding]:
    """Those that the same settings mend are one finding, and are accepted together."""
    groups: list[tuple[list[Doubt], list[Mend]]] = []
    for doubt in adjustment.doubts:
        mends = list(of_a_doubt(job, adjustment.network, doubt))
        if twins := next((doubts for doubts, theirs in groups if _are_alike(mends, theirs)), None):
            twins.append(doubt)
        else:
            groups.append(([doubt], mends))
    for doubts, mends in groups:
        accept = Mend(tr("Accept"), edit=partial(_accepted, codes=[own.code for own in doubts]))
        # A remedy says in the terms of the settings what the button does.
        is_by_button = mends and (not mends[0].asks or names_setting(doubts[0], "COLUMNS"))
        remedy = "" if is_by_button else doubts[0].remedy
        answers = [*mends, accept]
        if doubts[0].code == _HEIGHTS:
            answers = _about_the_heights(adjustment, *answers)
        yield Finding(joined([*(own.finding for own in doubts), remedy]), Level.DOUBT, answers, doubts[0])


def _about_the_heights(adjustment: Adjustment, apply: Mend, accept: Mend) -> list[Mend]:
    """What the residuals favour comes first. Where they cannot tell, both are worded as facts, not as advice."""
    shown, rows = adjustment.findings.heights, adjustment.network.observations
    at_the_marks = replace(accept, label=LEAVING_THE_HEIGHTS_OUT.label)
    if shown.is_open:
        are_antennas = rows.of_kind(*OF_GNSS)[rows.has_antennas()].all()
        above = tr("They are antenna to antenna") if are_antennas else tr("They are instrument to target")
        return [replace(apply, label=above), at_the_marks]
    return [apply, at_the_marks] if shown == HeightsShown.NEEDED else [at_the_marks, apply]


def _of_applied_heights(adjustment: Adjustment, has_a_rival: bool) -> Iterator[Finding]:
    """Where no cause says so, since it would push aside a suspect that explains as much.

    As the only button, it would pass for the answer.
    """
    found = adjustment.findings
    is_named = any(own.mistake == Mistake.HEIGHTS_APPLIED_TWICE for own in found.causes)
    if adjustment.options.apply_heights and found.heights == HeightsShown.ALLOWED_FOR_OR_MISTYPED and not is_named:
        text = tr(
            "The job fits better without the heights above the marks. Either one is mistyped, or the values run from "
            "mark to mark already: look up how they were computed, and in that case clear {APPLY_HEIGHTS}."
        )
        yield Finding(
            text, Level.ERROR, [LEAVING_THE_HEIGHTS_OUT] * has_a_rival, warning("heights_applied_twice", text)
        )


def _of_the_control(adjustment: Adjustment) -> Iterator[Finding]:
    """Control that disagrees too little to be a likely cause still keeps the job from being good."""
    doubted = [own for own in adjustment.findings.control if own.disagrees]
    if not doubted:
        return
    points, mends = adjustment.network.points, []
    for own in doubted[:_MOST_RELEASES]:
        offsets = {f"{axis}_mm": size / MM for axis, size in zip(AXIS_NAMES, np.nan_to_num(own.offset))}
        mends.append(releasing(points.ids[own.point], points.fix[own.point], offsets))
    text = tr(
        "The observations and the other control put {0} up to {1:.1f} mm from the given place. Check the coordinates.",
        points.named(np.array([own.point for own in doubted])),
        max(np.linalg.norm(np.nan_to_num(own.offset)) for own in doubted) / MM,
    )
    several = tr("One wrong point may be enough to explain that: release one at a time.") if doubted[1:] else ""
    text = joined([text, several])
    yield Finding(text, Level.DOUBT, mends, warning(_CONTROL, text))


def _accepted(job: Job, codes: list[str]) -> Job:
    return reduce(edits.accepted, codes, job)


def _are_alike(first: list[Mend], second: list[Mend]) -> bool:
    if not first or not second:
        return False
    ask_the_same = first[0].asks == second[0].asks and first[0].asks in (_GEOID, "COLUMNS")
    return ask_the_same or (bool(first[0].settings) and first[0].settings == second[0].settings)


def _each_mend_once(found: list[Finding]) -> list[Finding]:
    """A cause that a doubt's own button mends is told as that doubt, in the place of whichever came first."""
    result: list[Finding] = []
    for own in found:
        at = next((at for at, other in enumerate(result) if _are_alike(own.mends, other.mends)), None)
        if at is None or {own.level, result[at].level} != {Level.DOUBT, Level.ERROR}:
            result.append(own)
        else:
            doubt = own if own.level == Level.DOUBT else result[at]
            text = joined([doubt.text, tr("That is a likely cause of the poor fit.")])
            result[at] = replace(doubt, text=text, level=Level.ERROR)
    return result


def _of_the_worst(adjustment: Adjustment, rows: np.ndarray) -> Finding:
    """Without a row, the sum of weighted squares falls by its w²."""
    network, test = adjustment.network, adjustment.global_test
    whole = with_whole_baselines(network, rows)
    is_one = len(whole) == len(with_whole_baselines(network, rows[:1]))
    named, mends = network.describe_all(whole), list(switching_off(network, rows)) * is_one
    text = tr("The worst suspect is {0}.", named) if is_one else tr("These are equally suspect: {0}.", named)
    share = min(adjustment.observations.w[rows[0]] ** 2 / (adjustment.dof * test.sigma0**2), 1) if test else 1
    if test and share < _MOST_OF_THE_MISFIT and test.sigma0 * np.sqrt(1 - share) > test.upper:
        little = (
            tr("It explains only {0:.0f} % of the misfit, and may be innocent.", 100 * share)
            if is_one
            else tr("Each explains only {0:.0f} % of the misfit, and all may be innocent.", 100 * share)
        )
        text = joined([text, little, tr("Look first at the closures, the control, the reduction and the sigmas.")])
    elif size := _size_of_the_error(adjustment, rows):
        text = joined([text, size] if is_one else [size, text])  # a long list is cut short
    return Finding(text, Level.ERROR, mends, warning("suspect", text))


def _size_of_the_error(adjustment: Adjustment, rows: np.ndarray) -> str:
    """Of several rows, only where it is the same whichever is wrong, as along a levelling line."""
    network, errors = adjustment.network, adjustment.observations.error[rows]
    units, size = network.observations.unit[rows], abs(errors[0])
    if len(set(SMALL_UNIT_LABEL[units])) > 1 or not np.allclose(np.abs(errors), size, rtol=0.01, atol=0):
        return ""
    shown = network.describe_size(rows[0], size)
    if len(rows) > 1:
        return tr("One observation seems wrong by about {0}.", shown)
    if (kind := KINDS[network.observations.kind[rows[0]]]) in EARTH_CENTRED:
        return tr("Its {1} is the worst, and seems wrong by {0}.", shown, kind.in_words)
    return tr("It seems {0} too large.", shown) if errors[0] > 0 else tr("It seems {0} too small.", shown)


def after_a_failure(job: Job, error: Exception) -> list[Finding]:
    """What was assumed of the files comes first, since it may be why nothing fits."""
    remark = error.remark if isinstance(error, SurveyError) else Remark.of("error", Level.ERROR, repr(error))
    network: Any = getattr(error, "network", None)
    mends, found = [], []
    for own in standing(network.warnings) if network is not None else ():
        if ways := list(of_a_doubt(job, network, own)):
            found.append(Finding(own.finding, Level.DOUBT, ways, own))
    if isinstance(error, MirrorError):
        mends = [Mend(tr("Exchange east and north"), edit=edits.mirrored)]
    elif isinstance(error, Failure) and error.causes:
        mends = list(of_a_cause(job, error.network, with_values(Options(), values_of(job)), error.causes[0]))
    elif isinstance(error, UndeterminedError):
        mends = list(holding_a_height(job))
    elif isinstance(error, (ConvergenceError, ArithmeticCheckError)) and not values_of(job)["OUTLIERS"]:
        # A gross blunder can keep the adjustment from converging, and so from naming it.
        mends = [Mend(tr("Search for blunders"), {"OUTLIERS": Outliers.ROBUST})]
    return [*found, Finding(remark, Level.ERROR, mends, remark)]
