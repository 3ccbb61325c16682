"""A comparison of two epochs as a report for a client: the outcome, the pictures, the figures, and then each epoch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from ..adjustment.results.adjustment import Adjustment
from ..analysis.movement.comparison import Comparison
from ..analysis.movement.epoch_remarks import EPOCH_NAMES
from ..network.points import AXIS_NAMES
from ..network.table import Table
from ..network.units import MM
from ..remarks import Doubt, Level, listed, standing
from ..translation import composed, joined, tr
from . import drawings, markup
from .colours import BLUE, PURPLE, VERMILION
from .comparison_report import (
    ComparisonView,
    comparison_facts,
    comparison_verdict,
    comparison_warnings,
    displacements_table,
    verdict_of_the_tests,
)
from .decimals import Decimals
from .facts import constants, facts
from .sections import Layout, SmallFigures, doubts_section, table_section, warnings_section
from .verdict import Outcome, fit_verdict, verdict


@dataclass(frozen=True)
class Account:
    """Of one epoch. Tables have only a name."""

    name: str
    facts: Mapping[str, str] = field(default_factory=dict)
    sections: Sequence[str] = ()  # HTML from `markup`
    surveyor: str = ""
    by_itself: Adjustment | None = None  # a job on its own datum and with its constraints, as the panel shows it
    failure: str = ""  # why there is none


def comparison_title(names: Sequence[str]) -> str:
    return tr("Comparison: {0} to {1}", *names)


def comparison_page(comparison: Comparison, magnification: float, accounts: Sequence[Account]) -> str:
    """A `magnification` of 0 suits each picture."""
    table, remarks = displacements_table(comparison, ComparisonView.of(comparison)), comparison_warnings(comparison)
    notes = [own for own in remarks if own.level == Level.NOTE and not isinstance(own, Doubt)]
    # How to accept a doubt is not for a client.
    found = replace(comparison_verdict(comparison), next_step=verdict_of_the_tests(comparison).next_step)
    surveyors = listed(dict.fromkeys(own.surveyor for own in accounts if own.surveyor))
    about: dict[str, str] = {tr("Date"): date.today().isoformat(), **({tr("Surveyor"): surveyors} if surveyors else {})}
    about.update({name: own.name for name, own in zip(EPOCH_NAMES, accounts)})
    return markup.page(
        tr("Comparison of two epochs"),
        [
            markup.banner(found),
            markup.definitions(about),
            _own_outcomes(accounts),
            doubts_section(remarks, comparison.earlier.network.frame),
            warnings_section([own for own in remarks if own.level != Level.NOTE]),
            markup.section(tr("Movement in plan"), _picture(comparison, table, magnification, in_height=False)),
            markup.section(tr("Movement in height"), _picture(comparison, table, magnification, in_height=True)),
            _displacements(comparison, table),
            markup.section(tr("Tests"), markup.definitions(comparison_facts(comparison))),
            markup.section(tr("Notes"), markup.bullets(notes)),
            *map(_epoch, EPOCH_NAMES, accounts, (comparison.earlier, comparison.later)),
        ],
    )


def _own_outcomes(accounts: Sequence[Account]) -> str:
    said: dict[str, str] = {name: text for name, text in zip(EPOCH_NAMES, map(_own_outcome, accounts)) if text}
    if not said:
        return ""
    bearing = tr(
        "This is the job adjusted by itself, with its own control. The comparison adjusts each epoch free: "
        "a held point that moved does not bend it, but an error in the observations can pass for a movement."
    )
    return markup.section(tr("A job's own outcome is not good"), markup.definitions(said), markup.note(bearing))


def _own_outcome(account: Account) -> str:
    """Empty where it is good."""
    if (own := account.by_itself) is None:
        return account.failure and joined([tr("The job {0} cannot be adjusted.", account.name), account.failure])
    if (outcome := verdict(own).outcome) == Outcome.GOOD:
        return ""
    lead = tr("The job {0} failed.", account.name)
    if outcome == Outcome.DOUBTFUL:
        lead = tr("The job {0} is doubtful.", account.name)
    fit = fit_verdict(own)
    of_the_fit = [] if fit.outcome == Outcome.GOOD else [fit.headline, fit.next_step]
    return joined([lead, *of_the_fit, *(doubt.finding for doubt in standing(own.warnings))])


def _constants(account: Account, epoch: Adjustment) -> str:
    """As the comparison has them; and those that only the job's control determines."""
    said: list[str] = list(constants(epoch))
    if (own := account.by_itself) is not None:
        applied = set(zip(epoch.constants.instrument, epoch.constants.which))
        for text, *key in zip(constants(own), own.constants.instrument, own.constants.which):
            if tuple(key) not in applied:
                said.append(joined([text, tr("That is the job's own estimate. The comparison does not apply it.")]))
    return markup.section(tr("Estimated constants"), markup.bullets(said))


