"""Where each segment of a transparent design starts, runs and ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from design.model import Design, Segment, Trunk
from design.reports.systems import Site
from inventory.model import Network

Role = Literal["working", "backup"]
ROLES: tuple[Role, ...] = ("working", "backup")


class Crossing(NamedTuple):
    """The part of a link that light covers. Both places count from the link's `source`."""

    link: str
    from_km: float
    to_km: float


@dataclass(frozen=True, slots=True)
class Leg:
    """A segment in its place on a trunk's path."""

    trunk: int  # from 1, in the design's order
    role: Role
    number: int  # from 1, at the trunk's origin
    segment: Segment
    start: Site
    end: Site
    crossings: tuple[Crossing, ...]

    @property
    def km(self) -> float:
        return sum(abs(one.to_km - one.from_km) for one in self.crossings)


def legs_of(network: Network, number: int, trunk: Trunk) -> Iterator[Leg]:
    """Working, then backup. The paths must be sound."""
    for role, segments in zip(ROLES, (trunk.working, trunk.backup), strict=True):
        node, hut_km = trunk.origin, None  # the last node passed, and the hut since
        start: Site = ("node", node)
        for place, segment in enumerate(segments, 1):
            crossings = []
            for name in segment.links:
                link = network.links[name]
                near, far = (0, link.length_km) if node == link.source else (link.length_km, 0)
                crossings.append(Crossing(name, near if hut_km is None else hut_km, far))
                behind, node, hut_km = node, link.other_end(node), None
            end: Site = ("node", node)
            if segment.to_hut:
                hut_km = next(stop.km for stop in link.huts if stop.hut == segment.to_hut)
                crossings[-1] = crossings[-1]._replace(to_km=hut_km)
                node, end = behind, ("hut", segment.to_hut)
            yield Leg(number, role, place, segment, start, end, tuple(crossings))
            start = end


def legs(network: Network, design: Design) -> list[Leg]:
    numbered = enumerate(design.trunks, 1)
    return [leg for number, trunk in numbered for leg in legs_of(network, number, trunk)]
