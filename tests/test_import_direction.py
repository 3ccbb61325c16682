"""Imports run one way through the packages, and only the outermost know QGIS."""

import ast

import pytest

from tests.support.paths import ROOT

PACKAGE = ROOT / "surveyadj_plugin"
INNER_TO_OUTER = [
    *("translation", "remarks", "errors", "progress", "installation", "settings", "storage"),
    *("network", "solver", "adjustment", "analysis", "formats", "report", "job"),
    *("algorithms", "api", "command", "__main__"),
    *("provider", "panel", "plugin", "__init__"),
]
KNOW_QGIS = {"provider", "panel", "plugin"}
QGIS_MODULES = {"qgis", "processing", "PyQt5", "PyQt6", "osgeo"}


def imported(path):
    """Absolute dotted names, split."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from ([*base, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", sorted({p.relative_to(PACKAGE).parts[0] for p in PACKAGE.rglob("*.py")}))
def test_imports_point_inward(part):
    own = part.removesuffix(".py")
    for path in [PACKAGE / part] if part.endswith(".py") else (PACKAGE / part).rglob("*.py"):
        for name in imported(path):
            if name[0] == PACKAGE.name:
                assert INNER_TO_OUTER.index(name[1]) <= INNER_TO_OUTER.index(own), (path, name)
                assert not (own == "solver" and name[1] == "network"), (path, name)
            assert (
                name[0] not in QGIS_MODULES or own in KNOW_QGIS or (name[0], path.name) == ("osgeo", "geoid_grid.py")
            ), (path, name)
            assert name[0] not in ("PyQt5", "PyQt6"), "import Qt from qgis.PyQt"


def test_no_index_is_an_assignment():
    """Python 3.9 cannot parse `a[b := c]`, and neither ruff nor vermin says so."""
    for path in PACKAGE.rglob("*.py"):
        if ":=" in (text := path.read_text(encoding="utf-8")):
            indices = (node.slice for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Subscript))
            assert not any(isinstance(index, ast.NamedExpr) for index in indices), path
