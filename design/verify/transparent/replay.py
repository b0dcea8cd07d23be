"""Light every carrier, then fail everything in turn: no slot is used twice, no pool runs dry."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from design.model import Design, Stop
from design.verify.optics import system_name
from design.verify.replay import Cut, every_cut
from design.verify.transparent.lines import Lines
from design.verify.transparent.trunks import LitSegment, LitTrunk
from inventory.model import Network

_Strand = tuple[int, int, tuple[int, ...]]  # system, stretch, and the pair on each of its links
_Slots = dict[_Strand, int]  # a bit for each slot
_Pool = tuple[str, str]  # a node and "", or a hut and its link
_MOST_CLASHES = 20


class Replay:
    def __init__(self, network: Network, design: Design, lines: Lines, lit: list[LitTrunk]) -> None:
        self._network, self._design, self._lit = network, design, lit
        self._links = {
            (one.system, one.number): one.links
            for stretches in lines.stretches.values()
            for one in stretches
            if not one.backwards
        }
        self._clashes: list[str] = []
        self._always: _Slots = {}
        self._working, self._spare = Counter[_Pool](), Counter[_Pool]()
        self._shared: dict[int, tuple[_Slots, Counter[_Pool]]] = {}  # by trunk
        for trunk in lit:
            self._take(self._always, self._slots(trunk.working), trunk)
            self._working.update(_transponders(trunk.working))
        self._working_slots = _counted(self._always)
        self._most_called = Counter[tuple[int, int]]()  # slots, by stretch
        for trunk in lit:
            if trunk.trunk.dedicated:
                self._take(self._always, self._slots(trunk.backup), trunk)
                self._spare.update(_transponders(trunk.backup))
        for number, trunk in enumerate(lit):
            if trunk.backup and not trunk.trunk.dedicated:
                slots, drawn = self._slots(trunk.backup), _transponders(trunk.backup)
                self._take({key: self._always.get(key, 0) for key in slots}, slots, trunk)
                drawn[trunk.trunk.origin, ""] -= len(trunk.trunk.working[0].carriers)
                drawn[trunk.trunk.destination, ""] -= len(trunk.trunk.working[-1].carriers)
                self._shared[number] = slots, +drawn

    def faults(self) -> list[str]:
        peaks = self._fail_each()
        slot_faults = self._clashes or self._load_faults()
        return [*slot_faults, *self._pair_faults(), *self._pool_faults(peaks)]

    def _slots(self, segments: list[LitSegment]) -> _Slots:
        slots: _Slots = {}
        for lit in segments:
            for carrier in lit.segment.carriers:
                bits, first = (2**lit.mode.slots - 1) << carrier.slot, 0
                for stretch in lit.stretches:
                    pairs = carrier.pairs[first : (first := first + len(stretch.links))]
                    key = stretch.system, stretch.number, pairs[:: -1 if stretch.backwards else 1]
                    if twice := slots.get(key, 0) & bits:
                        self._clash(key, twice, lit.name)
                    slots[key] = slots.get(key, 0) | bits
        return slots

    def _take(self, taken: _Slots, slots: _Slots, trunk: LitTrunk, cut: Cut | None = None) -> None:
        for key, bits in slots.items():
            if twice := (before := taken.get(key, 0)) & bits:
                self._clash(key, twice, trunk.name, cut)
            taken[key] = before | bits

    def _clash(self, key: _Strand, bits: int, user: str, cut: Cut | None = None) -> None:
        if len(self._clashes) < _MOST_CLASHES:
            slot, when = (bits & -bits).bit_length() - 1, f" when {cut} fails" if cut else ""
            self._clashes.append(
                f"Link {self._links[key[:2]][0]}, pair {key[2][0]}: slot {slot} is used twice"
                f"{when}, once by {user}."
            )

    def _fail_each(self) -> dict[_Pool, tuple[int, Cut]]:
        """By pool: the most transponders that a failure draws, and which."""
        riders, standing_in = defaultdict[str, set[int]](set), defaultdict[str, set[int]](set)
        for number in self._shared:
            trunk = self._lit[number].trunk
            for on, segments in ((riders, trunk.working), (standing_in, trunk.backup)):
                for link in (link for segment in segments for link in segment.links):
                    on[link].add(number)
        peaks: dict[_Pool, tuple[int, Cut]] = {}
        tried: set[frozenset[int]] = set()
        for cut in every_cut(self._network, self._design.options.survive):
            if not cut.asked:
                continue
            called = frozenset[int]().union(*(riders[link] for link in cut.links))
            called = called.difference(*(standing_in[link] for link in cut.links))
            if called in tried:
                continue
            tried.add(called)
            taken: _Slots = {}
            drawn: defaultdict[_Pool, int] = defaultdict(int)
            for number in sorted(called):
                slots, transponders = self._shared[number]
                self._take(taken, slots, self._lit[number], cut)
                for pool, count in transponders.items():
                    drawn[pool] += count
            self._most_called |= _counted(taken)
            peaks.update((p, (n, cut)) for p, n in drawn.items() if n > peaks.get(p, (0,))[0])
        return peaks

    def _load_faults(self) -> Iterator[str]:
        """A system states the slots of one of its stretches: the fullest."""
        lit, loads = _counted(self._always) + self._most_called, defaultdict(list)
        for key in self._links:
            loads[key[0]].append((self._working_slots[key], lit[key] - self._working_slots[key]))
        for number, system in enumerate(self._design.systems):
            working, spare = fullest = max(loads[number], key=sum)
            stated = system.working, system.spare
            if stated not in loads[number] or sum(stated) < sum(fullest):
                yield (
                    f"{system_name(system)} is said to have {stated[0]} working and {stated[1]} "
                    f"spare slots; its carriers take {working} and {spare}."
                )

    def _pair_faults(self) -> Iterator[str]:
        lit = {plan.name: plan.fiber_pairs for plan in self._design.links}
        owners: defaultdict[tuple[str, int], list[_Strand]] = defaultdict(list)
        used: defaultdict[tuple[int, str], set[int]] = defaultdict(set)
        for key in sorted(set(self._always).union(*(slots for slots, _ in self._shared.values()))):
            for link, pair in zip(self._links[key[:2]], key[2], strict=True):
                owners[link, pair].append(key)
                used[key[0], link].add(pair)
        for (link, pair), keys in owners.items():
            if not 0 <= pair < lit[link]:
                yield f"Link {link}: a carrier takes pair {pair}, and {lit[link]} are lit."
            if len({key[0] for key in keys}) > 1:
                yield f"Link {link}: pair {pair} belongs to two systems."
            elif len({key[1] for key in keys}) < len(keys):
                yield f"Link {link}: carriers part ways with pair {pair} where there is no ROADM."
        for (number, link), pairs in used.items():
            if len(pairs) > (system := self._design.systems[number]).modules[1]:
                yield (
                    f"{system_name(system)} has {system.modules[1]} fiber pairs, "
                    f"and its carriers take {len(pairs)} on link {link}."
                )

    def _pool_faults(self, peaks: dict[_Pool, tuple[int, Cut]]) -> Iterator[str]:
        placed = Counter[_Pool]()
        for item in self._design.equipment:
            if item.kind == "coherent_transponder":
                placed[_pool(Stop(item.site, item.site_kind, item.link))] += item.quantity
        stated = {(plan.name, ""): plan for plan in self._design.nodes}
        if len(stated) < len(self._design.nodes):
            yield "A node is in the design's `nodes` twice."
        for pool in sorted({*placed, *stated, *self._working, *self._spare, *peaks}):
            place = f"Hut {pool[0]} on link {pool[1]}" if pool[1] else f"Node {pool[0]}"
            spare, (drawn, cut) = placed[pool] - self._working[pool], peaks.get(pool, (0, None))
            if (working := self._working[pool]) > placed[pool]:
                yield f"{place} has {placed[pool]} transponders; its carriers need {working}."
            elif spare < (need := drawn + self._spare[pool]):
                cause = f"the failure of {cut} needs" if cut else "its dedicated backups need"
                yield f"{place} has {spare} spare transponders; {cause} {need}."
            plan = stated.get(pool)
            said = (plan.transponders, plan.spare_transponders) if plan else (0, 0)
            if not pool[1] and said != (placed[pool], spare):
                yield (
                    f"{place} is said to have {said[0]} transponders, {said[1]} of them spare; "
                    f"its equipment is {placed[pool]}, {spare} of them spare."
                )


def _counted(slots: _Slots) -> Counter[tuple[int, int]]:
    found = Counter[tuple[int, int]]()
    for (system, stretch, _), bits in slots.items():
        found[system, stretch] += bits.bit_count()
    return found


def _transponders(segments: list[LitSegment]) -> Counter[_Pool]:
    found = Counter[_Pool]()
    for lit in segments:
        for end in (lit.start, lit.stretches[-1].end):
            found[_pool(end)] += len(lit.segment.carriers)
    return found


def _pool(stop: Stop) -> _Pool:
    return stop.site, stop.link if stop.site_kind == "hut" else ""
