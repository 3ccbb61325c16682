"""Bytes to tables of plain cells and back. Nothing here knows what a column means."""
