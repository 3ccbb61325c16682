"""The observations: what was observed, which can be edited, and what the adjustment makes of it."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from ..adjustment.statistical_tests.critical_values import STATUS_LABELS, Status
from ..algorithms.on_a_job import culprits, fids_of
from ..errors import InputError
from ..formats.tables.cells import as_text
from ..job import edits
from ..job.contents import OBSERVATIONS, Job
from ..job.listing import components_of, is_on, rows_sharing, setups_of, typed_number, typed_value, value_text
from ..network.units import SMALL_UNIT_LABEL, SMALL_UNIT_SIZE
from ..provider.reading.jobs import reading_for
from ..report.colours import ORANGE, PURPLE, VERMILION
from ..translation import tr
from .lists import Field, ListView
from .session import Session
from .widgets import STRETCH, button, plain, row, stack

_FILTERS = (tuple(Status), (Status.SUSPECT, Status.REJECTED), (Status.UNCHECKED,), (Status.REJECTED, Status.DISABLED))
MOST_SUSPECTS_TINTED = 5  # more are mostly the culprit's doing


class ObservationsPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.view, self.search, self.filter = session, ListView(), QLineEdit(), QComboBox()
        self.by_setup = QCheckBox(plain(tr("By setup")))
        self._is_sorted = False
        self.search.setPlaceholderText(plain(tr("Filter by point or type")))
        self.search.setClearButtonEnabled(True)
        self.filter.addItems(map(plain, (tr("All"), tr("Suspect or rejected"), tr("Unchecked"), tr("Switched off"))))
        for signal in (self.search.textChanged, self.filter.currentIndexChanged, self.by_setup.toggled):
            signal.connect(lambda *_: self._arrange())
        self.switch = button(tr("Switch the selected"), self._switch_selected)
        worst = button(tr("Worst first"), self.sort_worst_first)
        stack(
            self,
            row(self.search, self.filter, self.by_setup),
            self.view,
            row(self.switch, worst, STRETCH),
            growing=self.view,
        )

    def show_job(self) -> None:
        session = self._session
        rows, (results, tints) = session.job[OBSERVATIONS], self._results()
        sigma = [own if own is not None else used for own, used in zip(rows["sigma"], results["sigma"])]

        def cell(name: str, title: str, decimals: int | None = None) -> dict[str, Field]:
            is_used = name in ("station", "target") or any(rows[name])
            return {name: Field(title, rows[name], decimals, partial(self._edit, name))} if is_used else {}

        fields = {
            "on": Field(tr("On"), list(map(is_on, rows["enabled"])), edit=self._tick, is_box=True),
            "type": Field(tr("Type"), [as_text(own).replace("_", " ") for own in rows["type"]]),
            **cell("station", tr("Station")),
            **cell("backsight", tr("Backsight")),
            **cell("target", tr("Target")),
            "value": Field(
                tr("Observed"),
                rows["value"],
                4,
                self._edit_value,
                shown=lambda at: value_text(rows["value"][at], rows["unit"][at]),
            ),
            "value_unit": Field("", [None if own == "deg" else own for own in rows["unit"]]),
            "w": Field(
                "w", results["w"], 1, is_result=True, by_size=True, hint=tr("The residual over its standard deviation")
            ),
            "residual": Field(tr("Residual"), results["residual"], 1, is_result=True, by_size=True),
            "sigma": Field(
                tr("Sigma"), sigma, 1, partial(self._edit, "sigma"), hint=tr("Empty takes the instrument's")
            ),
            "unit": Field(tr("Unit"), results["unit"], hint=tr("Of the residual, the sigma and the error")),
            "redundancy": Field(
                "r",
                results["redundancy"],
                2,
                is_result=True,
                hint=tr("The share of an error that shows in the residual"),
            ),
            "error": Field(
                tr("Error"),
                results["error"],
                1,
                is_result=True,
                by_size=True,
                hint=tr("Observed less true, if this row alone were wrong"),
            ),
            "status": Field(tr("Status"), results["status"], is_result=True),
            **cell("inst_h", tr("Inst. h"), 3),
            **cell("target_h", tr("Target h"), 3),
            "source": Field(tr("Source"), rows["source"]),
        }
        self.view.rows.is_out_of_date = not session.is_current
        self.view.show_rows(rows.fids, fields, tints)
        is_typing = self.view.state() == ListView.State.EditingState
        if session.adjustment is not None and session.is_current and not (self._is_sorted or is_typing):
            self._is_sorted = True
            if self.by_setup.isChecked() or 0 <= self.view.horizontalHeader().sortIndicatorSection() < len(fields):
                self._arrange()
            else:
                self.sort_worst_first()

    def sort_again_soon(self) -> None:
        """With the next result. Only after a change made elsewhere, when the pointer is not on the list."""
        self._is_sorted = False

    def sort_worst_first(self) -> None:
        self.by_setup.setChecked(False)
        self.view.sortByColumn(list(self.view.rows.fields).index("w"), Qt.SortOrder.DescendingOrder)

    def _results(self) -> tuple[dict[str, list[Any]], dict[int, str]]:
        """For each of the job's rows; None where the adjustment has no such row."""
        rows, adjustment = self._session.job[OBSERVATIONS], self._session.adjustment
        names = ("w", "residual", "sigma", "unit", "redundancy", "error", "status")
        if adjustment is None:
            return {name: [None] * len(rows) for name in names}, {}
        fids, found = fids_of(adjustment.network).tolist(), adjustment.observations
        row_of = dict(zip(reversed(fids), reversed(range(len(fids)))))
        at, unit = np.array([row_of.get(fid, -1) for fid in rows.fids], int), adjustment.network.observations.unit
        small = SMALL_UNIT_SIZE[unit]
        values = (
            found.w,
            found.residual / small,
            found.sigma / small,
            SMALL_UNIT_LABEL[unit],
            found.redundancy,
            found.error / small,
            STATUS_LABELS[found.status],
        )
        status = np.where(at >= 0, found.status[at], Status.DISABLED)
        suspects = np.flatnonzero(status == Status.SUSPECT).tolist()
        tints = {
            **dict.fromkeys(suspects if len(suspects) <= MOST_SUSPECTS_TINTED else (), ORANGE),
            **dict.fromkeys(np.flatnonzero(status == Status.REJECTED).tolist(), PURPLE),
            **dict.fromkeys(np.flatnonzero(np.isin(at, culprits(adjustment))).tolist(), VERMILION),
        }
        columns = {name: np.where(at >= 0, own[at].astype(object), None).tolist() for name, own in zip(names, values)}
        return columns, tints

    def _arrange(self) -> None:
        model, words = self.view.rows, self.search.text().casefold().split()
        wanted = _FILTERS[self.filter.currentIndex()]
        labels = {STATUS_LABELS[status] for status in wanted}

        def passes(at: int) -> bool:
            fields = model.fields
            text = " ".join(as_text(fields[name].values[at]) for name in ("type", *edits.ENDS) if name in fields)
            has_the_status = len(wanted) == len(Status) or fields["status"].values[at] in labels
            return has_the_status and all(word in text.casefold() for word in words)

        header = self.view.horizontalHeader()
        order, model.bold = list(range(len(model.keys))), frozenset()
        if self.by_setup.isChecked():
            setups = np.array(setups_of(self._session.job[OBSERVATIONS]), int)
            order = np.argsort(setups, kind="stable").tolist()
            model.bold = frozenset(np.unique(setups, return_index=True)[1].tolist())
        elif 0 <= header.sortIndicatorSection() < len(model.fields):
            is_descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            order = model.sorted_by(list(model.fields)[header.sortIndicatorSection()], is_descending)
        model.arrange(order, passes)

    def _name(self, fid: int) -> str:
        rows = self._session.job[OBSERVATIONS]
        return "{} {} → {}".format(*(as_text(rows.cell(name, fid)) for name in ("type", "station", "target")))

    def _tick(self, fid: int, is_on: bool) -> None:
        self._switch(components_of(self._session.job[OBSERVATIONS], fid), is_on)

    def _switch(self, fids: list[int], is_on: bool) -> None:
        what = self._name(fids[0]) if len(fids) == 1 else tr("{0} observations", len(fids))
        action = tr("Switch on {0}", what) if is_on else tr("Switch off {0}", what)
        self._session.change(action, partial(edits.switched, fids=fids, is_on=is_on))

    def _switch_selected(self) -> None:
        if fids := self.view.selected_keys():
            rows = self._session.job[OBSERVATIONS]
            self._switch(fids, not any(is_on(rows.cell("enabled", fid)) for fid in fids))
        else:
            self._session.told.emit(plain(tr("Select some observations first.")))

    def _edit(self, name: str, fid: int, text: str) -> None:
        def edit(job: Job) -> Job:
            value: Any = text or None
            if name not in edits.ENDS and text:
                value = typed_number(text)
                if name == "sigma" and value <= 0:
                    raise InputError(tr("A sigma is a number above zero, or empty for the default."))
            return edits.corrected(job, {name: dict.fromkeys(rows_sharing(job[OBSERVATIONS], fid, name), value)})

        self._session.change(tr("Set {0} of {1} to '{2}'", name, self._name(fid), text), edit)

    def _edit_value(self, fid: int, text: str) -> None:
        def edit(job: Job) -> Job:
            cells = typed_value(job, fid, text, reading_for(job))
            return job.with_cells(OBSERVATIONS, {name: {fid: own} for name, own in cells.items()})

        rows = self._session.job[OBSERVATIONS]
        was = value_text(rows.cell("value", fid), rows.cell("unit", fid))
        self._session.change(tr("Change {0} from {1} to {2}", self._name(fid), was, text), edit)
