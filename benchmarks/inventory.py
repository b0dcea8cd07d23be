"""Time `fiberloom import` on xl and on ten times xl: python -m benchmarks.inventory

Each import is the whole command, with the server already up, in a temporary home.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from fiberloom import example_path
from inventory.exporting import export
from inventory.items import counts
from inventory.model import HutStop, Link, Network
from inventory.reading import read_network

RUNS = 3


def multiplied(network: Network, copies: int) -> Network:
    """Copies side by side, each joined to the one before by a link."""
    large = Network(network.name)
    first = next(iter(network.nodes))
    for copy in range(copies):
        tag = f"{copy}:"
        for name, node in network.nodes.items():
            large.nodes[tag + name] = replace(node, name=tag + name)
        for name, hut in network.huts.items():
            large.huts[tag + name] = replace(hut, name=tag + name)
        for name, link in network.links.items():
            huts = tuple(HutStop(tag + stop.hut, stop.km) for stop in link.huts)
            large.links[tag + name] = replace(
                link, name=tag + name, source=tag + link.source, target=tag + link.target, huts=huts
            )
        for name, demand in network.demands.items():
            origin, destination = tag + demand.origin, tag + demand.destination
            large.demands[tag + name] = replace(
                demand, name=tag + name, origin=origin, destination=destination
            )
        if copy:
            large.links[tag] = Link(tag, f"{copy - 1}:{first}", tag + first, 10, 0.1)
    return large


def run(home: Path, *arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of one command."""
    environment = {name: text for name, text in os.environ.items() if not name.startswith("NEO4J_")}
    environment["FIBERLOOM_HOME"] = str(home)
    command = [sys.executable, "-m", "fiberloom", *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - started, usage.ru_maxrss * unit_bytes / 2**20


def measure(home: Path, label: str, path: Path, items: int) -> str:
    runs = [run(home, "import", path, "--network", f"{label} {n}") for n in range(RUNS)]
    seconds = [taken for taken, _ in runs]
    peak_mb = max(megabytes for _, megabytes in runs)
    cells = [f"{items:,}", f"{seconds[0]:.1f}", f"{statistics.median(seconds):.1f}"]
    return f"| {label} | {' | '.join(cells)} | {peak_mb:.0f} |"


def write_inputs(folder: Path) -> dict[str, tuple[Path, int]]:
    xl = read_network(example_path("xl"), "xl").network
    inputs = {}
    for label, network in (("xl", xl), ("10 × xl", multiplied(xl, 10))):
        for form, suffix in (("CSV", ""), ("workbook", ".xlsx")):
            export(network, folder / f"{label}{suffix}")
            inputs[f"{label}, {form}"] = folder / f"{label}{suffix}", sum(counts(network).values())
    return inputs


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        home = Path(temporary) / "home"
        # A child starts with its parent's peak memory, so the large inputs are made elsewhere.
        with ProcessPoolExecutor(1) as pool:
            inputs = pool.submit(write_inputs, Path(temporary)).result()
        try:
            run(home, "db", "start")
            print(f"| Input | Items | First import, s | Median of {RUNS}, s | Peak memory, MB |")
            print("|---|--:|--:|--:|--:|")
            for label, (path, items) in inputs.items():
                print(measure(home, label, path, items), flush=True)
        finally:
            run(home, "db", "stop")


if __name__ == "__main__":
    main()
