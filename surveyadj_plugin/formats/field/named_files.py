"""What a project file names: its other files, and its CRS. Only STAR*NET has such files."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ..files.text import read_bytes
from ..settings import ReadSettings
from .catalogue import STARNET

_BYTES_LOOKED_AT = 200_000


class Named(NamedTuple):
    """What a file names."""

    parts: tuple[Path, ...] = ()  # the files that it pulls in
    unticked: tuple[Path, ...] = ()
    crs: str = ""  # as in EPSG:26919


def named_in(path: Path, at_hand: tuple[Path, ...], settings: ReadSettings) -> Named:
    """Nothing for a file of another format. `at_hand` are those that are given with it."""
    top = read_bytes(path, _BYTES_LOOKED_AT).replace(b"\0", b"").decode("latin-1")
    if not STARNET.is_in(top.lstrip("\xef\xbb\xbf\xfe\xff").replace("\r", "\n")) or top.startswith("PK\x03"):
        return Named()
    return STARNET.reader().named_in(path, at_hand, settings)


def crs_named_in(paths: tuple[Path, ...], settings: ReadSettings) -> str:
    """As in EPSG:26919, where a project among them names one."""
    return next(filter(None, (named_in(path, paths, settings).crs for path in paths)), "")
