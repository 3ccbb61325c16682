"""Sexagesimal angles as text, read and written. Each function speaks in degrees."""

from __future__ import annotations

import re

from ..translation import tr

_NUMBER = r"(\d+(?:\.\d*)?)"
_SEXAGESIMAL = re.compile(
    rf"""([+-]?)\s*{_NUMBER}\s*(?:[°º˚dD*]\s*|[-:]\s*(?=\d)|\s(?=\d))
         (?:{_NUMBER}\s*(?:['′’´`‘mM]\s*|[-:]\s*(?=\d)|\s(?=\d)|$)
         (?:{_NUMBER}\s*(?:"|″|”|''|′′|’’|´´|“|s|S)?)?)?""",
    re.VERBOSE | re.ASCII,
)
_DOTTED = re.compile(r"(?<![\d.])(\d+)\.(\d\d)\.(\d\d)(?!\d)")  # 12.34.56
_MARK_BEFORE_DECIMALS = re.compile(r"([\"″”])(\.\d+)$")  # 56".7
_QUADRANT = re.compile(r"([NS])\s*(\d.*?)\s*([EW])", re.IGNORECASE)
_PACKED = re.compile(r"([+-]?)(\d*)(?:\.(\d*))?", re.ASCII)


def sexagesimal_degrees(text: str, *, packed: bool = False) -> float:
    """Read 12-34-56.7, 12 34 56.7, 12°34'56.7" or N48-58-06E. ValueError says what is wrong.

    `packed` says how to read a plain number inside a quadrant bearing.
    """
    if len(text) > 60:
        raise ValueError(tr("is not an angle"))
    text = _DOTTED.sub(r"\1-\2-\3", _MARK_BEFORE_DECIMALS.sub(r"\2\1", text))
    quadrant = _QUADRANT.fullmatch(text)
    if quadrant:
        return _quadrant_bearing(*quadrant.groups(), packed=packed)
    match = _SEXAGESIMAL.fullmatch(text)
    if not match:
        raise ValueError(tr("is not an angle; write a number, or text such as 12-34-56.7"))
    sign, degrees, minutes, seconds = match.groups()
    if (minutes and "." in degrees) or (seconds and "." in minutes):
        raise ValueError(tr("is not an angle; only its last part may have decimals"))
    return _degrees(sign, float(degrees), float(minutes or 0), float(seconds or 0))


def packed_degrees(text: str) -> float:
    """Read DD.MMSS by its digits: arithmetic would turn 20.2 into 20-19-100."""
    match = _PACKED.fullmatch(text)
    if not match or not (match[2] or match[3]):
        raise ValueError(tr("is not a packed angle such as 12.3456 (12-34-56)"))
    digits = (match[3] or "").ljust(4, "0")
    return _degrees(match[1], float(match[2] or 0), float(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}"))


def dms_text(degrees: float, decimals: int = 2) -> str:
    """12-34-56.70. It rounds first and splits afterwards, so 60 seconds never appear."""
    per_second = 10**decimals
    ticks = round(abs(degrees) * 3600 * per_second) % (360 * 3600 * per_second)
    minutes, second_ticks = divmod(ticks, 60 * per_second)
    seconds = f"{second_ticks / per_second:0{decimals + 3 if decimals else 2}.{decimals}f}"
    return f"{'-' if degrees < 0 and ticks else ''}{minutes // 60}-{minutes % 60:02d}-{seconds}"


def large_error_text(size: float, unit: str) -> str:
    """An error in arcsec or mgon as 44°45′42″ or 49.735 gon; empty where it reads well as it is."""
    if unit == "arcsec" and abs(size) >= 100:
        minutes, seconds = divmod(round(abs(size)), 60)
        return f"{'-' * int(size < 0)}{minutes // 60}°{minutes % 60:02d}′{seconds:02d}″"
    return f"{size / 1000:.3f}\u00a0gon" if unit == "mgon" and abs(size) >= 1000 else ""


def _degrees(sign: str, degrees: float, minutes: float, seconds: float) -> float:
    if minutes >= 60 or seconds >= 60:
        raise ValueError(tr("has 60 or more minutes or seconds; check the value and the angle unit"))
    return (-1 if sign == "-" else 1) * (degrees + minutes / 60 + seconds / 3600)


def _quadrant_bearing(*parts: str, packed: bool) -> float:
    start, inner, towards = parts
    if _PACKED.fullmatch(inner):
        angle = packed_degrees(inner) if packed else float(inner)
    else:
        angle = sexagesimal_degrees(inner)
    if angle > 90:
        raise ValueError(tr("is a quadrant bearing of more than 90 degrees"))
    turned = angle if (start + towards).upper() in ("NE", "SW") else -angle
    return (turned + (180 if start.upper() == "S" else 0)) % 360
