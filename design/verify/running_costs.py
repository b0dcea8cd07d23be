"""Checks a design's yearly cost, power and total cost, and what it adds at each site."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from design.model import Design, Placed
from design.verify.lit_today import OPAQUE_LINE_KINDS, TRANSPARENT_LINE_KINDS, LitToday
from design.verify.prices import PriceList
from inventory.model import Hut, Link, Network, Node

_DAYS_A_YEAR = 365.25


def running_cost_faults(network: Network, design: Design) -> Iterator[str]:
    """Yield each figure of running a design that does not follow from its bill and its fiber."""
    prices = PriceList(network.catalog)
    watts = math.fsum(_watts(prices, item) for item in design.equipment)
    if not _agree(design.watts, watts):
        yield f"It is said to draw {design.watts:,.10g} W, and its parts draw {watts:,.10g}."
    yield from _yearly_cost_faults(network, design, prices, watts)
    horizon = design.options.horizon
    if design.total_cost is None or horizon is None:
        if design.total_cost is not horizon:
            yield "A total cost and a horizon go together, and only one is given."
    elif not _agree(design.total_cost, total := design.cost + horizon * design.yearly_cost):
        yield f"The total cost is {design.total_cost:,.2f}, and should be {total:,.2f}."
    yield from _site_load_faults(network, design, prices)


def _yearly_cost_faults(
    network: Network, design: Design, prices: PriceList, watts: float
) -> Iterator[str]:
    """Check the yearly cost. The pairs that are lit today may be known only as a range."""
    try:
        least, most = _yearly_leases(network, design)
    except ValueError:
        yield f"Its leases are counted from `costed_on`, and {design.costed_on!r} is not a date."
        return
    sites = {(item.site, item.site_kind) for item in design.equipment}
    rent = math.fsum(site.yearly_rent or 0 for at in sites if (site := _site(network, *at)))
    support = math.fsum(
        (prices.of(item) or 0) * item.quantity * part.support_percent / 100
        for item in design.equipment
        if (part := prices.part_of(item))
    )
    power = watts / 1000 * 24 * _DAYS_A_YEAR * network.catalog.price_per_kwh
    others = rent + support + power
    due = min(max(design.yearly_cost, others + least), others + most)
    if not _agree(design.yearly_cost, due):
        yield (
            f"The yearly cost is {design.yearly_cost:,.2f}, but leases, rent, support and power "
            f"add up to {due:,.2f}."
        )


def _yearly_leases(network: Network, design: Design) -> tuple[float, float]:
    """Return the least and the most that the leases cost a year, the idle pairs included.

    An idle pair stays leased. With a horizon it is given up as soon as it is no longer owed, and
    what is owed is spread over the horizon.
    """
    leased = [link for link in network.links.values() if link.yearly_pair_price]
    if not leased:
        return 0.0, 0.0
    options = design.options
    today = LitToday(
        network, TRANSPARENT_LINE_KINDS if options.is_transparent else OPAQUE_LINE_KINDS
    )
    used_pairs = {plan.name: sum(plan.modules.values()) for plan in design.links}
    totals = [0.0, 0.0]
    for link in leased:
        used = used_pairs.get(link.name, 0)
        years_owed = _years_owed(link, design.costed_on)
        idle_share = min(years_owed / options.horizon, 1) if options.horizon else 1
        signed_for = 1 if years_owed else 0  # even on a dark link
        for side, lit in enumerate((today.least(link), today.most(link))):
            idle = max(max(lit.total(), signed_for) - used, 0)
            totals[side] += (used + idle * idle_share) * (link.yearly_pair_price or 0)
    return totals[0], totals[1]


def _years_owed(link: Link, costed_on: str | None) -> float:
    if not link.lease_ends:
        return 0.0
    days = (date.fromisoformat(link.lease_ends) - date.fromisoformat(costed_on or "")).days
    return max(days, 0) / _DAYS_A_YEAR


def _site_load_faults(network: Network, design: Design, prices: PriceList) -> Iterator[str]:
    """Check that just the sites that get new parts are listed, with what those parts take."""
    bought: defaultdict[tuple[str, str], list[Placed]] = defaultdict(list)
    for item in design.equipment:
        if prices.part_of(item) and not item.reused:
            bought[item.site, item.site_kind].append(item)
    listed = sorted((load.site, load.site_kind) for load in design.site_loads)
    if listed != sorted(bought):
        yield "Its `site_loads` are not those of the sites for which it buys parts."
        return
    for load in design.site_loads:
        name = f"{load.site_kind.capitalize()} {load.site}"
        items = bought[load.site, load.site_kind]
        rack_units = math.fsum(_rack_units(prices, item) for item in items)
        watts = math.fsum(_watts(prices, item) for item in items)
        if not (_agree(load.rack_units, rack_units) and _agree(load.watts, watts)):
            yield (
                f"{name} is said to get {load.rack_units:g} RU and {load.watts:g} W; "
                f"its new parts take {rack_units:g} RU and {watts:g} W."
            )
        site = _site(network, load.site, load.site_kind)
        free = site and (site.free_rack_units, site.free_watts)
        if (load.free_rack_units, load.free_watts) != free:
            yield f"{name}: its free room or power is not what the inventory says."


def _watts(prices: PriceList, item: Placed) -> float:
    """Return the power of a line of the bill. That of a host is counted with its pluggable."""
    part = prices.part_of(item)
    return part.watts * item.quantity if part and item.kind != "pluggable_host" else 0.0


def _rack_units(prices: PriceList, item: Placed) -> float:
    part = prices.part_of(item)
    return part.rack_units * item.quantity if part and item.kind != "pluggable_host" else 0.0


def _site(network: Network, name: str, site_kind: str) -> Node | Hut | None:
    return network.nodes.get(name) if site_kind == "node" else network.huts.get(name)


def _agree(stated: float, due: float) -> bool:
    return math.isclose(stated, due, rel_tol=1e-9, abs_tol=1e-5)
