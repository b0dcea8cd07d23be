"""Which fibers and equipment a demand's downtime comes from.

Each failure, or pair of failures, that loses the demand in the worst case counts with its
probability, and the two of a pair take half each. The shares are applied to a method's figure.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from availability.assessment import DemandAvailability
from availability.components import Hazards, down, parts, reliability, sites_of
from availability.segments import Layout, lay_out
from design.model import Design
from inventory.model import Network


@dataclass(frozen=True, slots=True)
class Cause:
    kind: str  # fiber, oxc, te, regenerator, amplifier or mux
    name: str  # of its link or, for an OXC, its node
    role: str  # end, working, backup, or rival: its failure makes others claim the spare
    share: float
    minutes_per_year: float


@dataclass(frozen=True, slots=True)
class DowntimeCauses:
    design: str
    method: str
    demand: DemandAvailability
    causes: tuple[Cause, ...]  # the largest first; none if it is unrouted


def causes_json(result: DowntimeCauses) -> dict[str, Any]:
    """What `availability --demand --json` prints."""
    return {
        "design": result.design,
        "method": result.method,
        "demands": [asdict(result.demand)],
        "causes": [asdict(cause) for cause in result.causes],
    }


def find_causes(network: Network, design: Design, demand: DemandAvailability) -> tuple[Cause, ...]:
    layout = lay_out(network, design)
    index = layout.demands.index(network.demands[demand.name])
    sites = sites_of(design)
    cuts = _Cuts(layout, Hazards(network, sites), index)
    weights: defaultdict[tuple[str, str, str], float] = defaultdict(float)
    for fault, weight in cuts.blame().items():
        name = layout.elements[fault.element]
        if not fault.wavelengths:
            kind = "fiber" if fault.element < layout.link_count else "oxc"
            weights[kind, name, fault.role] += weight
            continue
        counts = parts(network.catalog, sites[name], fault.wavelengths)
        odds = {k: n * reliability(network.catalog, k).unavailability for k, n in counts.items()}
        for part, chance in odds.items():
            weights[part, name, fault.role] += weight * chance / sum(odds.values())
    whole = sum(weights.values())
    return tuple(
        Cause(*key, weight / whole, weight / whole * demand.minutes_per_year)
        for key, weight in sorted(weights.items(), key=lambda item: -item[1])
        if weight
    )


class _Fault(NamedTuple):
    """A fiber or OXC, or a segment's equipment on one link."""

    element: int
    wavelengths: int  # 0 for a fiber or OXC
    role: str
    chance: float
    hits: frozenset[int]  # the segments whose working path it breaks
    blocks: frozenset[int]  # those whose backup it breaks


class _Cuts:
    def __init__(self, layout: Layout, hazards: Hazards, demand: int) -> None:
        self.layout, self.hazards = layout, hazards
        self.own = frozenset(layout.by_demand[demand])
        ours = [layout.segments[n] for n in self.own]
        links = {link for s in ours if s.shared for link in s.backup}
        rivals = (n for n, s in enumerate(layout.segments) if not links.isdisjoint(s.backup))
        self.involved = self.own.union(n for n in rivals if layout.segments[n].shared)
        self.roles = {e: "backup" for s in ours for e in s.backup_elements}
        self.roles |= {e: "working" for s in ours for e in s.working_elements}
        ends = (layout.demands[demand].origin, layout.demands[demand].destination)
        self.roles |= {layout.elements.index(end, layout.link_count): "end" for end in ends}

    def blame(self) -> dict[_Fault, float]:
        faults = [fault for fault in self._faults() if fault.chance]
        blame: defaultdict[_Fault, float] = defaultdict(float)
        triggers, others = [], []
        for fault in faults:
            if self.own.isdisjoint(fault.hits):
                others.append(fault)
            elif self._loses(fault, fault, self._slack(fault)):
                blame[fault] += fault.chance
            else:
                triggers.append(fault)
        for at, first in enumerate(triggers):
            slack = self._slack(first)
            for second in triggers[at + 1 :] + others:
                if self._loses(first, second, slack):
                    blame[first] += first.chance * second.chance / 2
                    blame[second] += first.chance * second.chance / 2
        return blame

    def _slack(self, fault: _Fault) -> list[int]:
        """The shared spare that is left on each link after one failure."""
        slack = list(self.layout.shared_spare)
        for link, load in self._load(fault.hits - fault.blocks).items():
            slack[link] -= load
        return slack

    def _loses(self, first: _Fault, second: _Fault, slack: list[int]) -> bool:
        segments = self.layout.segments
        ours = (self.own & first.hits) | (self.own & second.hits)
        if any(n in first.blocks or n in second.blocks or not segments[n].backup for n in ours):
            return True
        load = self._load(second.hits - first.hits - first.blocks - second.blocks)
        if second.blocks:
            load.subtract(self._load((first.hits & second.blocks) - first.blocks))
        links = (link for n in ours if segments[n].shared for link in segments[n].backup)
        return any(load[link] > slack[link] for link in links)

    def _load(self, claimants: frozenset[int]) -> Counter[int]:
        load: Counter[int] = Counter()
        for segment in map(self.layout.segments.__getitem__, claimants):
            for link in segment.backup if segment.shared else ():
                load[link] += segment.wavelengths
        return load

    def _faults(self) -> Iterator[_Fault]:
        hits: defaultdict[int, set[int]] = defaultdict(set)
        blocks: defaultdict[int, set[int]] = defaultdict(set)
        none: frozenset[int] = frozenset()
        for n in sorted(self.involved):
            segment, alone = self.layout.segments[n], frozenset([n])
            for element in segment.working_elements:
                hits[element].add(n)
            for element in segment.backup_elements:
                blocks[element].add(n)
            sides = [("rival", segment.working, alone, none)]
            if n in self.own:
                sides = [("working", segment.working, alone, none)]
                sides.append(("backup", segment.backup, none, alone))
            for role, links, *effects in sides:
                for link in links:
                    chance = down(self.hazards.equipment(link, segment.wavelengths))
                    yield _Fault(link, segment.wavelengths, role, chance, *effects)
        for element in sorted({*hits, *blocks}):
            role, chance = self.roles.get(element, "rival"), down(self.hazards.elements[element])
            effects = [frozenset(hits[element]), frozenset(blocks[element])]
            yield _Fault(element, 0, role, chance, *effects)
