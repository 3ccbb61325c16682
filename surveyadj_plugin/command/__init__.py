"""The surveyadj command: the same engine as the provider, without QGIS."""
