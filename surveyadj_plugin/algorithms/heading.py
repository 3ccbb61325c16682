"""What the documents say of their job."""

from __future__ import annotations

from datetime import date

from ..job.contents import Job
from ..report.delivery_report import Heading
from ..translation import tr


def heading_of(job: Job) -> Heading:
    system = tr("local") if job.system.is_local else f"{job.system.code} {job.system.name}".strip()
    surveyor, vertical_datum = (job.settings.get(name, "").strip() for name in ("SURVEYOR", "VERTICAL_DATUM"))
    return Heading(job.name, date.today().isoformat(), surveyor, system or tr("custom"), vertical_datum)
