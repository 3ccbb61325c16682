"""Marks text for Qt's translation tools. Without Qt, as in the command, it stays English."""

from __future__ import annotations

from typing import Callable

CONTEXT = "@default"  # where pylupdate files the text of a function that is called `tr`
_translate: Callable[[str], str] = str


def use_translator(translate: Callable[[str], str]) -> None:
    global _translate
    _translate = translate


def tr(text: str, *values: object) -> str:
    """The values fill {0}, {1:.1f} and so on."""
    return _translate(text).format(*values) if values else _translate(text)
