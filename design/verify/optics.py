"""Light gets from one end of each system to the other, in modules that hold it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from design.model import Design, Stop, System
from design.verify.paths import either_way, walk_run
from inventory.model import Network

_ROUNDING = 1 + 1e-8  # lengths are differences of decimal distances


class Site(NamedTuple):
    stop: Stop
    km: float
    pmd_ps2: float  # squared, from the system's first node


def system_name(system: System) -> str:
    links = system.links
    return f"Link {links[0]}" if len(links) == 1 else f"The system over {', '.join(links)}"


def system_faults(network: Network, system: System) -> list[str]:
    nodes, fault = walk_run(network, system.links)
    if fault:
        faults = [f"it {fault}"]
    else:
        sites = sites_of(network, system, nodes)
        faults = list(site_faults(network, system, nodes, sites))
        faults = faults or list(_span_faults(network, system, sites))
    faults += _module_faults(network, system)
    return [f"{system_name(system)}: {fault}." for fault in faults]


def summary_faults(network: Network, design: Design) -> Iterator[str]:
    """What the design says of its links and nodes is what its systems add up to."""
    crossing, inside, ends = defaultdict(list), set[str](), set[str]()
    for system in design.systems:
        nodes = walk_run(network, system.links)[0]
        inside.update(nodes[1:-1])
        ends.update((nodes[0], nodes[-1]))
        for link in system.links:
            crossing[link].append(system)
    for links, count in Counter(either_way(system.links) for system in design.systems).items():
        if count > 1:
            yield f"The system over {', '.join(links)} is in the design {count} times."
    for node in sorted((inside ^ {*design.passed_through}) | (inside & ends)):
        yield f"Node {node}: its systems and `passed_through` disagree on whether light ends there."
    for link in sorted(crossing.keys() - {plan.name for plan in design.links}):
        yield f"Link {link} has a system, but is not lit."
    for plan in design.links:
        systems = crossing[plan.name]

        def huts(stops: Iterator[Stop], link: str = plan.name) -> set[str]:
            return {stop.site for stop in stops if (stop.site_kind, stop.link) == ("hut", link)}

        regenerating = huts(stop for system in systems for stop in system.regenerators)
        amplifying = huts(stop for system in systems for stop in system.amplifiers) - regenerating
        sizes = set(plan.modules).union(*(system.modules for system in systems))
        for what, stated, found in (
            ("working wavelengths", plan.working, sum(system.working for system in systems)),
            ("spare wavelengths", plan.spare, sum(system.spare for system in systems)),
            ("reach", plan.reach_km, min((system.reach_km for system in systems), default=None)),
            ("amplifier huts", sorted(plan.amplifier_huts), sorted(amplifying)),
            ("regenerator huts", sorted(plan.regenerator_huts), sorted(regenerating)),
            (
                "modules",
                {size: plan.modules.get(size, 0) for size in sizes},
                {size: sum(system.modules.get(size, 0) for system in systems) for size in sizes},
            ),
        ):
            if stated != found:
                yield f"Link {plan.name} has {what} {stated}, and its systems have {found}."
        if plan.spare < plan.min_spare:
            yield f"Link {plan.name} has {plan.spare} spare wavelengths, below {plan.min_spare}."


def sites_of(network: Network, system: System, nodes: list[str]) -> list[Site]:
    """Its ends, and every hut and node between them, in order."""
    sites = [Site(Stop(nodes[0], "node", system.links[0]), 0.0, 0.0)]
    for name, far in zip(system.links, nodes[1:], strict=True):
        link, (_, km, pmd_ps2) = network.links[name], sites[-1]
        huts = [(s.km if far == link.target else link.length_km - s.km, s.hut) for s in link.huts]
        stops = [(at, Stop(hut, "hut", name)) for at, hut in sorted(huts)]
        for at, stop in (*stops, (link.length_km, Stop(far, "node", name))):
            sites.append(Site(stop, km + at, pmd_ps2 + at * network.dpmd(link) ** 2))
    return sites


def site_faults(
    network: Network, system: System, nodes: list[str], sites: list[Site]
) -> Iterator[str]:
    passed, used = {site.stop for site in sites[1:-1]}, system.amplifiers + system.regenerators
    for stop, count in Counter(used).items():
        if stop not in passed:
            yield f"it does not pass {stop.site_kind} {stop.site}"
        elif count > 1:
            yield f"{stop.site_kind} {stop.site} is listed twice"
    equipped = {nodes[0], nodes[-1], *(stop.site for stop in used if stop.site_kind == "node")}
    for node in nodes:
        if network.nodes[node].role == "splice" and node in equipped:
            yield f"it has equipment at {node}, a splice"
        elif network.nodes[node].role == "terminal" and node in nodes[1:-1]:
            yield f"it passes through {node}, a terminal"


def _span_faults(network: Network, system: System, sites: list[Site]) -> Iterator[str]:
    catalog, reach_km = network.catalog, system.reach_km
    allowed = [reach.max_spans for reach in catalog.reaches if reach.km == reach_km]
    if not allowed:
        yield f"a reach of {reach_km:g} km is not in the catalog"
        return
    converting = {sites[0].stop, sites[-1].stop, *system.regenerators}
    used = [site for site in sites if site.stop in converting or site.stop in system.amplifiers]
    for near, far in pairwise(used):
        if far.km - near.km > reach_km * _ROUNDING:
            yield (
                f"the span from {near.stop.site} to {far.stop.site} is {far.km - near.km:g} km, "
                f"beyond its reach of {reach_km:g} km"
            )
    conversions = [(index, site) for index, site in enumerate(used) if site.stop in converting]
    for (first, near), (last, far) in pairwise(conversions):
        section = f"the section from {near.stop.site} to {far.stop.site}"
        if last - first > max(allowed):
            yield (
                f"{section} has {last - first} spans, "
                f"and a reach of {reach_km:g} km allows {max(allowed)}"
            )
        pmd_ps = (far.pmd_ps2 - near.pmd_ps2) ** 0.5
        if pmd_ps > catalog.pmd_limit_ps * _ROUNDING:
            yield (
                f"{section} has {pmd_ps:.4g} ps of PMD, "
                f"over the limit of {catalog.pmd_limit_ps:g} ps"
            )


def _module_faults(network: Network, system: System) -> Iterator[str]:
    sizes = {module.size for module in network.catalog.modules}
    for size, count in system.modules.items():
        if count < 0:
            yield f"it has {count} modules of size {size}"
        elif count and size not in sizes:
            yield f"the catalog has no module of size {size}"
    capacity = sum(size * count for size, count in system.modules.items())
    if capacity < (load := system.working + system.spare):
        yield f"its modules hold {capacity} wavelengths, and it carries {load}"
