"""Timed, verified design runs, each in a fresh process. No database is involved."""

import resource
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import get_context
from statistics import median_high

import psutil

from benchmarks.page import ROOT
from design.monitor import Monitor
from design.options import DesignOptions
from inventory.model import Network

EXAMPLES = ROOT / "fiberloom" / "examples"
_SAMPLE_S = 0.5


@dataclass(frozen=True, slots=True)
class Trial:
    """One design to make. The label names its row in a table."""

    label: str
    network: Network
    options: DesignOptions


@dataclass(frozen=True, slots=True)
class Result:
    """What was measured in one trial."""

    trial: Trial
    cost: float
    lower_bound: float | None
    gap: float | None
    seconds: float  # from the network in memory to the verified design, imports included
    stopped: bool  # by the time limit
    unsolved: bool  # the solver found no design, so this is the cheapest candidates'
    peak_mb: float
    trace: tuple[tuple[float, float | None, float | None], ...]
    without_backup: int = 0  # demands, the unrouted included
    exposed: int = 0  # those that one cut loses


def example(name: str, demands: str = "demands.csv") -> Network:
    """Read a bundled network, with one of its files of demands."""
    from inventory.importing.reading import read_network

    files = [EXAMPLES / name / file for file in ("nodes.csv", "links.csv", "huts.csv", demands)]
    return read_network(files, name).network


def run_all(trials: Sequence[Trial], at_once: int = 1) -> list[Result]:
    """Return the trials' results in order, and print a line on standard error for each."""
    results: list[Result] = []
    pool = ProcessPoolExecutor(at_once, get_context("spawn"), max_tasks_per_child=1)
    try:
        for result in pool.map(_run, trials):
            results.append(result)
            options = result.trial.options
            print(
                f"[{len(results)}/{len(trials)}] {result.trial.label}, {options.method}, "
                f"seed {options.seed}, {result.seconds:.1f} of {options.seconds:g} s: "
                f"{result.cost:,.0f}, gap {percent(result.gap)}, {result.peak_mb:.0f} MB",
                file=sys.stderr,
            )
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def percent(fraction: float | None) -> str:
    return "no bound" if fraction is None else f"{fraction:.1%}"


def median_cost(results: Sequence[Result]) -> str:
    """Return the median cost for a table, with a note if any run left demands without a backup.

    Such a design is cheaper than one that protects them, so its cost alone would mislead.
    """
    cost = f"{median_high(result.cost for result in results):,.0f}"
    without_backup = max(result.without_backup for result in results)
    if without_backup and results[0].trial.options.scheme.protects:
        return f"{cost}, with no backup for {without_backup}"
    return cost


def median_gap(results: Sequence[Result]) -> str:
    """Return the median gap for a table, or "no bound" unless every run proved one."""
    gaps = [result.gap for result in results if result.gap is not None]
    return percent(median_high(gaps) if len(gaps) == len(results) else None)


def of_seeds(seeds: int) -> str:
    """Say, for a caption, how many runs are behind each figure."""
    return "one seed" if seeds == 1 else f"the median of {seeds} seeds"


def _run(trial: Trial) -> Result:
    """Make one design and verify it. Imports are timed too, as they are in a real command."""
    started = time.monotonic()
    memory = _Memory()
    from design.optimise import optimise
    from design.technology.opaque.models.solve import NO_DESIGN_FOUND
    from design.verify import verify

    design = optimise(trial.network, trial.options, Monitor(trial.options.seconds))
    if faults := verify(trial.network, design):
        raise RuntimeError(f"The design of {trial.label} is wrong: {' '.join(faults)}")
    return Result(
        trial,
        design.cost,
        design.lower_bound,
        design.gap,
        seconds=time.monotonic() - started,
        stopped=design.seconds > 0.95 * trial.options.seconds - 0.1,
        unsolved=NO_DESIGN_FOUND in design.warnings,
        peak_mb=memory.peak_mb(),
        trace=design.trace,
        without_backup=sum(not any(r.backup for r in plan.routes) for plan in design.demands),
        exposed=sum(any(e.kind == "link" for e in plan.exposed) for plan in design.demands),
    )


class _Memory(threading.Thread):
    """Measures peak memory: this process's peak, plus the largest sample of its solver's.

    The solver is sampled because the system's figure for a child process would include the parent,
    of which the child starts as a copy.
    """

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self._children_bytes = 0
        self.start()

    def run(self) -> None:
        while True:
            time.sleep(_SAMPLE_S)
            with suppress(psutil.Error):
                now = sum(child.memory_info().rss for child in psutil.Process().children())
                self._children_bytes = max(self._children_bytes, now)

    def peak_mb(self) -> float:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        peak_bytes = peak if sys.platform == "darwin" else peak * 1024
        return (peak_bytes + self._children_bytes) / 2**20
