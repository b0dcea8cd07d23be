"""Assembles a whole design from its routes, for every technology."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from design.fiber.logical_link import logical_link_along
from design.fiber.survey import FiberSurvey
from design.model import Design, LinkPlan, Routing, Stop, System
from design.result.partners import with_partner_breaches
from design.result.running_costs import with_running_costs
from design.result.value import value_of
from design.result.verdicts import Judge
from design.topology.topology import Topology
from fiberloom_common.garbage import seldom_collecting
from inventory.model import Link


@seldom_collecting()
def assemble(topology: Topology, routing: Routing) -> Design:
    """Return the design that follows from a routing, without a bound.

    The technology chooses the systems and their equipment. The links, the cost of fiber, the
    running costs and each demand's status follow from those. The routing must be sound: whole
    paths, with carriers if it has trunks. What is wrong with their light is declared, as breaches.
    """
    network, survey = topology.network, topology.survey
    equipped = topology.cost_model.equip(topology, routing)
    links = tuple(_link_plans(survey, equipped.systems, equipped.routing))
    fiber = tuple(
        cost
        for plan in links
        for cost in survey.fiber_costs(plan.name, survey.pairs_of(plan.modules))
    )
    passed = {
        node
        for system in equipped.systems
        for node in logical_link_along(network, system.links).inner_nodes
    }
    judged = replace(equipped.routing, unknown_routes=routing.unknown_routes)
    judge = Judge(topology, judged, links, passed, equipped.light_breaches)
    demands = tuple(judge.plan_of(demand) for demand in network.demands.values())
    design = Design(
        network.name,
        network.revision,
        topology.options,
        cost=sum(item.cost for item in equipped.equipment) + sum(item.cost for item in fiber),
        demands=demands,
        links=links,
        equipment=equipped.equipment,
        warnings=tuple(judge.warnings()),
        systems=equipped.systems,
        passed_through=tuple(name for name in network.nodes if name in passed),
        fiber=fiber,
        value=value_of(network, equipped.equipment, fiber),
        trunks=equipped.routing.trunks,
        nodes=equipped.nodes,
    )
    return with_running_costs(survey, with_partner_breaches(network, design))


def _link_plans(
    survey: FiberSurvey, systems: Sequence[System], routing: Routing
) -> Iterator[LinkPlan]:
    """Add up the systems that cross each link, in the inventory's order of links."""
    crossing = defaultdict(list)
    for system in systems:
        for name in system.links:
            crossing[name].append(system)
    for name, link in survey.network.links.items():
        on_link = crossing.get(name)
        if not on_link:
            continue
        modules = Counter[int]()
        for system in on_link:
            modules.update(system.modules)
        regenerators = {stop for system in on_link for stop in system.regenerators}
        amplifiers = {stop for system in on_link for stop in system.amplifiers} - regenerators
        yield LinkPlan(
            name,
            working=sum(system.working for system in on_link),
            spare=sum(system.spare for system in on_link),
            reach_km=survey.line_system.reach_of_link(system.reach_km for system in on_link),
            amplifier_huts=_huts_among(link, amplifiers),
            regenerator_huts=_huts_among(link, regenerators),
            modules=dict(modules),
            backups=routing.detours.get(name, ()),
            min_spare=routing.min_spare.get(name, 0),
            fiber_pairs=survey.pairs_lit_with(name, survey.pairs_of(modules)),
        )


def _huts_among(link: Link, stops: set[Stop]) -> tuple[str, ...]:
    """Return the huts of a link that are among these stops, in order from its `source`."""
    return tuple(hut.hut for hut in link.huts if Stop(hut.hut, "hut", link.name) in stops)
