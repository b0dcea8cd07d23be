"""The state of the inventory's fiber for one technology: what can be lit, and what is lit today."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import accumulate
from operator import or_

from design.equipment import EQUIPMENT_TYPES
from design.fiber.line_system import LineSystem, PairsBySize
from design.model import FiberCost, System
from design.prices import Prices, costing_date
from inventory.model import Link, Network


@dataclass(frozen=True)
class FiberSurvey:
    """Answers, link by link, what a design may light and what it must pay for that."""

    network: Network
    line_system: LineSystem
    built_systems: tuple[System, ...] = ()  # of the live design
    horizon: float | None = None  # the years of running costs that count
    today: date = field(default_factory=costing_date)
    vacated: tuple[str, ...] = ()  # the links that the design is to leave dark

    @cached_property
    def prices(self) -> Prices:
        return Prices(self.network, self.horizon or 0.0, self.today)

    @cached_property
    def unlightable(self) -> Mapping[str, str]:
        """The links that the technology cannot light or must leave dark, each with the reason."""
        vacated = {name: f"link {name} is being vacated" for name in self.vacated}
        return self.line_system.unlightable_links(self.network) | vacated

    @cached_property
    def lightable(self) -> list[Link]:
        return [link for link in self.network.links.values() if link.name not in self.unlightable]

    @cached_property
    def lit(self) -> Mapping[str, PairsBySize]:
        """The pairs that are lit today, for each link that has any.

        The inventory lists equipment, not pairs, so they are inferred from the amplifiers at a
        link's own sites. Light may cross a short link without any. Then the links on both sides of
        it tell, or else the live systems.
        """
        amplified = defaultdict(Counter[int], self.line_system.amplified_pairs(self.network))
        lit = amplified.copy()
        if any(amplified.values()):
            for chain in self._chains(amplified):
                lit.update(_lit_from_both_sides(chain, amplified))
        for name, pairs in self._crossed_by_built_systems(amplified).items():
            lit[name] = lit[name] | pairs
        return {name: pairs for name, pairs in lit.items() if pairs}

    def lit_on(self, link: str) -> PairsBySize:
        return self.lit.get(link, Counter())

    def free_pairs(self, link: str) -> int | None:
        """Return how many more pairs a link can light, or None if it has no limit."""
        most = self.network.links[link].fiber_pairs
        return None if most is None else max(most - self.lit_on(link).total(), 0)

    def is_built(self, link: str) -> bool:
        """Return whether a link's `build_price` has been paid, for this technology or another."""
        return link in self.lit or link in self._lit_by_other_technologies

    def pairs_of(self, modules: Mapping[int, int]) -> PairsBySize:
        """Read the `modules` of a system or a link as lit fiber pairs."""
        return self.line_system.pairs_of(self.network.catalog, modules)

    def pairs_lit_with(self, link: str, used: PairsBySize) -> int:
        """Count a link's lit pairs once a design uses these. An idle system stays lit."""
        return (used | self.lit_on(link)).total()

    def is_overfilled(self, link: str, used: PairsBySize) -> bool:
        """Return whether a design that uses these pairs needs more than the link has.

        Idle systems count, unless the design lights nothing new: then none could do better.
        """
        most = self.network.links[link].fiber_pairs
        lights_new_pairs = bool(used - self.lit_on(link))
        needed = self.pairs_lit_with(link, used) if lights_new_pairs else used.total()
        return most is not None and needed > most

    def fiber_costs(self, name: str, used: PairsBySize) -> Iterator[FiberCost]:
        """Yield the build and the leases of a link on which a design uses these pairs."""
        link = self.network.links[name]
        if link.build_price:
            built = self.is_built(name)
            yield FiberCost(name, "build", 1, 0 if built else link.build_price, built)
        if link.pair_price:
            if new := (used - self.lit_on(name)).total():
                yield FiberCost(name, "pair", new, new * link.pair_price)
            if reused := (used & self.lit_on(name)).total():
                yield FiberCost(name, "pair", reused, 0, reused=True)

    def can_pass_unamplified(self, node: str) -> bool:
        """Return whether a span might cross a node, from a site on one link to one on another."""
        gaps_km = sorted(self._km_to_next_sites[node])
        return sum(gaps_km[:2]) <= self._longest_span_km * (1 + 1e-9)

    @cached_property
    def _longest_span_km(self) -> float:
        return self.line_system.longest_span_km(self.network)

    @cached_property
    def _km_to_next_sites(self) -> Mapping[str, list[float]]:
        """By node: how far it is along each of its links to the first hut, or else the far end."""
        gaps_km = defaultdict(list)
        for link in self.lightable:
            marks = [0.0, *(stop.km for stop in link.huts), link.length_km]
            gaps_km[link.source].append(marks[1])
            gaps_km[link.target].append(link.length_km - marks[-2])
        return gaps_km

    # Yearly leases

    @cached_property
    def leased_links(self) -> list[str]:
        """The links whose pairs have a yearly price, whether or not any is leased today."""
        return [name for name, link in self.network.links.items() if link.yearly_pair_price]

    def leased_pairs(self, link: str) -> int:
        """Count the pairs of a link that are paid for today: the lit ones.

        A lease whose `lease_ends` is still to come has been signed, so it is for at least one pair.
        """
        return max(self.lit_on(link).total(), 1 if self.prices.is_under_contract(link) else 0)

    @cached_property
    def owed(self) -> float:
        """The leases over the horizon that no design can avoid. Add it to every lower bound."""
        owed_for_pair = self.prices.owed_for_pair
        return sum(self.leased_pairs(link) * owed_for_pair(link) for link in self.leased_links)

    def price_of_pair(self, link: str, number: int) -> float:
        """Return what using a link's pair adds to the objective, if all pairs are of one size.

        Pairs are numbered from 0, the lit ones first. None costs less than the one before it.
        """
        if number < self.lit_on(link).total():
            return self.prices.lit_pair(link)
        owed = self.prices.owed_for_pair(link) if number < self.leased_pairs(link) else 0.0
        return self.prices.new_pair(link) - owed

    def yearly_lease(self, link: str, used: int) -> float:
        """Return a link's share of the yearly cost of a design that uses so many of its pairs.

        Without a horizon, an idle pair stays leased. With one, it is given up once it is no longer
        owed, and what is owed is spread over the horizon.
        """
        yearly = self.network.links[link].yearly_pair_price or 0
        idle = max(self.leased_pairs(link) - used, 0)
        for_idle_pair = self.prices.owed_for_pair(link) / self.horizon if self.horizon else yearly
        return used * yearly + idle * for_idle_pair

    @cached_property
    def _lit_by_other_technologies(self) -> set[str]:
        return {
            unit.link
            for unit in self.network.equipment.values()
            if unit.kind not in self.line_system.equipment_kinds
            and EQUIPMENT_TYPES[unit.kind].lights_pair
        }

    @cached_property
    def installed_terminals(self) -> set[str]:
        """The nodes that have equipment at which this technology's light ends."""
        return {
            unit.site
            for unit in self.network.equipment.values()
            if unit.kind in self.line_system.equipment_kinds
            and EQUIPMENT_TYPES[unit.kind].marks_terminal
            and unit.site_kind == "node"
        }

    def _crossed_by_built_systems(
        self, amplified: Mapping[str, PairsBySize]
    ) -> dict[str, PairsBySize]:
        """Return, by link, the pairs of the live systems whose two ends are still equipped."""
        network = self.network
        crossing: defaultdict[str, PairsBySize] = defaultdict(Counter)
        for system in self.built_systems:
            at_both_ends = amplified[system.links[0]] & amplified[system.links[-1]]
            for link in network.links.keys() & system.links:
                crossing[link] += self.pairs_of(system.modules) & at_both_ends
        # Every system on a link to one of these has an amplifier there, and is counted already.
        certain_terminals = self.installed_terminals & {
            *(end for d in network.demands.values() for end in (d.origin, d.destination)),
            *(name for name, node in network.nodes.items() if node.role == "terminal"),
        }
        return {
            name: pairs
            for name, pairs in crossing.items()
            if certain_terminals.isdisjoint(
                (network.links[name].source, network.links[name].target)
            )
        }

    def _chains(self, amplified: Mapping[str, PairsBySize]) -> Iterator[list[str]]:
        """Yield runs of links with no terminal between them, and no branch but unlit spurs."""
        links_at = self._links_at_nodes_without_unlit_spurs(amplified)
        passed = {node for node, links in links_at.items() if len(links) == 2}
        passed -= self.installed_terminals
        for start in links_at.keys() - passed:
            for first in links_at[start]:
                chain = [first]
                node = first.other_end(start)
                while node in passed:
                    (onward,) = (link for link in links_at[node] if link is not chain[-1])
                    chain.append(onward)
                    node = onward.other_end(node)
                if len(chain) > 1:
                    yield [link.name for link in chain]

    def _links_at_nodes_without_unlit_spurs(
        self, amplified: Mapping[str, PairsBySize]
    ) -> dict[str, list[Link]]:
        links_at: defaultdict[str, list[Link]] = defaultdict(list)
        for link in self.network.links.values():
            links_at[link.source].append(link)
            links_at[link.target].append(link)
        to_check = list(links_at)
        while to_check:
            links = links_at[to_check.pop()]
            if len(links) == 1 and not amplified.get(links[0].name):
                spur = links[0]
                links_at[spur.source].remove(spur)
                links_at[spur.target].remove(spur)
                to_check += [spur.source, spur.target]
        return links_at


def _lit_from_both_sides(
    chain: list[str], amplified: Mapping[str, PairsBySize]
) -> dict[str, PairsBySize]:
    """Count a pair as lit on each link of a chain that has its amplifiers before and after it."""
    on_links = [amplified[link] for link in chain]
    up_to = accumulate(on_links, or_)
    onward_from = reversed(list(accumulate(reversed(on_links), or_)))
    return {
        link: before & after for link, before, after in zip(chain, up_to, onward_from, strict=True)
    }
