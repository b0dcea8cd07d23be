"""What the systems that end at one fixed terminal cost there, whatever the routes.

A demand's two paths leave by different ports. A port is a link at the terminal, or where the
terminal is on a spur, a link that leaves the spur. So the ports less any one must hold all the
protected traffic, each in systems of its own.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from design.problem.request import Request
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.site_bound.parts import PartCosts
from design.technology.opaque.site_bound.regions import FullBackbone


class TerminalEnds(NamedTuple):
    """The least that the ends of systems cost at one terminal, or along its spur."""

    cost: float  # bought new
    installed: float  # the value of what they might reuse
    spur: int | None  # the chain by which alone it is reached, if light may pass its far end
    beyond_one_end: float  # the part of `cost` that one system for all its traffic would not need


def terminal_ends(
    backbone: FullBackbone, service: OpaqueProblem, parts: PartCosts
) -> Iterator[TerminalEnds]:
    """Yield the ends of each terminal that has traffic."""
    topology = service.topology
    requests_at: defaultdict[int, list[Request]] = defaultdict(list)
    for request in service.wanted:
        requests_at[request.origin].append(request)
        requests_at[request.destination].append(request)
    for junction, requests in requests_at.items():
        terminal = topology.junctions[junction]
        # No route comes back to its end, so a link from there that leads to no traffic is no port.
        links = [
            x.name for x in backbone.links_at[terminal] if x.name in topology.backbone.crossing
        ]
        ports = len(links)
        spur = _spur(backbone, terminal, links)
        if spur is not None:
            chain = topology.logical_links[spur]
            links = list(chain.links)
            passed = set(chain.nodes) - {terminal}
            ports = 1 + sum(len(backbone.links_at[node]) - 2 for node in passed)
        diverse = [r for r in requests if _parts_at_once(r, junction, spur is not None)]
        cost = _least_cost(parts, requests, diverse, ports)
        one_end = float(parts.end[sum(request.load for request in requests)])
        if spur is not None:
            # Light may also end on the spur. The system to there has a second end.
            cost = min(cost, 2 * one_end)
        installed = topology.cost_model.installed_value_on(links)
        yield TerminalEnds(cost, installed, spur, cost - one_end)


def _spur(backbone: FullBackbone, terminal: str, links: Sequence[str]) -> int | None:
    """Return the chain of a terminal's only link, unless light must end at its far end."""
    if len(links) > 1:
        return None
    (number,) = backbone.topology.backbone.crossing[links[0]]
    far_end = backbone.topology.logical_links[number].other_end(terminal)
    return None if far_end in backbone.terminals else number


def _parts_at_once(request: Request, end: int, has_spur: bool) -> bool:
    """Return whether a request's two paths take different ports at one of its ends."""
    working, backup = (path if end == request.origin else path[::-1] for path in request.first)
    port = int(has_spur)
    return bool(backup) and working[port] != backup[port]


def _least_cost(
    parts: PartCosts, requests: Sequence[Request], diverse: Sequence[Request], ports: int
) -> float:
    """Return the least cost of ends that hold these requests, and protect the `diverse` ones."""
    working = sum(request.load for request in requests)
    if not diverse:
        return float(parts.end[working])
    protected = sum(request.load for request in diverse)
    dedicated = sum(request.load for request in diverse if request.scheme.dedicates)
    te_price = parts.te_price
    modules = parts.end_modules
    costs = []
    for used in range(2, ports + 1):
        # The fullest port has at least this, and the others still hold all that is protected.
        fullest = -(-protected // (used - 1))
        total = working + max(fullest, dedicated)
        least_modules = max(
            modules[total], modules[protected] + modules[fullest], used * modules[1]
        )
        costs.append(te_price * total + least_modules)
    return float(min(costs))