def _epoch(title: str, account: Account, epoch: Adjustment) -> str:
    settings = {name: text for name, text in facts(epoch).items() if name not in account.facts}
    about = markup.section(composed("{0}: {1}", title, account.name), markup.definitions({**account.facts, **settings}))
    return "\n".join(filter(None, [about, _constants(account, epoch), *account.sections]))


def _picture(comparison: Comparison, table: Table, magnification: float, in_height: bool) -> str:
    """A point that moved has the size at the tip of its arrow."""
    view, frame = ComparisonView.of(comparison, magnification, in_height), comparison.earlier.network.frame
    is_shown = view.is_rise == in_height
    if not is_shown.any():
        return ""
    moved, small, columns = is_shown & view.has_moved, SmallFigures(frame), table.columns
    sizes = columns["d_height"] if in_height else np.hypot(columns["d_east"], columns["d_north"])
    decimals, rows = 1 + Decimals.of(comparison.sd / MM).more, moved & np.isfinite(view.arrows).all(axis=(1, 2))
    tips = list(zip(view.arrows[rows], (small.text(size, decimals) for size in sizes[view.arrow_point[rows]])))
    looks = (
        (tr("Not significant"), is_shown & ~moved, BLUE, 1.2),
        (tr("Moved, in {0}; up is a rise", small.unit), moved & in_height, PURPLE, 2.5),
        (tr("Moved, in {0}", small.unit), moved & (not in_height), VERMILION, 2.5),
    )
    lines = [
        drawings.Lines(label, drawings.with_heads(view.arrows[own]), colour, width)
        for label, own, colour, width in looks
    ]
    is_stable = np.append(comparison.is_stable, np.zeros(len(view.only_in), bool))
    rings, limit = view.rings[: 0 if in_height else None], tr("Limit × {0:.12g}", view.magnification)
    places = view.coordinates[:, :2]
    return drawings.plan(
        places, view.ids, is_stable, lines, rings, limit, view.magnification, tr("Stable"), frame.unit, tips
    )


def _displacements(comparison: Comparison, table: Table) -> str:
    in_plan = np.hypot(table.columns["d_east"], table.columns["d_north"])
    table, small = (
        replace(table, columns={**table.columns, "d_plan": in_plan}),
        2 + Decimals.of(comparison.sd / MM).more,
    )
    lengths: Layout = [
        *((f"d_{axis}", axis.capitalize(), small - 1) for axis in AXIS_NAMES),
        ("d_plan", tr("In plan"), small - 1),
        *((f"sd_{axis}", f"sd {axis[0].upper()}", small) for axis in AXIS_NAMES),
        ("mdd", tr("Detectable"), small - 1),
    ]
    layout: Layout = [
        ("id", tr("Point"), None),
        ("role", tr("Role"), None),
        *lengths,
        ("test", tr("Test"), 2),
        ("remark", tr("Remark"), None),
        *[("description", tr("Description"), None)] * bool(np.any(table.columns["description"])),
    ]
    figures = SmallFigures(comparison.earlier.network.frame, [own[0] for own in lengths])
    note = tr("Later less earlier, in {0}. A point with a test above 1 has moved.", figures.unit)
    if comparison.fails_only_as_reference.any():
        note = joined([note, tr("The role comes from a separate test of the reference, which can be the sharper.")])
    ratio = np.asarray(table.columns["test"])
    return table_section(table, layout, note, badness=ratio, marked=ratio > 1, small=figures)
