"""What is asked before files go into a job: the CRS, units, reduction and instrument, and any unclear column."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QGroupBox,
    QScrollArea,
    QWidget,
)

from ..algorithms.first_look import Look, look_at
from ..algorithms.job_settings import JOB_SETTINGS
from ..algorithms.on_a_job import reading_of
from ..errors import SurveyError
from ..formats.tables.choices import choices_in
from ..job.contents import CONTROL, LISTED
from ..job.source import Source, files_among
from ..network.frame import Frame
from ..network.units import FOOT, LENGTH_UNITS, Unit
from ..provider.reading.crs import frame_of
from ..provider.reading.jobs import system_of
from ..translation import tr
from .columns_box import ColumnsBox
from .preferences import kept_of_the_unnamed
from .reduction_box import ReductionBox
from .setting_boxes import SettingsForm
from .settings_page import INSTRUMENT, job_crs_box
from .taken_layers import crs_conflict
from .widgets import STRETCH, button, label, ok_and_cancel, plain, row, stack, waiting

WIDTH, MOST_OF_THE_SCREEN = 700, 0.85
_UNSTATED = {
    "ANGLE_UNIT": tr("Angles that state no unit are in"),
    "LENGTH_UNIT": tr("Lengths that state no unit are in"),
}


class FilesDialog(QDialog):
    """With a `crs`, which may be invalid, it is for a new job. Files that join others have their own units."""

    def __init__(
        self,
        parent: QWidget,
        sources: Sequence[Source],
        values: Mapping[str, Any],
        crs: QgsCoordinateReferenceSystem | None,
        layers: Sequence[QgsVectorLayer] = (),
        has_own_units: bool = False,
        frame: Frame = Frame(),
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(plain(tr("Add files") if crs is None else tr("New job")))
        self.setMinimumWidth(WIDTH)
        self._sources, self._values, self._layers = list(sources), values, layers
        self._has_own_units, self._frame, self._is_new = has_own_units, frame, crs is not None
        self.crs, self.problem, self.columns = job_crs_box(), label(), dict[int, ColumnsBox]()
        self.instrument = SettingsForm(JOB_SETTINGS[name] for name in INSTRUMENT)
        self.units = SettingsForm(JOB_SETTINGS[name] for name in ("ANGLE_UNIT", *["LENGTH_UNIT"] * (crs is None)))
        for name, box in self.units.boxes.items():
            self.units.form.labelForField(box).setText(plain(_UNSTATED[name]))
        self.unit, self.kept = _unit_box(), QCheckBox(plain(tr("Use the kept sigmas in place of these")))
        self.reduction = ReductionBox()
        for form in (self.instrument, self.units):
            form.show_values(values)
        self.buttons = ok_and_cancel(self)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setText(plain(tr("Adjust")))
        self.crs.setCrs(crs or QgsCoordinateReferenceSystem())
        self.looks = self._look()
        self.summaries, self.questions = ([label() for _ in sources] for _ in range(2))
        self.roles = [_role_box() for _ in sources]
        parts: list[Any] = [self._files(), *self._unclear()]
        if crs is None:
            parts.append(_group(tr("Units of the tables"), self.units))
        else:
            self.units.form.insertRow(0, label(tr("CRS of the coordinates"), wraps=False), self.crs)
            self.units.form.insertRow(1, label(_UNSTATED["LENGTH_UNIT"], wraps=False), self.unit)
            self.units.form.addRow(label(tr("Reduction"), wraps=False), self.reduction)
            parts += [_group(tr("CRS, units and reduction"), self.units), self._instrument()]
        area, content = QScrollArea(), QWidget()
        stack(content, *parts, STRETCH, margin=0)
        area.setWidget(content)
        area.setWidgetResizable(True)
        area.setFrameShape(QScrollArea.Shape.NoFrame)
        stack(self, area, self.problem, self.buttons, growing=area, margin=10)
        self.crs.crsChanged.connect(lambda _: self._on_crs())
        self.crs.crsChanged.connect(lambda _: self._look_again())
        self.units.edited.connect(lambda *_: self._look_again())
        self._on_crs()
        tall = max(content.heightForWidth(WIDTH - 40), content.sizeHint().height()) + 90
        self.resize(WIDTH, min(tall, int(MOST_OF_THE_SCREEN * parent.screen().availableGeometry().height())))

    @property
    def has_questions(self) -> bool:
        return any(look.question or (look.is_points and not look.states_control) for look in self.looks)

    def sources(self) -> list[Source]:
        return [
            replace(source, role=box.currentData()) if look.is_points else source
            for box, look, source in zip(self.roles, self.looks, self._with_columns())
        ]

    def values(self) -> dict[str, Any]:
        """Only those that the user has chosen."""
        values = {**self._chosen(self.instrument), **({} if self._has_own_units else self._chosen(self.units))}
        if self.unit.currentIndex():
            names = ("LENGTH_UNIT", *["COORDINATE_UNIT"] * (system_of(self.crs.crs()) is None))
            values.update(dict.fromkeys(names, LENGTH_UNITS[self.unit.currentIndex() - 1]))
        if self._is_new and (reduction := self.reduction.value()) is not None:
            values["REDUCTION"] = reduction
        return values

    def _chosen(self, form: SettingsForm) -> dict[str, Any]:
        return {name: value for name, value in form.values().items() if value != self._values[name]}

    def _with_columns(self) -> list[Source]:
        """Each file has its own choice. The order of another's columns says nothing of this one's."""
        named = [str(own) for own in choices_in(self._values["COLUMNS"]).pairs if not own.is_by_place]
        if self._values["COLUMNS"]:
            named.append(";")  # a part that chooses nothing keeps the job's own COLUMNS away
        sources = []
        for line, source in enumerate(self._sources):
            chosen = self.columns[line].choices() if line in self.columns else []
            parts = [*chosen, source.columns] if source.columns else [*chosen, *named]
            units = self._chosen(self.units) if self._has_own_units else {}
            sources.append(replace(source.in_units(units), columns="; ".join(parts)))
        return sources

    def _files(self) -> QWidget:
        grid = QGridLayout()
        for line, source in enumerate(self._sources):
            for column, widget in enumerate((label(source.name, wraps=False), self.summaries[line], self.roles[line])):
                grid.addWidget(widget, line, column)
            self.roles[line].setCurrentIndex(int(source.role == LISTED))
        if self._is_new and (geoid := self._values["GEOID_GRID"]):
            for column, text in enumerate((Path(geoid).name, tr("the geoid"))):
                grid.addWidget(label(text, wraps=False), len(self._sources), column)
        grid.setColumnStretch(1, 1)
        grid.setHorizontalSpacing(16)
        return _group(tr("Files"), grid)

    def _instrument(self) -> QWidget:
        """Sigmas that were kept for the unnamed instrument would silently win over what is typed here."""
        kept = ", ".join(f"{name.replace('_', ' ')} {sigma:g}" for name, sigma in kept_of_the_unnamed().items())
        self.kept.setChecked(bool(kept))
        self.instrument.edited.connect(lambda *_: self.kept.setChecked(False))
        return _group(tr("Instrument"), self.instrument, *([self.kept, label(kept)] if kept else []))

    def _unclear(self) -> list[QWidget]:
        groups = []
        for line, (source, look) in enumerate(zip(self._sources, self.looks)):
            parts: list[Any] = [self.questions[line]]
            if look.table is not None:
                self.columns[line] = box = ColumnsBox(look.table, look.question)
                box.edited.connect(self._look_again)
                orders = [button(own, partial(box.take_order, own)) for own in ("PNEZD", "PENZD")] * box.has_no_header
                parts += [box, *[row(*orders, STRETCH)] * bool(orders)]
            groups += [_group(source.name, *parts)] if look.question else []
        return groups

    def _look(self) -> list[Look]:
        with waiting():
            with contextlib.suppress(SurveyError):
                self._frame = frame_of(self.crs.crs()) if self._is_new else self._frame
            reading = reading_of({**self._values, **self.values()}, self._frame)
            paths = files_among(self._sources)
            return [look_at(source, reading, paths) for source in self._with_columns()]

    def _look_again(self) -> None:
        self.looks = self._look()
        self._show()

    def _on_crs(self) -> None:
        with contextlib.suppress(SurveyError):
            if (size := frame_of(self.crs.crs()).unit) != 1:
                self.unit.setCurrentIndex(1 + LENGTH_UNITS.index(Unit.FT if abs(size - FOOT) < 1e-12 else Unit.USFT))
            elif system_of(self.crs.crs()) is not None:
                self.unit.setCurrentIndex(0)
        self._show()

    def _show(self) -> None:
        for look, summary, question, role in zip(self.looks, self.summaries, self.questions, self.roles):
            summary.setText(plain(look.summary))
            question.setText(plain(look.question or tr("That is clear now.")))
            role.setVisible(look.is_points and not look.states_control)
        self.reduction.follow(self.looks, self._frame)
        problem = crs_conflict(self._layers, self.crs.crs())
        try:
            frame_of(self.crs.crs())
        except SurveyError as error:
            problem = problem or error.remark
        if self._is_new and self._frame.projection is None and any(look.needs_a_crs for look in self.looks):
            problem = problem or tr(
                "Baselines, and latitude and longitude, need a CRS. Choose the one for the results."
            )
        self.problem.setText(plain(problem))
        is_ready = not problem and all(look.is_readable for look in self.looks)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(is_ready)


def _unit_box() -> QComboBox:
    box, labels = QComboBox(), {choice.value: choice.label for choice in JOB_SETTINGS["LENGTH_UNIT"].choices}
    box.addItems(map(plain, (tr("The other files' unit, or metres"), *map(labels.get, LENGTH_UNITS))))
    return box


def _role_box() -> QComboBox:
    box = QComboBox()
    box.addItem(plain(tr("Control: hold them all")), CONTROL)
    box.addItem(plain(tr("Approximate: hold none")), LISTED)
    return box


def _group(title: str, *parts: Any) -> QGroupBox:
    box = QGroupBox(plain(title).replace("&", "&&"))
    stack(box, *parts, margin=8)
    return box
