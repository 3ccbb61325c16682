"""What became of a file's records: each is used, is known to be harmless, or is named in a doubt."""

from __future__ import annotations

from collections import defaultdict

from ...remarks import Remark, counted, doubt, listed_lines, note
from ...translation import tr


class Account:
    def __init__(self, file: str) -> None:
        self.file, self.records = file, 0
        self._passed_over: dict[tuple[str, bool], list[int]] = defaultdict(list)

    def pass_over(self, what: str, line: int, matters: bool) -> None:
        self._passed_over[what, matters].append(line)

    def remarks(self, format_name: str) -> list[Remark]:
        text = tr(
            "{file}: {format}; {used} of {records} used.",
            file=self.file,
            format=format_name,
            used=max(self.records - sum(map(len, self._passed_over.values())), 0),
            records=counted(self.records, tr("record"), tr("records")),
        )
        said = [note("records_used", text)]
        for (what, matters), lines in self._passed_over.items():
            facts = {"file": self.file, "count": len(lines), "what": what, "lines": listed_lines(self.file, lines)}
            if matters:
                text = tr(
                    "{file}: passed over {count} × {what}, at line {lines}, which could change the result.", **facts
                )
                remedy = tr("Check those lines, and put what they hold into the tables.")
                said.append(doubt("records_unread", text, remedy))
            else:
                text = tr("{file}: passed over {count} × {what}, at line {lines}.", **facts)
                said.append(note("records_passed_over", text))
        return said
