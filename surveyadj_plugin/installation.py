"""What this installation has: its files, its version and the libraries it needs."""

from __future__ import annotations

import configparser
from importlib.util import find_spec
from pathlib import Path

from .translation import tr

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
    return tr(
        "Survey Adjust needs {0}. Debian or Ubuntu: sudo apt install {1}. Windows: run the OSGeo4W Setup "
        "and add {2}. macOS: run the Python inside QGIS.app with -m pip install {3}. Then restart QGIS.",
        " and ".join(missing),
        packages,
        packages,
        " ".join(missing),
    )
