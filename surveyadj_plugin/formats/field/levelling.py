"""Staff readings to height differences between named marks."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from ...errors import InputError
from ...network.units import KM, MM
from ...remarks import counted, doubt, listed_lines, listed_points, note, warning
from ...translation import tr
from ..imported import Imported
from ..tables.summed_marks import Passed, flag_for
from .level_check import about_own_heights, about_readings
from .level_marks import Stop, turning_points
from .level_setups import Run, Setup, Staff

MOST_READINGS = 8  # of one staff in one setup
SAME_READING, SAME_SIGHT = 3 * MM, 0.3  # metres


class Levelling:
    def __init__(self, source: str, numbers_are_marks: bool, marks: Collection[str] = ()) -> None:
        """`marks` are never summed over, whatever they are called."""
        self.source, self._numbers_are_marks, self._marks = source, numbers_are_marks, marks
        self._runs: list[Run] = [[]]
        self._starts: dict[int, tuple[str, float]] = {}  # for a run its first mark, and the height keyed in

    def begin_run(self) -> None:
        self._runs.append([])

    def height(self, point: str, height: float) -> None:
        """A height record closes a setup. Before a run's first, it is the height that the run starts from."""
        if not self._runs[-1]:
            self._starts[len(self._runs) - 1] = point, height
            return
        setup = self._runs[-1][-1]
        last = max([setup.fore, *setup.side_shots], key=lambda staff: staff.line)
        setup.is_closed |= bool(setup.fore.readings) and (last is setup.fore or point != last.point)
        for staff in (last, setup.fore):
            if staff.readings and staff.point == point:
                staff.own_height = height
                break

    def staff(self, point: str, reading: float, distance: float, line: int, *, is_back: bool) -> None:
        run = self._runs[-1]
        if not run or not _is_of(run[-1], point, reading, distance, is_back):
            run.append(Setup(line))
        own = run[-1].back if is_back else run[-1].fore
        own.point, own.line = point, line
        own.readings.append(reading)
        own.distances.append(distance)

    def side_shot(self, point: str, reading: float, distance: float, line: int) -> None:
        if not self._runs[-1] or not self._runs[-1][-1].back.readings or not point:
            raise ValueError(tr("an intermediate sight needs a name, and a backsight before it"))
        self._runs[-1][-1].side_shots.append(Staff(point, line, [reading], [distance]))

    def cancel_setup(self) -> None:
        del self._runs[-1][-1:]

    def close(self, job: Imported) -> None:
        turning = turning_points(self._runs, self._numbers_are_marks, self._marks)
        reached, on_the_way, reused = set[str](), set[str](), set[str]()
        for index, run in enumerate(self._runs):
            point, height = self._starts.get(index, ("", math.nan))
            # Many a run starts from zero, whatever the mark's height.
            if point and point not in reached and (height or not reached) and not math.isnan(height):
                job.point(point).setdefault("height", height)
            names = self._names(index, turning)
            self._sections(run, names, job)
            self._describe_kept(index, names, turning, job)
            named = {name for pair in names for name in pair if name}
            passed = {setup.fore.point for setup in run[:-1]} & named
            reused |= {name for name in named & reached if name.isdigit() and name in passed | on_the_way}
            reached, on_the_way = reached | named, on_the_way | passed
        if reused and not self._numbers_are_marks:
            finding = tr(
                "{file}: several runs pass {points}, and each of these was taken as one mark.",
                file=self.source,
                points=listed_points(sorted(reused)),
            )
            remedy = tr(
                "If they are turning points, rename them TP1, TP2 and so on; if they are marks, set {NUMBERED_MARKS}."
            )
            job.warnings.append(doubt("marks_merged", finding, remedy))
        job.say([*about_readings(self._runs, self.source), *about_own_heights(self._runs, self._starts, self.source)])
        if any(self._runs):
            self._tell_of_sums(reached, [self._runs[run][index].fore.point for run, index in sorted(turning)], job)

    def _tell_of_sums(self, marks: set[str], summed: list[str], job: Imported) -> None:
        text = tr(
            "{file}: {setups}, summed between the marks {points}. TP1 and so on are turning points, and so are numbers "
            "counted up from 1 unless {NUMBERED_MARKS} is set.",
            file=self.source,
            setups=counted(sum(map(len, self._runs)), tr("level setup"), tr("level setups")),
            points=listed_points(sorted(marks)),
        )
        job.notes.append(note("level_runs_summed", text))
        if any(summed):
            text = tr(
                "{file}: summed over as turning points: {points}. The `flag` of each line lists its own.",
                file=self.source,
                points=listed_points(dict.fromkeys(filter(None, summed))),
            )
            job.notes.append(note("turning_points", text))

    def _names(self, number: int, turning: set[Stop]) -> list[list[str]]:
        """For each setup the names of its back and fore point; empty for a turning point that is summed over."""
        run = self._runs[number]
        names = [
            [s.back.point or f"{self.source}:{s.line}", s.fore.point or f"{self.source}:{s.line + 1}"] for s in run
        ]
        for index, after in reversed(list(enumerate(run[1:]))):
            if (number, index) in turning:
                # Intermediate sights need one end of their setup. It stays, under a name that no other run has.
                is_needed = not after.fore.readings or (after.side_shots and not names[index + 1][1])
                names[index][1] = names[index + 1][0] = f"{self.source}:{after.line}" if is_needed else ""
        return names

    def _describe_kept(self, number: int, names: list[list[str]], turning: set[Stop], job: Imported) -> None:
        """A name that is in no book must not reach a list of heights unexplained."""
        for index, (_, name) in enumerate(names[:-1]):
            if name and (number, index) in turning and self._runs[number][index + 1].side_shots:
                job.point(name)["description"] = str(tr("turning point; kept for its intermediate sights"))

    def _sections(self, run: Run, names: list[list[str]], job: Imported) -> None:
        passed: list[Passed] = []
        for index, setup in enumerate(run):
            for staff in setup.side_shots:
                start, on_start = (names[index][0], setup.back) if names[index][0] else (names[index][1], setup.fore)
                shot = Passed(staff.point, on_start.reading - staff.reading, setup.length_to(staff))
                self._add(job, start, staff.point, [shot], staff.line)
            if not setup.is_whole:
                if not setup.side_shots:
                    finding = tr(
                        "{file}, line {line}: a setup without its backsight or foresight was passed over.",
                        file=self.source,
                        line=listed_lines(self.source, [setup.line]),
                    )
                    remedy = tr("The run is cut there. Check that no reading is lost.")
                    job.warnings.append(doubt("level_setup_incomplete", finding, remedy))
                passed = []
                continue
            _, rise, length = passed[-1] if passed else ("", 0.0, 0.0)
            passed.append(Passed(setup.fore.point, rise + setup.rise, length + setup.back.length + setup.fore.length))
            if names[index][1]:
                first = index + 1 - len(passed)
                self._add(job, names[first][0], names[index][1], passed, run[first].line)
                passed = []

    def _add(self, job: Imported, start: str, end: str, passed: Sequence[Passed], line: int) -> None:
        _, rise, length = passed[-1]
        if not math.isfinite(rise):
            raise InputError(tr("{0}, line {1}: a staff reading is empty.", self.source, line))
        if start == end:
            text = tr(
                "{file}, line {line}: a run returns to {point} without passing another named mark. It closes to "
                "{mm:+.2f} mm, and gives no height difference.",
                file=self.source,
                line=listed_lines(self.source, [line]),
                point=listed_points([start]),
                mm=rise / MM,
            )
            job.warnings.append(warning("run_without_second_mark", text))
            return
        ends = {"type": "height_difference", "station": start, "target": end, "value": round(rise, 9), "unit": "m"}
        sizes = {"length_km": length / KM or math.nan, "readings": len(passed), "setups": len(passed)}
        job.observations.append(
            {**ends, **sizes, "flag": flag_for(passed[:-1]), "source": f"{self.source}:{line}", "line": line}
        )


def _is_of(setup: Setup, point: str, reading: float, distance: float, is_back: bool) -> bool:
    own = setup.back if is_back else setup.fore
    if setup.is_closed or not own.readings:
        return not setup.is_closed
    if setup.is_whole and setup.back.point == setup.fore.point:  # turning points without names of their own
        return abs(reading - own.readings[0]) < SAME_READING and not abs(distance - own.distances[0]) > SAME_SIGHT
    return own.point == point and len(own.readings) < MOST_READINGS
