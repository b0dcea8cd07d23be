"""Operators' fiber, leases, and designs under limits: the second part of `make bench`."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.page import PAGE, ROOT, machine, table, write_section
from benchmarks.trials import Result, Trial, example, median_cost, median_gap, of_seeds, run_all
from design.options import DesignOptions
from inventory.importing.reading import read_network
from inventory.model import Network

INVENTORIES = ROOT / "benchmarks" / "inventories"
PUBLIC = ROOT.parent / "shared" / "public"
HUT_SPACING_KM = 80  # where the files give no huts
# By the name of a case: its label, and its files among the public ones.
OPERATORS = {
    "eletronet": ("Eletronet", ("ofds/eletronet.json", "ofds/eletronet-demands.csv")),
    "maine": ("Maine", ("maps/maine-cables.zip", "maps/maine-demands.csv")),
}


@dataclass(frozen=True, slots=True)
class Case:
    """One row of the table. Its network is read only if it is run."""

    name: str  # for `--only`
    label: str
    read: Callable[[], Network]
    options: DesignOptions = field(default_factory=DesignOptions)


def cases() -> Iterator[Case]:
    """Yield the problems. The published ones are among them only where their files are at hand."""
    for name in ("eu-towns", "eu-spurs"):
        yield _bundled(name)
    for name, (label, file_names) in OPERATORS.items():
        files = [PUBLIC / file_name for file_name in file_names]
        if all(file.exists() for file in files):
            read = partial(_read, files, name, HUT_SPACING_KM)
            yield Case(name, label, read)
            transparent = DesignOptions(architecture="transparent")
            yield Case(f"{name}-transparent", f"{label}, transparent", read, transparent)
    name = "germany50-leased"
    if (folder := PUBLIC / "sndlib" / name).is_dir():
        read = partial(_read, [folder], name)
        yield Case(name, f"`{name}`, unprotected", read, DesignOptions("none"))
        label = f"`{name}`, unprotected, `--routing multi`"
        yield Case(f"{name}-multi", label, read, DesignOptions("none", "multi"))
    for name in ("na-leased", "na-limited"):
        yield _bundled(name)
    for name in ("na", "eu"):
        label = f"`{name}`, stretch 1.5"
        yield Case(f"{name}-stretch", label, partial(example, name), DesignOptions(max_stretch=1.5))
    yield Case("eu-light", "`eu`, one wavelength a demand", _eu_with_light_traffic)


def _bundled(name: str) -> Case:
    return Case(name, f"`{name}`", partial(_read, [INVENTORIES / name], name))


def _read(files: list[Path], name: str, hut_spacing_km: float | None = None) -> Network:
    network = read_network(files, name, hut_spacing_km=hut_spacing_km).network
    return replace(network, catalog=network.catalog.without_penalties())


def _eu_with_light_traffic() -> Network:
    eu = example("eu")
    light = {name: replace(d, wavelengths=1, gbps=None) for name, d in eu.demands.items()}
    return replace(eu, demands=light)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, metavar="N")
    parser.add_argument(
        "--limits", type=float, nargs="+", default=[30], metavar="S", help="the longest counts"
    )
    names = [case.name for case in cases()]
    parser.add_argument(
        "--only",
        nargs="+",
        choices=names,
        metavar="CASE",
        help=f"run just these, and leave the page alone: {', '.join(names)}",
    )
    parser.add_argument("--page", type=Path, default=PAGE)
    flags = parser.parse_known_args()[0]  # `make bench` gives every part the same flags
    limit = max(flags.limits)
    rows = []
    for case in cases():
        if flags.only and case.name not in flags.only:
            continue
        network = case.read()
        trials = [
            Trial(case.label, network, replace(case.options, time_limit=limit, seed=seed))
            for seed in range(flags.seeds)
        ]
        rows.append(row(case.label, run_all(trials)))
    headers = ["Problem", "Cost", "Gap", "On a bridge", "Seconds", "Peak MB"]
    note = (
        "Designs are opaque, with shared path protection, unless the row says otherwise. "
        "The modes' penalties for dispersion and PMD are off. "
        f"The limit is {limit:g} s, and figures are from {of_seeds(flags.seeds)}. "
        "On a bridge counts the demands that must cross a link with no "
        "way round it, and so have a backup only for the rest of their route. Seconds include "
        f"Python's imports and verification. Every design was verified. Measured on {machine()}."
    )
    text = f"{table(headers, rows)}\n\n{note}"
    print(text)
    if not flags.only:
        write_section(flags.page, "operators", text)


def row(label: str, results: Sequence[Result]) -> list[str]:
    trial = results[0].trial
    demands = len(trial.network.demands)
    on_bridges = max(result.exposed for result in results)
    return [
        label,
        median_cost(results),
        median_gap(results),
        f"{on_bridges} of {demands}" if trial.options.scheme.protects else "",
        f"{median(result.seconds for result in results):.1f}",
        f"{max(result.peak_mb for result in results):.0f}",
    ]


if __name__ == "__main__":
    main()
