"""The report's pictures, as inline SVG: a plan of the network and a histogram."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from ..network.units import KM, MM
from ..translation import tr
from .colours import BLACK, BLUE, GREEN, GREY, SKY, VERMILION, WHITE
from .plan_view import round_down

WIDTH, TALLEST, MARGIN, FOOT = 860, 560, 45, 46  # pixels
# Beyond these, an even sample is drawn, which keeps the file small.
MOST_LINES, MOST_POINTS, MOST_ELLIPSES, MOST_LABELS = 6000, 3000, 400, 80
BINS = np.arange(-4.5, 4.6, 0.5)


@dataclass(frozen=True)
class Lines:
    label: str
    ends: np.ndarray  # (m, 2, 2) metres
    colour: str
    width: float
    dashes: str = ""


def plan(
    places: np.ndarray,
    ids: np.ndarray,
    is_control: np.ndarray,
    lines: Sequence[Lines],
    rings: np.ndarray,
    ring_label: str,
    magnification: float,
    control_label: str = tr("Control"),
    unit: float = 1.0,
    sizes: Sequence[tuple[np.ndarray, str]] | None = None,
) -> str:
    """North is up. Empty where fewer than two places are known.

    `rings` are (k, vertices, 2), magnified already. `sizes` are magnified arrows, each with the text for its tip.
    """
    is_known = np.isfinite(places).all(axis=1)
    drawn = np.vstack([places[is_known], rings.reshape(-1, 2), *(group.ends.reshape(-1, 2) for group in lines)])
    drawn = drawn[np.isfinite(drawn).all(axis=1)]
    if is_known.sum() < 2 or not np.ptp(drawn, axis=0).any():
        return ""
    size = np.maximum(np.ptp(drawn, axis=0), 1e-9)
    scale = float(min((WIDTH - 2 * MARGIN) / size[0], (TALLEST - 2 * MARGIN) / size[1]))
    height, middle = round(size[1] * scale) + 2 * MARGIN, drawn.min(axis=0) + size / 2

    def pixels(metres: np.ndarray) -> np.ndarray:
        return np.round((metres - middle) * [scale, -scale] + [WIDTH / 2, height / 2], 1)

    parts, legend = [], []
    for group in lines:
        ends = _sample(group.ends[np.isfinite(group.ends).all(axis=(1, 2))], MOST_LINES)
        style = (
            f'fill="none" stroke="{group.colour}" stroke-width="{group.width}" '
            f'stroke-dasharray="{group.dashes or "none"}"'
        )
        if len(ends):
            parts.append(f'<path {style} d="{_path(np.unique(pixels(ends), axis=0))}"/>')
            legend.append((f'<path {style} d="M0,0h18"/>', group.label))
    if len(rings):
        style = f'fill="{GREEN}" fill-opacity=".15" stroke="{GREEN}"'
        parts.append(f'<path {style} d="{_path(pixels(_sample(rings, MOST_ELLIPSES)[:, ::2]), "z")}"/>')
        legend.append((f'<ellipse {style} cx="9" rx="9" ry="5"/>', ring_label))
    dots = "".join(f"M{x:g},{y:g}h0" for x, y in _sample(pixels(places[is_known & ~is_control]), MOST_POINTS).tolist())
    parts.append(
        f'<path stroke="{BLUE}" stroke-width="{6 if is_known.sum() <= MOST_LABELS else 2.5}" '
        f'stroke-linecap="round" d="{dots}"/>'
    )
    marks = "".join(
        f"M{x:g},{y:g}m0,-7l6,11h-12z" for x, y in _sample(pixels(places[is_known & is_control]), MOST_POINTS).tolist()
    )
    parts.append(f'<path fill="{BLACK}" d="{marks}"/>')
    legend += [(f'<path fill="{BLACK}" d="M9,-6l6,11h-12z"/>', control_label)] * bool(marks)
    for (x, y), name in zip(pixels(places[is_known]).tolist(), ids[is_known]) if is_known.sum() <= MOST_LABELS else ():
        parts.append(
            f'<text x="{x + 7:g}" y="{y - 7:g}" stroke="{WHITE}" stroke-width="3" '
            f'paint-order="stroke">{escape(name)}</text>'
        )
    for arrow, text in sizes if sizes and len(sizes) <= MOST_LABELS else ():
        start, tip = pixels(arrow)
        x, y = tip + (tip - start) / max(np.hypot(*(tip - start)), 1.0) * [4 + 3.5 * len(text), 10]
        parts.append(f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="middle">{escape(text)}</text>')
    parts.append(
        f'<path d="M{WIDTH - 20},44v-26m-5,9l5,-9l5,9" fill="none" '
        f'stroke="{BLACK}"/><text x="{WIDTH - 24}" y="13">N</text>'
    )
    parts.append(_scale_bar(scale, unit, magnification if len(rings) or sizes is not None else 0.0, height + 8))
    left = 10.0
    for symbol, label in legend:
        parts.append(
            f'<g transform="translate({left:g},{height + FOOT - 12})">{symbol}<text '
            f'x="23" y="4">{escape(label)}</text></g>'
        )
        left += 42 + 6.6 * len(label)
    return _svg(height + FOOT, tr("Plan of the network"), parts)


def with_heads(arrows: np.ndarray) -> np.ndarray:
    """(k, 2, 2) shafts, and the two strokes of each one's head."""
    tips, back = arrows[:, 1], (arrows[:, 0] - arrows[:, 1]) / 5
    heads = (np.stack([tips, tips + back + back[:, ::-1] * side], axis=1) for side in ([0.5, -0.5], [-0.5, 0.5]))
    return np.concatenate([arrows, *heads])


