"""The sections that a finished design lights, and the slots that are free on their fiber pairs."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import groupby
from operator import and_, or_
from typing import NamedTuple

from design.fiber.logical_link import logical_link_along
from design.model import Carrier, Path, Routing, Segment, Stop
from design.technology.transparent.lines import Section, line_design_of
from inventory.model import Network

ALWAYS = -1  # in place of the failures that activate a carrier, if it is always lit

FiberPair = tuple[int, ...]  # through a section: its number on each link, in the section's order
_Use = tuple[int, int]  # a bit for each slot; and a bit for each activating failure, or ALWAYS


@dataclass(eq=False)
class LitSection:
    """A section of one system, with what each path uses of each of its lit pairs."""

    section: Section
    ends_system: tuple[bool, bool]  # at its start and at its end. If not, all is regenerated there
    shares_fiber: bool  # with another system
    uses: dict[FiberPair, dict[Hashable, _Use]] = field(default_factory=dict)

    def taken(self, activating: int) -> dict[FiberPair, int]:
        """Return, by pair, the slots that a carrier which these failures activate cannot have."""
        taken = {}
        for pair, uses in self.uses.items():
            slots = 0
            for its_slots, its_activating in uses.values():
                if its_activating & activating or ALWAYS in (its_activating, activating):
                    slots |= its_slots
            taken[pair] = slots
        return taken


class Step(NamedTuple):
    """A lit section, in the direction in which a path crosses it."""

    lit: LitSection
    forward: bool

    @property
    def links(self) -> Path:
        return self.lit.section.links[:: 1 if self.forward else -1]

    @property
    def end(self) -> Stop:
        return self.lit.section.end if self.forward else self.lit.section.start

    @property
    def may_pass_end(self) -> bool:
        """Whether light may go on without being regenerated."""
        return self.lit.ends_system[self.forward]


class LitSpectrum:
    """Keeps the slots of a routing's paths. No pair is lit but those that the routing uses."""

    def __init__(self, network: Network, routing: Routing) -> None:
        self._band: int = 2**network.catalog.slots_per_pair - 1  # a bit for each slot
        self._lowest_slots = {mode.name: 2**mode.slots - 1 for mode in network.catalog.modes}
        self._held: dict[Hashable, list[tuple[LitSection, FiberPair]]] = {}
        # By the node at one end of a system, and its links from there: its steps and its far end.
        self._systems: dict[tuple[str, Path], tuple[list[Step], str]] = {}
        systems_on = Counter(link for system in routing.systems for link in system.links)
        for system in routing.systems:
            run = logical_link_along(network, system.links)
            sections = line_design_of(network, system, run).sections
            shares_fiber = any(systems_on[link] > 1 for link in system.links)
            lit = [
                LitSection(section, (number == 0, number == len(sections) - 1), shares_fiber)
                for number, section in enumerate(sections)
            ]
            first, last = run.ends
            self._systems[first, run.links] = [Step(one, True) for one in lit], last
            self._systems[last, run.links[::-1]] = [Step(one, False) for one in lit[::-1]], first

    def steps(self, origin: str, path: Path) -> list[Step]:
        """Return the sections along a path, or none if its systems are not all lit."""
        steps: list[Step] = []
        here = origin
        first = 0
        for end in range(1, len(path) + 1):
            if system := self._systems.get((here, path[first:end])):
                steps += system[0]
                here = system[1]
                first = end
        return steps if first == len(path) else []

    def take(
        self, user: Hashable, steps: Sequence[Step], segments: Sequence[Segment], activating: int
    ) -> None:
        """Record the slots of one path under the name of its `user`."""
        held = self._held[user] = []
        for segment, crossed in with_steps(segments, steps):
            carriers = segment.carriers
            slots = [self._lowest_slots[one.mode or segment.mode] << one.slot for one in carriers]
            pairs_by_link = list(zip(*[one.pairs for one in carriers], strict=True))
            first = 0
            for lit, forward in crossed:
                end = first + len(lit.section.links)
                pairs = zip(*pairs_by_link[first:end][:: 1 if forward else -1], strict=True)
                for pair, its_slots in zip(pairs, slots, strict=True):
                    uses = lit.uses.get(pair) or lit.uses.setdefault(pair, {})
                    if user in uses:
                        its_slots |= uses[user][0]
                    else:
                        held.append((lit, pair))
                    uses[user] = its_slots, activating
                first = end

    def release(self, user: Hashable) -> list[tuple[LitSection, FiberPair]]:
        """Free the slots of one path, and return the pairs that it was on."""
        held = self._held.pop(user)
        for lit, pair in held:
            del lit.uses[pair][user]
        return held

    def first_fit(
        self, steps: Sequence[Step], widths: Sequence[int], activating: int
    ) -> tuple[Carrier, ...]:
        """Return a carrier of each width on the lowest slots that are free all along, or none."""
        taken = [step.lit.taken(activating) for step in steps]
        carriers = []
        for width, alike in groupby(widths):
            # By step: its pairs that have room, from the lowest, each with its free first slots.
            starts = [
                {p: free for p in sorted(by_pair) if (free := self._free_starts(by_pair[p], width))}
                for by_pair in taken
            ]
            for _ in alike:
                common = reduce(and_, (reduce(or_, free_on.values(), 0) for free_on in starts))
                if not common:
                    return ()
                lowest = common & -common
                pairs: list[int] = []
                for step, free_on, taken_on in zip(steps, starts, taken, strict=True):
                    pair = next(pair for pair, free in free_on.items() if free & lowest)
                    taken_on[pair] |= (2**width - 1) * lowest
                    free_on[pair] = self._free_starts(taken_on[pair], width)
                    pairs += pair if step.forward else pair[::-1]
                carriers.append(Carrier(lowest.bit_length() - 1, tuple(pairs)))
        return tuple(carriers)

    def _free_starts(self, taken: int, width: int) -> int:
        """Return a bit for each slot from which so many are free."""
        starts = ~taken & self._band
        run = 1  # of slots that are free from each of the `starts`. It doubles with each step
        while starts and run < width:
            step = min(run, width - run)
            starts &= starts >> step
            run += step
        return starts


def with_steps(
    segments: Sequence[Segment], steps: Sequence[Step]
) -> Iterator[tuple[Segment, list[Step]]]:
    """Yield each segment of a path with the steps that it crosses."""
    ahead = iter(steps)
    for segment in segments:
        crossed = [next(ahead)]
        while sum(len(step.lit.section.links) for step in crossed) < len(segment.links):
            crossed.append(next(ahead))
        yield segment, crossed
