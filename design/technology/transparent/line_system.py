"""The line system of a transparent design: ROADM degrees and amplifiers, within a noise budget."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from design.fiber.line import line_along
from design.fiber.line_system import LineSystem, PairsBySize
from design.fiber.logical_link import LogicalLink, logical_link_along
from design.technology.transparent import noise
from design.technology.transparent.lines import LineSites, Section, is_crossed
from fiberloom_common.rounding import rounded_up
from inventory.catalog import STANDARD_PS_PER_NM_KM, Catalog
from inventory.model import COHERENT_KINDS, Network, SiteKind
from inventory.report import listed, quoted

_DISPERSION_SHIFTED = (
    "is G.653 fiber, which has so little dispersion that DWDM channels disturb each other more "
    "than the noise model can tell. To light it all the same, describe it in the catalog's "
    "fiber_types"
)


def as_modules(fiber_pairs: int) -> dict[int, int]:
    """Return the public `modules` field of a transparent system that lights so many pairs.

    Coherent line equipment has one size, 1, and the field counts by size.
    """
    return {1: fiber_pairs}


class TransparentLineSystem(LineSystem):
    """Loads are slots of spectrum, and every fiber pair holds the same number of them."""

    equipment_kinds = COHERENT_KINDS
    ignores_others = "A transparent design ignores the installed opaque equipment"

    def pair_sizes(self, catalog: Catalog) -> tuple[int, ...]:
        return (catalog.slots_per_pair,)

    def pairs_of(self, catalog: Catalog, modules: Mapping[int, int]) -> PairsBySize:
        return Counter({catalog.slots_per_pair: sum(modules.values())})

    def reach_of_link(self, reaches_km: Iterable[float]) -> float:
        return max(reaches_km)  # each is its system's longest span

    def amplified_pairs(self, network: Network) -> dict[str, PairsBySize]:
        # The two kinds do not add up: an amplifier stays, idle, where a ROADM has taken its place.
        units = Counter[tuple[str, str, SiteKind, str]]()  # by link, site and kind
        for unit in network.equipment.values():
            if unit.kind in ("roadm_degree", "line_amplifier"):
                units[unit.link, unit.site, unit.site_kind, unit.kind] += unit.quantity
        terminated = {link for link, _, *what in units if what == ["node", "roadm_degree"]}
        pairs: defaultdict[str, int] = defaultdict(int)
        for (link, _, site_kind, kind), count in units.items():
            # An amplifier in a town may serve any of its links, so a ROADM's count is the surer.
            if (site_kind, kind) == ("node", "line_amplifier") and link in terminated:
                continue
            # A hut that regenerates has a ROADM degree on each side.
            for_one_pair = 2 if (site_kind, kind) == ("hut", "roadm_degree") else 1
            pairs[link] = max(pairs[link], count // for_one_pair)
        size = network.catalog.slots_per_pair
        return {link: Counter({size: count}) for link, count in pairs.items() if count}

    def warnings(self, network: Network, lit_links: Iterable[str]) -> Iterator[str]:
        types = {name: network.links[name].fiber_type for name in lit_links}
        unknown = [
            f"{name} has {quoted(text)}"
            for name, text in types.items()
            if network.catalog.is_unknown_fiber(text)
        ]
        if unknown:
            yield (
                f"Unknown fiber types are taken as G.652: {listed(unknown)}. Correct them, or add "
                "them to the catalog's fiber_types."
            )

    def longest_span_km(self, network: Network) -> float:
        """Return the span that the strongest amplifier and pump make up, at the usual loss per km.

        Fiber with a low measured loss may span more, so the longest gap that can be lit counts too.
        """
        catalog = network.catalog
        most_db = max(noise.max_loss_db(catalog, p) for p in (None, *noise.pumps_of(catalog)))
        budget_db = most_db - catalog.connector_loss_db
        longest_km = max(budget_db / catalog.fiber_loss_db_per_km, 1)
        for name, link in network.links.items():
            if link.length_km > longest_km:
                logical_link = logical_link_along(network, (name,))
                marks = line_along(network, logical_link).km
                gap_km = max(far - near for near, far in pairwise(marks))
                if gap_km > longest_km and not self.why_unlightable(network, logical_link):
                    longest_km = gap_km
        return longest_km

    def why_unlightable(self, network: Network, logical_link: LogicalLink) -> str | None:
        catalog = network.catalog
        for name in logical_link.links:
            if not catalog.fiber_type(network.links[name].fiber_type):
                which = "it" if len(logical_link.links) == 1 else f"link {name}"
                return f"{logical_link.in_words} cannot be lit: {which} {_DISPERSION_SHIFTED}"
        sites = LineSites(network, logical_link)
        uncrossed = [
            gap
            for ends in pairwise(range(sites.last + 1))
            if not is_crossed(catalog, gap := sites.section(ends))
            and not is_crossed(catalog, gap := _with_best_pump(network, sites, ends))
        ]
        if not uncrossed:
            return None
        gap = max(uncrossed, key=lambda gap: gap.spans[0].loss_db)
        return (
            f"{logical_link.in_words} cannot be lit: the gap between {gap.start.site} and "
            f"{gap.end.site} is {rounded_up(gap.km, 6):g} km without a hut, "
            f"and {_obstacle(catalog, gap)}"
        )


def _with_best_pump(network: Network, sites: LineSites, ends: tuple[int, int]) -> Section:
    """Return a gap with its best pump, of those that are on sale or installed on its links."""
    catalog = network.catalog
    links = sites.links_between(*ends)
    units = network.equipment.values()
    installed = {unit.part for unit in units if unit.kind == "raman_pump" and unit.link in links}
    pumps = [
        pump
        for pump in noise.pumps_of(catalog)
        if installed & {pump.part, None} or not catalog.part(pump.part).discontinued
    ]
    pumps.sort(key=lambda pump: -pump.gain_db)  # so that the strongest is named if none will do
    return min((sites.section(ends, [pump]) for pump in (*pumps, None)), key=lambda s: s.noise)


def _obstacle(catalog: Catalog, gap: Section) -> str:
    """Say why no mode crosses a gap."""
    (span,) = gap.spans
    loss_db = rounded_up(span.loss_db)
    if math.isinf(gap.noise):
        limit = f"it loses {loss_db:g} dB, and the most that an amplifier gains is "
        limit += f"{noise.max_gain_db(catalog):g} dB"
        if span.pump:
            return f"{limit}, or {noise.max_loss_db(catalog, span.pump):g} dB with a Raman pump"
        pumped = noise.span_and_booster_noise(catalog, *span._replace(pump=noise.STOCK_PUMP))
        light = float(sum(pumped)), gap.dispersion_km, gap.pmd_ps2
        if any(noise.crosses(catalog, mode, *light) for mode in catalog.modes):
            return f"{limit}. A Raman pump would light it, and the price list has none"
        return limit
    if any(noise.crosses(catalog, mode, gap.noise, gap.dispersion_km, 0) for mode in catalog.modes):
        pmd_ps = rounded_up(math.sqrt(gap.pmd_ps2), 3)
        return f"its PMD of {pmd_ps:g} ps is too much for any mode that reaches"
    if any(noise.crosses(catalog, mode, gap.noise, 0, 0) for mode in catalog.modes):
        ps_per_nm = rounded_up(gap.dispersion_km * STANDARD_PS_PER_NM_KM, decimals=0)
        return f"its dispersion of {ps_per_nm:,.0f} ps/nm is too much for any mode that reaches"
    return f"no mode of the catalog crosses it, with its loss of {loss_db:g} dB"


TRANSPARENT_LINE = TransparentLineSystem()
