"""The equipment to install and to recover between two designs."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from design.equipment import EquipmentPool, pool_of
from design.model import Design, Placed
from inventory.model import Installed, Network

Units = Counter[EquipmentPool]


@dataclass(frozen=True, slots=True)
class Stock:
    """Units by pool."""

    in_use: Units  # by the live design
    to_install: Units
    to_recover: Units
    on_hand: Units  # once all are installed, and before any is recovered


def stock_of(today: Network, live: Design, design: Design) -> Stock:
    """Compare what two designs use. Both must be in today's names."""
    in_use, needed = _units(live.equipment), _units(design.equipment)
    there = in_use | _installed(today)
    to_install = _units(line for line in design.equipment if not line.reused)
    if design.revision != today.revision:  # some may have been installed since it was made
        to_install &= needed - there
    staying = needed - to_install
    # An amplifier at a node may be listed against either of its links, so count by site too.
    left_over = _by_site(in_use) - _by_site(staying)
    to_recover = Units()
    for pool, count in (in_use - staying).items():
        to_recover[pool] = min(count, left_over[pool._replace(link="")])
        left_over[pool._replace(link="")] -= to_recover[pool]
    to_recover |= _units(design.freed_equipment) & (there - staying)
    return Stock(in_use, to_install, +to_recover, (there | staying) + to_install)


def _installed(network: Network) -> Units:
    """Count the inventory's units. Without cards on the list, a transponder's part is ignored."""
    units = Units()
    for pool, count in _units(network.equipment.values()).items():
        is_any = pool.kind == "coherent_transponder" and not network.catalog.has_cards
        units[pool._replace(part=None) if is_any else pool] += count
    return units


def _units(equipment: Iterable[Placed | Installed]) -> Units:
    units = Units()
    for line in equipment:
        units[pool_of(line)] += line.quantity
    return units


def _by_site(units: Units) -> Units:
    totals = Units()
    for pool, count in units.items():
        totals[pool._replace(link="")] += count
    return totals
