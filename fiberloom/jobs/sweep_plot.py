"""A sweep's cost against traffic growth, as SVG: one line for each protection."""

import math
from dataclasses import dataclass
from html import escape
from itertools import groupby

from design.options import PROTECTIONS
from fiberloom.jobs.sweep import Sweep, SweepPoint

WIDTH, HEIGHT = 720, 450
LEFT, RIGHT, TOP, BOTTOM = 100, 560, 64, 380
# Colours that the colour-blind can tell apart; the dashes differ too.
_STYLES = dict(
    zip(
        PROTECTIONS,
        [("#0072b2", "none"), ("#d55e00", "9 4"), ("#009e73", "2 4"), ("#555555", "12 4 2 4")],
        strict=True,
    )
)


@dataclass(frozen=True, slots=True)
class _Axes:
    growths: list[float]
    costs: list[float]  # the ticks, from 0

    def x(self, growth: float) -> float:
        low, high = self.growths[0], self.growths[-1]
        share = (growth - low) / (high - low) if high > low else 0.5
        return round(LEFT + 20 + share * (RIGHT - LEFT - 40), 1)

    def y(self, cost: float) -> float:
        return round(BOTTOM - cost / self.costs[-1] * (BOTTOM - TOP), 1)


def sweep_svg(sweep: Sweep) -> str:
    """A plot of cost against growth, as the text of an SVG file."""
    designed = [point for point in sweep.points if point.cost is not None]
    highest = max((point.cost or 0 for point in designed), default=0)
    axes = _Axes(sorted({point.growth for point in sweep.points}), _cost_ticks(highest))
    title = f"{sweep.network}: cost by protection and traffic growth"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
        f'width="{WIDTH}" height="{HEIGHT}" font-family="sans-serif" font-size="13" role="img">',
        f"<title>{escape(title)}</title>",
        '<rect width="100%" height="100%" fill="white"/>',
        _text(24, 32, title, 'font-size="17" font-weight="bold"'),
        *_frame(axes),
    ]
    lines = [list(line) for _, line in groupby(designed, lambda point: point.protection)]
    for place, line in enumerate(sorted(lines, key=lambda line: -(line[-1].cost or 0))):
        parts += _series(line, axes, TOP + 10 + 24 * place)
    if any(point.short for point in designed):
        parts.append(_text(24, HEIGHT - 8, "Hollow: some demands are short of what was asked."))
    return "\n".join([*parts, "</svg>\n"])


def _cost_ticks(highest: float) -> list[float]:
    highest = max(highest, 5)
    unit = 10 ** math.floor(math.log10(highest / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * 7 >= highest)
    return [step * index for index in range(math.ceil(highest / step) + 1)]


def _frame(axes: _Axes) -> list[str]:
    parts = []
    for cost in axes.costs:
        y = axes.y(cost)
        parts.append(f'<path d="M{LEFT} {y}H{RIGHT}" stroke="{"#ddd" if cost else "#444"}"/>')
        parts.append(_text(LEFT - 8, y + 4, f"{cost:,.0f}", 'text-anchor="end"'))
    labelled = -math.inf
    for growth in axes.growths:
        x = axes.x(growth)
        parts.append(f'<path d="M{x} {BOTTOM}v5" stroke="#444"/>')
        if x - labelled >= 40:
            parts.append(_text(x, BOTTOM + 20, f"×{growth:g}", 'text-anchor="middle"'))
            labelled = x
    parts.append(_text((LEFT + RIGHT) / 2, BOTTOM + 44, "Traffic growth", 'text-anchor="middle"'))
    parts.append(_text(LEFT - 8, TOP - 12, "Cost", 'text-anchor="end"'))
    return parts


def _series(line: list[SweepPoint], axes: _Axes, legend_y: float) -> list[str]:
    colour, dashes = _STYLES[line[0].protection]
    stroke = f'stroke="{colour}" stroke-width="2"'
    places = [(axes.x(point.growth), axes.y(point.cost or 0)) for point in line]
    path = "M" + "L".join(f"{x} {y}" for x, y in places) + f"M{RIGHT + 20} {legend_y}h36"
    parts = [f'<path d="{path}" fill="none" {stroke} stroke-dasharray="{dashes}"/>']
    for point, (x, y) in zip(line, places, strict=True):
        parts.append(
            f'<circle cx="{x}" cy="{y}" r="4" {stroke} fill="{"white" if point.short else colour}">'
            f"<title>{point.protection}, ×{point.growth:g}: {point.cost:,.0f}</title></circle>"
        )
    return [*parts, _text(RIGHT + 64, legend_y + 4, line[0].protection)]


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" fill="#222" {attributes}>{escape(text)}</text>'
