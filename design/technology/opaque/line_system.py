"""The report's line system: amplifiers and MUX/DMUXes in modules, within reach, loss and PMD."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from design.fiber.line import Line, line_along
from design.fiber.line_system import LineSystem, PairsBySize
from design.fiber.logical_link import LogicalLink
from design.technology.opaque.stock import installed_stock
from fiberloom_common.rounding import rounded_down, rounded_up
from inventory.catalog import Catalog
from inventory.model import OPAQUE_KINDS, Network

SLACK = 1e-9  # distances are differences of decimals


def most_pmd_ps2(catalog: Catalog) -> float:
    """Return the square of the most PMD that light may gather between two regenerations."""
    return catalog.pmd_limit_ps**2 * (1 + SLACK)


def most_loss_db(catalog: Catalog, reach_km: float) -> float:
    """Return what a span may lose at a reach: as much as so many km of the catalog's fiber."""
    return reach_km * catalog.fiber_loss_db_per_km + catalog.connector_loss_db


class _Gap(NamedTuple):
    """The fiber between two neighbouring sites."""

    km: float
    pmd_ps2: float
    loss_db: float  # 0 where nothing is measured
    near: str
    far: str


class OpaqueLineSystem(LineSystem):
    """Loads are wavelengths, and each module lights one fiber pair of its own size."""

    equipment_kinds = OPAQUE_KINDS
    ignores_others = "An opaque design ignores the installed coherent equipment"

    def pair_sizes(self, catalog: Catalog) -> tuple[int, ...]:
        return tuple(module.size for module in catalog.modules)

    def pairs_of(self, catalog: Catalog, modules: Mapping[int, int]) -> PairsBySize:
        return Counter(modules)

    def amplified_pairs(self, network: Network) -> dict[str, PairsBySize]:
        pairs: defaultdict[str, PairsBySize] = defaultdict(Counter)
        for link, units in installed_stock(network).items():
            regenerating_huts = {
                site
                for kind, _, site, site_kind in units
                if (kind, site_kind) == ("regenerator", "hut")
            }
            for (kind, size, site, site_kind), count in units.items():
                if kind == "amplifier":
                    # A regenerator has an amplifier on each side.
                    for_one_pair = 2 if site_kind == "hut" and site in regenerating_huts else 1
                    pairs[link][size] = max(pairs[link][size], count // for_one_pair)
        return {link: +counts for link, counts in pairs.items()}

    def longest_span_km(self, network: Network) -> float:
        return max(reach.km for reach in network.catalog.reaches)

    def why_unlightable(self, network: Network, logical_link: LogicalLink) -> str | None:
        gap = gap_beyond_reach(network, logical_link)
        return gap and f"{logical_link.in_words} cannot be lit: {gap}"


def gap_beyond_reach(network: Network, logical_link: LogicalLink) -> str | None:
    """Describe the longest gap between two sites that no reach of the catalog crosses."""
    catalog = network.catalog
    longest_km = max(reach.km for reach in catalog.reaches)
    most_db = most_loss_db(catalog, longest_km)
    for gap in sorted(_gaps(network, logical_link), reverse=True):
        if gap.km > longest_km + SLACK:
            limit = f"the longest reach is {longest_km:g} km"
        elif gap.loss_db > most_db + SLACK:
            limit = (
                f"it loses {rounded_up(gap.loss_db):g} dB, where the longest reach, "
                f"{longest_km:g} km, allows {rounded_down(most_db):g} dB"
            )
        elif gap.pmd_ps2 > most_pmd_ps2(catalog):
            dpmd = (gap.pmd_ps2 / gap.km) ** 0.5
            section_km = (catalog.pmd_limit_ps / dpmd) ** 2
            limit = f"PMD of {dpmd:g} ps/√km allows a section of {rounded_down(section_km):g} km"
        else:
            continue
        has_splice = any(network.nodes[node].role == "splice" for node in logical_link.inner_nodes)
        spliced = " (a splice holds no equipment)" if has_splice else ""
        return (
            f"the gap between {gap.near} and {gap.far} "
            f"is {rounded_up(gap.km, 6):g} km without a hut{spliced}, and {limit}"
        )
    return None


def lit_line_along(network: Network, logical_link: LogicalLink) -> Line:
    """Return a logical link's line, for placing its equipment.

    A gap that is beyond every reach counts as just within the longest. Only a route that is in
    service crosses such a gap, and it has equipment on both sides.
    """
    line = line_along(network, logical_link)
    catalog = network.catalog
    longest_km = max(reach.km for reach in catalog.reaches)

    def within(totals: list[float], most: float) -> list[float]:
        gaps = [far - near for near, far in pairwise(totals)]
        if max(gaps) <= most + SLACK:
            return totals
        return [0.0, *accumulate(min(gap, most) for gap in gaps)]

    return replace(
        line,
        km=within(line.km, longest_km),
        pmd_ps2=within(line.pmd_ps2, catalog.pmd_limit_ps**2),
        loss_db=line.loss_db and within(line.loss_db, most_loss_db(catalog, longest_km)),
    )


def _gaps(network: Network, logical_link: LogicalLink) -> list[_Gap]:
    line = line_along(network, logical_link)
    return [
        _Gap(
            line.km[far] - line.km[near],
            line.pmd_ps2[far] - line.pmd_ps2[near],
            line.loss_db[far] - line.loss_db[near] if line.loss_db else 0.0,
            line.stops[near].site,
            line.stops[far].site,
        )
        for near, far in pairwise(range(len(line.stops)))
    ]


OPAQUE_LINE = OpaqueLineSystem()
