"""Line equipment that a running network must have, though the price list has nothing like it."""

from collections.abc import Iterable
from dataclasses import replace

from design.model import System
from design.prices import Prices
from design.technology.transparent.line_parts import LineParts
from design.technology.transparent.lines import line_design_of
from design.technology.transparent.stock import Stock, needs_of_a_pair
from inventory.items import equipment_name
from inventory.model import Installed, Network


def with_unsold_units(network: Network, systems: Iterable[System]) -> Network:
    """Install a unit of no named part wherever transparent systems need one that no bill can list.

    That is an amplifier or a Raman pump stronger than all that are installed there or on sale.
    """
    if not any(part.kind in ("line_amplifier", "raman") for part in network.catalog.parts):
        return network
    parts, stock = LineParts(Prices(network)), Stock(network)
    equipment = dict(network.equipment)
    for system in systems:
        for (need, stop), per_pair in needs_of_a_pair(line_design_of(network, system)).items():
            if parts.offer(need):
                continue
            lacking = per_pair * system.fiber_pairs - sum(stock.serving(need, stop).values())
            if lacking > 0:
                name = f"{equipment_name(need.kind, 1, stop.site, stop.link)} (assumed)"
                place = stop.site, stop.site_kind, stop.link
                unit = equipment.get(name) or Installed(name, need.kind, 1, 0, *place)
                equipment[name] = replace(unit, quantity=unit.quantity + lacking)
    return replace(network, equipment=equipment)
