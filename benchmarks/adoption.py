"""How long `adopt` and `audit` take on a large circuit sheet: python -m benchmarks.adoption"""

import argparse
import csv
import random
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path

import networkx as nx

from benchmarks.page import publish, table
from benchmarks.process import temporary_home, timed
from benchmarks.trials import example
from fiberloom import example_path
from inventory.model import Network

PARTS = """Part,Type,Modes,Client ports,Price
TXP,Transponder,100G,1x100G,7000
MXP,Muxponder,100G,10x10G,11000
"""
HEADERS = (
    *("Circuit ID", "Customer", "A End", "Z End", "Rate", "Diverse from", "Route", "Protect route"),
    *("Frequency (THz)", "Protect frequency (THz)", "Card", "Protect card"),
)
CHANNELS = [f"{191.35 + 0.05 * number:.2f}" for number in range(96)]
MOST_HOPS = 4
Sites = tuple[str, ...]


class SheetMaker:
    """Makes up the rows of a sheet, between nodes that are a few links apart."""

    def __init__(self, network: Network, seed: int) -> None:
        self._graph: nx.Graph[str] = nx.Graph(network.graph())
        self._rng = random.Random(seed)
        self._taken: defaultdict[frozenset[str], set[str]] = defaultdict(set)  # channels, by link
        self._routes = cache(self._two_routes)
        reached = nx.all_pairs_shortest_path_length(self._graph, MOST_HOPS)
        self._ends = [(near, far) for near, fars in reached for far in fars if near < far]

    def rows(self) -> Iterator[list[str]]:
        """Yield rows without end, some of them 1+1, and some in diverse pairs."""
        number = 0
        while True:
            ends = self._rng.choice(self._ends)
            first, second = self._routes(*ends)
            kind = self._rng.choices(["10G", "100G", "1+1", "pair"], [2, 5, 1, 1])[0]
            protect = second if kind == "1+1" else ()
            paths = [first, second] if kind == "pair" and second else [first]
            for place, path in enumerate(paths):
                channels = self._channel(path), self._channel(protect)
                if not channels[0] or (protect and not channels[1]):
                    break
                card, rate = ("MXP", "10G") if kind == "10G" else ("TXP", "100G")
                for _ in range(self._rng.randint(3, 10) if kind == "10G" else 1):
                    number += 1
                    partner = f"C{number - 1:05}" if place else ""
                    names = f"C{number:05}", f"Customer {self._rng.randrange(300)}"
                    routes = " > ".join(path), " > ".join(protect)
                    cards = card, card if protect else ""
                    yield [*names, *ends, rate, partner, *routes, *channels, *cards]

    def _two_routes(self, origin: str, destination: str) -> tuple[Sites, Sites]:
        """Return the shortest route, and the shortest on other links, which may share a node."""
        first = nx.shortest_path(self._graph, origin, destination, "length_km")
        others = nx.restricted_view(self._graph, [], list(pairwise(first)))
        with suppress(nx.NetworkXNoPath):
            return tuple(first), tuple(nx.shortest_path(others, origin, destination, "length_km"))
        return tuple(first), ()

    def _channel(self, path: Sites) -> str:
        """Take a channel that is free all along a path. Empty if there is none."""
        links = [self._taken[frozenset(ends)] for ends in pairwise(path)]
        free = [one for one in CHANNELS if links and not any(one in taken for taken in links)]
        channel = self._rng.choice(free) if free else ""
        for taken in links:
            taken.add(channel)
        return channel


def write_sheet(path: Path, rows: list[list[str]]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([HEADERS, *rows])
    return path


def command_seconds(circuits: int) -> Iterator[list[str]]:
    """Time a first adoption, an audit, and the adoption of a sheet that is 1% newer."""
    newer = circuits // 100
    made = SheetMaker(example("xl"), seed=1).rows()
    rows = [next(made) for _ in range(circuits + newer)]
    with temporary_home() as folder:
        (folder / "parts.csv").write_text(PARTS)
        fiber = (example_path("xl") / f"{name}.csv" for name in ("nodes", "links", "huts"))
        timed("import", *fiber, folder / "parts.csv", "--network", "xl")
        first = write_sheet(folder / "first.csv", rows[:circuits])
        second = write_sheet(folder / "second.csv", rows[newer:])
        commands = {
            "`adopt`": ("adopt", "xl", first),
            "`audit`": ("audit", "xl"),
            f"`adopt --replace`, with {newer} ceased and added": (
                "adopt",
                "xl",
                second,
                "--replace",
            ),
        }
        for label, arguments in commands.items():
            run = timed(*arguments, statuses=(0, 1) if arguments[0] == "audit" else (0,))
            yield [label, f"{run.seconds:.1f}", f"{run.peak_mb:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--circuits", type=int, default=5000, metavar="N")
    circuits = parser.parse_args().circuits
    headers = [f"{circuits:,} circuits on `xl`", "Seconds", "Peak MB"]
    publish("adoption", table(headers, command_seconds(circuits)))


if __name__ == "__main__":
    main()
