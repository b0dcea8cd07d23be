"""A sweep's cost against traffic growth, as SVG: one line for each protection."""

from itertools import cycle

from design.options import PROTECTIONS
from design.reports.carried import not_carried_text
from design.reports.figures import price_lists_differ
from design.technology.registry import TECHNOLOGIES
from fiberloom.jobs.sweep import Sweep, SweepPoint, scheme_name
from fiberloom_common.plots import LEFT, TOP, Axis, Plot, Series, round_ticks

# Colours that the colour-blind can tell apart; the dashes differ too.
_STROKES = [("#0072b2", "none"), ("#d55e00", "9 4"), ("#009e73", "2 4"), ("#555555", "12 4 2 4")]
_STROKES += [("#cc79a7", "16 4"), ("#f0e442", "5 5"), ("#e69f00", "5 3"), ("#56b4e9", "2 2 8 2")]


def sweep_svg(sweep: Sweep) -> str:
    """A plot of cost against growth, as the text of an SVG file."""
    designed = [(point, point.cost) for point in sweep.points if point.cost is not None]
    growths = sorted({point.growth for point in sweep.points})
    costs = round_ticks(0, max((cost for _, cost in designed), default=0), whole=True)
    x = Axis("Traffic growth", growths, LEFT + 16, 696, "×{:g}".format)
    y = Axis("Cost", costs, 340, TOP, "{:,.0f}".format)
    series = []
    names = [
        technology.labels.qualified(protection)
        for technology in TECHNOLOGIES.values()
        for protection in PROTECTIONS
    ]
    for name, (colour, dashes) in zip(names, cycle(_STROKES)):
        dots = [
            (x.at(p.growth), y.at(cost), _about(p), bool(p.short))
            for p, cost in designed
            if scheme_name(p) == name
        ]
        # A line through a design that carries less would show growth as cheaper than it is.
        corners = [
            f"{x.at(p.growth)},{y.at(cost)}"
            for p, cost in designed
            if scheme_name(p) == name and not p.not_carried
        ]
        if dots:
            path = "M" + "L".join(corners) if corners else ""
            series.append(
                Series(name.replace(" ", "-"), name, path, colour=colour, dashes=dashes, dots=dots)
            )
    short = any(point.short for point, _ in designed)
    note = "Hollow: some demands are short of what was asked." if short else ""
    if price_lists_differ(sweep.points):
        note = f"Opaque and transparent designs have different price lists. {note}".strip()
    title = f"{sweep.network}: cost by protection and traffic growth"
    if any(point.not_carried for point in sweep.points):
        note = f"Designs that do not carry all the traffic are off the lines. {note}"
    return Plot(title, x, y, series, note).svg(as_file=True)


def _about(point: SweepPoint) -> str:
    missing = not_carried_text(point.not_carried, point.not_carried_gbps)
    without = f", without {missing}" if missing else ""
    return f"{scheme_name(point)}, ×{point.growth:g}: {point.cost:,.0f}{without}"
