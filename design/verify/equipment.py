"""Checks that each site has what its systems need, that reuse is real, and that prices add up.

The pools of equipment are written out here again, apart from the optimisers' table.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from design.model import Design, Placed, Stop, System
from design.verify.paths import walk_run
from design.verify.prices import PriceList, same_price
from design.verify.running_costs import running_cost_faults
from inventory.catalog import Catalog
from inventory.model import Installed, Network

_ANY_LINK = ""  # as at a node that light passes, where a unit may belong to the link on either side
_SERVING_A_WHOLE_NODE = ("coherent_transponder", "pluggable_host", "grooming")
# A transparent design's need of these follows from its failures, its hubs and its spans.
_COUNTED_ELSEWHERE = (*_SERVING_A_WHOLE_NODE, "raman_pump")
_BY_PART = ("pluggable_host", "raman_pump", "roadm_degree", "line_amplifier")


class _Position(NamedTuple):
    """Where units of one kind and size stand."""

    link: str
    site_kind: str
    site: str
    kind: str
    size: int
    part: str | None = None  # where that matters

    def __str__(self) -> str:
        is_sized = self.kind in ("amplifier", "mux")
        what = f"{self.kind} of size {self.size}" if is_sized else self.kind
        if self.part is not None:
            what = f"{what} {self.part}"
        if self.link == _ANY_LINK:
            return f"Node {self.site}, {what}"
        return f"Link {self.link}, {what} at {self.site_kind} {self.site}"


class _Need(NamedTuple):
    """So many units of one kind and size, at each of some stops."""

    stops: list[Stop]
    kind: str
    size: int
    quantity: int


def equipment_faults(network: Network, design: Design) -> list[str]:
    """Return where the bill is not what the systems need, or reuses what is not installed."""
    faults = _differences(_placed(network, design), _needed(network, design))
    return faults + _reuse_faults(network, design)


def grooming_faults(network: Network, design: Design) -> list[str]:
    """Return where the bill does not have one unit for each Gb/s that changes trunk at a hub."""
    placed: Counter[_Position] = Counter()
    for item in design.equipment:
        if item.kind == "grooming":
            placed[_pool_of(item)] += item.quantity
    return _differences(placed, _grooming_needs(network, design))


def _differences(placed: Counter[_Position], needed: Counter[_Position]) -> list[str]:
    return [
        f"{position}: {placed[position]} placed, {needed[position]} needed."
        for position in dict.fromkeys([*needed, *placed])
        if placed[position] != needed[position]
    ]


def _placed(network: Network, design: Design) -> Counter[_Position]:
    """Count the units of the bill, whatever their parts."""
    inner_sides: set[tuple[str, str]] = set()  # each node inside a system, with a link beside it
    for system in design.systems:
        nodes = walk_run(network, system.links).nodes
        for links, node in zip(pairwise(system.links), nodes[1:], strict=False):
            inner_sides.update((link, node) for link in links)
    passed = {node for _, node in inner_sides}
    placed: Counter[_Position] = Counter()
    for item in design.equipment:
        if item.kind in _COUNTED_ELSEWHERE and design.options.is_transparent:
            continue
        position = _Position(item.link, item.site_kind, item.site, item.kind, item.size)
        # A line amplifier at a junction can be patched between any two of its links.
        serves_any_link = item.kind == "line_amplifier" and item.site in passed
        if item.site_kind == "node" and (serves_any_link or (item.link, item.site) in inner_sides):
            position = position._replace(link=_ANY_LINK)
        placed[position] += item.quantity
    return placed


def _needed(network: Network, design: Design) -> Counter[_Position]:
    """Count the units that a design's systems need. A broken system is reported elsewhere."""
    needs_of = _transparent_needs if design.options.is_transparent else _opaque_needs
    needed: Counter[_Position] = Counter()
    for system in design.systems:
        nodes, fault = walk_run(network, system.links)
        if fault:
            continue
        ends = [Stop(nodes[0], "node", system.links[0]), Stop(nodes[-1], "node", system.links[-1])]
        for stops, kind, size, quantity in needs_of(system, ends):
            for stop in stops if quantity else ():
                needed[_Position(stop.link, stop.site_kind, stop.site, kind, size)] += quantity
    return needed


def _grooming_needs(network: Network, design: Design) -> Counter[_Position]:
    """Count a unit for each Gb/s that changes trunk at a hub."""
    changing = defaultdict(list)
    for plan in design.demands:
        for hub in plan.hubs if plan.name in network.demands else ():
            changing[hub].append(network.demands[plan.name].gbps or 0)
    return Counter(
        {
            _Position(_ANY_LINK, "node", hub, "grooming", 1): math.ceil(math.fsum(gbps) - 1e-9)
            for hub, gbps in changing.items()
        }
    )


