"""The full backbone, and its regions: the parts that light can cross between fixed terminals."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import networkx as nx

from design.technology.opaque.cost_model import OpaqueCostModel
from design.technology.opaque.problem import OpaqueProblem, OpaqueTopology
from design.topology.backbone import backbone_of, splices_of
from inventory.model import Link


class Region(NamedTuple):
    """Links that meet at nodes which light may pass. Every system lies within one region."""

    chains: list[int]
    links: list[str]  # of the inventory, with those that lead to no traffic


@dataclass(frozen=True)
class FullBackbone:
    """The chains of a network, of which no two share fiber. Make one with `of`."""

    topology: OpaqueTopology
    terminals: frozenset[str]  # the fixed ones
    links_at: Mapping[str, list[Link]]  # by node: those that can be lit
    regions: list[Region]  # where the systems over a chain depend on the choice of sites

    @classmethod
    def of(cls, problem: OpaqueProblem) -> Self:
        """Find the chains of a problem's network. A branching splice counts as any junction."""
        topology, network = problem.topology, problem.network
        links_at: defaultdict[str, list[Link]] = defaultdict(list)
        for link in topology.survey.lightable:
            links_at[link.source].append(link)
            links_at[link.target].append(link)
        splices = splices_of(network)
        branching = {node for node in splices if len(links_at[node]) > 2}
        terminals = {end for d in network.demands.values() for end in (d.origin, d.destination)}
        terminals |= {name for name, node in network.nodes.items() if node.role == "terminal"}
        terminals = terminals.union(problem.live.terminals) - splices
        survey = topology.survey
        # Light may pass such a node without equipment, or be amplified down a lateral instead.
        rent_free = {
            node
            for node, links in links_at.items()
            if len(links) > 2
            and node not in terminals
            and survey.prices.rent(node, "node")
            and (node in splices or survey.can_pass_unamplified(node))
        }
        if branching or rent_free:
            topology = _with_plain_nodes(problem, branching, rent_free)

        def is_priced_already(region: Region) -> bool:
            """Return whether a region is one chain, whose own costs allow for all its sites."""
            chain = topology.logical_links[region.chains[0]]
            laterals = set(region.links).difference(chain.links)
            return (
                terminals.issuperset(chain.ends)
                and len(region.chains) == 1
                and branching.isdisjoint(chain.nodes)
                and not topology.cost_model.floors.purchase_value_on(laterals)
            )

        regions = _regions(topology, links_at, terminals)
        open_regions = [region for region in regions if not is_priced_already(region)]
        return cls(topology, frozenset(terminals), dict(links_at), open_regions)


def _with_plain_nodes(
    problem: OpaqueProblem, without_role: set[str], without_rent: set[str]
) -> OpaqueTopology:
    """Return the topology that the network would have if some nodes had no role, or no rent."""
    nodes = dict(problem.network.nodes)
    nodes |= {name: replace(nodes[name], role=None) for name in without_role}
    nodes |= {name: replace(nodes[name], yearly_rent=None) for name in without_rent}
    survey = replace(problem.topology.survey, network=replace(problem.network, nodes=nodes))
    options = problem.topology.options
    backbone = backbone_of(survey, problem.live)
    return OpaqueTopology.of(survey, options, backbone, OpaqueCostModel(survey, options, backbone))


def _regions(
    topology: OpaqueTopology, links_at: Mapping[str, list[Link]], terminals: set[str]
) -> list[Region]:
    """Return the regions that have any chain, those with the fewest first."""
    joined = nx.utils.UnionFind(link.name for link in topology.survey.lightable)
    for node, links in links_at.items():
        if node not in terminals:
            joined.union(*(link.name for link in links))
    by_root: dict[str, Region] = {}
    for number, chain in enumerate(topology.logical_links):
        by_root.setdefault(joined[chain.links[0]], Region([], [])).chains.append(number)
    for link in topology.survey.lightable:
        if region := by_root.get(joined[link.name]):
            region.links.append(link.name)
    return sorted(by_root.values(), key=lambda region: len(region.chains))
