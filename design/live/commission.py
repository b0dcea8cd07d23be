"""Turns a design's equipment into installed equipment."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from design.equipment import EquipmentPool, pool_of
from design.model import Design, Placed
from design.verify import misfits
from fiberloom_common.errors import Conflict, Fault
from inventory.items import equipment_name
from inventory.model import Installed, Network

_NAME_LENGTH = 190  # leaves room for a number within the inventory's limit


def installed(network: Network, design: Design) -> Network:
    """Return the network with all that the design needs. Nothing is taken out, nor added twice."""
    _require_fit(network, design)
    return with_equipment_of(network, design)


def with_equipment_of(network: Network, design: Design) -> Network:
    """As `installed`, for a design that is running, and so is not asked whether it fits."""
    has_cards = network.catalog.has_cards
    unclaimed: Counter[EquipmentPool] = Counter()
    for unit in network.equipment.values():
        pool = pool_of(unit)
        if unit.kind == "grooming" or (unit.kind == "coherent_transponder" and not has_cards):
            pool = pool._replace(part=None)  # one is as good as another
        unclaimed[pool] += unit.quantity
    equipment = dict(network.equipment)
    for line in sorted(design.equipment, key=_order):
        reused = min(line.quantity, unclaimed[pool_of(line)])
        unclaimed[pool_of(line)] -= reused
        if reused < line.quantity:
            name = _record_name(line, equipment)
            link = pool_of(line).link  # none for what serves its whole node
            unit = equipment.get(name) or Installed(
                name, line.kind, line.size, 0, line.site, line.site_kind, link, part=line.part
            )
            equipment[name] = replace(unit, quantity=unit.quantity + line.quantity - reused)
    return replace(network, equipment=equipment)


def _order(line: Placed) -> tuple[bool, EquipmentPool]:
    """Return where a line comes in the inventory: the nodes first, then by site."""
    return line.site_kind == "hut", pool_of(line)._replace(part=line.part or "")


def _require_fit(network: Network, design: Design) -> None:
    """Raise unless the design can be built on the network as it is now.

    Months pass between design and commissioning, so a stale design will do if it still fits.
    """
    faults = misfits(network, design)
    if not faults:
        return
    if network.revision == design.revision:
        # Its routes were given or kept, or an earlier release made it without regard to loss.
        cause = f"does not fit the fiber of network {network.name!r}"
        remedy = "Raise fiber_pairs if they are too few, or design again with other routes or huts"
    else:
        cause = f"no longer fits network {network.name!r}, which has changed since"
        remedy = "Design the network again"
    raise Conflict(
        f"Design {design.id} {cause}. Nothing was commissioned. {remedy}.", map(Fault, faults)
    )


def _record_name(line: Placed, equipment: Mapping[str, Installed]) -> str:
    """Return the name of the record that commissioning keeps for this equipment.

    The user's own records are left alone. Where other equipment has the name, it gets a number.
    """
    stem = equipment_name(line.kind, line.size, line.site, pool_of(line).link, line.part)
    stem = stem[:_NAME_LENGTH].strip()
    name = stem
    number = 1
    while name in equipment and pool_of(equipment[name]) != pool_of(line):
        number += 1
        name = f"{stem} ({number})"
    return name
