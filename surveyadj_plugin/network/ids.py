"""When two ids are spelt so nearly alike that one mark may be meant. They are never merged."""

from __future__ import annotations

import re

_NUMBER = re.compile(r"[+-]?(\d{1,15}(\.\d*)?|\.\d+)(e[+-]?\d\d?)?", re.ASCII)
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_SEPARATORS = re.compile(r"[\s_#./-]+")


def likeness(name: str) -> str | float:
    """The same for ids that differ only in case, separators or leading zeros; and for 1.10 and 1.1, or 1E3 and 1000,
    which a numeric field makes of each other. 1-11 and 11-1 stay apart, and so do A and A'.
    """
    name = name.casefold()
    if _NUMBER.fullmatch(name):
        return float(name)
    spaced = _SEPARATORS.sub(" ", _LEADING_ZEROS.sub("", name))
    plain = re.sub(r"(?<!\d) | (?!\d)", "", spaced)
    return float(plain) if _NUMBER.fullmatch(plain) else plain
