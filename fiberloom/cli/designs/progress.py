"""A design run as seen from a terminal: its progress, and Ctrl-C."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import fiberloom
from design.model import Design
from design.monitor import Progress
from design.options import DesignOptions
from fiberloom.cli import output
from fiberloom_common.waiting import waiting
from inventory.model import Network

Listener = Callable[[Progress], None]

_SECONDS_BETWEEN_LINES = 2.0
_ECHO_SECONDS = 0.5  # wrappers such as `timeout` deliver one interrupt twice


def design_with_progress(
    network: str,
    options: DesignOptions,
    name: str | None = None,
    parts: Path | None = None,
    show: Callable[[Network, Design], None] | None = None,
) -> Design:
    """Design a network and store the result, which `show` prints while it is being stored."""
    display = ExitStack()

    def show_in_place_of_progress(inventory: Network, verified: Design) -> None:
        if show:
            display.close()
            show(inventory, verified)

    with watched(options, "design", display=display) as (listener, stop):
        return fiberloom.design(
            network,
            options,
            on_progress=listener,
            stop=stop,
            name=name,
            parts=parts,
            on_verified=show_in_place_of_progress,
        )


@contextmanager
def watched(
    options: DesignOptions, what: str, stores: bool = True, display: ExitStack | None = None
) -> Iterator[tuple[Listener, threading.Event]]:
    """Give the listener and the stop button for one search, of a `design` or a `plan`.

    A search that `stores` keeps its best result when it is stopped. Closing `display` takes the
    progress off the screen early.
    """
    notice = f"Stopping to store the best {what}." if stores else "Stopping."
    progress = _live_bar(options.seconds) if sys.stderr.isatty() else _plain_lines()
    with _stop_on_interrupt(notice) as stop, display or ExitStack() as stack:
        yield stack.enter_context(progress), stop
        interrupted = stop.is_set()
    if interrupted:
        output.note("Stopped early." + f" The best {what} so far is stored." * stores)


def progress_text(progress: Progress) -> str:
    cost, bound = progress.cost, progress.lower_bound
    parts = []
    if cost is not None:
        parts.append(f"cost {cost:,.0f}")
    if bound is not None:
        parts.append(f"bound {bound:,.0f}")
    if cost and bound:  # a bound of 0 says nothing
        parts.append(f"gap {max(0, cost - bound) / cost:.2%}")
    return "  ".join([*parts, progress.stage])


@contextmanager
def _stop_on_interrupt(notice: str) -> Iterator[threading.Event]:
    """The first Ctrl-C asks the search to stop; a second one gives up."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():  # only it may handle signals
        yield stop
        return

    first = math.inf

    def interrupt(*_: object) -> None:
        nonlocal first
        if time.monotonic() - first > _ECHO_SECONDS:
            raise KeyboardInterrupt
        if first == math.inf:
            first = time.monotonic()
            stop.set()
            # Not `print`: the signal may have come in the middle of one.
            os.write(2, f"\n{notice} Ctrl-C again gives up.\n".encode())

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def _plain_lines() -> Iterator[Listener]:
    """For a log: each stage once, and then a line every few seconds at most."""
    stages: set[str] = set()
    due = 0.0

    def listen(progress: Progress) -> None:
        nonlocal due
        say(progress.stage if progress.cost is None or "storing" in progress.stage else "")
        if progress.stage not in stages or progress.seconds >= due:
            stages.add(progress.stage)
            due = progress.seconds + max(_SECONDS_BETWEEN_LINES, progress.seconds / 10)
            output.note(f"{progress.seconds:6.1f} s  {progress_text(progress)}")

    with waiting("") as say:  # compiling and storing report nothing for seconds
        yield listen


@contextmanager
def _live_bar(seconds: float) -> Iterator[Listener]:
    from rich import progress as rich
    from rich.console import Console

    bar = rich.Progress(
        rich.SpinnerColumn(),
        rich.BarColumn(bar_width=12),
        rich.TimeElapsedColumn(),
        rich.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
    )
    task = bar.add_task("", total=None if math.isinf(seconds) else seconds)

    def listen(progress: Progress) -> None:
        bar.start()  # not before: starting the database prints lines of its own
        done = min(progress.seconds, 0.99 * seconds)
        bar.update(task, completed=done, description=progress_text(progress))

    try:
        yield listen
    finally:
        bar.stop()
