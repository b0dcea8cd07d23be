"""Numbers the demands of a transparent design, and gives each its domains.

Where all the demands of a trunk fail together, the trunk stands for them under one number. The
demands of any other trunk are its riders.
"""

from collections.abc import Collection

from availability.model.layout import Layout, ProtectionDomain, allotment_order
from availability.model.transparent.needs import carries
from availability.model.transparent.plant import Plant
from availability.model.transparent.riders import Riders, protected_demands
from design.model import Design, Trunk
from design.technology.transparent.trunk_routes import trunk_places
from inventory.model import Demand, Network


def lay_out_trunks(network: Network, design: Design) -> Layout:
    """Return the layout of a transparent design."""
    in_order = sorted((network.demands[plan.name] for plan in design.demands), key=allotment_order)
    hubs = {plan.name: plan.hubs for plan in design.demands if plan.hubs}
    trunks, ridden = _numbered_trunks(design, in_order)
    plant = Plant(network, design, trunks)
    with_riders = {n: t for n, t in trunks.items() if not _fails_as_one(t, hubs.keys())}
    riders = Riders(network.catalog, plant, with_riders, hubs)

    demands: list[Demand] = []
    domains: list[ProtectionDomain] = []
    by_demand: list[range] = []

    def add(demand: Demand, own: list[ProtectionDomain]) -> int:
        by_demand.append(range(len(domains), len(domains) + len(own)))
        domains.extend(domain._replace(demand=len(demands)) for domain in own)
        demands.append(demand)
        return len(demands) - 1

    claimants: dict[int, int] = {}  # by trunk with riders: its own domain

    def rider(demand: Demand, trunk: int) -> ProtectionDomain:
        if demand.name not in protected_demands(trunks[trunk]):
            return riders.rider(trunk, demand.name, None)
        if trunk not in claimants:  # it gets spare in the turn of the first demand that needs it
            claimants[trunk] = len(domains)
            add(demand, [riders.claimant(trunk)])
        return riders.rider(trunk, demand.name, claimants[trunk])

    index: dict[str, int] = {}
    alike: dict[tuple[object, ...], int] = {}  # riders that depend on the same share a number
    for demand in in_order:
        numbers = ridden[demand.name]
        if not numbers:
            index[demand.name] = add(demand, [])
        elif numbers[0] in with_riders:
            own = [rider(demand, number) for number in numbers]
            key = demand.max_downtime_min, *own
            if key not in alike:
                alike[key] = add(demand, own)
            index[demand.name] = alike[key]
        elif demand.name not in index:
            number = add(demand, plant.domains(numbers[0]))
            index |= dict.fromkeys(trunks[numbers[0]].demands, number)
    return Layout(
        elements=plant.elements(),
        resources=plant.resources,
        demands=demands,
        domains=domains,
        by_demand=by_demand,
        shared_spare=plant.shared_spare(),
        index=index,
    )


def trunks_ridden(design: Design, demand: Demand) -> list[Trunk]:
    """Return the trunks of one demand, in order from its origin."""
    return [design.trunks[place] for place in trunk_places(design, [demand])[demand.name]]


def _numbered_trunks(
    design: Design, in_order: list[Demand]
) -> tuple[dict[int, Trunk], dict[str, list[int]]]:
    """Number the trunks as their demands come. Return them, and each demand's from its origin."""
    numbers: dict[int, int] = {}  # by place in the design
    ridden = {
        name: [numbers.setdefault(place, len(numbers)) for place in places]
        for name, places in trunk_places(design, in_order).items()
    }
    return {number: design.trunks[place] for place, number in numbers.items()}, ridden


def _fails_as_one(trunk: Trunk, groomed: Collection[str]) -> bool:
    """Return whether all of a trunk's demands depend on all of it, and on nothing else."""
    if (trunk.backup and trunk.unprotected) or any(name in groomed for name in trunk.demands):
        return False
    carriers = [carrier for segment in trunk.working + trunk.backup for carrier in segment.carriers]
    return all(carries(carrier, name) for carrier in carriers for name in trunk.demands)
