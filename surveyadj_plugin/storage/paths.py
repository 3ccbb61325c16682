"""Questions about a path that Python's own functions answer wrongly on Windows, or with an exception."""

from __future__ import annotations

import os
import re
import secrets
import sys
from pathlib import Path

# From Microsoft's "Naming Files, Paths, and Namespaces". After a colon, NTFS would write into an unseen stream.
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$|^(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]) *(\.|$)', re.IGNORECASE)


def resolved(path: Path | str) -> Path:
    """Absolute, and through links where the system tells of them.

    On Windows, Python 3.9 leaves a new file's path relative, and raises for a URL, a wildcard or a lost drive.
    """
    absolute = Path(path).absolute()
    try:
        return absolute.resolve()
    except OSError:
        return Path(os.path.normpath(absolute))


def is_reachable(file: Path) -> bool:
    """`Path.is_file` raises for a server that has gone, or that refuses the user."""
    return os.path.isfile(file)  # noqa: PTH113


def is_allowed_name(name: str) -> bool:
    return sys.platform != "win32" or not _NOT_ON_WINDOWS.search(name)


def may_write_in(folder: Path) -> bool:
    """On Windows `os.access` says yes for every folder, so a file is tried, which the system deletes by itself."""
    if sys.platform == "win32":
        try:
            os.close(os.open(folder / f".{secrets.token_hex(4)}", os.O_CREAT | os.O_EXCL | os.O_RDWR | os.O_TEMPORARY))
        except OSError:
            return False
    return os.access(folder, os.W_OK)
