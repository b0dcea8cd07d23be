"""Puts the work on traffic in an order that stops as little of it as can be found.

A circuit moves as soon as its new path can be lit. Only when none can is something freed: first
what nobody needs, then a line is cut over, and last a circuit is taken off before its new path is
there, to break a ring of circuits that wait for each other.
"""

from collections.abc import Callable, Iterable

from design.reports.work_order.changes import Change
from design.reports.work_order.lines import LineWork
from design.reports.work_order.model import Lightpath, Role
from design.reports.work_order.plant import Plant
from design.reports.work_order.stock import Stock
from design.reports.work_order.tasks import Task, TaskKind, join_retunes
from design.reports.work_order.traffic import Traffic

_LIT_ROLES: tuple[Role, ...] = ("working", "backup")


def tasks_in_order(live: Traffic, new: Traffic, stock: Stock, lines: LineWork) -> list[Task]:
    """Return the work between installing the new equipment and recovering the old."""
    return _Sequence(live, new, stock, lines).run()


class _Sequence:
    def __init__(self, live: Traffic, new: Traffic, stock: Stock, lines: LineWork) -> None:
        self._live, self._new, self._lines = live, new, lines
        self._plant = Plant(live, new, stock, lines)
        self._tasks: list[Task] = []
        self._moves: list[Change] = []
        self._additions: list[Change] = []  # they free nothing, and so come after the moves
        self._endings: list[Change] = []
        for change in self._plant.changes:
            gains_backup = change.role == "backup" and live.of(change.circuit, "working")
            if change.kind in ("cease", "reduce"):
                self._endings.append(change)
            elif change.kind == "move" or gains_backup:
                self._moves.append(change)
            else:
                self._additions.append(change)
        # By circuit: the task since which it is down, is on one path, or lacks its shared backup.
        self._down: dict[str, Task] = {}
        self._on_one_path: dict[str, Task] = {}
        self._without_spare: dict[str, Task] = {}
        self._with_spare = {name for names in live.shared.values() for name in names}

    def run(self) -> list[Task]:
        plant = self._plant
        for name in plant.turned:
            self._add(Task("swap-roles", circuits=[name]))
        while self._advance():
            pass
        for lightpath in [x for x in self._new.lit if x not in plant.lit]:  # nobody rides these
            self._light(lightpath)
        joined = join_retunes(self._tasks)
        self._without_spare = {x: joined.get(t, t) for x, t in self._without_spare.items()}
        self._set_shared_backups()
        return self._tasks

    def _advance(self) -> bool:
        """Do the most harmless thing that can be done. Return False when nothing is left."""
        return (
            self._make_those_ready(self._moves, self._gains_nothing_by_waiting)
            or (not self._moves and self._make_those_ready(self._additions))
            or self._turn_off_emptied()
            or self._make_those_ready(self._endings)
            or self._cut_one_over()
            or self._make_those_ready(self._moves)
            or self._break_a_ring()
        )

    def _gains_nothing_by_waiting(self, change: Change) -> bool:
        """Return False for the last path of a 1+1 circuit, whose other path may yet come back."""
        return change.circuit not in self._on_one_path or change.path in self._plant.taken_off

    def _make_those_ready(
        self, waiting: list[Change], wanted: Callable[[Change], bool] = lambda _: True
    ) -> bool:
        left = []
        for change in waiting:
            if wanted(change) and self._plant.can_make(change):
                self._make(change)
            else:
                left.append(change)
        made_any = len(left) < len(waiting)
        waiting[:] = left
        return made_any

    def _make(self, change: Change) -> None:
        plant, circuit = self._plant, change.circuit
        for lightpath in [x for x in change.onto if x not in plant.lit]:
            self._light(lightpath)
        if change.path in plant.taken_off:
            task = self._task_for("put-back", change)
        else:
            task = self._task_for("change", change)
            self._note_harm(task, change)
            plant.leave(change)
        self._note_lost_spare(task, plant.arrive(change))
        if circuit in self._down and any(plant.is_up(circuit, role) for role in _LIT_ROLES):
            self._down.pop(circuit).interrupts[circuit] = task
            task.restores.append(circuit)
        is_whole = plant.taken_off.isdisjoint((circuit, role) for role in _LIT_ROLES)
        if circuit in self._on_one_path and is_whole:
            self._on_one_path.pop(circuit).unprotects[circuit] = task

    def _note_harm(self, task: Task, change: Change) -> None:
        """Record what it does to a circuit when one of its paths is moved or ended."""
        circuit, plant = change.circuit, self._plant
        if change.kind == "cease" and change.role == "working":
            task.interrupts[circuit] = None
        elif change.kind == "cease":
            if self._new.of(circuit, "shared backup") or self._has_new_detours(circuit):
                self._without_spare.setdefault(circuit, task)
            if self._new.of(circuit, "working"):
                task.unprotects[circuit] = None
            if circuit in self._on_one_path:  # which is this one
                self._go_down(task, circuit)
        elif change.kind == "move" and circuit not in self._down:
            if plant.has_other_path(change):
                task.unprotects[circuit] = task
            else:
                task.interrupts[circuit] = task
                self._note_lost_spare(task, [circuit])

    def _has_new_detours(self, circuit: str) -> bool:
        return any(x.around and circuit in names for x, names in self._new.shared.items())

    def _note_lost_spare(self, task: Task, circuits: Iterable[str]) -> None:
        for circuit in circuits:
            if circuit in self._with_spare and self._plant.paths.get((circuit, "working")):
                self._without_spare.setdefault(circuit, task)

    def _go_down(self, task: Task, circuit: str) -> None:
        if circuit not in self._down:
            self._down[circuit] = task
            task.interrupts[circuit] = None

    def _light(self, lightpath: Lightpath) -> None:
        robbed = self._plant.light(lightpath)
        if lightpath.is_carrier:
            task = Task("light", lightpath=lightpath, circuits=self._new.lit[lightpath])
            self._note_lost_spare(self._add(task), robbed)

    def _turn_off_emptied(self) -> bool:
        emptied = self._plant.turn_off_emptied()
        for lightpath in emptied:
            if lightpath.is_carrier:
                self._add(Task("turn-off", lightpath=lightpath, circuits=self._live.lit[lightpath]))
        return bool(emptied)

    def _cut_one_over(self) -> bool:
        plant = self._plant
        awaited = [cut for change in self._moves[:1] for cut in plant.cuts_before(change)]
        cut = next(filter(plant.can_cut, [*awaited, *plant.cut_overs]), None)
        if cut is None:
            return False
        plant.cut_overs.remove(cut)
        task = self._add(Task("cut-over", cut_over=cut))
        dark = {x for x in plant.lit if self._lines.crosses(x, cut.links)}
        hit = {path for path, rides in plant.paths.items() if not dark.isdisjoint(rides)}
        for circuit in sorted({circuit for circuit, _ in hit} - self._down.keys()):
            if any(plant.is_up(circuit, r) and (circuit, r) not in hit for r in _LIT_ROLES):
                task.unprotects[circuit] = task
            else:
                task.interrupts[circuit] = task
        for lightpath, circuits in self._live.shared.items():
            if self._lines.crosses(lightpath, cut.links):
                if lightpath in self._new.shared or self._lines.outlasts(lightpath, cut):
                    up = (name for name in circuits if plant.is_up(name, "working"))
                    task.unprotects |= dict.fromkeys(up, task)
                else:
                    self._note_lost_spare(task, circuits)
        return True

    def _break_a_ring(self) -> bool:
        """Take off the least that lets one circuit of a ring move."""
        plant = self._plant
        if not (waiting := self._moves or self._additions):
            return False
        ring = _ring_behind(waiting[0], plant.blockers)
        first = min(ring, key=lambda change: plant.harm(ring[change]))
        if not ring[first]:
            raise AssertionError(f"Circuit {first.circuit} waits for something that nobody holds.")
        for change in ring[first]:
            task = self._task_for("take-off", change)
            task.makes_room_for = first.circuit
            if plant.has_other_path(change):
                self._on_one_path[change.circuit] = task
            else:
                self._go_down(task, change.circuit)
                self._note_lost_spare(task, [change.circuit])
            plant.leave(change)
        self._moves.sort(key=lambda one: (one is not first, one.path not in plant.taken_off))
        return True

    def _set_shared_backups(self) -> None:
        """Reserve them last: no light is on them, and their slots are only now sure to be free."""
        live, new = self._live, self._new
        moved = {c.circuit for c in self._plant.changes if c.kind == "move"}
        ready: dict[str, Task | None] = {}  # by circuit
        last_on_traffic = self._tasks[-1] if self._tasks else None
        for lightpath, circuits in new.shared.items():
            names = _unlike(lightpath, new, live, also=moved)
            if names:
                self._add(Task("reserve", lightpath=lightpath, circuits=names))
            for name in circuits:
                ready.setdefault(name, last_on_traffic)
            ready |= dict.fromkeys(names, self._tasks[-1] if names else None)
        for lightpath in live.shared:
            circuits = _unlike(lightpath, live, new)
            if names := [x for x in circuits if lightpath.around or not _has(new, x, lightpath)]:
                task = self._add(Task("release", lightpath=lightpath, circuits=names))
                bare = (x for x in names if x not in ready and x not in new.one_plus_one)
                self._note_lost_spare(task, bare)
        for circuit, task in self._without_spare.items():
            if circuit not in new.one_plus_one or circuit in ready:
                task.unprotects[circuit] = ready.get(circuit)
            elif (gained := self._backup_gained(circuit)) in self._tasks[self._tasks.index(task) :]:
                task.unprotects[circuit] = gained

    def _backup_gained(self, circuit: str) -> Task | None:
        """Return the task that gives a circuit its dedicated backup."""
        path = circuit, "backup"
        return next((t for t in self._tasks if any(c.path == path for c in t.changes)), None)

    def _task_for(self, kind: TaskKind, change: Change) -> Task:
        """Return a task that has this change: the last one, if that does the same to others."""
        last = self._tasks[-1] if self._tasks else None
        if last is None or last.kind != kind or last.changes[0].job != change.job:
            last = self._add(Task(kind))
        last.changes.append(change)
        return last

    def _add(self, task: Task) -> Task:
        task.still_down = tuple(self._down)
        self._tasks.append(task)
        return task


