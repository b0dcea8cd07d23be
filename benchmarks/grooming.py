"""Groomed designs beside the same designs without `--groom`: the fourth part of `make bench`."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median, median_high

from benchmarks.coherent_networks import without_penalties
from benchmarks.operators import INVENTORIES
from benchmarks.page import comparison_flags, machine, table, write_section
from benchmarks.trials import Result, Trial, median_cost, of_seeds, percent, run_all
from design.options import DesignOptions
from inventory.importing.reading import read_network

TARGETS = {"eu-circuits": 0.42, "na-circuits": 0.47}  # the share of the cost to be saved


def main() -> None:
    flags = comparison_flags(__doc__)
    limit = max(flags.limits)
    names = [name for name in TARGETS if not flags.only or name in flags.only]
    rows = [_measure(name, limit, flags.seeds) for name in names]
    headers = ["Network", "Without", "With `--groom`", "Saved", "Target", "Seconds", "Peak MB"]
    note = (
        f"The limit is {limit:g} s, and figures are from {of_seeds(flags.seeds)}. Protection is "
        "shared path, and the modes' penalties for dispersion and PMD are off. Seconds and memory "
        "are those of the groomed design, with Python's imports and verification. Every design "
        f"was verified. Measured on {machine()}."
    )
    text = f"{table(headers, rows)}\n\n{note}"
    print(text)
    if not flags.only:
        write_section(flags.page, "grooming", text)


def _measure(name: str, limit: float, seeds: int) -> list[str]:
    """Design one network without grooming and with it, and return its row."""
    network = without_penalties(read_network(INVENTORIES / name, name).network)
    options = DesignOptions(architecture="transparent", time_limit=limit)

    def results(label: str, groom: bool) -> list[Result]:
        by_seed = (replace(options, groom=groom, seed=seed) for seed in range(seeds))
        return run_all([Trial(label, network, each) for each in by_seed])

    return row(name, results(name, groom=False), results(f"{name}, groomed", groom=True))


def row(name: str, direct: Sequence[Result], groomed: Sequence[Result]) -> list[str]:
    before, after = (median_high(result.cost for result in runs) for runs in (direct, groomed))
    saved = 1 - after / before
    return [
        f"`{name}`",
        median_cost(direct),
        median_cost(groomed),
        percent(saved),
        f"{TARGETS[name]:.0%}, {'met' if saved >= TARGETS[name] else 'missed'}",
        f"{median(result.seconds for result in groomed):.1f}",
        f"{max(result.peak_mb for result in groomed):.0f}",
    ]


if __name__ == "__main__":
    main()