def histogram(w: np.ndarray, critical: float) -> str:
    """Of the standardised residuals, beside the normal curve. The outer bars hold all that lie beyond."""
    w = w[np.isfinite(w)]
    if not len(w):
        return ""
    counts = np.histogram(np.clip(w, BINS[0], BINS[-1]), BINS)[0]
    curve_at = np.linspace(BINS[0], BINS[-1], 61)
    curve = len(w) * (BINS[1] - BINS[0]) * np.exp(-(curve_at**2) / 2) / np.sqrt(2 * np.pi)
    base, rise, step = 150, 130 / max(counts.max(), curve.max()), (WIDTH - 2 * MARGIN) / (BINS[-1] - BINS[0])
    suspects = np.histogram(np.clip(w[np.abs(w) > critical], BINS[0], BINS[-1]), BINS)[0]
    parts = []
    for start, count, bad in zip(BINS, counts, suspects):
        x, top = WIDTH / 2 + start * step, base - max(count * rise, 2.0 * bool(count))
        parts.append(
            f'<rect x="{x + 1:.1f}" y="{top:.1f}" width="{step / 2 - 2:.1f}" '
            f'height="{base - top:.1f}" fill="{VERMILION if bad else SKY}"/>'
        )
        parts.append(
            f'<text x="{x + step / 4:.1f}" y="{top - 3:.1f}" text-anchor="middle" font-size="10">{count or ""}</text>'
        )
    line = np.round(np.column_stack([WIDTH / 2 + curve_at * step, base - curve * rise]), 1)
    parts.append(f'<path fill="none" stroke="{GREY}" d="{_path(line[None])}M{MARGIN},{base}H{WIDTH - MARGIN}"/>')
    parts += [
        f'<text x="{WIDTH / 2 + tick * step:.1f}" y="{base + 15}" text-anchor="middle">{tick}</text>'
        for tick in range(-4, 5)
    ]
    return _svg(base + 22, tr("Histogram of w"), parts)


def _scale_bar(scale: float, unit: float, magnification: float, y: float) -> str:
    size = round_down(170 / (scale * unit))
    in_metres = f"{size / KM:g} km" if size >= KM else f"{size:g} m"
    bars = [(10, size * unit * scale, in_metres if unit == 1 else f"{size:g} ft", BLACK)]
    if magnification:
        size, label = (MM, "mm") if unit == 1 else (unit, "ft")
        small = round_down(120 / (scale * magnification * size))
        text = tr("{0:g} {1} at the magnified scale", small, label)
        bars.append((280, small * size * scale * magnification, text, GREEN))
    return "".join(
        (
            f'<path d="M{x},{y - 5}v5h{length:.1f}v-5" fill="none" stroke="{colour}" stroke-width="1.5"/><text '
            f'x="{x + length + 6:.1f}" y="{y}">{text}</text>'
        )
        for x, length, text, colour in bars
    )


def _sample(items: np.ndarray, most: int) -> np.ndarray:
    return items if len(items) <= most else items[np.random.default_rng(0).choice(len(items), most, replace=False)]


def _path(lines: np.ndarray, close: str = "") -> str:
    return "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in line) + close for line in lines.tolist())


def _svg(height: float, title: str, parts: list[str]) -> str:
    return (
        f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{title}" font-size="12">\n'
        + "\n".join(parts)
        + "\n</svg>"
    )