def _has(traffic: Traffic, circuit: str, shared: Lightpath) -> bool:
    return shared in traffic.of(circuit, "shared backup")


def _unlike(shared: Lightpath, one: Traffic, other: Traffic, also: Iterable[str] = ()) -> list[str]:
    """Return a shared backup's circuits that have it otherwise in the other design, or `also`."""
    if shared.around:
        return [] if shared in other.shared else one.shared[shared]
    return [
        name
        for name in one.shared[shared]
        if name in also
        or one.of(name, "shared backup")[shared] != other.of(name, "shared backup").get(shared)
    ]


def _ring_behind(
    start: Change, blockers: Callable[[Change], list[Change]]
) -> dict[Change, list[Change]]:
    """Return changes that wait for each other and for no others, each with its blockers.

    They are the first strongly connected component that Tarjan's search completes.
    """
    found = {start: blockers(start)}
    place, lowest = {start: 0}, {start: 0}
    trail = [(start, iter(found[start]))]
    while True:
        change, ahead = trail[-1]
        other = next(ahead, None)
        if other is None:
            if lowest[change] == place[change]:
                return dict(list(found.items())[place[change] :])
            trail.pop()
            lowest[trail[-1][0]] = min(lowest[trail[-1][0]], lowest[change])
        elif other in found:
            lowest[change] = min(lowest[change], place[other])
        else:
            place[other] = lowest[other] = len(found)
            found[other] = blockers(other)
            trail.append((other, iter(found[other])))
