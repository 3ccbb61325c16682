"""The warning about repeats that disagree stands for as long as they do."""

import pytest

from surveyadj_plugin.algorithms.new_job import new_job
from surveyadj_plugin.job.job_file import read_job, write_new
from surveyadj_plugin.job.source import Source
from surveyadj_plugin.job.source_remarks import source_remarks
from surveyadj_plugin.progress import SILENT

ONCE, TWICE = ["A,C,50,88,40", "A,C,70,87,60"], ["A,C,50,88,40", "A,C,70,87,60"] * 2
OUTVOTED = ["A,C,50,88,40", "A,C,70,87,60", "A,C,70,87,60"]


@pytest.mark.parametrize(
    ("sights", "lines", "cells", "stands"),
    [
        (ONCE, [], {}, True),
        (ONCE, [3], {"target": "D"}, False),
        (ONCE, [3], {"enabled": 0}, False),
        (ONCE, [3, 4], {"target": "D"}, True),
        (TWICE, [3], {"target": "D"}, True),
        (TWICE, [3, 5], {"target": "D"}, False),
        (OUTVOTED, [], {}, True),
        (OUTVOTED, [3], {"enabled": 1}, True),
        (OUTVOTED, [3], {"target": "D", "enabled": 1}, False),
    ],
)
def test_the_warning_goes_when_no_repeats_disagree(tmp_path, sights, lines, cells, stands):
    book, path = tmp_path / "book.csv", tmp_path / "job.gpkg"
    book.write_text("\n".join(["Station,Target,Hz,Zenith,SD", "A,B,0,90,100", *sights]))
    write_new(new_job(path, [Source(book)], {}, SILENT), path, "Created")
    job = read_job(path)
    rows = job["observations"]
    fids = [fid for fid, source in zip(rows.fids, rows["source"]) if int(source.split(":")[1]) in lines]
    job = job.with_cells("observations", {name: dict.fromkeys(fids, own) for name, own in cells.items()})
    assert ("wild_readings" in {own.code for own in source_remarks(job)}) == stands
