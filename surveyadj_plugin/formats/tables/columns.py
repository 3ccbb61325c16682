"""Finding the column for each meaning, and the unit that its heading states."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...network.observations import NONE
from ...network.table import Column, Table, cells
from ...network.units import ANGLE_SIZES, CC, KM, LENGTH_SIZES, MIL, SMALL_UNIT_SIZE, UNIT_WORDS, Unit
from ...progress import SILENT, Progress
from ...remarks import Remark, listed, listed_lines, note
from ...translation import joined, tr
from .cells import Cells
from .choices import IGNORE, Choice, column_named, has_no_header
from .headings import PER_KM, is_computed, meanings_of, parsed
from .vocabulary import BOOK, OBSERVATIONS, POINTS, WEAK, Vocabulary, language_of

ANGLE_WORDS = {**ANGLE_SIZES, "dms": ANGLE_SIZES["deg"], "cc": CC, "mil": MIL}
LENGTH_WORDS = {**LENGTH_SIZES, "cm": 0.01}
_FIRST_WILL_DO = ("description", "name", "point")  # where several columns have the meaning


class Columns:
    """A table, and what each of its columns means."""

    def __init__(
        self, table: Table, vocabulary: Vocabulary, chosen: Iterable[Choice] = (), progress: Progress = SILENT
    ) -> None:
        self.table, self.vocabulary, self.progress = table, vocabulary, progress
        self.language = language_of(map(self.heading, table.columns))
        self.found: dict[str, str] = {}  # the column of each meaning
        self.ranks: dict[str, int] = {}  # of those that were found by their names
        self.units: dict[str, tuple[str, ...]] = {}  # by column: that its heading does not state
        self.settled: set[str] = set()  # columns that have no meaning, and are known to need none
        self.remarks: list[Remark] = []
        for choice in chosen:
            self._choose(choice)
        self._look_for_names()

    def __getitem__(self, meaning: str) -> Cells:
        return Cells(self.table, self.found.get(meaning), meaning, self.progress)

    def has(self, *meanings: str) -> bool:
        """Any of them."""
        return any(meaning in self.found for meaning in meanings)

    def is_chosen(self, meaning: str) -> bool:
        return meaning in self.found and meaning not in self.ranks

    def heading(self, name: str) -> str:
        """What QGIS shows for a column counts where its own name says nothing."""
        caption = self.table.captions.get(name)
        return caption if caption and not meanings_of(name, self.vocabulary) else name

    def unused(self) -> list[str]:
        used = {*self.found.values(), *self.settled}
        return [name for name in self.table.columns if name not in used]

    def mean(self, old: str, new: str) -> None:
        """A column with a vague name gets the meaning that the rest of the table implies, if no other has it."""
        if old in self.found and new not in self.found:
            self.found[new] = self.found[old]
            self.ranks.update({new: self.ranks[old]} if old in self.ranks else {})
            for prefix in ("sigma_", "error_"):
                self.mean(prefix + old, prefix + new)
        if old != new:
            self.drop(old)

    def may_mean(self, old: str, new: str) -> bool:
        """Whether the heading that was taken for one meaning has the other too."""
        return old in self.ranks and new in meanings_of(self.heading(self.found[old]), self.vocabulary, self.language)

    def drop(self, *meanings: str) -> None:
        """Their columns are unused again."""
        for meaning in meanings:
            self.found.pop(meaning, None)
            self.ranks.pop(meaning, None)

    def settle(self, *meanings: str) -> None:
        """Their columns are not needed."""
        self.settled.update(self.found[meaning] for meaning in meanings if meaning in self.found)
        self.drop(*meanings)

    def settle_computed(self) -> None:
        """For a layout whose columns such as Mean or Correction can only follow from its readings."""
        self.settled.update(name for name in self.unused() if is_computed(name, self.language))

    def require(self, *meanings: str) -> None:
        for meaning in meanings:
            if meaning in self.found:
                continue
            if has_no_header(self.table):
                example = "PNEZD" if self.vocabulary is POINTS else "station,target,height_difference"
                problem = tr("{0} has no header row.", self.table.name)
                remedy = tr("Add one, or give the order of its columns in {COLUMNS}, as in {0}.", example)
                raise InputError(joined([problem, remedy if self._may_be_chosen else tr("Add one.")]))
            names = listed(name[:30] for name in self.table.columns) or tr("none")
            problem = tr("{0} has no `{1}` column; it has {2}.", self.table.name, meaning, names)
            raise InputError(joined([problem, self.how_to_choose(meaning, "…")]))

    def how_to_choose(self, meaning: str, example: str) -> str:
        if not self._may_be_chosen:
            return tr("Rename the right column.")
        return tr("Name the right column in {COLUMNS}, as in `{0}`.", Choice(meaning, example.strip()))

    def naming_rows(self, rows: np.ndarray) -> dict[str, str]:
        """The values for {table}, {word} and {lines} in a text about those rows."""
        table = self.table
        numbers = dict.fromkeys(table.numbers_of(rows).tolist())
        return {"table": table.name, "word": table.row_word, "lines": listed_lines(table.name, numbers)}

    def units_of(self, meaning: str) -> tuple[str, ...]:
        name = self.found.get(meaning, "")
        return self.units.get(name) or parsed(self.heading(name), self.language).units

    def value_units(self, meaning: str, is_angle: np.ndarray) -> np.ndarray:
        """For each row the `Unit` that the heading states for its sort, or NONE."""
        units = [UNIT_WORDS.get(word) for word in self.units_of(meaning)]
        if None in units:
            self.refuse_unit(meaning, tr("deg, gon, dms, m, ft or usft"))
        of_angles, of_lengths = (
            next((unit for unit in units if unit is not None and (unit <= Unit.DMS) == wanted), NONE)
            for wanted in (True, False)
        )
        return np.where(is_angle, of_angles, of_lengths)

    def size_in_name(self, meaning: str, otherwise: float) -> float:
        """The metres in the unit of length that the heading states."""
        units = self.units_of(meaning)
        if len(units) > 1 or not set(units) <= LENGTH_WORDS.keys():
            self.refuse_unit(meaning, ", ".join(LENGTH_WORDS))
        return LENGTH_WORDS[units[0]] if units else otherwise

    def line_lengths(self) -> np.ndarray:
        """Of levelling, in metres."""
        return self["length_km"].numbers() * self.size_in_name("length_km", KM)

    def sigma_size(self, meaning: str, unit: np.ndarray) -> np.ndarray:
        """For each row, the metres or radians that 1 stands for in a column of sigmas; NaN if nothing suits it."""
        units, is_angle, own = set(self.units_of(meaning)), unit <= Unit.DMS, SMALL_UNIT_SIZE[unit]
        if not units <= {*ANGLE_WORDS, *LENGTH_WORDS, PER_KM} or "dms" in units:
            self.refuse_unit(meaning, tr("mm, m, mm/km, mgon, cc or sec"))
        size = own * (np.nan if units else 1.0)
        for sizes, rows in ((ANGLE_WORDS, is_angle), (LENGTH_WORDS, ~is_angle)):
            suiting = [sizes[word] for word in units if word in sizes]
            size = np.where(rows, suiting[0] if len(suiting) == 1 else own, size) if suiting else size
        if PER_KM in units:
            with np.errstate(invalid="ignore"):
                size = size * np.where(is_angle, 1.0, np.sqrt(self.line_lengths() / KM))
        return size

    def small_quantities(self, meaning: str, unit: np.ndarray) -> np.ndarray:
        """A column of sigmas in each row's own small unit: mm, mgon or arc seconds."""
        numbers = self[meaning].numbers()
        if not self.units_of(meaning):
            return numbers
        size = self.sigma_size(meaning, unit)
        problem = tr("has a unit in its heading that does not suit this row; take it out of the heading")
        if PER_KM in self.units_of(meaning):
            problem = tr("is for one kilometre, but the line has no length; add `length_km`")
        self[meaning].refuse(np.isfinite(numbers) & np.isnan(size), problem)
        return numbers * size / SMALL_UNIT_SIZE[unit]

    def refuse_unit(self, meaning: str, known: str) -> None:
        raise InputError(
            tr(
                "{0}: the unit in the heading `{1}` is not one of {2}. Convert the column, and change the heading.",
                self.table.name,
                self.found[meaning],
                known,
            )
        )

    def notes(self) -> list[Remark]:
        """Which column was taken for what, and which for nothing."""
        taken = joined(
            (
                f"`{name}`" if name.lower() == meaning else tr("`{0}` as {1}", name, meaning)
                for meaning, name in self.found.items()
            ),
            ", ",
        )
        unused = [f"`{name}`" for name in self.table.columns if name not in self.found.values()]
        values = {"table": self.table.name, "used": taken, "unused": listed(unused)}
        text = (
            tr("{table}: read {used}; not used: {unused}.", **values)
            if unused
            else tr("{table}: read {used}.", **values)
        )
        return [note("columns_read", text)] if len(self.table) else []

    def rewritten(
        self, rows: np.ndarray, new: Mapping[str, Column], spent: Iterable[str] = (), *, are_parts: bool = False
    ) -> Columns:
        """The table's `rows`, with `new` columns in place of those of the same meanings, and without the `spent`.

        Each new column is named by its meaning, which a unit may follow. Another of that name gets `in_` before it.
        With `are_parts`, the present rows become the source rows.
        """
        meanings = {parsed(name).name: name for name in new}
        gone = {self.found[meaning] for meaning in (*meanings, *spent) if meaning in self.found}
        kept = {name: column for name, column in self.table.columns.items() if name not in gone}
        table = replace(self.table, columns=kept).of_rows(rows)
        table = replace(table, source_rows=rows) if are_parts else table
        names = {name: f"in_{name}" if name.lower() in meanings else name for name in kept}
        result = copy.copy(self)
        result.table = replace(
            table,
            columns={**new, **{names[name]: column for name, column in table.columns.items()}},
            field_types={names[name]: kind for name, kind in table.field_types.items() if name in names},
        )
        result.found = {**{own: names[name] for own, name in self.found.items() if name in names}, **meanings}
        result.units = {names[name]: units for name, units in self.units.items() if name in names}
        result.ranks = {**{own: 0 for own in meanings if own not in self.found}, **self.ranks}
        result.settled = {names[name] for name in self.settled if name in names}
        return result

    def with_cells(self, changed: Mapping[str, Column]) -> Columns:
        """Other cells in the columns of some meanings, under the same headings."""
        result, names = copy.copy(self), {self.found[meaning]: column for meaning, column in changed.items()}
        types = {name: kind for name, kind in self.table.field_types.items() if name not in names}
        result.table = replace(self.table, columns={**self.table.columns, **names}, field_types=types)
        return result

    def with_documented_names(self) -> Table:
        """The table with each column that was used also under its documented name."""
        present = {name.lower() for name in self.table.columns}
        found = {meaning: name for meaning, name in self.found.items() if meaning in OBSERVATIONS.meanings}
        plain = {meaning: name for meaning, name in found.items() if not self.units_of(meaning)}
        added = {meaning: self.table.columns[name] for meaning, name in plain.items() if meaning not in present}
        return replace(self.table, columns={**self.table.columns, **added}, column_for=found, aliases=tuple(added))

    @property
    def _may_be_chosen(self) -> bool:
        return self.vocabulary in (POINTS, OBSERVATIONS, BOOK)

    def _choose(self, choice: Choice) -> None:
        name = column_named(self.table, choice.column)
        if not name and (name := column_named(self.table, choice.without_unit)):
            self.units[name] = parsed(choice.column.removeprefix(choice.without_unit)).units
        if not name:
            raise InputError(
                tr(
                    "{0} has no column `{1}`, which was chosen as its {2}; it has {3}.",
                    self.table.name,
                    choice.column,
                    choice.meaning,
                    listed(self.table.columns),
                )
            )
        if choice.meaning == IGNORE:
            self.settled.add(name)
        else:
            self.found.setdefault(choice.meaning, name)

    def _look_for_names(self) -> None:
        """The best names go first. Weak ones follow, meaning by meaning."""
        order = {meaning: index for index, meaning in enumerate(self.vocabulary.meanings)}
        claims: dict[tuple[bool, int, int, str, int], list[str]] = {}
        for name in self.unused():
            for meaning, rank in meanings_of(self.heading(name), self.vocabulary, self.language).items():
                place = order.get(meaning, len(order))
                turn = (True, place, rank) if rank >= WEAK else (False, rank, place)
                claims.setdefault((*turn, meaning, rank), []).append(name)
        for (*_, meaning, rank), names in sorted(claims.items()):
            free = [] if meaning in self.found else [name for name in names if name not in self.found.values()]
            if free:
                self._refuse_rivals(meaning, free)
                self.found[meaning], self.ranks[meaning] = free[0], rank
        self.found = dict(sorted(self.found.items(), key=lambda item: list(self.table.columns).index(item[1])))

    def _refuse_rivals(self, meaning: str, names: list[str]) -> None:
        first, *others = (self.table.columns[name] for name in names)
        if meaning not in _FIRST_WILL_DO and any(cells(other) != cells(first) for other in others):
            problem = tr("{0}: columns {1} could each be the {2}.", self.table.name, listed(names), meaning)
            is_alike = len({name.strip() for name in names}) < len(names)
            can_choose = not is_alike and self._may_be_chosen
            remedy = self.how_to_choose(meaning, names[0]) if can_choose else tr("Rename all but one.")
            raise InputError(joined([problem, remedy]))
