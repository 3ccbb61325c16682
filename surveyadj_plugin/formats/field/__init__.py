"""Instrument and program files: one small reader for each, all filling the same field book."""
