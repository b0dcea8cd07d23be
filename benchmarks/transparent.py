"""Transparent designs beside a planner's rule of thumb: the third part of `make bench`."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median, median_high

from benchmarks.coherent_networks import networks
from benchmarks.page import PAGE, machine, table, write_section
from benchmarks.rule_of_thumb import rule_of_thumb
from benchmarks.trials import Result, Trial, percent, run_all
from design.options import DesignOptions
from design.verify import verify

TARGETS = {
    ("eu-coherent", "path"): 1_077_400,
    ("na-coherent", "path"): 4_079_600,
    ("eu-coherent", "dedicated"): 1_941_400,
    ("na-coherent", "dedicated"): 6_790_400,
}
MOST_MB = 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, metavar="N")
    parser.add_argument(
        "--limits", type=float, nargs="+", default=[30], metavar="S", help="the longest counts"
    )
    parser.add_argument("--only", nargs="+", metavar="NETWORK", help="and leave the page alone")
    parser.add_argument("--page", type=Path, default=PAGE)
    flags = parser.parse_known_args()[0]  # `make bench` gives every part the same flags
    limit, rows = max(flags.limits), []
    for network in (one for one in networks() if not flags.only or one.name in flags.only):
        for protection in ("path", "dedicated"):
            target = TARGETS.get((network.name, protection))
            if protection == "dedicated" and not target:
                continue
            options = DesignOptions(protection, architecture="transparent", time_limit=limit)
            baseline = rule_of_thumb(network, options)
            if faults := verify(network, baseline):
                raise RuntimeError(f"The rule of thumb on {network.name} is wrong: {faults[0]}")
            seeds, label = range(flags.seeds if target else 1), f"`{network.name}`, {protection}"
            trials = [Trial(label, network, replace(options, seed=seed)) for seed in seeds]
            rows.append(row(label, baseline.cost, target, run_all(trials)))
    headers = ["Problem", "Rule of thumb", "Cost", "Saved", "Gap", "Target", "Met by"]
    note = (
        f"Limit {limit:g} s. The median of {flags.seeds} seed(s) where there is a target, and one "
        "seed elsewhere. The rule of thumb takes the shortest disjoint pair, the fewest "
        "transponders on it, the quietest huts and first-fit spectrum. A target is met only "
        "under 1 GB. Seconds include imports and verification. Every design was verified. "
        f"Measured on {machine()}."
    )
    text = f"{table([*headers, 'Seconds', 'Peak MB'], rows)}\n\n{note}"
    print(text)
    if not flags.only:
        write_section(flags.page, "transparent", text)


def row(label: str, baseline: float, target: int | None, results: Sequence[Result]) -> list[str]:
    cost = median_high(result.cost for result in results)
    met = sum(
        result.cost <= (target or 0) and result.peak_mb < MOST_MB and not result.without_backup
        for result in results
    )
    return [
        label,
        f"{baseline:,.0f}",
        f"{cost:,.0f}",
        percent(1 - cost / baseline),
        percent(median_high(result.gap or 0.0 for result in results)),
        f"{target:,}" if target else "",
        f"{met} of {len(results)}" if target else "",
        f"{median(result.seconds for result in results):.1f}",
        f"{max(result.peak_mb for result in results):.0f}",
    ]


if __name__ == "__main__":
    main()
