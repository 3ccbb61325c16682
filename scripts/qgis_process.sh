#!/usr/bin/env bash
# Runs qgis_process without a screen. Debian 12's launcher is broken, but the program behind it works.
export QT_QPA_PLATFORM=offscreen
exec "$(command -v qgis_process.bin || command -v qgis_process)" "$@"
