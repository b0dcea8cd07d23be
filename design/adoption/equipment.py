"""How the equipment that a running network's circuits need differs from its equipment list."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from design.equipment import EquipmentPool, pool_of
from design.model import Design, Placed
from design.technology.registry import technology_of
from inventory.model import EquipmentKind, Installed, Network, SiteKind


@dataclass(frozen=True, slots=True)
class Units:
    """Some units of one kind at one site."""

    site: str
    site_kind: SiteKind
    link: str  # empty where they serve the whole site
    kind: EquipmentKind
    size: int
    part: str | None
    quantity: int


def missing_units(listed: Network, completed: Network) -> tuple[Units, ...]:
    """Return what had to be added to an equipment list."""
    return _units(_counted(completed.equipment.values()) - _counted(listed.equipment.values()))


def idle_units(network: Network, design: Design) -> tuple[Units, ...]:
    """Return the installed equipment of a design's architecture that it does not use."""
    kinds = technology_of(design.options).line_system.equipment_kinds
    installed = _counted(unit for unit in network.equipment.values() if unit.kind in kinds)
    used = _counted(design.equipment)
    idle = installed - used
    # A bill names no part where any will do, as for a transponder without a price list.
    for pool, count in (used - installed).items():
        for other in [one for one in idle if one._replace(part=None) == pool]:
            taken = min(count, idle[other])
            idle[other] -= taken
            count -= taken
    return _units(+idle)


def _counted(items: Iterable[Installed | Placed]) -> Counter[EquipmentPool]:
    counts = Counter[EquipmentPool]()
    for item in items:
        counts[pool_of(item)] += item.quantity
    return counts


def _units(counts: Counter[EquipmentPool]) -> tuple[Units, ...]:
    pools = sorted(counts, key=lambda pool: pool._replace(part=pool.part or ""))
    return tuple(Units(*pool, counts[pool]) for pool in pools)
