"""The fiber pairs of a transparent design, beside those that are lit today."""

from collections import Counter, defaultdict

from design.model import Design, LinkPlan
from design.verify.fiber import LitToday, Pairs
from inventory.model import Network


class PairsToday:
    """A link's own degrees and amplifiers tell the least. Those along its systems tell the most."""

    def __init__(self, network: Network, design: Design) -> None:
        self._network, self._opaque = network, LitToday(network)
        at_site: Counter[tuple[str, str, str, str]] = Counter()
        for unit in network.equipment.values():
            if unit.kind in ("roadm_degree", "line_amplifier"):
                at_site[unit.link, unit.kind, unit.site_kind, unit.site] += unit.quantity
        self._own: Counter[str] = Counter()
        for (link, kind, site_kind, _), count in at_site.items():
            each = 2 if (kind, site_kind) == ("roadm_degree", "hut") else 1
            self._own[link] = max(self._own[link], count // each)
        self._along: defaultdict[str, int] = defaultdict(int)
        for system in design.systems:
            most = max((self._own[link] for link in system.links), default=0)
            for link in system.links:
                self._along[link] += most

    def pairs(self, plan: LinkPlan) -> Pairs:
        link, used = self._network.links[plan.name], sum(plan.modules.values())
        opaque = self._opaque.most(link).total()
        least, most = self._own[plan.name], self._along[plan.name]
        return Pairs(
            used,
            (max(used, least), max(used, most) + opaque),
            (min(used, least), min(used, most + opaque)),
            (least > 0, most + opaque > 0),
            link.fiber_pairs is not None and used > link.fiber_pairs,
        )
