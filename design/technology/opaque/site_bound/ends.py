"""What the systems that end at one fixed terminal cost there, whatever the routes.

A demand's two paths leave by different ports. A port is a link at the terminal, or where the
terminal is on a spur, a link that leaves the spur. So the ports less any one must hold all the
protected traffic, each in systems of its own.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from design.arrays import Floats
from design.problem.request import Request
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.site_bound.parts import PartCosts
from design.technology.opaque.site_bound.regions import FullBackbone


class TerminalEnds(NamedTuple):
    """The traffic of one fixed terminal, in wavelengths, and the ways by which it can leave."""

    working: int
    protected: int  # with a backup that takes another port
    dedicated: int  # the part of that whose spare is its own
    ports: int
    spur: int | None  # the chain by which alone it is reached, if light may pass its far end
    installed: float  # the value of the equipment and the lit pairs on its links, or on its spur

    def least_cost(self, parts: PartCosts) -> float:
        """Return the least that must be bought for its TEs, and the modules beside them."""
        one_end = parts.end[self.working]
        if not self.protected:
            return max(float(one_end) - self.installed, 0.0)
        costs = [
            parts.te_price * self._total(used) + self.least_of(parts.end_modules, used)
            for used in range(2, self.ports + 1)
        ]
        if self.spur is not None:
            costs.append(2 * one_end)  # of one system to a terminal on the spur
        return max(float(min(costs)) - self.installed, 0.0)

    def least_of(self, part: Floats, used_ports: int) -> float:
        """Return the least that a part costs over so many ports, given its cost by load."""
        return float(
            max(
                part[self._total(used_ports)],
                part[self._fullest(used_ports)] + part[self.protected],
                used_ports * part[1],
            )
        )

    def extra_for_spare(self, part: Floats) -> float:
        """Return what a part costs more on the spur than it would for the working traffic alone.

        If light ends on the spur, the second end of the system to there costs no less.
        """
        least = min(self.least_of(part, used) for used in range(2, self.ports + 1))
        return least - float(part[self.working])

    def _fullest(self, used_ports: int) -> int:
        """Return the least on the fullest port, without which the others hold what is protected."""
        return -(-self.protected // (used_ports - 1))

    def _total(self, used_ports: int) -> int:
        return self.working + max(self._fullest(used_ports), self.dedicated)


def terminal_ends(backbone: FullBackbone, service: OpaqueProblem) -> Iterator[TerminalEnds]:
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
        protected = [r for r in requests if _takes_two_ports(r, junction, spur is not None)]
        yield TerminalEnds(
            working=sum(request.load for request in requests),
            protected=sum(request.load for request in protected),
            dedicated=sum(request.load for request in protected if request.scheme.dedicates),
            ports=ports,
            spur=spur,
            installed=topology.cost_model.floors.purchase_value_on(links),
        )


def _spur(backbone: FullBackbone, terminal: str, links: Sequence[str]) -> int | None:
    """Return the chain of a terminal's only link, unless light must end at its far end."""
    if len(links) > 1:
        return None
    (number,) = backbone.topology.backbone.crossing[links[0]]
    far_end = backbone.topology.logical_links[number].other_end(terminal)
    return None if far_end in backbone.terminals else number


def _takes_two_ports(request: Request, end: int, has_spur: bool) -> bool:
    """Return whether a request's two paths part as soon as they can, at one of its ends."""
    working, backup = (path if end == request.origin else path[::-1] for path in request.first)
    port = int(has_spur)
    return bool(backup) and working[port] != backup[port]
