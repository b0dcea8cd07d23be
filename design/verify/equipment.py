"""Each site has what its links need, reuse is of what is installed, and the prices add up."""

import math
from collections import Counter
from itertools import pairwise

from design.model import Design, Placed
from design.verify.paths import walk_run
from inventory.model import Installed, Network

_Slot = tuple[str, str, str, str, int]  # link, kind of site, site, kind of equipment, size
_EITHER = ""  # at a node that light passes, a unit may belong to the link on either side


def equipment_faults(network: Network, design: Design) -> list[str]:
    needed = _needed(network, design)
    placed: Counter[_Slot] = Counter()
    sides = {
        (link, node)
        for system in design.systems
        for links, node in zip(
            pairwise(system.links), walk_run(network, system.links)[0][1:], strict=False
        )
        for link in links
    }
    for item in design.equipment:
        if item.kind == "coherent_transponder" and design.options.is_transparent:
            continue  # the replay of failures tells how many are needed
        on_the_way = item.site_kind == "node" and (item.link, item.site) in sides
        placed[_EITHER if on_the_way else item.link, *_slot(item)[1:]] += item.quantity
    faults = [
        f"{_describe(slot)}: {placed[slot]} placed, {needed[slot]} needed."
        for slot in dict.fromkeys([*needed, *placed])
        if placed[slot] != needed[slot]
    ]
    return faults + _reuse_faults(network, design)


def _reuse_faults(network: Network, design: Design) -> list[str]:
    installed: Counter[_Slot] = Counter()
    reused: Counter[_Slot] = Counter()
    for unit in network.equipment.values():
        installed[_pool(unit)] += unit.quantity
    for item in design.equipment:
        if item.reused:
            reused[_pool(item)] += item.quantity
    return [
        f"{_describe(slot)}: {quantity} reused, {installed[slot]} installed."
        for slot, quantity in reused.items()
        if quantity > installed[slot]
    ]


def cost_faults(network: Network, design: Design) -> list[str]:
    faults = _price_faults(network, design)
    total = sum(item.cost for item in design.equipment) + sum(item.cost for item in design.fiber)
    if not same(total, design.cost):
        what = "the equipment and fiber add" if design.fiber else "the equipment adds"
        faults.append(f"The cost is {design.cost:,.2f}, but {what} up to {total:,.2f}.")
    if not same(value := _value(network, design), design.value):
        faults.append(f"The value is {design.value:,.2f}, but all it uses is worth {value:,.2f}.")
    bound = design.lower_bound
    if bound is not None and not (bound <= design.cost or same(bound, design.cost)):
        faults.append(f"The lower bound, {bound:,.2f}, is above the cost, {design.cost:,.2f}.")
    if (bound is None) != (design.bound_scope is None):
        faults.append("A lower bound and its scope go together, and only one is given.")
    return faults


def _needed(network: Network, design: Design) -> Counter[_Slot]:
    needed: Counter[_Slot] = Counter()
    for system in design.systems:
        nodes, fault = walk_run(network, system.links)
        if fault:
            continue
        ends = (system.links[0], "node", nodes[0]), (system.links[-1], "node", nodes[-1])
        amplifiers, regenerators = (
            [
                (stop.link if stop.site_kind == "hut" else _EITHER, stop.site_kind, stop.site)
                for stop in stops
            ]
            for stops in (system.amplifiers, system.regenerators)
        )
        if design.options.is_transparent:
            for place in (*ends, *regenerators, *regenerators):
                needed[*place, "roadm_degree", 1] += system.modules.get(1, 0)
            for place in amplifiers:
                needed[*place, "line_amplifier", 1] += system.modules.get(1, 0)
            continue
        for place in ends:
            needed[*place, "te", 1] += system.working + system.spare
        for place in regenerators:
            needed[*place, "regenerator", 1] += system.working + system.spare
        for size, count in system.modules.items():
            for place in amplifiers:
                needed[*place, "amplifier", size] += count
            for place in (*ends, *regenerators, *regenerators):  # one on each side of regenerators
                needed[*place, "amplifier", size] += count
                needed[*place, "mux", size] += count
    return needed


def _value(network: Network, design: Design) -> float:
    prices = _prices(network)
    parts = [prices.get((item.kind, item.size), 0) * item.quantity for item in design.equipment]
    for plan in design.links:
        if link := network.links.get(plan.name):
            parts += link.build_price or 0, (link.pair_price or 0) * sum(plan.modules.values())
    return math.fsum(parts)


def _prices(network: Network) -> dict[tuple[str, int], float]:
    catalog = network.catalog
    prices = {("te", 1): catalog.te_price, ("regenerator", 1): catalog.regenerator_price}
    prices["coherent_transponder", 1] = catalog.transponder_price
    prices["roadm_degree", 1] = catalog.roadm_degree_price
    prices["line_amplifier", 1] = catalog.line_amplifier_price
    for module in catalog.modules:
        prices["amplifier", module.size] = module.amplifier_price
        prices["mux", module.size] = module.mux_price
    return prices


def _price_faults(network: Network, design: Design) -> list[str]:
    prices, faults = _prices(network), []
    for item in design.equipment:
        price = prices.get((item.kind, item.size))
        if price is None:
            faults.append(f"{_describe(_slot(item))}: not in the catalog.")
        elif item.quantity < 1:
            faults.append(f"{_describe(_slot(item))}: a quantity of {item.quantity}.")
        elif not same(item.cost, due := 0 if item.reused else price * item.quantity):
            faults.append(f"{_describe(_slot(item))}: costed at {item.cost:,.2f}, not {due:,.2f}.")
    return faults


def _slot(item: Placed | Installed) -> _Slot:
    return item.link, item.site_kind, item.site, item.kind, item.size


def _pool(item: Placed | Installed) -> _Slot:
    """A node's coherent transponders serve any of its links."""
    pooled = (item.kind, item.site_kind) == ("coherent_transponder", "node")
    return _EITHER if pooled else item.link, *_slot(item)[1:]


def _describe(slot: _Slot) -> str:
    link, site_kind, site, kind, size = slot
    what = f"{kind} of size {size}" if kind in ("amplifier", "mux") else kind
    return f"Link {link}, {what} at {site_kind} {site}" if link else f"Node {site}, {what}"


def same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-11, abs_tol=1e-6)
