"""What a design frees by vacating links, and how those links are closed once it is built."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from design.equipment import EQUIPMENT_TYPES, EquipmentPool, pool_of
from design.fiber.survey import FiberSurvey
from design.live.baseline import Baseline
from design.model import Design, FreedLease, Placed
from design.options import MAX_HORIZON
from design.reports.order import price_text
from design.technology.registry import technology_of
from inventory.items import with_items
from inventory.model import Installed, Network
from inventory.report import listed


def with_freed(design: Design, live: Baseline) -> Design:
    """Return a design with the leases and the installed equipment that its vacating frees."""
    if not design.options.vacate:
        return design
    warnings = design.warnings
    if unknown := [plan.name for plan in live.followed.demands if plan.route_unknown]:
        links = listed(list(design.options.vacate))
        doubt = f"These circuits may be on {links}, as their live routes are not known"
        warnings = (f"{doubt}: {listed(unknown)}. Trace them before you give it up.", *warnings)
    return replace(
        design,
        warnings=warnings,
        freed_leases=tuple(_freed_leases(design, live)),
        freed_equipment=tuple(_freed_equipment(design, live)),
    )


def _freed_leases(design: Design, live: Baseline) -> Iterator[FreedLease]:
    """Yield the leases of the vacated links, and of those that only their circuits used."""
    network, built = live.now, live.followed
    line_system = technology_of(built.options).line_system
    # With the longest horizon, what is owed is all that is left of a lease.
    survey = FiberSurvey(network, line_system, built.systems, MAX_HORIZON)
    left_dark = {plan.name for plan in built.links} - {plan.name for plan in design.links}
    for name, link in network.links.items():
        is_freed = name in left_dark or name in design.options.vacate
        if is_freed and link.yearly_pair_price and (pairs := survey.leased_pairs(name)):
            owed = round(pairs * survey.prices.owed_for_pair(name), 2)
            yield FreedLease(name, pairs, pairs * link.yearly_pair_price, link.lease_ends, owed)


def _freed_equipment(design: Design, live: Baseline) -> Iterator[Placed]:
    """Yield the units that fall idle, and all that are left over on the vacated links."""
    installed = _units(live.now.equipment.values())
    reused = _units(line for line in design.equipment if line.reused)
    no_longer_used = _units(live.followed.equipment) - reused
    for pool, idle in (installed - reused).items():
        count = idle if pool.link in design.options.vacate else min(idle, no_longer_used[pool])
        if count and pool.kind != "grooming":
            site = pool.site, pool.site_kind
            yield Placed(pool.kind, pool.size, count, 0, *site, pool.link, True, pool.part)


def _units(equipment: Iterable[Installed | Placed]) -> Counter[EquipmentPool]:
    units = Counter[EquipmentPool]()
    for each in equipment:
        units[pool_of(each)] += each.quantity
    return units


def freed_in_words(design: Design, currency: str) -> list[str]:
    """Say what a design frees: a sentence for each lease, and one for each kind of equipment."""
    if not design.options.vacate:
        return []
    leases = [_lease_in_words(lease, currency) for lease in design.freed_leases]
    equipment = []
    for kind in dict.fromkeys(line.kind for line in design.freed_equipment):
        at_sites = Counter[str]()
        for line in design.freed_equipment:
            at_sites[line.site] += line.quantity if line.kind == kind else 0
        places = listed([f"{count:,} at {site}" for site, count in (+at_sites).items()])
        articles = EQUIPMENT_TYPES[kind].articles
        equipment.append(f"{articles[0].upper()}{articles[1:]}: {places}.")
    no_lease = f"No lease: no pair of {listed(list(design.options.vacate))} has a yearly price."
    return [*(leases or [no_lease]), *(equipment or ["No installed equipment."])]


def _lease_in_words(lease: FreedLease, currency: str) -> str:
    pairs = f"{lease.pairs:,} pair{'s' * (lease.pairs > 1)}"
    text = f"The lease of {pairs} on {lease.link}: {price_text(lease.yearly, currency)} a year."
    if lease.owed:
        owed = price_text(round(lease.owed), currency)
        return f"{text} It is owed until {lease.lease_ends}, which is {owed} more."
    if lease.lease_ends:
        return f"{text} Its term ended on {lease.lease_ends}."
    return f"{text} The inventory gives no date until which it is owed."


def with_links_closed(network: Network, vacated: Iterable[str]) -> tuple[Network, list[str]]:
    """Return the network in which vacated links have no fiber pairs, and a note on each.

    Their equipment is still installed, so later designs and quotes would fill them again.
    """
    links = dict(network.links)
    notes = []
    for name in vacated:
        if name not in links or (pairs := links[name].fiber_pairs) == 0:
            continue
        links[name] = replace(links[name], fiber_pairs=0)
        notes.append(
            f"Link {name} is vacated, so commissioning closes it to later designs and quotes: its "
            f"fiber_pairs, {'empty' if pairs is None else pairs} until now, becomes 0. To use it "
            "again, set that back. Once its equipment is recovered and any lease has ended, delete "
            "the link with that equipment."
        )
    return with_items(network, "link", links.values()), notes