def _opaque_needs(system: System, ends: list[Stop]) -> Iterator[_Need]:
    amplifiers = _inner_stops(system.amplifiers)
    regenerators = _inner_stops(system.regenerators)
    wavelengths = system.working + system.spare
    yield _Need(ends, "te", 1, wavelengths)
    yield _Need(regenerators, "regenerator", 1, wavelengths)
    for size, count in system.modules.items():
        yield _Need(amplifiers, "amplifier", size, count)
        for stop in (*ends, *regenerators, *regenerators):  # a regenerator has two sides
            yield _Need([stop], "amplifier", size, count)
            yield _Need([stop], "mux", size, count)


def _transparent_needs(system: System, ends: list[Stop]) -> Iterator[_Need]:
    regenerators = _inner_stops(system.regenerators)
    pairs = system.modules.get(1, 0)
    yield _Need(ends, "roadm_degree", 1, pairs)
    yield _Need(regenerators, "roadm_degree", 1, 2 * pairs)  # a regenerator has two sides
    yield _Need(_inner_stops(system.amplifiers), "line_amplifier", 1, pairs)


def _inner_stops(stops: Iterable[Stop]) -> list[Stop]:
    """Return these stops inside a system, with no link for those that are nodes."""
    return [
        stop if stop.site_kind == "hut" else Stop(stop.site, stop.site_kind, _ANY_LINK)
        for stop in stops
    ]


def _reuse_faults(network: Network, design: Design) -> list[str]:
    has_cards = network.catalog.has_cards
    installed: Counter[_Position] = Counter()
    for unit in network.equipment.values():
        pool = _pool_of(unit)
        # Without cards on the price list, one transponder is as good as another.
        is_by_part = has_cards if unit.kind == "coherent_transponder" else unit.kind in _BY_PART
        installed[pool if is_by_part else pool._replace(part=None)] += unit.quantity
    reused: Counter[_Position] = Counter()
    for item in design.equipment:
        if item.reused:
            reused[_pool_of(item)] += item.quantity
    return [
        f"{pool}: {quantity} reused, {installed[pool]} installed."
        for pool, quantity in reused.items()
        if quantity > installed[pool]
    ]


def _position_of(item: Placed | Installed) -> _Position:
    return _Position(item.link, item.site_kind, item.site, item.kind, item.size, item.part)


def _pool_of(item: Placed | Installed) -> _Position:
    """Return where a unit can be reused. A node's cards serve any of its links."""
    if item.kind in _SERVING_A_WHOLE_NODE and item.site_kind == "node":
        return _position_of(item)._replace(link=_ANY_LINK)
    return _position_of(item)


def cost_faults(network: Network, design: Design) -> list[str]:
    """Return the faults in a design's prices, costs, value and lower bound."""
    faults = list(_price_faults(network.catalog, design))
    total = sum(item.cost for item in design.equipment) + sum(item.cost for item in design.fiber)
    if not same_price(total, design.cost):
        what = "the equipment and fiber add" if design.fiber else "the equipment adds"
        faults.append(f"The cost is {design.cost:,.2f}, but {what} up to {total:,.2f}.")
    value = _value(network, design)
    if not same_price(value, design.value):
        faults.append(f"The value is {design.value:,.2f}, but all it uses is worth {value:,.2f}.")
    bound = design.lower_bound
    objective = design.cost if design.total_cost is None else design.total_cost
    if bound is not None and not (bound <= objective or same_price(bound, objective)):
        what = "cost" if design.total_cost is None else "total cost"
        faults.append(f"The lower bound, {bound:,.2f}, is above the {what}, {objective:,.2f}.")
    if (bound is None) != (design.bound_scope is None):
        faults.append("A lower bound and its scope go together, and only one is given.")
    return [*faults, *running_cost_faults(network, design)]


def _price_faults(catalog: Catalog, design: Design) -> Iterator[str]:
    prices = PriceList(catalog)
    for item in design.equipment:
        price = prices.of(item)
        if price is None and item.kind == "pluggable_host" and prices.part_of(item):
            yield (
                f"{_position_of(item)}: this pluggable has no host_price, "
                "so it can neither regenerate nor groom."
            )
        elif price is None:
            yield f"{_position_of(item)}: not in the catalog."
        elif item.quantity < 1:
            yield f"{_position_of(item)}: a quantity of {item.quantity}."
        elif not item.reused and (why := prices.why_not_sold(item)):
            yield f"{_position_of(item)}: {why}."
        elif not same_price(item.cost, due := 0 if item.reused else price * item.quantity):
            yield f"{_position_of(item)}: costed at {item.cost:,.2f}, not {due:,.2f}."


def _value(network: Network, design: Design) -> float:
    """Return the price of all the equipment and fiber that a design uses, installed or new."""
    prices = PriceList(network.catalog)
    parts = [(prices.of(item) or 0) * item.quantity for item in design.equipment]
    for plan in design.links:
        if link := network.links.get(plan.name):
            parts.append(link.build_price or 0)
            parts.append((link.pair_price or 0) * sum(plan.modules.values()))
    return math.fsum(parts)
