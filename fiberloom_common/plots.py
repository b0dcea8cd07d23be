"""Plots as SVG, with no script. A file keeps its own colours; a page's CSS overrides them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape

LEFT, TOP = 84, 32


@dataclass(frozen=True, slots=True)
class Axis:
    label: str
    ticks: list[float]
    start: float  # in pixels
    end: float
    written: Callable[[float], str]
    logarithmic: bool = False

    def at(self, value: float) -> float:
        low, high = self.ticks[0], self.ticks[-1]
        value = max(low, min(high, value))
        if self.logarithmic:
            low, high, value = math.log(low), math.log(high), math.log(value)
        share = (value - low) / (high - low) if high > low else 0.5
        return round(self.start + share * (self.end - self.start), 1)


@dataclass(frozen=True, slots=True)
class Series:
    label: str
    style: str  # a CSS class
    path: str
    key: str = "h24"  # its mark in the legend, as a relative path
    colour: str = "#222"
    dashes: str = "none"
    dots: Sequence[tuple[float, float, str, bool]] = ()  # x, y, its tooltip, whether hollow


@dataclass(frozen=True, slots=True)
class Plot:
    description: str
    x: Axis
    y: Axis
    series: list[Series]
    note: str = ""
    marks: Sequence[tuple[float, tuple[str, str]]] = ()  # upright lines, in order: x and a label

    def svg(self, *, as_file: bool = False) -> str:
        """A file has a background and a heading, which a page gives its plots itself."""
        top, width = -40 if as_file else 0, self.x.end + 24
        height = self.y.start + (94 if self.note else 72) - top
        size = f' width="{width}" height="{height}"' if as_file else ""
        parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" class="plot" role="img"{size} '
            f'viewBox="0 {top} {width} {height}" font-family="sans-serif" font-size="13">',
            f"<title>{escape(self.description)}</title>",
        ]
        if as_file:
            parts.append(f'<rect y="{top}" width="100%" height="100%" fill="white"/>')
            heading = _text(8, -14, self.description)
            parts.append(f'<g font-size="17" font-weight="bold">{heading}</g>')
        parts += self._axes() + self._marks()
        left, row = self.x.start, self.y.start + 60
        for series in self.series:
            stroke = f'stroke="{series.colour}" stroke-width="2"'
            parts.append(
                f'<path class="series {series.style}" d="{series.path}M{left},{row}{series.key}" '
                f'fill="none" {stroke} stroke-dasharray="{series.dashes}"/>'
            )
            parts += [
                f'<circle cx="{x}" cy="{y}" r="4" fill="{"white" if hollow else series.colour}" '
                f"{stroke}><title>{escape(tooltip)}</title></circle>"
                for x, y, tooltip, hollow in series.dots
            ]
            parts.append(_text(left + 30, row + 4, series.label))
            left += 54 + 7 * len(series.label)
        return "\n".join([*parts, _text(self.x.start, row + 26, self.note), "</svg>\n"])

    def _marks(self) -> list[str]:
        """A label is cut short where it would reach the next line."""
        parts, top = [], self.y.end - 30
        ends = [x for x, _ in self.marks[1:]] + [self.x.end + 24]
        for (x, lines), end in zip(self.marks, ends, strict=False):
            parts.append(f'<path class="mark" d="M{x},{self.y.start}V{top}" stroke="#999"/>')
            room = int((end - x - 4) / 6.8)
            for row, line in enumerate(lines if room >= 4 else ()):
                shown = line if len(line) <= room else f"{line[: room - 1]}…"
                parts.append(_text(x + 4, top + 10 + 14 * row, shown))
        return parts

    def _axes(self) -> list[str]:
        x, y = self.x, self.y
        parts = [
            _text(8, 13, y.label),
            _text((x.start + x.end) / 2, y.start + 40, x.label, "middle"),
        ]
        for tick in y.ticks:
            parts.append(f'<path class="grid" d="M{x.start},{y.at(tick)}H{x.end}" stroke="#ddd"/>')
            parts.append(_text(x.start - 8, y.at(tick) + 4, y.written(tick), "end"))
        taken = -math.inf
        for tick in x.ticks:
            if x.at(tick) - taken >= 40:  # or the labels would overlap
                taken = x.at(tick)
                parts.append(_text(taken, y.start + 19, x.written(tick), "middle"))
        return parts


def round_ticks(low: float, high: float, whole: bool = False) -> list[float]:
    if high - low <= 1e-6 * abs(high):
        low, high = 0.95 * low, 1.05 * high or 1
    rough = max((high - low) / 6, 1 if whole else 0)
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * unit for factor in (1, 2, 5, 10) if factor * unit >= rough)
    return [index * step for index in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x}" y="{y}" fill="#222" text-anchor="{anchor}">{escape(text)}</text>'
