"""Fiber pairs: those lit today, those that are free, and what leases and builds cost."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from operator import or_

from design.model import FiberCost, System
from design.opaque.modules import NO_LIMIT, Need, Pairs
from design.opaque.stock import Stock, Unit
from inventory.model import Link, Network

Lit = Mapping[str, Counter[int]]  # by link: the pairs lit today, by the size of their modules


@dataclass(frozen=True, slots=True)
class Fiber:
    """What the links of one way offer its modules, each of which takes a pair."""

    lit: Mapping[str, Mapping[int, int]] = field(default_factory=dict)  # for this way, by link
    free: Mapping[str, int] = field(default_factory=dict)  # by link, where there is a limit
    most: Mapping[str, int] = field(default_factory=dict)  # likewise: more may be lit today

    def pairs(self, links: Sequence[str]) -> Pairs:
        free = [self.free[link] for link in links if link in self.free]
        if not free:
            return NO_LIMIT
        limited = [self._usable(link) for link in links if link in self.free]
        lit = {size: min(own[size] for own in limited) for size in limited[0]}
        return Pairs(lit, min(free))

    def _usable(self, link: str) -> Counter[int]:
        """Where a link has fewer pairs than are lit, its largest systems go on."""
        sizes = sorted(Counter(self.lit.get(link, {})).elements(), reverse=True)
        return Counter(sizes[: self.most.get(link)])

    def leases(self, links: Iterable[Link], size: int) -> list[Need]:
        return [
            Need(1, link.pair_price, self.lit.get(link.name, {}).get(size, 0))
            for link in links
            if link.pair_price
        ]


def lit_today(network: Network, stock: Stock, built: Sequence[System] = ()) -> Lit:
    """By the amplifiers at each link's own sites.

    Where light may cross a link unamplified, its chain tells, or the systems as `built`.
    """
    own = defaultdict(Counter[int], {link: _amplified(units) for link, units in stock.items()})
    equipped = {site for units in stock.values() for kind, _, site, _ in units if kind == "te"}
    lit = own.copy()
    for chain in _chains(network, own, equipped) if any(own.values()) else ():
        before = accumulate((own[link] for link in chain), or_)
        after = [*accumulate((own[link] for link in reversed(chain)), or_)][::-1]
        lit.update(
            (link, one & other) for link, one, other in zip(chain, before, after, strict=True)
        )
    crossing: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for system in built:
        standing = Counter(system.modules) & own[system.links[0]] & own[system.links[-1]]
        for link in network.links.keys() & system.links:
            crossing[link] += standing
    ending = {end for d in network.demands.values() for end in (d.origin, d.destination)}
    ending |= {name for name, node in network.nodes.items() if node.role == "terminal"}
    ending &= equipped  # every system on a link to one of these has an amplifier there
    for name, pairs in crossing.items():
        if ending.isdisjoint((network.links[name].source, network.links[name].target)):
            lit[name] = lit[name] | pairs
    return {link: pairs for link, pairs in lit.items() if pairs}


def _chains(network: Network, own: Lit, equipped: set[str]) -> Iterator[list[str]]:
    """Links in a row, with no terminal equipment between them and no branch but dark spurs."""
    at: defaultdict[str, list[Link]] = defaultdict(list)
    for link in network.links.values():
        at[link.source].append(link)
        at[link.target].append(link)
    tips = list(at)
    while tips:
        if len(links := at[tips.pop()]) == 1 and not own.get((spur := links[0]).name):
            at[spur.source].remove(spur)
            at[spur.target].remove(spur)
            tips += spur.source, spur.target
    passed = {node for node, links in at.items() if len(links) == 2} - equipped
    for start, link in ((node, link) for node in at.keys() - passed for link in at[node]):
        chain, node = [link], start
        while (node := ({chain[-1].source, chain[-1].target} - {node}).pop()) in passed:
            chain += [other for other in at[node] if other is not chain[-1]]
        if len(chain) > 1:
            yield [link.name for link in chain]


def free_pairs(link: Link, lit: Lit) -> int | None:
    today = sum(lit.get(link.name, {}).values())
    return None if link.fiber_pairs is None else max(link.fiber_pairs - today, 0)


def pairs_lit(modules: Mapping[int, int], today: Counter[int]) -> int:
    """A system that is installed stays lit, whether or not a design uses it."""
    return (Counter(modules) | today).total()


def overfills(link: Link, modules: Mapping[int, int], today: Counter[int]) -> bool:
    """Idle systems count, unless nothing is lit beside them: then no design could do better."""
    used = Counter(modules)
    needed = pairs_lit(used, today) if used - today else used.total()
    return link.fiber_pairs is not None and needed > link.fiber_pairs


def fiber_costs(
    link: Link, modules: Mapping[int, int], today: Counter[int], built: bool = False
) -> Iterator[FiberCost]:
    """A link that is lit today has been built, as has one that is said to be."""
    if link.build_price:
        built = built or bool(today)
        yield FiberCost(link.name, "build", 1, 0 if built else link.build_price, built)
    if link.pair_price:
        if new := (Counter(modules) - today).total():
            yield FiberCost(link.name, "pair", new, new * link.pair_price)
        if reused := (Counter(modules) & today).total():
            yield FiberCost(link.name, "pair", reused, 0, reused=True)


def _amplified(units: Mapping[Unit, int]) -> Counter[int]:
    regenerating = {
        (site, at) for kind, _, site, at in units if (kind, at) == ("regenerator", "hut")
    }
    pairs: Counter[int] = Counter()
    for (kind, size, *site), count in units.items():
        if kind == "amplifier":
            pairs[size] = max(pairs[size], count // (2 if tuple(site) in regenerating else 1))
    return +pairs
