"""An adjustment as a folder of files: all of them, or none."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..adjustment.result import Adjustment
from ..errors import InputError, SurveyError
from ..formats.files.csv_writer import write_csv
from ..progress import SILENT, Progress
from .adjustment_report import adjustment_report
from .tables import constants_table, observations_table, points_table
from .verdict import verdict

FILES = ("points.csv", "observations.csv", "instruments.csv", "summary.json", "report.html")


def summary(adjustment: Adjustment) -> dict[str, Any]:
    found, points = verdict(adjustment), adjustment.points
    return {
        "sigma0": adjustment.sigma0,
        "dof": adjustment.dof,
        "defect": adjustment.defect,
        "global_test": adjustment.global_test.passed if adjustment.global_test else None,
        "suspects": adjustment.observations.suspects,
        "rejected": adjustment.observations.rejected,
        "causes": [str(cause) for cause in adjustment.findings.causes],
        "points": int(points.used.any(axis=1).sum()),
        "observations": int(adjustment.solution.model.observations.enabled.sum()),
        "set_aside": adjustment.network.points.ids[points.set_aside.any(axis=1)].tolist(),
        "iterations": adjustment.solution.iterations,
        "verdict": f"{found.headline} {found.next_step}",
        "warnings": list(adjustment.warnings),
    }


def refuse_to_overwrite(folder: Path, inputs: Iterable[Path]) -> None:
    for path in inputs:
        if any((folder / name).exists() and path.exists() and (folder / name).samefile(path) for name in FILES):
            raise InputError(f"The results would overwrite the input {path}. Choose another output folder.")


def write_results(
    adjustment: Adjustment, folder: Path | str, *, report: bool = True, progress: Progress = SILENT
) -> None:
    """The files are written beside their places and then moved in. Those of an earlier run go."""
    folder = Path(folder)
    nearest = next(parent for parent in (folder.resolve(), *folder.resolve().parents) if parent.exists())
    try:
        with tempfile.TemporaryDirectory(prefix=".surveyadj-", dir=nearest) as name:
            draft = Path(name)
            write_csv(points_table(adjustment), draft / "points.csv", progress.part(0.0, 0.15))
            write_csv(observations_table(adjustment), draft / "observations.csv", progress.part(0.15, 0.95))
            if len(adjustment.constants.value):
                write_csv(constants_table(adjustment), draft / "instruments.csv")
            (draft / "summary.json").write_text(json.dumps(summary(adjustment), indent=2) + "\n", encoding="utf-8")
            if report:
                (draft / "report.html").write_text(adjustment_report(adjustment), encoding="utf-8")
            progress.reach(1.0)
            folder.mkdir(parents=True, exist_ok=True)
            for file in FILES:
                (folder / file).unlink(missing_ok=True)
                if (draft / file).exists():
                    shutil.move(draft / file, folder / file)
    except OSError as problem:
        raise SurveyError(f"Cannot write the results to {folder}: {problem.strerror}.") from None
