"""The network part way through the work: what is lit, who rides it, and who waits for whom."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from design.equipment import EquipmentPool
from design.reports.work_order.changes import Change, changes_between, live_paths, turned_round
from design.reports.work_order.lines import CutOver, LineWork
from design.reports.work_order.model import Lightpath, Role
from design.reports.work_order.stock import Stock
from design.reports.work_order.traffic import (
    SOME_OF_EACH,
    Amounts,
    Resource,
    Slot,
    Traffic,
    drawn_on,
)

_ROUNDING = 1e-6


class Plant:
    """Starts as the live design, and is changed until it is the new one."""

    def __init__(self, live: Traffic, new: Traffic, stock: Stock, lines: LineWork) -> None:
        self._live, self._new, self._stock, self._lines = live, new, stock, lines
        self._holds = live.holds | new.holds
        self.turned = turned_round(live, new)
        self.paths = live_paths(live, self.turned)
        self.changes = changes_between(self.paths, live, new)
        self.lit = dict.fromkeys(live.lit)
        self.cut_overs = list(lines.cut_overs)  # still to be done
        self.taken_off: set[tuple[str, Role]] = set()  # the paths that have left, and not arrived
        self._load = live.load()
        self._live_load, self._new_load = live.load(), new.load()
        self._live_wavelengths, self._new_wavelengths = (
            {link.name: link.working + link.spare for link in side.design.links}
            for side in (live, new)
        )
        # By live lightpath: the changes that have yet to leave it.
        self._leavers: defaultdict[Lightpath, list[Change]] = defaultdict(list)
        for change in self.changes:
            for lightpath in change.off:
                self._leavers[lightpath].append(change)
        going = [lightpath for lightpath in live.lit if lightpath not in new.lit]
        self._emptied = [lightpath for lightpath in going if not self._leavers[lightpath]]
        # A change that lacks something is not looked at again until some of that is freed, or
        # until another change lights one of its new lightpaths.
        self._stuck: set[Change] = set()
        self._waiting_for: defaultdict[Resource, list[Change]] = defaultdict(list)
        self._holders = self._by_resource(live.lit)
        self._shared_holders = self._by_resource(live.shared)
        # By cut-over: the lightpaths that must be off before it.
        self._in_the_way = {
            cut: [x for x in going if lines.crosses(x, cut.links) and not lines.outlasts(x, cut)]
            for cut in lines.cut_overs
        }
        self._needed_cuts = {
            change: [
                cut
                for cut in lines.cut_overs
                if any(lines.crosses(x, cut.new_links) for x in change.onto)
            ]
            for change in self.changes
        }

    def is_up(self, circuit: str, role: Role) -> bool:
        """Return whether a path can carry all of its circuit."""
        if not self.paths.get((circuit, role)) or (circuit, role) in self.taken_off:
            return False
        is_new = not self._live.of(circuit, "backup")
        return role == "working" or circuit in (self._new if is_new else self._live).one_plus_one

    def has_other_path(self, change: Change) -> bool:
        """Return whether a circuit can stay up while this path of it is worked on."""
        return self.is_up(change.circuit, "backup" if change.role == "working" else "working")

    def cuts_before(self, change: Change) -> list[CutOver]:
        """Return the cut-overs that a change still waits for."""
        return [cut for cut in self._needed_cuts[change] if cut in self.cut_overs]

    def can_make(self, change: Change) -> bool:
        """Return whether all that a change needs is free, while it still holds its old path."""
        if change in self._stuck or self.cuts_before(change) or self._must_make_room(change):
            return False
        for resource, _ in self._shortages(change):
            self._stuck.add(change)
            for awaited in (resource, *change.onto):
                self._waiting_for[awaited].append(change)
            return False
        return True

    def can_cut(self, cut: CutOver) -> bool:
        """Return whether all that a cut-over would leave dark is off already."""
        return not any(lightpath in self.lit for lightpath in self._in_the_way[cut])

    def turn_off_emptied(self) -> list[Lightpath]:
        """Free and return the lightpaths that the new design lacks, and that all have left."""
        emptied, self._emptied = self._emptied, []
        for lightpath in emptied:
            del self.lit[lightpath]
            self._take(dict.fromkeys(self._holds.get(lightpath, ()), -1))
        return emptied

    def blockers(self, change: Change) -> list[Change]:
        """Return changes whose old paths hold what this one needs, itself included."""
        found = self._must_make_room(change)
        for cut in self.cuts_before(change):
            found += (other for x in self._in_the_way[cut] for other in self._leavers[x])
        # Slots come first: the carriers that must give those up may free the cards too.
        shortages = sorted(self._shortages(change), key=lambda one: not isinstance(one[0], Slot))
        for resource, short in shortages:
            offers = list(self._offers(resource))
            counted = {change, *found}
            offers.sort(key=lambda offer: self.harm(x for x in offer[0] if x not in counted))
            for others, amount in offers:
                if short > _ROUNDING:
                    found += others
                    short -= amount
        return list(dict.fromkeys(found))

    def harm(self, changes: Iterable[Change]) -> tuple[int, int]:
        """Count the circuits that go down if these leave their old paths, and then the paths."""
        leaving = {change.path: change for change in changes}
        down = {
            circuit
            for (circuit, _), change in leaving.items()
            if not self.has_other_path(change)
            or {(circuit, "working"), (circuit, "backup")} <= leaving.keys()
        }
        return len(down), len(leaving)

    def light(self, lightpath: Lightpath) -> list[str]:
        """Turn a lightpath on. Return the circuits whose shared backups that takes from."""
        self.lit[lightpath] = None
        self._stuck.difference_update(self._waiting_for.pop(lightpath, ()))
        return self._take(dict.fromkeys(self._holds.get(lightpath, ()), 1))

    def leave(self, change: Change) -> None:
        """Take a circuit off its old lightpaths."""
        self.taken_off.add(change.path)
        for lightpath in change.off:
            self._leavers[lightpath].remove(change)
            if not self._leavers[lightpath] and lightpath not in self._new.lit:
                self._emptied.append(lightpath)
        self._take({resource: -amount for resource, amount in _drawn(change.off).items()})

    def arrive(self, change: Change) -> list[str]:
        """Put a circuit that has left on its new lightpaths. Return the same as `light`."""
        self.taken_off.remove(change.path)
        self.paths[change.path] = self._new.of(*change.path)
        return self._take(_drawn(change.onto))

    def _by_resource(self, lightpaths: Iterable[Lightpath]) -> dict[Resource, list[Lightpath]]:
        holders = defaultdict(list)
        for lightpath in lightpaths:
            for resource in (*self._holds.get(lightpath, ()), *drawn_on(lightpath)):
                holders[resource].append(lightpath)
        return dict(holders)

    def _take(self, amounts: dict[Resource, float]) -> list[str]:
        robbed = []
        for resource, amount in amounts.items():
            self._load[resource] += amount
            if amount < 0:
                self._stuck.difference_update(self._waiting_for.pop(resource, ()))
            holders = self._shared_holders.get(resource) if amount > 0 else None
            if holders and self._free(resource) < self._shared_spare(resource):
                robbed += [name for one in holders for name in self._live.shared[one]]
        return robbed

    def _shortages(self, change: Change) -> Iterator[tuple[Resource, float]]:
        needs = _drawn(change.onto)
        if change.path not in self.taken_off:  # on links that both paths use, it stays as it is
            for resource, amount in _drawn(change.off).items():
                needs[resource] -= amount
        for lightpath in change.onto:
            for resource in () if lightpath in self.lit else self._holds.get(lightpath, ()):
                needs[resource] += 1
        for resource, amount in needs.items():
            if amount > _ROUNDING and (short := amount - self._free(resource)) > _ROUNDING:
                yield resource, short

    def _must_make_room(self, change: Change) -> list[Change]:
        """Return those that must first leave a carrier whose load the design does not give."""
        unmeasured = (x for x, amount in change.onto.items() if amount == SOME_OF_EACH)
        return [other for lightpath in unmeasured for other in self._leavers[lightpath]]

    def _offers(self, resource: Resource) -> Iterator[tuple[list[Change], float]]:
        """Yield each set of changes that would free some of a resource, with the amount."""
        for lightpath in self._holders.get(resource, ()):
            leavers = self._leavers[lightpath]
            if resource in drawn_on(lightpath):
                yield from (([change], change.off[lightpath]) for change in leavers)
            elif leavers and lightpath not in self._new.lit:
                yield leavers, 1

    def _free(self, resource: Resource) -> float:
        there: float = 1
        if isinstance(resource, EquipmentPool):
            there = self._stock.on_hand[resource]
        elif isinstance(resource, Lightpath):
            there = self._new.carrier_gbps.get(resource, 0)
        elif isinstance(resource, str):
            there = max(x.get(resource, 0) for x in (self._live_wavelengths, self._new_wavelengths))
        # An adopted design may have two carriers on one slot.
        return max(there, self._new_load.get(resource, 0)) - self._load.get(resource, 0)

    def _shared_spare(self, resource: Resource) -> float:
        """Return how much of a resource the live design's shared backups count on."""
        if isinstance(resource, EquipmentPool):
            return self._stock.in_use[resource] - self._live_load.get(resource, 0)
        if isinstance(resource, str):
            return self._live_wavelengths[resource] - self._live_load.get(resource, 0)
        return 1


def _drawn(amounts: Amounts) -> defaultdict[Resource, float]:
    drawn: defaultdict[Resource, float] = defaultdict(float)
    for lightpath, amount in amounts.items():
        for resource in drawn_on(lightpath):
            drawn[resource] += amount
    return drawn
