"""How long the dashboard's pages take on `xl`: `python -m benchmarks.pages`.

The network is imported and designed after the server has started. The server reads the design
that its own job made (ID) ahead of time; the other (OTHER) is made afterwards, and read cold.
"""

import argparse
import subprocess
import sys
import time
from http.client import HTTPConnection
from statistics import median
from urllib.parse import SplitResult, urlsplit

import fiberloom
from benchmarks.page import publish, table
from benchmarks.process import temporary_home

REPEATS = 5
TARGET_MS = 500


def pages(network: fiberloom.Network, design: str, other: str, job: str) -> list[str]:
    """In the order in which a planner might open them."""
    node, link, hut, demand = (
        next(iter(items)) for items in (network.nodes, network.links, network.huts, network.demands)
    )
    inventory = [
        *("", "/nodes", "/links", "/huts", "/demands", "/demands?search=N01&sort=-wavelengths"),
        *(f"/nodes/{node}", f"/links/{link}", f"/huts/{hut}", f"/demands/{demand}"),
        *(f"/links/{link}/edit", "/catalog", "/check", "/changes"),
    ]
    designed = [
        *("/demands", f"/demands/{demand}", f"/demands/{demand}/causes", "/links"),
        *(f"/links/{link}", "/bom", "/availability", f"/whatif?fail={link}"),
    ]
    return [
        "/",
        *(f"/networks/xl{part}" for part in inventory),
        "/api/internal/networks/xl/map",
        *("/jobs", f"/jobs/{job}", "/designs", f"/designs/{design}"),
        f"/api/internal/designs/{design}/map",
        *(f"/designs/{design}{part}" for part in designed),
        f"/designs/{other}",
        f"/compare?design={design}&design={other}",
        *(f"/api/designs/{design}", f"/api/designs/{design}/availability"),
        *("/query", f"/query?query=least-available&param.design={design}", "/query/schema"),
    ]


def milliseconds(server: SplitResult, path: str) -> float:
    """From the request to the last byte of the answer."""
    connection = HTTPConnection(server.netloc)
    headers = {"Authorization": f"Bearer {server.query.removeprefix('token=')}"}
    started = time.perf_counter()
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    response.read()
    elapsed = time.perf_counter() - started
    connection.close()
    if response.status != 200:
        raise SystemExit(f"{path} answered {response.status}.")
    return 1000 * elapsed


def measure(server: SplitResult, time_limit: float) -> str:
    fiberloom.import_network(fiberloom.example_path("xl"), "xl")
    job = fiberloom.submit_job("xl", time_limit=time_limit)
    while not job.ended:
        time.sleep(0.5)
        job = fiberloom.show_job(job.id)
    if job.design is None:
        raise SystemExit(f"The design failed: {job.error}")
    other = fiberloom.design("xl", protection="dedicated", time_limit=time_limit).id
    rows = []
    for path in pages(fiberloom.load_network("xl"), job.design, other, job.id):
        first = milliseconds(server, path)
        again = median(milliseconds(server, path) for _ in range(REPEATS))
        shown = path.replace(job.design, "ID").replace(other, "OTHER").replace(job.id, "JOB")
        rows.append((first, again, shown))
        print(f"{first:6.0f} {again:6.0f}  {shown}", file=sys.stderr)
    rows.sort(reverse=True)
    slowest = [(f"`{shown}`", f"{first:.0f}", f"{again:.0f}") for first, again, shown in rows[:6]]
    headers = ("Slowest pages", "First, ms", f"Repeated, ms (median of {REPEATS})")
    return (
        f"Of {len(rows)} pages, {sum(first < TARGET_MS for first, _, _ in rows)} answer within "
        f"{TARGET_MS} ms the first time. The slowest repeat takes "
        f"{max(again for _, again, _ in rows):.0f} ms.\n\n{table(headers, slowest)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10, help="of each design, in seconds")
    arguments = parser.parse_args()
    command = [sys.executable, "-m", "fiberloom", "serve", "--port", "0"]
    with temporary_home(), subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            link = server.stdout.readline().split()[-1]
            publish("pages", measure(urlsplit(link), arguments.time_limit))
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
