"""Checks of systems in either technology: their sites, and what they add up to on each link."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from design.model import Design, LinkPlan, Stop, System
from design.verify.paths import undirected, walk_run
from inventory.model import Network


class SiteOnLine(NamedTuple):
    """A node or a hut along a system, measured from the system's first node."""

    stop: Stop
    km: float
    pmd_ps2: float  # squared


def system_name(system: System) -> str:
    """Return a system's name, for the start of a sentence."""
    links = system.links
    return f"Link {links[0]}" if len(links) == 1 else f"The system over {', '.join(links)}"


def sites_of(network: Network, system: System, nodes: list[str]) -> list[SiteOnLine]:
    """Return a system's ends, and every hut and node between them, in the order of `nodes`."""
    sites = [SiteOnLine(Stop(nodes[0], "node", system.links[0]), 0.0, 0.0)]
    for name, far_node in zip(system.links, nodes[1:], strict=True):
        link = network.links[name]
        near = sites[-1]
        huts = sorted(
            (stop.km if far_node == link.target else link.length_km - stop.km, stop.hut)
            for stop in link.huts
        )
        stops = [(km, Stop(hut, "hut", name)) for km, hut in huts]
        stops.append((link.length_km, Stop(far_node, "node", name)))
        for km, stop in stops:
            sites.append(
                SiteOnLine(stop, near.km + km, near.pmd_ps2 + km * network.dpmd(link) ** 2)
            )
    return sites


def site_faults(
    network: Network, system: System, nodes: list[str], sites: list[SiteOnLine]
) -> Iterator[str]:
    """Yield the faults in where a system has equipment, and in which nodes it passes."""
    inner_stops = {site.stop for site in sites[1:-1]}
    equipped_stops = system.amplifiers + system.regenerators
    for stop, count in Counter(equipped_stops).items():
        if stop not in inner_stops:
            yield f"it does not pass {stop.site_kind} {stop.site}"
        elif count > 1:
            yield f"{stop.site_kind} {stop.site} is listed twice"
    equipped_nodes = {stop.site for stop in equipped_stops if stop.site_kind == "node"}
    equipped_nodes.update((nodes[0], nodes[-1]))
    for node in nodes:
        role = network.nodes[node].role
        if role == "splice" and node in equipped_nodes:
            yield f"it has equipment at {node}, a splice"
        elif role == "terminal" and node in nodes[1:-1]:
            yield f"it passes through {node}, a terminal"


def summary_faults(network: Network, design: Design) -> Iterator[str]:
    """Yield where what a design says of its links and nodes is not what its systems add up to."""
    for links, count in Counter(undirected(system.links) for system in design.systems).items():
        if count > 1:
            yield f"The system over {', '.join(links)} is in the design {count} times."
    yield from _passed_through_faults(network, design)
    systems_on: defaultdict[str, list[System]] = defaultdict(list)
    for system in design.systems:
        for link in system.links:
            systems_on[link].append(system)
    for link in sorted(systems_on.keys() - {plan.name for plan in design.links}):
        yield f"Link {link} has a system, but is not lit."
    for plan in design.links:
        yield from _link_faults(plan, systems_on[plan.name], design.options.is_transparent)


def _passed_through_faults(network: Network, design: Design) -> Iterator[str]:
    inner_nodes: set[str] = set()
    end_nodes: set[str] = set()
    for system in design.systems:
        nodes = walk_run(network, system.links).nodes
        inner_nodes.update(nodes[1:-1])
        end_nodes.update((nodes[0], nodes[-1]))
    misstated = inner_nodes.symmetric_difference(design.passed_through)
    for node in sorted(misstated | (inner_nodes & end_nodes)):
        yield f"Node {node}: its systems and `passed_through` disagree on whether light ends there."


def _link_faults(plan: LinkPlan, systems: Sequence[System], is_transparent: bool) -> Iterator[str]:
    """Compare what a design says of a link with the systems that cross it."""

    def huts_among(stops: Iterable[Stop]) -> set[str]:
        return {stop.site for stop in stops if stop.site_kind == "hut" and stop.link == plan.name}

    regenerating = huts_among(stop for system in systems for stop in system.regenerators)
    amplifying = huts_among(stop for system in systems for stop in system.amplifiers) - regenerating
    sizes = set(plan.modules).union(*(system.modules for system in systems))
    stated_modules = {size: plan.modules.get(size, 0) for size in sizes}
    modules = {size: sum(system.modules.get(size, 0) for system in systems) for size in sizes}
    of_reaches = max if is_transparent else min  # a transparent system's is its longest span
    reach_km = of_reaches((system.reach_km for system in systems), default=None)
    for what, stated, summed in (
        ("working wavelengths", plan.working, sum(system.working for system in systems)),
        ("spare wavelengths", plan.spare, sum(system.spare for system in systems)),
        ("reach", plan.reach_km, reach_km),
        ("amplifier huts", sorted(plan.amplifier_huts), sorted(amplifying)),
        ("regenerator huts", sorted(plan.regenerator_huts), sorted(regenerating)),
        ("modules", stated_modules, modules),
    ):
        if stated != summed:
            yield f"Link {plan.name} has {what} {stated}, and its systems have {summed}."
    if plan.spare < plan.min_spare:
        yield f"Link {plan.name} has {plan.spare} spare wavelengths, below {plan.min_spare}."
