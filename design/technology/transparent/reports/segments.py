"""A transparent design's segments in their places, and the regenerators between them."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from design.model import Carrier, Design, Segment, Trunk
from design.technology.transparent.walk import Crossing, Walker
from inventory.catalog import Mode
from inventory.model import Network, SiteKind

Role = Literal["working", "backup"]
ROLES: tuple[Role, ...] = ("working", "backup")
Use = Literal["working", "shared backup", "dedicated backup"]
Site = tuple[SiteKind, str]


@dataclass(frozen=True, slots=True)
class Leg:
    """A segment in its place on a trunk's path."""

    trunk: int  # from 1, in the design's order
    role: Role
    number: int  # from 1, at the trunk's origin
    crossing: Crossing
    use: Use
    demands: tuple[str, ...]  # that it carries
    modes: tuple[Mode, ...] = ()  # that its carriers run, the segment's own first

    @property
    def segment(self) -> Segment:
        return self.crossing.segment

    @property
    def mode(self) -> Mode:
        return self.crossing.mode

    def mode_of(self, carrier: Carrier) -> Mode:
        """Return the mode that one of its carriers runs."""
        name = self.segment.mode_of(carrier)
        return next(mode for mode in (self.mode, *self.modes) if mode.name == name)

    @property
    def start(self) -> Site:
        return self.crossing.start.site_kind, self.crossing.start.site

    @property
    def end(self) -> Site:
        return self.crossing.end.site_kind, self.crossing.end.site


def legs(network: Network, design: Design) -> list[Leg]:
    """List the segments of a sound design, trunk by trunk, and working before backup.

    A design without trunks has none.
    """
    walker = Walker(network, design)
    all_legs = []
    for trunk_number, trunk in enumerate(design.trunks, 1):
        for role, segments in zip(ROLES, (trunk.working, trunk.backup), strict=True):
            use = _use(trunk, role)
            left_out = trunk.unprotected if role == "backup" else ()
            demands = tuple(name for name in trunk.demands if name not in left_out)
            for number, crossing in enumerate(walker.segments(trunk, segments), 1):
                modes = tuple(part.mode for part in crossing.by_mode(network.catalog))
                all_legs.append(Leg(trunk_number, role, number, crossing, use, demands, modes))
    return all_legs


def _use(trunk: Trunk, role: Role) -> Use:
    if role == "working":
        return role
    return "dedicated backup" if trunk.dedicated else "shared backup"


def regenerations(all_legs: Iterable[Leg]) -> dict[Site, Counter[Role]]:
    """Count, by site, the working and the backup paths that are regenerated there."""
    paths: defaultdict[Site, Counter[Role]] = defaultdict(Counter)
    for previous, leg in pairwise(all_legs):
        if leg.number > 1:
            paths[previous.end][leg.role] += 1
    return dict(paths)


def thinnest(all_legs: Iterable[Leg]) -> Leg | None:
    """Return the leg with the least OSNR margin."""
    return min(all_legs, key=lambda leg: leg.segment.margin_db, default=None)
