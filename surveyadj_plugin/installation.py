"""What this installation has: its files, its version and the libraries it needs."""

from __future__ import annotations

import configparser
from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# The zip carries metadata.txt and resources/ inside the package; a checkout has them beside it.
HOME = _PACKAGE if (_PACKAGE / "metadata.txt").exists() else _PACKAGE.parent
RESOURCES = HOME / "resources"
ICON = RESOURCES / "icon.svg"


def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(HOME / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def missing_libraries_advice() -> str:
    """How to get the libraries that some QGIS installations lack; empty when all are there."""
    missing = [name for name in ("numpy", "scipy", "shapely") if find_spec(name) is None]
    if not missing:
        return ""
    packages = " ".join(f"python3-{name}" for name in missing)
    return (
        f"Survey Adjust needs {' and '.join(missing)}. "
        f"Debian or Ubuntu: sudo apt install {packages}. "
        f"Windows: run the OSGeo4W Setup and add {packages}. "
        f"macOS: run the Python inside QGIS.app with -m pip install {' '.join(missing)}. "
        "Then restart QGIS."
    )
