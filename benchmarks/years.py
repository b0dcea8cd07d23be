"""Years of nightly designs of na, on a heap of 1 GB: `python -m benchmarks.years`."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from urllib.parse import urlsplit

import fiberloom
from benchmarks.page import publish, table
from benchmarks.pages import milliseconds
from benchmarks.process import Timed, temporary_home, timed
from cypher.backup_file import Entry, Spool, read_backup_file

_LISTS = ("/", "/networks/na", "/designs", "/jobs", "/schedules", "/api/designs")
_PROBE_S = 1.0


def _multiply(file: Path, job: fiberloom.Job, times: int) -> None:
    """Have the backup hold its one job and that job's design so many times."""
    header, entries = read_backup_file(file)
    lines = [json.dumps(entry) for entry in entries]
    own = [line for line in lines if job.id in line or str(job.design) in line]
    text = f"[{','.join(own)}]"

    def copy(number: int) -> Iterator[Entry]:
        renamed = text.replace(job.id, f"job-{number}").replace(str(job.design), f"na-{number}")
        yield from json.loads(renamed)

    with Spool(file.parent) as spool:
        first = spool.add(map(json.loads, lines))
        spool.write_backup(file, header, chain([first], map(spool.add, map(copy, range(1, times)))))


def _beside(probe: Callable[[], object], *command: object) -> tuple[Timed, float]:
    """A command, and the longest that the probe took meanwhile."""
    longest = 0.0
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(timed, *command)
        while not running.done():
            started = time.perf_counter()
            probe()
            longest = max(longest, time.perf_counter() - started)
            time.sleep(_PROBE_S)
    print(command[:2], running.result()[:2], longest, file=sys.stderr)
    return running.result(), longest


def _edit() -> None:
    wavelengths = 1 + int(time.monotonic()) % 80
    fiberloom.edit_item("eu", "demand", "D001", {"wavelengths": wavelengths})


def _lists() -> str:
    command = [sys.executable, "-m", "fiberloom", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            link = urlsplit(server.stdout.readline().split()[-1])
            time.sleep(5)  # it reads ahead as it starts
            times = {path: [milliseconds(link, path) for _ in range(4)] for path in _LISTS}
        finally:
            server.terminate()
    rows = [(f"`{path}`", f"{ms[0]:.0f}", f"{max(ms[1:]):.0f}") for path, ms in times.items()]
    print(rows, file=sys.stderr)
    return table(("Page", "First, ms", "Slowest of 3 more, ms"), rows)


def measure(file: Path, count: int) -> None:
    lists = _lists()
    steps = {
        "`db backup`": _beside(_edit, "db", "backup", file, "--json"),
        "`db restore`, over the same": _beside(_edit, "db", "restore", file, "--yes"),
    }
    summary, size = json.loads(steps["`db backup`"][0].output), file.stat().st_size
    designs = fiberloom.designs("na")
    if len(designs) != count or any(fiberloom.verify(one.id) for one in designs[::100]):
        raise SystemExit("The restored designs are not those that were backed up.")
    steps[f"`prune --keep {count // 2}`"] = _beside(_edit, "prune", "na", "--keep", count // 2)
    steps["`delete`, with the rest"] = _beside(_edit, "delete", "na", "--yes")
    if fiberloom.query("MATCH (n:Route) RETURN n LIMIT 1").rows:
        raise SystemExit("Something of the deleted network is left.")
    rows = [
        (step, f"{run.seconds:.0f}", f"{run.peak_mb:.0f}", f"{waited:.1f}")
        for step, (run, waited) in steps.items()
    ]
    headers = ("Command", "Seconds", "Its own peak MB", "Slowest edit of another network, s")
    publish(
        "years",
        f"{table(headers, rows)}\n\n{lists}\n\n"
        f"{count:,} copies of one design and its job: {summary['nodes']:,} nodes, "
        f"{summary['relationships']:,} relationships, and a backup of {size / 2**20:.0f} MB.",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=1000)
    count = parser.parse_args().designs
    os.environ["_JAVA_OPTIONS"] = "-Xmx1g"
    with temporary_home() as home:
        file = home / "backup"
        for name in ("eu", "na"):
            timed("import", fiberloom.example_path(name), "--network", name)
        job = fiberloom.submit_job("na", time_limit=2)
        timed("worker", "--until-idle")
        fiberloom.backup(file)
        _multiply(file, fiberloom.show_job(job.id), count)
        timed("db", "restore", file, "--yes")
        measure(file, count)


if __name__ == "__main__":
    main()
