"""Checks that each site has what its systems need, that reuse is real, and that prices add up.

The prices and the pools of equipment are written out here again, apart from the optimisers' table.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from design.model import Design, Placed, Stop, System
from design.verify.paths import walk_run
from inventory.catalog import Catalog
from inventory.model import Installed, Network

_ANY_LINK = ""  # as at a node that light passes, where a unit may belong to the link on either side


class _Position(NamedTuple):
    """Where units of one kind and size stand."""

    link: str
    site_kind: str
    site: str
    kind: str
    size: int

    def __str__(self) -> str:
        is_sized = self.kind in ("amplifier", "mux")
        what = f"{self.kind} of size {self.size}" if is_sized else self.kind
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
    needed = _needed(network, design)
    placed = _placed(network, design)
    faults = [
        f"{position}: {placed[position]} placed, {needed[position]} needed."
        for position in dict.fromkeys([*needed, *placed])
        if placed[position] != needed[position]
    ]
    return faults + _reuse_faults(network, design)


def _placed(network: Network, design: Design) -> Counter[_Position]:
    """Count the units of the bill, but for a transparent design's transponders."""
    inner_sides: set[tuple[str, str]] = set()  # each node inside a system, with a link beside it
    for system in design.systems:
        nodes = walk_run(network, system.links).nodes
        for links, node in zip(pairwise(system.links), nodes[1:], strict=False):
            inner_sides.update((link, node) for link in links)
    passed = {node for _, node in inner_sides}
    placed: Counter[_Position] = Counter()
    for item in design.equipment:
        if item.kind == "coherent_transponder" and design.options.is_transparent:
            continue  # the replay of failures tells how many are needed
        position = _position_of(item)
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
            for stop in stops:
                needed[_Position(stop.link, stop.site_kind, stop.site, kind, size)] += quantity
    return needed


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
    installed: Counter[_Position] = Counter()
    for unit in network.equipment.values():
        installed[_pool_of(unit)] += unit.quantity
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
    return _Position(item.link, item.site_kind, item.site, item.kind, item.size)


def _pool_of(item: Placed | Installed) -> _Position:
    """Return where a unit can be reused. A node's coherent transponders serve any of its links."""
    if item.kind == "coherent_transponder" and item.site_kind == "node":
        return _position_of(item)._replace(link=_ANY_LINK)
    return _position_of(item)


def cost_faults(network: Network, design: Design) -> list[str]:
    """Return the faults in a design's prices, cost, value and lower bound."""
    faults = list(_price_faults(network.catalog, design))
    total = sum(item.cost for item in design.equipment) + sum(item.cost for item in design.fiber)
    if not same_price(total, design.cost):
        what = "the equipment and fiber add" if design.fiber else "the equipment adds"
        faults.append(f"The cost is {design.cost:,.2f}, but {what} up to {total:,.2f}.")
    value = _value(network, design)
    if not same_price(value, design.value):
        faults.append(f"The value is {design.value:,.2f}, but all it uses is worth {value:,.2f}.")
    bound = design.lower_bound
    if bound is not None and not (bound <= design.cost or same_price(bound, design.cost)):
        faults.append(f"The lower bound, {bound:,.2f}, is above the cost, {design.cost:,.2f}.")
    if (bound is None) != (design.bound_scope is None):
        faults.append("A lower bound and its scope go together, and only one is given.")
    return faults


def _price_faults(catalog: Catalog, design: Design) -> Iterator[str]:
    prices = _prices(catalog)
    for item in design.equipment:
        price = prices.get((item.kind, item.size))
        if price is None and item.reused and item.kind in ("amplifier", "mux"):
            price = 0  # a size that is no longer sold stays in service
        if price is None:
            yield f"{_position_of(item)}: not in the catalog."
            continue
        due = 0 if item.reused else price * item.quantity
        if item.quantity < 1:
            yield f"{_position_of(item)}: a quantity of {item.quantity}."
        elif not same_price(item.cost, due):
            yield f"{_position_of(item)}: costed at {item.cost:,.2f}, not {due:,.2f}."


def _value(network: Network, design: Design) -> float:
    """Return the price of all the equipment and fiber that a design uses, installed or new."""
    prices = _prices(network.catalog)
    parts = [prices.get((item.kind, item.size), 0) * item.quantity for item in design.equipment]
    for plan in design.links:
        if link := network.links.get(plan.name):
            parts.append(link.build_price or 0)
            parts.append((link.pair_price or 0) * sum(plan.modules.values()))
    return math.fsum(parts)


def _prices(catalog: Catalog) -> dict[tuple[str, int], float]:
    """Return the price of one unit, by its kind and size."""
    prices = {
        ("te", 1): catalog.te_price,
        ("regenerator", 1): catalog.regenerator_price,
        ("coherent_transponder", 1): catalog.transponder_price,
        ("roadm_degree", 1): catalog.roadm_degree_price,
        ("line_amplifier", 1): catalog.line_amplifier_price,
    }
    for module in catalog.modules:
        prices["amplifier", module.size] = module.amplifier_price
        prices["mux", module.size] = module.mux_price
    return prices


def same_price(one: float, other: float) -> bool:
    """Return whether two sums of money differ by no more than rounding."""
    return math.isclose(one, other, rel_tol=1e-11, abs_tol=1e-6)
