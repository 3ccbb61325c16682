"""Recognising a file by its content, and handing it to its reader."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..progress import SILENT, Progress
from .csv_file import read_bytes
from .gama_reader import read_gama
from .imported import Imported
from .settings import ReadSettings


def import_files(
    paths: Sequence[Path], settings: ReadSettings = ReadSettings(), progress: Progress = SILENT
) -> Imported:
    (path,) = paths
    return read_gama(read_bytes(path), path.name)
