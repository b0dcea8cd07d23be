"""Seconds, memory and width of each availability method: python -m benchmarks.availability"""

import argparse
import math
import statistics
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import psutil

from availability.methods.assess import assess
from availability.methods.assessment import AssessmentRequest, Availability
from benchmarks.page import publish, table
from benchmarks.trials import example
from design.model import Design
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from inventory.importing.reading import read_network
from inventory.model import Network

SHARED = ("path", "link")
DESIGN_SECONDS = {"eu": 1, "na": 2, "xl": 6, "na-coherent": 4}
XL_YEARS = 20
COVERAGE_SEEDS = 8
COVERAGE_YEARS = 600
_SAMPLE_SECONDS = 0.02


class Measured(NamedTuple):
    result: Availability
    seconds: float
    peak_mb: float


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=DESIGN_SECONDS, default=DESIGN_SECONDS)
    flags = parser.parse_args()
    rows: list[Sequence[str]] = []
    coverage, leading = [], []
    for name in flags.networks:
        coherent = name.endswith("-coherent")
        network = _inventory(name) if coherent else example(name)
        for protection in SHARED[:1] if coherent else SHARED:
            architecture = "transparent" if coherent else "opaque"
            seconds = DESIGN_SECONDS[name]
            options = DesignOptions(protection, time_limit=seconds, architecture=architecture)
            design = optimise(network, options, Monitor(options.seconds))
            if not rows:
                _compile(network, design)
            runs = [_in_fresh_process(network, design, request) for request in _requests(name)]
            rows += [_row(name, protection, run, runs[1].result) for run in runs]
            leading.append([f"`{name}`", protection, *_leading_figures(network, design)])
            if name == "eu":
                coverage.append(_coverage(network, design, runs[1].result))
    headers = ["Network", "Protection", "Method", "Seconds", "Peak MB", "Median minutes a year"]
    parts = [
        "Each run is a fresh process with compiled kernels, and its seconds "
        "include loading them. The width is how far `high` lies above `low`, so an interval of ±5% "
        "is 10.5% wide. The last column is the share of intervals that meet the exact bounds.",
        table([*headers, "Median width", "Greatest width", "Meet"], rows),
        "What the downtime figures add to a design, in a fresh process:",
        table(["Network", "Protection", "Seconds", "Mean expected", "Mean at most"], leading),
    ]
    if coverage:
        parts += [
            f"How many of the simulation's 95% intervals on `eu` meet the exact bounds, over "
            f"{COVERAGE_SEEDS} seeds of {COVERAGE_YEARS} years:",
            table(["Protection", "Intervals", "Share that meet", "Lowest seed"], coverage),
        ]
    publish("availability", "\n\n".join(parts))


def _requests(name: str) -> list[AssessmentRequest]:
    years = XL_YEARS if name == "xl" else None
    estimates = [
        AssessmentRequest("estimate", contention=rule) for rule in ("worst-case", "priority")
    ]
    return [
        AssessmentRequest("report"),
        AssessmentRequest("exact"),
        AssessmentRequest("simulate", years=years),
        *estimates,
    ]


def _compile(network: Network, design: Design) -> None:
    assess(network, design, AssessmentRequest("exact", effort=0.01))
    assess(network, design, AssessmentRequest("simulate", years=10))
    assess(network, design, AssessmentRequest("estimate", effort=0.01))


def _inventory(name: str) -> Network:
    return read_network(
        sorted((Path(__file__).parent / "inventories" / name).iterdir()), name
    ).network


def _leading_figures(network: Network, design: Design) -> list[str]:
    _add_figures(network, design)  # compiles the kernels that a design of this size needs
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_add_figures, network, design).result()


def _add_figures(network: Network, design: Design) -> list[str]:
    """A design has started the compiler by the time that it adds them."""
    from numba.core.registry import cpu_target

    from availability.planning import with_downtime

    cpu_target.target_context.refresh()
    started = time.monotonic()
    plans = with_downtime(network, design).demands
    seconds = time.monotonic() - started
    figures = [plan.expected_min for plan in plans], [plan.at_most_min for plan in plans]
    means = (
        "not computed" if None in own else f"{statistics.fmean(filter(None, own)):,.0f}"
        for own in figures
    )
    return [f"{seconds:.2f}", *means]


def _in_fresh_process(network: Network, design: Design, request: AssessmentRequest) -> Measured:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        run = pool.submit(_measure, network, design, request).result()
    what = f"{network.name}, {design.options.protection}, {request.method}"
    print(f"{what}: {run.seconds:.1f} s", file=sys.stderr)
    return run


def _measure(network: Network, design: Design, request: AssessmentRequest) -> Measured:
    """Memory is sampled, since the system's own peak for a child starts from its parent's."""
    process, peak, started = psutil.Process(), 0, time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(assess, network, design, request)
        while wait([running], _SAMPLE_SECONDS).not_done:
            peak = max(peak, process.memory_info().rss)
    seconds = time.monotonic() - started
    return Measured(running.result(), seconds, max(peak, process.memory_info().rss) / 2**20)


def _row(name: str, protection: str, run: Measured, exact: Availability) -> Sequence[str]:
    result = run.result
    detail = f"{result.years:,} years" if result.years else result.contention
    widths = [demand.width for demand in result.demands if demand.width is not None]
    minutes = statistics.median(demand.minutes_per_year for demand in result.demands)
    return [
        *(f"`{name}`", protection),
        f"{result.method}, {detail}" if detail else result.method,
        *(f"{run.seconds:.2f}", f"{run.peak_mb:.0f}", f"{minutes:,.0f}"),
        *(_percent(pick(widths)) if widths else "" for pick in (statistics.median, max)),
        f"{_meeting(result, exact):.1%}" if result.contention == "worst-case" else "",
    ]


def _meeting(found: Availability, exact: Availability) -> float:
    pairs = zip(found.demands, exact.demands, strict=True)
    return statistics.fmean(
        max(a.low or 0, b.low or 0) <= min(a.high or 0, b.high or 0) for a, b in pairs
    )


def _percent(width: float) -> str:
    return f"{width:.2%}" if math.isfinite(width) else "`low` is 0"


def _coverage(network: Network, design: Design, exact: Availability) -> Sequence[str]:
    shares = []
    for seed in range(COVERAGE_SEEDS):
        found = assess(
            network, design, AssessmentRequest("simulate", years=COVERAGE_YEARS, seed=seed)
        )
        shares.append(_meeting(found, exact))
    return [
        *(design.options.protection, f"{len(shares) * len(exact.demands):,}"),
        *(f"{statistics.fmean(shares):.1%}", f"{min(shares):.1%}"),
    ]


if __name__ == "__main__":
    main()
