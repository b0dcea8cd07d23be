"""Transparent designs beside a planner's rule of thumb: the third part of `make bench`."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median, median_high

from benchmarks.coherent_networks import networks, without_penalties
from benchmarks.page import comparison_flags, machine, table, write_section
from benchmarks.rule_of_thumb import rule_of_thumb
from benchmarks.trials import Result, Trial, median_cost, median_gap, of_seeds, percent, run_all
from design.options import DesignOptions
from design.verify import verify
from inventory.model import Network

# These get both protections and every seed. The others get one seed of shared protection.
MAIN_NETWORKS = ("eu-coherent", "na-coherent")


def main() -> None:
    flags = comparison_flags(__doc__)
    limit = max(flags.limits)
    rows = []
    for network in map(without_penalties, networks()):
        if flags.only and network.name not in flags.only:
            continue
        if network.name in MAIN_NETWORKS:
            rows.append(_measure(network, "path", limit, flags.seeds))
            rows.append(_measure(network, "dedicated", limit, flags.seeds))
        else:
            rows.append(_measure(network, "path", limit, seeds=1))
    headers = ["Problem", "Rule of thumb", "Cost", "Saved", "Gap", "Seconds", "Peak MB"]
    seeds = of_seeds(flags.seeds)
    if flags.seeds > 1:
        seeds += " on `eu-coherent` and `na-coherent`, and from one seed elsewhere"
    note = (
        f"The limit is {limit:g} s, and figures are from {seeds}. The rule of thumb takes the "
        "shortest disjoint pair of paths, the fewest transponders on it, the huts with the least "
        "noise, and first-fit spectrum. The modes' penalties for dispersion and PMD are off. "
        "Seconds include Python's imports and verification. Every design was verified. "
        f"Measured on {machine()}."
    )
    text = f"{table(headers, rows)}\n\n{note}"
    print(text)
    if not flags.only:
        write_section(flags.page, "transparent", text)


def _measure(network: Network, protection: str, limit: float, seeds: int) -> list[str]:
    """Design one problem by the rule of thumb and by the search, and return its row."""
    options = DesignOptions(protection, architecture="transparent", time_limit=limit)
    by_rule = rule_of_thumb(network, options)
    if faults := verify(network, by_rule):
        raise RuntimeError(f"The rule of thumb on {network.name} is wrong: {faults[0]}")
    label = f"`{network.name}`, {protection}"
    trials = [Trial(label, network, replace(options, seed=seed)) for seed in range(seeds)]
    return row(label, by_rule.cost, run_all(trials))


def row(label: str, cost_by_rule: float, results: Sequence[Result]) -> list[str]:
    cost = median_high(result.cost for result in results)
    return [
        label,
        f"{cost_by_rule:,.0f}",
        median_cost(results),
        percent(1 - cost / cost_by_rule),
        median_gap(results),
        f"{median(result.seconds for result in results):.1f}",
        f"{max(result.peak_mb for result in results):.0f}",
    ]


if __name__ == "__main__":
    main()
