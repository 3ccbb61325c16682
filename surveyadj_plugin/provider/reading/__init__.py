"""QGIS layers and CRSs as the engine takes them."""
