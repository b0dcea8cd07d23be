"""Checks a design's fiber pairs: how many are lit, whether they fit, and what they cost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from design.model import Design, LinkPlan
from design.verify.lit_today import OPAQUE_LINE_KINDS, TRANSPARENT_LINE_KINDS, LitToday
from design.verify.prices import same_price
from inventory.model import Link, Network


class CountRange(NamedTuple):
    """A count about which the installed equipment leaves doubt."""

    least: int
    most: int


class PairCounts(NamedTuple):
    """What is known of the fiber pairs of one link of a design."""

    used: int  # by the design
    lit: CountRange  # those in use and the idle ones
    reused: CountRange  # those in use that are lit today
    built: CountRange  # 1 if the link is lit today, and else 0
    is_overfull: bool


class PairCounter:
    """Counts a design's fiber pairs beside those that either technology lights today."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.opaque_today = LitToday(network, OPAQUE_LINE_KINDS)
        self._transparent_today = LitToday(network, TRANSPARENT_LINE_KINDS)
        self._with_transparent_line = {
            unit.link
            for unit in network.equipment.values()
            if unit.kind in TRANSPARENT_LINE_KINDS.amplifying
        }

    def opaque_pairs(self, plan: LinkPlan) -> PairCounts:
        """Count for an opaque design. Transparent systems show only that the link is built."""
        counts = self._counts(plan, self.opaque_today, self.opaque_today.is_overfull(plan))
        if plan.name in self._with_transparent_line:
            return counts._replace(built=CountRange(1, 1))
        return counts

    def transparent_pairs(self, plan: LinkPlan) -> PairCounts:
        """Count for a transparent design. Opaque systems may give way, or stay lit beside it."""
        link = self._network.links[plan.name]
        counts = self._counts(plan, self._transparent_today, is_overfull=False)
        opaque_pairs = self.opaque_today.most(link).total()
        return counts._replace(
            lit=CountRange(counts.lit.least, counts.lit.most + opaque_pairs),
            built=CountRange(counts.built.least, 1 if opaque_pairs else counts.built.most),
            is_overfull=link.fiber_pairs is not None and counts.used > link.fiber_pairs,
        )

    def _counts(self, plan: LinkPlan, today: LitToday, is_overfull: bool) -> PairCounts:
        link = self._network.links[plan.name]
        modules = Counter({size: count for size, count in plan.modules.items() if count > 0})
        least, most = today.least(link), today.most(link)
        return PairCounts(
            used=modules.total(),
            lit=CountRange((modules | least).total(), (modules | most).total()),
            reused=CountRange((modules & least).total(), (modules & most).total()),
            built=CountRange(1 if least else 0, 1 if most else 0),
            is_overfull=is_overfull,
        )


_Billed = Counter[tuple[str, bool]]  # the quantities on one link, by kind and whether reused


def fiber_faults(
    network: Network, design: Design, count_pairs: Callable[[LinkPlan], PairCounts]
) -> Iterator[str]:
    """Yield the faults in a design's lit pairs, and in its bill for leases and builds."""
    plans = {plan.name: plan for plan in design.links if plan.name in network.links}
    billed: defaultdict[str, _Billed] = defaultdict(Counter)
    for item in design.fiber:
        if item.link not in plans:
            yield f"Link {item.link} is not lit, but its fiber is in the cost."
            continue
        link = network.links[item.link]
        price = (link.pair_price if item.kind == "pair" else link.build_price) or 0
        due = 0 if item.reused else price * item.quantity
        billed[item.link][item.kind, item.reused] += item.quantity
        if item.quantity < 1:
            yield f"Link {item.link}, {item.kind}: a quantity of {item.quantity}."
        elif not same_price(item.cost, due):
            yield f"Link {item.link}, {item.kind}: costed at {item.cost:,.2f}, not {due:,.2f}."
    for name, plan in plans.items():
        link = network.links[name]
        pairs = count_pairs(plan)
        for fault in _count_faults(link, plan, billed[name], pairs):
            yield f"Link {name}: {fault}."
        if pairs.is_overfull and not (design.given or design.options.keep_routes):
            yield f"Link {name} has {link.fiber_pairs} fiber pairs, and {plan.fiber_pairs} are lit."


def _count_faults(link: Link, plan: LinkPlan, billed: _Billed, pairs: PairCounts) -> Iterator[str]:
    """Check one link's lit pairs, and that it is billed for just what has a price."""
    none = CountRange(0, 0)
    leases = CountRange(pairs.used, pairs.used) if link.pair_price else none
    reused_leases = pairs.reused if link.pair_price else none
    builds = CountRange(1, 1) if link.build_price else none
    finished_builds = pairs.built if link.build_price else none
    for what, stated, (least, most) in (
        ("pairs are lit", plan.fiber_pairs, pairs.lit),
        ("pairs are leased", billed["pair", False] + billed["pair", True], leases),
        ("leased pairs are lit today", billed["pair", True], reused_leases),
        ("builds are listed", billed["build", False] + billed["build", True], builds),
        ("builds are done already", billed["build", True], finished_builds),
    ):
        if not least <= stated <= most:
            yield f"{stated} {what}, and it should be {min(max(stated, least), most)}"
