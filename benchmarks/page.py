"""Put a benchmark's results into the docs, between `<!-- name -->` and `<!-- /name -->`."""

import argparse
import os
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path

import psutil

from fiberloom_common.errors import InputError
from fiberloom_common.files import write_file

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "internals" / "benchmarks.md"


def comparison_flags(description: str | None) -> argparse.Namespace:
    """Read the flags of a benchmark that compares designs of whole networks."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=int, default=3, metavar="N")
    parser.add_argument(
        "--limits", type=float, nargs="+", default=[30], metavar="S", help="the longest counts"
    )
    parser.add_argument("--only", nargs="+", metavar="NETWORK", help="and leave the page alone")
    parser.add_argument("--page", type=Path, default=PAGE)
    return parser.parse_known_args()[0]  # `make bench` gives every part the same flags


def write_section(page: Path, name: str, text: str) -> None:
    """Replace the text between a section's markers. A page without them gets them at its end."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    old = page.read_text("utf-8") if page.exists() else ""
    if opening not in old:
        old = f"{old}\n{opening}{closing}\n".lstrip()
    before, _, from_section = old.partition(opening)
    if closing not in from_section:
        raise InputError(f"{page} has {opening} but no {closing} after it. Add that line.")
    after = from_section.partition(closing)[2]
    write_file(page, f"{before}{opening}\n{text.strip()}\n{closing}{after}")


def publish(name: str, text: str) -> None:
    """Print a result, and put it on the benchmarks page with the hardware that gave it."""
    print(text)
    write_section(PAGE, name, f"{text}\n\n`python -m benchmarks.{name}`, on {machine()}.")


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table."""
    lines = [headers, ["---"] * len(headers), *rows]
    cells = ([str(cell).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def machine() -> str:
    """Describe the hardware, for the caption of a table."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{os.cpu_count()} cores of {next(models, platform.machine())}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )
