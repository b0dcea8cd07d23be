"""From routes to a whole design: loads, systems, equipment, cost and each demand's status."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from design.model import Design, Detour, LinkPlan, Path, Placed, Routing, Stop, System
from design.opaque.fiber import Lit, fiber_costs, overfills, pairs_lit
from design.opaque.stock import shifted
from design.opaque.system_costs import Equipped
from design.options import DesignOptions
from design.problem.backbone import backbone_of_routes
from design.problem.loads import Loads
from design.problem.topology import Topology
from design.result.value import value_of
from design.result.verdicts import Judge
from inventory.model import Network


def assemble(
    network: Network,
    options: DesignOptions,
    routing: Routing,
    topology: Topology | None = None,
    passed_through: Collection[str] = (),
) -> Design:
    """The routing must be sound: whole paths, over ways that can be lit.

    Without a topology, light ends at every node but splices and those `passed_through`.
    """
    if topology is None:
        topology = Topology(network, backbone_of_routes(network, routing, passed_through), options)
    loads = Loads(topology, options.scheme, routing)
    working, spare = loads.working.tolist(), loads.spare_with(routing.min_spare)
    systems, equipment, passed = [], list[Placed](), set[str]()
    for link, row in _fitted(topology, [w + s for w, s in zip(working, spare, strict=True)]):
        for equipped in row:
            systems.append(_system(equipped, working[link], spare[link]))
            equipment += equipped.equipment
            passed.update(equipped.line.way.nodes[1:-1])
    in_use = {e: paths for e, paths in topology.detours(routing.detours).items() if working[e]}
    detours = topology.named_detours(in_use)
    links = tuple(link_plans(network, systems, detours, routing.min_spare, topology.lit))
    fiber = tuple(
        cost
        for plan in links
        for cost in fiber_costs(
            network.links[plan.name],
            plan.modules,
            topology.lit.get(plan.name, Counter()),
            plan.name in topology.built,
        )
    )
    judge = Judge(network, options, routing, links, passed, topology)
    return Design(
        network.name,
        network.revision,
        options,
        cost=sum(placed.cost for placed in equipment) + sum(item.cost for item in fiber),
        demands=tuple(map(judge.plan, network.demands.values())),
        links=links,
        equipment=tuple(equipment),
        warnings=tuple(judge.warnings()),
        systems=tuple(systems),
        passed_through=tuple(name for name in network.nodes if name in passed),
        fiber=fiber,
        value=value_of(network, equipment, fiber),
    )


def _fitted(topology: Topology, loads: list[int]) -> list[tuple[int, list[Equipped]]]:
    """Each way fits its fiber alone. Those that overfill a link together take fewer pairs."""
    rows, links = _equip(topology, loads), topology.network.links
    modules: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for system in (system for _, row in rows for system in row):
        for name in system.line.way.links:
            modules[name].update(system.modules)
    full = {n for n, m in modules.items() if overfills(links[n], m, topology.lit.get(n, Counter()))}
    return _equip(topology, loads, full) if full else rows


def _equip(
    topology: Topology, loads: list[int], full: Collection[str] = ()
) -> list[tuple[int, list[Equipped]]]:
    """Ways that share fiber share what is installed on it, and the fullest chooses first."""
    idle = [item for n, own in enumerate(topology.reserved) if not loads[n] for item in own]
    free, found, drawn_on = shifted(topology.free_stock, idle, 1), {}, {item.link for item in idle}
    for link in sorted(filter(loads.__getitem__, range(len(loads))), key=lambda e: -loads[e]):
        costs, stock = topology.costs[link], shifted(free, topology.reserved[link], 1)
        if not drawn_on.isdisjoint(topology.links[link].links):
            costs = costs.with_stock(stock)
        if any(name in full for name in topology.links[link].links):
            costs = costs.sparing()
        found[link] = costs.equip(loads[link])
        free = shifted(stock, (item for system in found[link] for item in system.equipment), -1)
        drawn_on.update(topology.links[link].links if stock else ())
    return sorted(found.items())


def _system(equipped: Equipped, working: int, spare: int) -> System:
    placement = equipped.placement
    amplifiers, regenerators = map(equipped.stops, (placement.amplifiers, placement.regenerators))
    links = equipped.line.way.links
    return System(
        links, working, spare, placement.reach_km, amplifiers, regenerators, equipped.modules
    )


def link_plans(
    network: Network,
    systems: Sequence[System],
    detours: Mapping[str, tuple[Detour, ...]],
    min_spare: Mapping[str, int],
    lit: Lit,
) -> Iterator[LinkPlan]:
    crossing = defaultdict(list)
    for system in systems:
        for name in system.links:
            crossing[name].append(system)

    def huts(name: str, stops: set[Stop]) -> Path:
        return tuple(s.hut for s in network.links[name].huts if Stop(s.hut, "hut", name) in stops)

    for name in filter(crossing.__contains__, network.links):
        own, modules = crossing[name], Counter[int]()
        for system in own:
            modules.update(system.modules)
        regenerators = {stop for system in own for stop in system.regenerators}
        yield LinkPlan(
            name,
            sum(system.working for system in own),
            sum(system.spare for system in own),
            min(system.reach_km for system in own),
            huts(name, {stop for system in own for stop in system.amplifiers} - regenerators),
            huts(name, regenerators),
            dict(modules),
            detours.get(name, ()),
            min_spare.get(name, 0),
            pairs_lit(modules, lit.get(name, Counter())),
        )
