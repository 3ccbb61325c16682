"""What an entry hands to an algorithm."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ..adjustment.options import Options
from ..formats.imported import Imported
from ..formats.importing import imported_network
from ..formats.settings import ReadSettings
from ..formats.tables.network import network_from_tables
from ..network.network import Network
from ..network.table import Table
from ..progress import Progress
from ..remarks import Level, Remark
from ..settings import with_values

if TYPE_CHECKING:
    from ..job.contents import Job

Holder = TypeVar("Holder")


class Survey(NamedTuple):
    """The inputs that hold one survey's own tables."""

    observations: str = "OBSERVATIONS"
    more: str = "MORE_OBSERVATIONS"
    covariances: str = "COVARIANCES"


FIRST, LATER = Survey(), Survey("OBSERVATIONS_2", "MORE_OBSERVATIONS_2", "COVARIANCES_2")
JOBS = ("JOB", "JOB_2")  # the inputs that take a job; the second is a later epoch


@dataclass(frozen=True)
class Request:
    tables: Mapping[str, Sequence[Table]]  # by input
    paths: Mapping[str, Sequence[Path]]  # of the inputs that take files
    values: Mapping[str, Any]  # by setting; one that is absent has its default
    reading: ReadSettings
    options: Options
    files: tuple[Path, ...]  # all that it comes from, which no output may replace
    imports: Mapping[Survey, Imported] = field(default_factory=dict)  # where instrument files stand in for tables
    remarks: Sequence[Remark] = ()  # on the files that a job's tables came from
    job: Job | None = None  # where it is a job's
    later: Request | None = None  # of a second job, which is the later epoch

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", self.options.suited_to(self.reading.frame))

    def table(self, name: str) -> Table | None:
        return next(iter(self.tables.get(name, ())), None)

    def own(self, holder: type[Holder]) -> Holder:
        """An algorithm's own settings."""
        return with_values(holder(), self.values)

    def observations(self, survey: Survey = FIRST) -> list[Table]:
        return [*self.tables.get(survey.observations, ()), *self.tables.get(survey.more, ())]

    def network(self, progress: Progress, survey: Survey = FIRST, **needs: Any) -> Network:
        """`needs` are the fields of `ReadSettings` that say what the algorithm can do without."""
        reading, constraints = replace(self.reading, **needs), self.table("CONSTRAINTS")
        reading = replace(reading, is_whole_job=not (self.observations(LATER) or LATER in self.imports))
        models = self.table("INSTRUMENT_MODELS")
        if survey in self.imports:
            network = imported_network(self.imports[survey], reading, constraints, models, progress)
        else:
            network = network_from_tables(
                self.table("POINTS"),
                self.observations(survey),
                reading,
                covariances=self.table(survey.covariances),
                constraints=constraints,
                instrument_models=models,
                progress=progress,
            )
        notes = [own for own in self.remarks if own.level == Level.NOTE]
        warnings = [own for own in self.remarks if own.level != Level.NOTE]
        return replace(network, files=self.files).with_remarks(notes, warnings)
