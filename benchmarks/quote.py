"""How long `quote` takes, and how well it agrees with a redesign: python -m benchmarks.quote"""

import argparse
import random
import statistics
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from availability.planning import plan
from availability.quoting.quote import make_quote
from benchmarks.operators import INVENTORIES
from benchmarks.page import publish, table
from benchmarks.process import temporary_home, timed
from benchmarks.trials import example
from design.live.commission import installed
from design.live.protection import inheriting
from design.model import Design
from design.monitor import Monitor
from design.options import DesignOptions
from design.verify import verify
from fiberloom import example_path
from inventory import editing
from inventory.importing.reading import read_network
from inventory.model import Network

CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "na": ("na", {}),
    "na-dedicated": ("na", {"protection": "dedicated", "survive": "links,nodes"}),
    "na-limited": ("na-limited", {}),
    "eu-stretch": ("eu", {"max_stretch": 1.5}),
    "eu-none": ("eu", {"protection": "none"}),
    "eu-multi": ("eu", {"routing": "multi"}),
    "eu-link": ("eu", {"protection": "link"}),
    "eu-spurs": ("eu-spurs", {}),
    "nz": ("nz", {"survive": "links,srlgs"}),
    "nz-link": ("nz", {"protection": "link"}),
    "eu-transparent": ("eu", {"architecture": "transparent"}),
}
ENDS = {"na": ("Seattle", "Miami"), "xl": ("N011", "N104")}
TIMED = {
    ("na", "10 wavelengths"): ["--wavelengths", 10],
    ("na", "400 Gb/s, dedicated"): ["--gbps", 400, "--protection", "dedicated"],
    ("na", "within 30 ms"): ["--wavelengths", 10, "--max-latency-ms", 30],
    ("na", "down at most 200 minutes"): ["--wavelengths", 10, "--max-downtime-min", 200],
    ("xl", "10 wavelengths"): ["--wavelengths", 10],
}
WITHIN = 0.02


def differences(case: str, count: int, seconds: float) -> Iterator[float]:
    """Of each quoted price from the cost of selling it, and designing with the routes kept."""
    name, fields = CASES[case]
    own = INVENTORIES / name
    network = read_network(own, name).network if own.exists() else example(name)
    live = _designed(network, DesignOptions(work_limit=seconds, **fields))
    network, rng = installed(network, live), random.Random(case)
    options = inheriting(live.options, {"keep_routes": True, "work_limit": seconds})
    for _ in range(count):
        asked = _request(network, rng)
        protection = asked.pop("protection")
        demand = editing.add(network, "demand", asked).network.demands["new"]
        quote = make_quote(network, live, demand, protection)
        if quote.price is not None:
            sold = editing.add(network, "demand", {"name": "new", **quote.demand}).network
            cost = _designed(sold, options, live).cost
            difference = (quote.price - cost) / cost if cost else float(quote.price > 0)
            if abs(difference) > WITHIN:
                print(f"{case}: {quote.demand} was quoted at {quote.price:,}, and cost {cost:,}.")
            yield difference


def _request(network: Network, rng: random.Random) -> dict[str, Any]:
    """Between any two nodes, towns included. One in three has a limit on latency or downtime."""
    nodes = [name for name, node in network.nodes.items() if node.role != "splice"]
    origin, destination = rng.sample(nodes, 2)
    across_ms = sum(link.length_km for link in network.links.values()) / 1000
    limits = [{"max_latency_ms": rng.uniform(0.2, 1) * across_ms}, {"max_downtime_min": 100}]
    return {
        "name": "new",
        "origin": origin,
        "destination": destination,
        "wavelengths": rng.choice([1, 2, 4, 10, 25, 60]),
        "protection": rng.choice([None, None, None, None, "dedicated", "none"]),
        **rng.choice([*limits, {}, {}, {}, {}]),
    }


def _designed(network: Network, options: DesignOptions, live: Design | None = None) -> Design:
    routing = live.routing() if live else None
    design = plan(network, options, Monitor(options.seconds), routing, routing)
    if faults := verify(network, design):
        raise AssertionError(faults)
    return replace(design, id="live")


def command_seconds() -> Iterator[list[str]]:
    with temporary_home():
        for network in ENDS:
            timed("import", example_path(network), "--network", network)
            made = timed("design", network, "--time-limit", 2).output
            timed("commission", made.split()[1])
        for (network, request), flags in TIMED.items():
            _, *runs = (timed("quote", network, *ENDS[network], *flags).seconds for _ in range(6))
            label = f"`{network}`, {request}"
            yield [label, f"{statistics.median(runs):.2f}", f"{max(runs):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=10, metavar="N", help="for each case")
    parser.add_argument("--seconds", type=float, default=3, help="of work for each redesign")
    parser.add_argument("--only", nargs="+", choices=CASES, help="print these, and publish nothing")
    flags, rows = parser.parse_args(), []
    for case in flags.only or CASES:
        found = list(differences(case, flags.requests, flags.seconds))
        within = sum(abs(difference) <= WITHIN for difference in found)
        rows.append(
            [f"`{case}`", f"{within} of {len(found)}", f"{min(found):+.1%}", f"{max(found):+.1%}"]
        )
    agreement = table(["Live network", "Within 2%", "Lowest", "Highest"], rows)
    if flags.only:
        print(agreement)
        return
    times = table(["`quote`", "Median of 5, s", "Slowest, s"], command_seconds())
    method = (
        "Random requests, against the cost of adding what was quoted and designing with "
        f"`--keep-routes --work-limit {flags.seconds:g}`:"
    )
    publish("quote", f"{times}\n\n{method}\n\n{agreement}")


if __name__ == "__main__":
    main()
