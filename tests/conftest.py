import gc
import os
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
HAS_QGIS = find_spec("qgis") is not None  # `make test-oldest` has none
NEED_QGIS_OR_GDAL = [
    *("provider", "panel", "test_package.py", "formats/test_saved_tables.py", "report/test_comparison_report.py"),
    *(f"analysis/test_{name}.py" for name in ("leads", "ruling_out", "shared_causes", "unlike_epochs")),
]
collect_ignore = [] if HAS_QGIS else NEED_QGIS_OR_GDAL


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing):
    from qgis.core import QgsProcessingContext, QgsVectorLayer
    from qgis.PyQt import sip

    from surveyadj_plugin import classFactory

    plugin = classFactory(None)
    plugin.initProcessing()
    yield plugin.provider
    plugin.unload()
    # QGIS keeps the frames of a failed run. A file layer in one would outlive QGIS, and crash Python as it exits.
    gc.unfreeze()  # the command freezes all that exists, which hides it from the search
    for kind in (QgsProcessingContext, QgsVectorLayer):
        for leftover in [item for item in gc.get_objects() if type(item) is kind]:
            if not sip.isdeleted(leftover) and sip.ispyowned(leftover):
                sip.delete(leftover)


@pytest.fixture(autouse=True)
def qgis_project(request):
    """Tests of the provider and the panel get the plugin loaded, and leave an empty project."""
    if request.path.parent.name not in ("provider", "panel"):
        yield None
        return
    from qgis.core import QgsProject

    request.getfixturevalue("provider")
    yield QgsProject.instance()
    QgsProject.instance().clear()


def pytest_configure():
    if not HAS_QGIS:
        return
    from qgis.core import QgsApplication

    # Where Debian keeps the `processing` package.
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python/plugins"))
