"""Makes a work order: install and patch, then work on the traffic, then recover."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from design.model import Design
from design.reports.work_order import instructions
from design.reports.work_order.circuit_instructions import on_traffic
from design.reports.work_order.lines import LineWork
from design.reports.work_order.model import WorkOrder, WorkStep
from design.reports.work_order.sequence import tasks_in_order
from design.reports.work_order.stock import stock_of
from design.reports.work_order.tasks import Task
from design.reports.work_order.traffic import Traffic, regenerating_huts
from inventory.model import Network
from inventory.report import listed

_WHILE = {
    "cut-over": "while the line is dark",
    "retune": "while the cards are retuned, as the new path could not be lit beside the old one",
}

Built = tuple[Network, Design]  # a design with its own inventory, in today's names


def make_work_order(today: Network, live: Built | None, new: Built) -> WorkOrder:
    """Return the steps from the live design to a new one. With no live design, all is new."""
    network, design = new
    nothing = replace(design, demands=(), links=(), equipment=(), systems=(), trunks=())
    live_id = live[1].id if live else None
    if live_id and design.id == live_id:
        return WorkOrder(design.id, live_id, ())
    live = live or (network, nothing)
    huts = regenerating_huts(live[1], design)
    before, after = Traffic(*live, huts), Traffic(*new, huts)
    stock = stock_of(today, before.design, design)
    lines = LineWork(before, after, stock)
    numbered = _site_by_site(
        *instructions.new_fiber(design),
        *instructions.installations(stock, lines.cut_overs),
        *instructions.patching(lines.to_patch),
    )
    tasks = tasks_in_order(before, after, stock, lines)
    numbers = {}
    for task in tasks:
        if task.cut_over:
            steps = list(instructions.cutting_over(task.cut_over, stock))
        else:
            steps = list(on_traffic(task, before, after))
        numbered += [steps] if steps else []
        numbers[task] = len(numbered), steps
    step_of = {task: number for task, (number, _) in numbers.items()}
    for task, (_, steps) in numbers.items():
        steps[:] = _with_impact(steps, task, step_of)
    numbered += _site_by_site(
        *instructions.unpatching(lines.to_unpatch),
        *instructions.recoveries(stock.to_recover),
    )
    numbered += _site_by_site(*instructions.freed_fiber(design))
    all_steps = (replace(one, step=n) for n, steps in enumerate(numbered, 1) for one in steps)
    notes = tuple(_notes(today, before, after, bool(stock.to_recover)))
    from_year_before = live_id is not None and live_id == design.year_before
    return WorkOrder(design.id, live_id, tuple(all_steps), notes, from_year_before)


def _site_by_site(*steps: WorkStep) -> list[list[WorkStep]]:
    """Make one step of all that each site has to do: links, then nodes, then huts."""
    at_site = defaultdict(list)
    for step in steps:
        at_site[("link", "node", "hut").index(step.site_kind), step.site].append(step)
    return [at_site[site] for site in sorted(at_site)]


def _with_impact(steps: list[WorkStep], task: Task, step_of: Mapping[Task, int]) -> list[WorkStep]:
    """Return a task's steps with what it does to traffic."""
    # If both end with this step, it is enough to say that the circuit is interrupted.
    unprotects = {
        name: until
        for name, until in task.unprotects.items()
        if until is not task or name not in task.interrupts
    }
    briefly = _WHILE.get(task.kind, "briefly, while it is patched over")
    sentences = [
        *_lasting("INTERRUPTS", task.interrupts, task, step_of, briefly),
        *_lasting("No backup for", unprotects, task, step_of, "during this step"),
    ]
    back = [name for name in task.still_down if name in task.restores]
    if back:
        sentences.append(f"Down until this step is done: {listed(back)}.")
    if others := [name for name in task.still_down if name not in back]:
        sentences.append(f"Still down: {listed(others)}.")
    return [
        replace(
            step,
            circuits=step.circuits or tuple(task.interrupts | unprotects),
            interrupts=tuple(task.interrupts),
            still_down=task.still_down,
            unprotects=tuple(unprotects),
            warning=" ".join(sentences) or None,
        )
        for step in steps
    ]


def _lasting(
    opening: str,
    ends: Mapping[str, Task | None],
    task: Task,
    step_of: Mapping[Task, int],
    briefly: str,
) -> Iterator[str]:
    """Yield a sentence for each set of circuits whose trouble ends at the same step."""
    by_end = defaultdict(list)
    for name, end in ends.items():
        words = "for good" if end is None else f"until step {step_of[end]}"
        by_end[briefly if end is task else words].append(name)
    for words, names in by_end.items():
        yield f"{opening} {', '.join(names)} {words}."


def _notes(today: Network, live: Traffic, new: Traffic, recovers: bool) -> Iterable[str]:
    if live.unknown:
        yield (
            f"The live routes of {listed(live.unknown)} are not known. They may hold slots or "
            "cards that these steps use, and may cross a line that is cut over or recovered."
        )
    ending = (name for name, role in live.rides if role == "working" and not new.of(name, role))
    if dropped := [name for name in ending if name in today.demands]:
        yield f"The inventory still asks for {listed(dropped)}, which this design disconnects."
    if recovers:
        yield "Recovered equipment stays in the inventory, as spare, until you delete it there."
