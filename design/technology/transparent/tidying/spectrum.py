"""The sections that a finished design lights, and the slots that are free on their fiber pairs."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from design.fiber.logical_link import logical_link_along
from design.model import Carrier, Path, Routing, Segment, Stop
from design.technology.transparent.lines import Section, line_design_of
from design.technology.transparent.trunk_routes import carriers_by_mode
from inventory.model import Network

ALWAYS = -1  # in place of the failures that activate a carrier, if it is always lit

FiberPair = tuple[int, ...]  # through a section: its number on each link, in the section's order


class _Use(NamedTuple):
    slots: int  # a bit for each
    activating: int  # a bit for each failure, or ALWAYS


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
            for use in uses.values():
                if use.activating & activating or ALWAYS in (use.activating, activating):
                    slots |= use.slots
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
        self._catalog = network.catalog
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
            widths = {mode.name: mode.slots for mode in carriers_by_mode(self._catalog, segment)}
            first = 0
            for step in crossed:
                end = first + len(step.lit.section.links)
                for carrier in segment.carriers:
                    pair = carrier.pairs[first:end][:: 1 if step.forward else -1]
                    uses = step.lit.uses.setdefault(pair, {})
                    if user not in uses:
                        held.append((step.lit, pair))
                    slots = uses[user].slots if user in uses else 0
                    all_slots = 2 ** widths[segment.mode_of(carrier)] - 1
                    uses[user] = _Use(slots | all_slots << carrier.slot, activating)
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
        for width in widths:
            starts = [
                {pair: self._free_starts(slots, width) for pair, slots in by_pair.items()}
                for by_pair in taken
            ]
            common = ~0
            for by_pair in starts:
                on_any_pair = 0
                for free in by_pair.values():
                    on_any_pair |= free
                common &= on_any_pair
            if not common:
                return ()
            slot = (common & -common).bit_length() - 1
            pairs: list[int] = []
            for step, free_on, taken_on in zip(steps, starts, taken, strict=True):
                pair = min(pair for pair, free in free_on.items() if free >> slot & 1)
                taken_on[pair] |= (2**width - 1) << slot
                pairs += pair if step.forward else pair[::-1]
            carriers.append(Carrier(slot, tuple(pairs)))
        return tuple(carriers)

    def _free_starts(self, taken: int, width: int) -> int:
        """Return a bit for each slot from which so many are free."""
        free: int = ~taken & (2**self._catalog.slots_per_pair - 1)
        starts = free
        for offset in range(1, width):
            starts &= free >> offset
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
