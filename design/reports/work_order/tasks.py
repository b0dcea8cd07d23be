"""The steps of the work on traffic, before they are put into words."""

from dataclasses import dataclass, field
from typing import Literal

from design.reports.work_order.changes import Change
from design.reports.work_order.lines import CutOver
from design.reports.work_order.model import Lightpath

TaskKind = Literal[
    "swap-roles",  # of a 1+1 circuit's two paths
    "light",
    "change",
    "take-off",  # the first half of a change
    "put-back",  # its second half
    "turn-off",
    "retune",  # a carrier's cards go to another channel or route, with their circuits plugged in
    "cut-over",
    "reserve",  # a shared backup or a detour
    "release",
]


@dataclass(eq=False)
class Task:
    """One step, before it is put into words for each site."""

    kind: TaskKind
    changes: list[Change] = field(default_factory=list)
    lightpath: Lightpath | None = None
    cut_over: CutOver | None = None
    circuits: list[str] = field(default_factory=list)  # where it has no changes
    # Each circuit with the task that ends this. None: it lasts for good.
    interrupts: dict[str, "Task | None"] = field(default_factory=dict)
    unprotects: dict[str, "Task | None"] = field(default_factory=dict)
    still_down: tuple[str, ...] = ()
    restores: list[str] = field(default_factory=list)  # of those that are still down
    makes_room_for: str | None = None  # of a take-off: the circuit that can then move


def join_retunes(tasks: list[Task]) -> dict[Task, Task]:
    """Make one task of each four that only put circuits back on the cards that they left.

    Return the retune that stands for each task that is gone from the list.
    """
    joined: dict[Task, Task] = {}
    for first, *rest in zip(tasks, tasks[1:], tasks[2:], tasks[3:], strict=False):
        if _is_retune(first, *rest):
            first.kind = "retune"
            joined |= dict.fromkeys(rest, first)
    tasks[:] = [task for task in tasks if task not in joined]
    for task in tasks:
        for ends in (task.interrupts, task.unprotects):
            ends.update({name: joined[end] for name, end in ends.items() if end in joined})
    return joined


def _is_retune(take_off: Task, turn_off: Task, light: Task, put_back: Task) -> bool:
    kinds = take_off.kind, turn_off.kind, light.kind, put_back.kind
    old, new = turn_off.lightpath, light.lightpath
    if kinds != ("take-off", "turn-off", "light", "put-back") or old is None or new is None:
        return False
    change = take_off.changes[0]
    return (
        set(take_off.changes) == set(put_back.changes)
        and ([*change.off], [*change.onto]) == ([old], [new])
        and (old.ends, old.cards) == (new.ends, new.cards)
    )
