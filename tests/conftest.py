import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing):
    from surveyadj_plugin import classFactory

    plugin = classFactory(None)
    plugin.initProcessing()
    yield plugin.provider
    plugin.unload()


def pytest_configure():
    from qgis.core import QgsApplication

    # Where Debian keeps the `processing` package.
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python/plugins"))
