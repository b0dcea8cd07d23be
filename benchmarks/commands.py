"""Whole commands, with the server up and the kernels cached: python -m benchmarks.commands"""

import json

from benchmarks.page import publish, table
from benchmarks.process import temporary_home, timed
from fiberloom import example_path

DESIGNS = [
    ("eu", "path", 2),
    ("us", "path", 2),
    ("na", "path", 2),
    ("na", "link", 2),
    ("xl", "path", 10),
    ("xl", "transparent", 10),
]
FLAGS = {
    "path": ["--protection", "path"],
    "link": ["--protection", "link"],
    "transparent": ["--architecture", "transparent"],
}


def measure(network: str, kind: str, limit: float) -> list[str]:
    made = timed("design", network, *FLAGS[kind], "--time-limit", limit, "--json")
    design = json.loads(made.output)
    reads = [
        timed("show", design["id"]),
        timed("show", design["id"], "--json"),
        timed("query", "least-available", "--param", f"design={design['id']}"),
    ]
    return [
        f"`{network}-{kind}`, {limit} s",
        f"{design['cost']:,.0f} ({design['gap']:.1%})",
        f"{made.seconds - limit:.1f}",
        f"{made.peak_mb:.0f}",
        *(f"{read.seconds:.2f}" for read in reads),
    ]


def main() -> None:
    with temporary_home():
        for network in dict.fromkeys(network for network, _, _ in DESIGNS):
            timed("import", example_path(network), "--network", network)
        for flags in FLAGS.values():  # compiles the kernels
            timed("design", "eu", *flags, "--time-limit", 0.5)
        rows = [measure(*design) for design in DESIGNS]
    headers = ["`design`", "Cost (gap)", "Over limit, s", "Peak MB"]
    publish("commands", table([*headers, "`show`, s", "`show --json`, s", "`query`, s"], rows))


if __name__ == "__main__":
    main()
