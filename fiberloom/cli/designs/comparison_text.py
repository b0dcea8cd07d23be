"""A comparison of designs as tables."""

from availability.summary.wording import ASSUMES
from design.model import Route
from design.protection import SCHEMES
from design.reports.carried import NOT_CARRIED, not_carried_text
from design.reports.difference import Difference
from design.reports.figures import KIND_NAMES, gap_text, scope_name
from design.reports.routes import by_links
from fiberloom.api.designs.comparison import (
    Comparison,
    DesignFigures,
    parts_in_words,
    traffic_against,
    value_against,
)
from fiberloom.cli import output
from fiberloom.cli.designs.text import money
from inventory.report import listed

_SHOWN = 10


def print_comparison(comparison: Comparison, all_routes: bool) -> None:
    first = comparison.designs[0]
    kinds = [k for k in KIND_NAMES if any(k in one.cost_by_kind for one in comparison.designs)]
    columns = [_column(figures, first, kinds, comparison.horizon) for figures in comparison.designs]
    labels = [label for label in columns[0] if any(one[label] is not None for one in columns)]
    for caution in comparison.cautions:
        output.say(f"{caution}\n")
    output.print_table(
        ["", *(figures.id for figures in comparison.designs)],
        [[label, *(column[label] for column in columns)] for label in labels],
    )
    output.say(f"\nDowntime is in minutes a year, over the routed demands. {ASSUMES}")
    for figures in comparison.designs:
        if parts := parts_in_words(figures):
            output.say(f"\n{figures.id} buys {parts}.")
    for note in comparison.notes:
        output.say(f"\n{note}")
    for change in comparison.differences:
        _print_difference(change, None if all_routes else _SHOWN)


def _column(
    figures: DesignFigures, first: DesignFigures, kinds: list[str], horizon: float | None
) -> dict[str, object]:
    down, expected, most = figures.downtime_min, figures.expected_min, figures.at_most_min
    return {
        "Name": figures.name,
        "Network": figures.network + (" (stale)" if figures.stale else ""),
        NOT_CARRIED: not_carried_text(figures.not_carried, figures.not_carried_gbps),
        "Gb/s carried": figures.carried_gbps,
        "Architecture": figures.architecture,
        "Protection": figures.protection,
        "Routing": figures.routing,
        "Method": figures.method,
        "Survives failures of": ",".join(figures.survive)
        if SCHEMES[figures.protection].protects
        else None,
        "Value, installed or new": money(figures.value),
        "  against the baseline": _change(value_against(first, figures), first, figures),
        "Cost, to buy": money(figures.cost),
        **{f"  {KIND_NAMES[kind]}": money(figures.cost_by_kind.get(kind, 0)) for kind in kinds},
        **(_running_costs(figures, first, horizon) if horizon else {}),
        "Power, W": figures.watts or None,
        "Rack units added": figures.rack_units or None,
        "Sites without the room or the power": figures.sites_over_room or None,
        "Gap, as a share of the value": gap_text(figures.gap_of_value),
        "  as a share of the cost": gap_text(figures.gap),
        "  against": scope_name(figures.architecture, figures.bound_scope),
        "Limit on path length (--max-stretch)": figures.max_stretch,
        "Worst latency, ms": output.formatted_up(figures.worst_ms, 2),
        "Systems": figures.systems,
        "Terminals": figures.terminals,
        "Nodes passed through": figures.passed_through,
        "Transponders": figures.transponders,
        "Demands groomed": figures.groomed or None,
        "Thinnest margin, dB": output.formatted(figures.thinnest_margin_db, ".2f"),
        "Spare, as a share of working": output.formatted(figures.spare_ratio, ".2%"),
        "Demands protected": f"{figures.protected:,} of {figures.demands:,}",
        "  whose paths share a hut or risk group": figures.sharing_a_risk,
        "Demands unprotected on part of the route": figures.protected_in_part,
        "Fiber where one cut loses a demand, km": f"{figures.exposed_km:,.1f}",
        "Demands short of what was asked": figures.short,
        "  that break a limit": figures.breaching,
        "Demands down all year, as not carried": figures.not_carried or None,
        "Expected downtime, mean": expected and f"{expected.mean:,.1f}",
        "Expected downtime, worst": expected and f"{expected.worst:,.1f}",
        "Downtime at most, worst": most and output.formatted_up(most.worst, 1),
        "Birkan and Kennington's approximation, least": down and f"{down.least:,.1f}",
        "  mean": down and f"{down.mean:,.1f}",
        "  worst": down and f"{down.worst:,.1f}",
    }


def _change(share: float | None, first: DesignFigures, figures: DesignFigures) -> str | None:
    if share is None:
        return None
    return ", ".join(filter(None, [f"{share:+.2%}", traffic_against(first, figures)]))


def _running_costs(
    figures: DesignFigures, first: DesignFigures, horizon: float
) -> dict[str, object]:
    total = figures.total_cost or 0
    change = total / first.total_cost - 1 if first.total_cost and figures is not first else None
    return {
        "Yearly cost": f"{figures.yearly_cost:,.0f}",
        f"Total over {horizon:g} years": f"{total:,.0f}",
        "  against the baseline's total": _change(change, first, figures),
        "Designed for a horizon of, years": figures.horizon,
    }


def _print_difference(change: Difference, limit: int | None) -> None:
    moved = sorted(change.routes_moved, key=lambda one: not one.working_moved)
    detours = change.detours_moved_once()
    several = any(len(links) > 1 for links, _ in detours)
    counts = {
        "Demands that move to another working path": sum(one.working_moved for one in moved),
        "Demands that only get another backup": sum(not one.working_moved for one in moved),
        f"{'Runs of links' if several else 'Links'} that get another detour": len(detours),
        "Demands added": len(change.demands_added),
        "Demands removed": len(change.demands_removed),
    }
    heading = f"\nFrom {change.before} to {change.after}"
    output.say(f"{heading}:" if any(counts.values()) else f"{heading}, no route differs.")
    for what, count in counts.items():
        if count:
            output.say(f"  {what}: {count:,}")
    for verb, nodes in (("now", change.terminals_added), ("no longer", change.terminals_removed)):
        if nodes:
            output.say(f"  Systems {verb} end at {listed(list(nodes))}.")
    rows = [(f"Demand {one.demand}", _routes(one.before), _routes(one.after)) for one in moved]
    for links, one in detours:
        before, after = (
            "; ".join(by_links(d.path) for d in side) for side in (one.before, one.after)
        )
        rows.append(
            (f"Links {listed(list(links))}" if links[1:] else f"Link {one.link}", before, after)
        )
    if rows:
        output.say()
        output.print_table(("", change.before, change.after), rows[:limit])
    if limit and len(rows) > limit:
        output.say(f"and {len(rows) - limit:,} more, which --routes lists.")


def _routes(routes: tuple[Route, ...]) -> str:
    texts = (
        by_links(route.working) + (f" (backup {by_links(route.backup)})" if route.backup else "")
        for route in routes
    )
    return "; ".join(texts) or "unrouted"
