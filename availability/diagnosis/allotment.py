"""Hands out spare after given failures, demand by demand, and says what becomes of each."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from availability.diagnosis.failed_items import FailedItem
from availability.model.layout import Layout, ProtectionDomain
from design.model import Route

Fate = Literal["unaffected", "restored", "lost", "unknown"]  # the last if its route is not known

_MOST_NAMED = 20  # links of a backup, in a reason


class SpareShortage(NamedTuple):
    resource: int
    needed: int


class Restoration(NamedTuple):
    """What becomes of one demand of a layout."""

    status: Fate
    wavelengths_lost: int
    reason: str | None  # None when unaffected


def reserve_spare(left: list[int], hit: Iterable[ProtectionDomain]) -> SpareShortage | None:
    """Reserve the shared spare for a route's hit domains, all or nothing, out of what is `left`.

    Return None, or the first resource that is short and the amount needed.
    """
    needs: dict[int, int] = {}
    for domain in hit:
        if domain.shared:
            for resource, amount in domain.claims:
                needs[resource] = needs.get(resource, 0) + amount
    for resource, needed in needs.items():
        if needed > left[resource]:
            return SpareShortage(resource, needed)
    for resource, needed in needs.items():
        left[resource] -= needed
    return None


class Allotment:
    """The spare that is left after some failures, as one demand after another is restored."""

    def __init__(self, layout: Layout, failed: Sequence[FailedItem]) -> None:
        self._layout = layout
        self._spare_left = list(layout.shared_spare)
        self.spare_used: Counter[str] = Counter()  # wavelengths, by link
        self.down = _elements_down(layout, failed)
        self._why_lost: dict[int, str] = {}  # by demand so far, for the riders of a trunk

    def restore(self, demand: int, routes: Sequence[Route]) -> Restoration:
        """Give spare to each route of a demand that is hit, if all of it can be restored."""
        domains = self._layout.domains_of(demand)
        if not domains:
            return Restoration("lost", self._layout.demands[demand].wavelengths, "It has no route.")
        wavelengths_lost = 0
        reasons = []
        restored: list[ProtectionDomain] = []
        for route, of_route in groupby(domains, lambda domain: domain.route):
            hit = [domain for domain in of_route if self._any_down(domain.working_elements)]
            reason = self._why_beyond_restoring(hit) or self._reserve(hit)
            if reason:
                wavelengths_lost += routes[route].wavelengths
                reasons.append(reason)
            else:
                restored += hit
        if reasons:
            self._why_lost[demand] = " ".join(dict.fromkeys(reasons))
            return Restoration("lost", wavelengths_lost, self._why_lost[demand])
        if not restored:
            return Restoration("unaffected", 0, None)
        links = list(dict.fromkeys(link for domain in restored for link in domain.backup_links))
        if len(links) > _MOST_NAMED:
            backup = f"{len(links)} links, {links[0]} to {links[-1]}"
        else:
            backup = ", ".join(links)
        reason = f"{self._cut_in_words(restored)}; restored over {backup}."
        return Restoration("restored", 0, reason)

    def backup_cut(self, demand: int) -> str:
        """List what has failed on a demand's backups or detours. Empty if they are whole."""
        domains = (domain for domain in self._layout.domains_of(demand) if domain.has_backup)
        return self._down_in_words(element for one in domains for element in one.backup_elements)

    def why_exposed(self, demand: int) -> str:
        """Say why one more cut would lose a demand that is up."""
        domains = self._layout.domains_of(demand)
        if any(self._any_down(domain.working_elements) for domain in domains):
            return "its backup is in use"
        if any(self._any_down(domain.backup_elements) for domain in domains):
            return "its backup is broken"
        return "others would have its spare"

    def _why_beyond_restoring(self, hit: list[ProtectionDomain]) -> str | None:
        """Say why no amount of spare would restore a route, or return None if some would."""
        elements = self._layout.elements
        for domain in hit:
            demand = self._layout.demands[domain.demand]
            for switch in domain.ends:
                if switch not in self.down:
                    continue
                node = self._down_in_words([switch])
                ends = elements.switches[demand.origin], elements.switches[demand.destination]
                if switch in ends:
                    return f"It ends at {node}, which is down."
                if switch in map(elements.switches.get, self._layout.hubs_of(domain.demand)):
                    return f"It changes trunk at {node}, which is down."
                return f"It passes {node}, and a link's detour cannot avoid a node."
        for domain in hit:
            cut = self._cut_in_words([domain])
            common_fibers = elements.fibers.keys() & domain.both
            if domain.is_repeated or self._any_down(common_fibers):
                return f"{cut}, which the backup shares."
            if not domain.has_backup:
                return f"{cut}, and there is no backup."
            if self._any_down(domain.backup_elements):
                return f"{cut}, and the backup at {self._down_in_words(domain.backup_elements)}."
        return None

    def _reserve(self, hit: list[ProtectionDomain]) -> str | None:
        """Reserve the spare that a route needs and return None, or say where it is short."""
        for domain in hit:
            trunk = self._layout.claimant_of(domain).demand
            if domain.rides is not None and trunk in self._why_lost:
                return self._why_lost[trunk]
        shortage = reserve_spare(self._spare_left, hit)
        if shortage:
            resource = self._layout.resources[shortage.resource]
            words = resource.shortage_in_words(self._spare_left[shortage.resource], shortage.needed)
            return f"{self._cut_in_words(hit)}, and {words}."
        for domain in hit:
            self.spare_used.update(dict.fromkeys(domain.spare_links, domain.wavelengths))
        return None

    def _any_down(self, elements: Iterable[int]) -> bool:
        return not self.down.keys().isdisjoint(elements)

    def _cut_in_words(self, hit: list[ProtectionDomain]) -> str:
        elements = [element for domain in hit for element in domain.working_elements]
        return f"The working path is cut at {self._down_in_words(elements)}"

    def _down_in_words(self, elements: Iterable[int]) -> str:
        """List what has failed among these elements."""
        failures = [words for element in elements for words in self.down.get(element, ())]
        return ", ".join(dict.fromkeys(failures))


def _elements_down(layout: Layout, failed: Sequence[FailedItem]) -> dict[int, list[str]]:
    """Return each element that the failed items take down, with its failures in words."""
    down = {}
    cuts: dict[str, str] = {}  # by link: the first failure that cuts it
    for item in failed:
        if item.kind == "node" and item.name in layout.elements.switches:
            down[layout.elements.switches[item.name]] = [f"node {item.name}"]
            continue
        for link in item.links:
            cuts.setdefault(link, _failure_in_words(item, link))
    for element, links in layout.elements.fibers.items():
        failures = [cuts[link] for link in links if link in cuts]
        if failures:
            down[element] = failures
    return down


def _failure_in_words(item: FailedItem, link: str) -> str:
    if item.kind == "node":
        return f"node {item.name}"
    if item.kind == "hut":
        return f"link {link} (hut {item.name})"
    if item.kind == "srlg":
        return f"link {link} (risk group {item.name})"
    return f"link {link}"
