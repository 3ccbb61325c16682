"""Survey Adjust: least-squares adjustment of survey control networks."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. QGIS is imported here, so the engine runs without it."""
    from .plugin import SurveyAdjustPlugin

    return SurveyAdjustPlugin(iface)
