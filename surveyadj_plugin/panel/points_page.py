"""The points: their coordinates and precision, what is held, and their names."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtWidgets import QInputDialog, QLineEdit, QMessageBox, QWidget

from ..errors import InputError, SurveyError
from ..job import edits
from ..job.contents import Job
from ..job.listing import given_points, setups_naming, typed_coordinate
from ..network.points import AXIS_NAMES
from ..network.units import MM
from ..provider.reading.jobs import frame_for
from ..report.colours import VERMILION
from ..report.decimals import Decimals
from ..report.earth_fields import as_given, sd_in_the_horizon
from ..report.earth_report import axis_titles, frame_unit_label, more_decimals
from ..translation import composed, tr
from .lists import Field, ListView
from .session import Session
from .widgets import STRETCH, button, plain, row, stack

_PARTS = {"plan": [True, True, False], "height": [False, False, True]}


class PointsPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.view, self.search = session, ListView(), QLineEdit()
        self.search.setPlaceholderText(plain(tr("Filter by name or description")))
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self._filter)
        self.rename = button(tr("Rename or merge…"), self._ask_for_a_name)
        self.split = button(tr("Split…"), self._ask_where_to_split)
        self.split.setToolTip(plain(tr("For a mark that was disturbed during the survey")))
        stack(self, self.search, self.view, row(self.rename, self.split, STRETCH), growing=self.view)

    def show_job(self) -> None:
        session, adjustment = self._session, self._session.adjustment
        try:
            frame = frame_for(session.job)
        except SurveyError:
            return  # the verdict says why
        self._given = given = given_points(session.job, frame)
        places, sd, ids = given.coordinates.copy(), np.full(given.coordinates.shape, np.nan), given.ids
        tints: dict[int, str] = {}
        if adjustment is not None:
            at = adjustment.network.points.indices(ids)
            found, is_there = adjustment.points, (at >= 0)[:, None]
            is_computed = is_there & ~found.held[at] & (found.used | found.set_aside)[at]
            adjusted = as_given(adjustment.network.frame, found.coordinates) * frame.unit
            precision = sd_in_the_horizon(adjustment.network, found.coordinates, found.sd, found.ellipses)
            places, sd = np.where(is_computed, adjusted[at], places), np.where(is_computed, precision[at], np.nan)
            tints = dict.fromkeys(np.flatnonzero((found.set_aside[at] & is_there).any(axis=1)).tolist(), VERMILION)
        decimals, more = Decimals.of(sd / MM), more_decimals(frame.is_geographic)
        self._places = np.column_stack([places[:, axis].round(4 + more[axis]) for axis in range(3)])
        self._metres = np.array([frame.plan_unit, frame.plan_unit, frame.unit]) / frame.unit
        has = np.isfinite(places).any(axis=0) | (not np.isfinite(places).any())
        titles, hint = axis_titles(frame), tr("Adjusted. Typing a number gives the point that coordinate.")
        fields = {"id": Field(tr("Point"), ids.tolist(), edit=self._rename)}
        for part, title in (("plan", tr("Hold EN")), ("height", tr("Hold H"))):
            fields[f"hold_{part}"] = Field(
                title, given.fix[:, _PARTS[part]].any(axis=1).tolist(), edit=partial(self._hold, part), is_box=True
            )
        for axis in np.flatnonzero(has).tolist():
            values = (places[:, axis] / frame.unit).tolist()
            fields[AXIS_NAMES[axis]] = Field(
                composed("{0}, {1}", titles[axis], "°" if more[axis] else frame_unit_label(frame)),
                values,
                decimals.length + more[axis],
                partial(self._place, axis),
                is_result=True,
                hint=hint,
            )
        for axis in np.flatnonzero(has).tolist():
            values = (sd[:, axis] / MM).tolist()
            heading = f"sd {'ENH'[axis]}, mm"
            fields[f"sd_{AXIS_NAMES[axis]}"] = Field(
                heading, values, 1 + decimals.more, is_result=True, hint=tr("Standard deviation in mm")
            )
        fields["description"] = Field(tr("Description"), given.descriptions.tolist(), edit=self._describe)
        self.view.rows.is_out_of_date = not session.is_current
        is_first = not self.view.rows.keys
        self.view.show_rows(ids.tolist(), fields, tints)
        if is_first:
            self._filter()

    def _filter(self) -> None:
        rows, words = self.view.rows, self.search.text().casefold().split()

        def passes(row: int) -> bool:
            text = f"{rows.keys[row]} {rows.fields['description'].values[row] or ''}".casefold()
            return all(word in text for word in words)

        rows.arrange(rows.sorted_by("id", False) if rows.keys else [], passes)

    def _index(self, name: str) -> int:
        return self._given.ids.tolist().index(name)

    def _hold(self, part: str, name: str, is_held: bool) -> None:
        """At its given coordinates; or, where it has none, at the adjusted."""
        index, axes = self._index(name), np.array(_PARTS[part])
        given, fix = self._given.coordinates[index], np.where(axes, is_held, self._given.fix[index])
        place = np.where(np.isnan(given) & fix, self._places[index], given)

        def edit(job: Job) -> Job:
            if np.isnan(place[fix]).any():
                raise InputError(tr("{0} has no coordinates to be held at. Type them in first.", name))
            return edits.held(edits.placed(job, name, place, frame_for(job)), name, fix)

        gap = np.linalg.norm(((place - self._places[index]) * self._metres)[axes]) / MM
        action = tr("Hold {0}", name) if is_held else tr("Release {0}", name)
        if self._session.change(action, edit) and is_held and gap > 0.5:
            text = tr("{0} is held at its given coordinates, {1:.0f} mm from where it had been adjusted.", name, gap)
            self._session.told.emit(plain(text))

    def _place(self, axis: int, name: str, text: str) -> None:
        index = self._index(name)

        def edit(job: Job) -> Job:
            place, frame = self._given.coordinates[index].copy(), frame_for(job)
            if axis < 2:  # east and north come together
                place[:2] = np.nan_to_num(np.where(np.isnan(place[:2]), self._places[index, :2], place[:2]))
            place[axis] = typed_coordinate(text, axis, frame) * frame.unit
            return edits.placed(job, name, place, frame)

        is_done = self._session.change(tr("Set a coordinate of {0}", name), edit)
        if is_done and text and not self._given.fix[index, axis]:
            self._session.told.emit(plain(tr("That is only a starting value for {0}, until you hold it.", name)))

    def _describe(self, name: str, text: str) -> None:
        self._session.change(tr("Describe {0}", name), partial(edits.with_point, name=name, description=text or None))

    def _rename(self, name: str, new: str) -> None:
        is_merge = new != name and new in self._given.ids.tolist()
        question = plain(tr("There is a point {0} already. Are the two one mark?", new))
        if not is_merge or QMessageBox.question(self, plain(tr("Merge")), question) == QMessageBox.StandardButton.Yes:
            action = tr("Merge {0} into {1}", name, new) if is_merge else tr("Rename {0} to {1}", name, new)
            self._session.change(action, partial(edits.renamed, old=name, new=new))

    def _chosen(self) -> Any:
        names = self.view.selected_keys()
        if len(names) != 1:
            self._session.told.emit(plain(tr("Select one point first.")))
        return names[0] if len(names) == 1 else None

    def _ask_for_a_name(self) -> None:
        if (name := self._chosen()) is not None:
            prompt = plain(tr("A new name for {0}, or another point's to merge the two:", name))
            new, is_given = QInputDialog.getText(self, plain(tr("Rename or merge")), prompt, text=name)
            if is_given:
                self._rename(name, new.strip())

    def _ask_where_to_split(self) -> None:
        if (name := self._chosen()) is None:
            return
        later = {plain(text): fid for fid, text in setups_naming(self._session.job, name)[1:]}
        if not later:
            self._session.told.emit(plain(tr("{0} is in one setup only, so there is nothing to split.", name)))
            return
        prompt = plain(tr("{0} was disturbed before:", name))
        text, is_given = QInputDialog.getItem(self, plain(tr("Split")), prompt, list(later), editable=False)
        if is_given:
            ids = set(self._given.ids.tolist())
            new = next(own for number in range(2, len(ids) + 3) if (own := f"{name}-{number}") not in ids)
            self._session.change(tr("Split {0}", name), partial(edits.split, name=name, first_fid=later[text], new=new))
