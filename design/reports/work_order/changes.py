"""What must change on each path of each circuit, between two designs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from design.reports.work_order.model import Role
from design.reports.work_order.traffic import SOME_OF_EACH, Amounts, Traffic

# `spread`: its trunk gains a carrier for the sake of other circuits, so it is left as it is.
Kind = Literal["move", "add", "spread", "reduce", "cease"]

_NOTHING = 1e-6


@dataclass(frozen=True, eq=False)
class Change:
    """One path of one circuit that is not the same in both designs."""

    circuit: str
    role: Role  # in the new design
    kind: Kind
    off: Amounts
    onto: Amounts

    @property
    def path(self) -> tuple[str, Role]:
        """The circuit and the role."""
        return self.circuit, self.role

    @property
    def job(self) -> tuple[object, ...]:
        """What is equal for changes that can be made in one step."""
        return self.role, self.kind, frozenset(self.off), frozenset(self.onto)


def turned_round(live: Traffic, new: Traffic) -> list[str]:
    """Return the 1+1 circuits of which one path stays, but in the other's role."""

    def turns(name: str) -> bool:
        old_working, old_backup = (set(live.of(name, role)) for role in ("working", "backup"))
        working, backup = (set(new.of(name, role)) for role in ("working", "backup"))
        crossed = len(old_backup & working) + len(old_working & backup)
        return crossed > len(old_working & working) + len(old_backup & backup)

    return sorted(filter(turns, live.one_plus_one))


def live_paths(live: Traffic, turned: list[str]) -> dict[tuple[str, Role], Amounts]:
    """Return what each lit path rides today, under the role that it will have."""
    paths = {path: dict(rides) for path, rides in live.rides.items() if path[1] != "shared backup"}
    for name in turned:
        paths[name, "working"], paths[name, "backup"] = (
            paths[name, "backup"],
            paths[name, "working"],
        )
    return paths


def changes_between(
    paths: dict[tuple[str, Role], Amounts], live: Traffic, new: Traffic
) -> list[Change]:
    """List the changes, backups first, and with those of one job side by side."""
    jobs: dict[tuple[object, ...], list[Change]] = {}
    for change in _changes(paths, live, new):
        jobs.setdefault(change.job, []).append(change)
    return [change for changes in jobs.values() for change in changes]


def _changes(
    paths: dict[tuple[str, Role], Amounts], live: Traffic, new: Traffic
) -> Iterator[Change]:
    for circuit, role in sorted({*paths, *new.rides}, key=lambda path: path[::-1]):
        before, after = paths.get((circuit, role), {}), new.of(circuit, role)
        off, onto = _beyond(before, after), _beyond(after, before)
        if role == "shared backup" or not (off or onto):
            continue
        kind: Kind
        if not after:
            kind = "cease"
        elif not before:
            kind = "move" if circuit in live.unknown and role == "working" else "add"
        elif off and onto:
            kind = "move"
        elif SOME_OF_EACH not in (off | onto).values():
            kind = "add" if onto else "reduce"
        elif off:  # it may be on the carrier that goes
            kind = "move"
        else:
            was, will_be = (side.network.demands[circuit].gbps or 0 for side in (live, new))
            kind = "add" if will_be > was else "spread"
        yield Change(circuit, role, kind, off, onto)


def _beyond(some: Amounts, others: Amounts) -> Amounts:
    """Return what `some` has more of than `others`."""
    more = {lightpath: amount - others.get(lightpath, 0) for lightpath, amount in some.items()}
    return {lightpath: amount for lightpath, amount in more.items() if amount > _NOTHING}
