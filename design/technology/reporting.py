"""What a technology adds to the summaries, tables, workbooks and headroom of its designs."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from design.model import Design, LinkPlan, System
from inventory.catalog import Catalog
from inventory.model import EquipmentKind, Network, SiteKind

Record = dict[str, Any]
"""One row of a table, by the keys of its columns."""

UnitAtSite = tuple[EquipmentKind, int, str, SiteKind]
"""A kind and size of equipment, and the site where it stands."""


class Figure(NamedTuple):
    """A number that a page shows large."""

    label: str
    text: str | None  # None if the design has no such number
    note: str = ""


class PairOption(NamedTuple):
    """One way to light one more fiber pair along a system."""

    name: str  # as a planner's next step
    holds: int  # in the technology's unit of load
    needs: Counter[UnitAtSite]


class LinkUse(NamedTuple):
    """How full the lit pairs of a link are."""

    used: int
    growth: float | None  # the factor on traffic that fills them; None if they carry nothing
    widest_gap: int | None = None  # the most adjacent free slots on one pair


UseOfLink = Callable[[LinkPlan, int, LinkUse], LinkUse]
"""Takes a link, its capacity and its use by the loads of its systems. Returns its true use."""


class Reporting(ABC):
    """Answers all that differs between technologies in what is shown of a finished design.

    The methods that are not abstract add nothing, unless a technology overrides them.
    """

    # The catalog's prices whose defaults are only illustrative, each with what it buys.
    illustrative_prices: Mapping[str, str] = {}
    # The keys of the tables that only its designs have. Each has a page of its own.
    extra_tables: tuple[str, ...] = ()
    # The formats, beyond those of every design, that its designs are exported in.
    extra_exports: tuple[str, ...] = ()

    # Summaries

    @abstractmethod
    def summary(self, design: Design, network: Network) -> dict[str, str]:
        """Return, by label, the sentences that say what a design lights."""

    @abstractmethod
    def headline(self, design: Design) -> Figure:
        """Return the one figure that best shows what protection takes."""

    def comparison_fields(self, design: Design) -> Record:
        """Return the fields of a comparison that only its designs fill in."""
        return {}

    def price_caveat(self, catalog: Catalog) -> str | None:
        """Say which prices are still illustrative, until a planner has typed in all of them."""
        if catalog.parts:  # the design warns of any kind that the price list lacks
            return None
        defaults = Catalog()
        unchanged = [
            articles
            for field, articles in self.illustrative_prices.items()
            if getattr(catalog, field) == getattr(defaults, field)
        ]
        if not unchanged:
            return None
        advice = "put your vendor's prices in the catalog"
        if len(unchanged) == len(self.illustrative_prices):
            return f"illustrative; {advice}"
        return f"illustrative for {' and '.join(unchanged)}; {advice}"

    # What systems and links are lit with

    @abstractmethod
    def line_record(self, lit: System | LinkPlan) -> Record:
        """Return the columns of a workbook that say what a system or a link is lit with."""

    @abstractmethod
    def line_cell(self, system: System) -> str | int:
        """Return what a system is lit with, to go under the heading `Labels.line_equipment`."""

    @abstractmethod
    def line_in_words(self, system: System) -> str:
        """Return what a system is lit with, as part of a sentence."""

    @abstractmethod
    def link_columns(self, links: Sequence[LinkPlan]) -> dict[str, list[object]]:
        """Return, by heading, the columns of a command's table that say how links are lit."""

    def line_figures(self, lit: System | LinkPlan) -> list[Figure]:
        """Return what the page of a system or a link shows beside its loads and its pairs."""
        return []

    # Exports

    def extra_sheets(self, network: Network, design: Design) -> dict[str, list[Record]]:
        """Return, by title, the sheets that only its workbooks have."""
        return {}

    def node_properties(self, design: Design) -> dict[str, dict[str, object]]:
        """Return, by name and then by node, the properties that only its maps give to sites."""
        return {}

    # Headroom

    @abstractmethod
    def pair_options(
        self, catalog: Catalog, system: System, ends: tuple[str, str]
    ) -> list[PairOption]:
        """List the ways to light one more pair on a system, which runs between these nodes."""

    def installed_units(self, network: Network) -> Mapping[str, Counter[UnitAtSite]]:
        """Return, by link, the installed equipment that counts as headroom while it is idle."""
        return {}

    def wavelength_price(self, catalog: Catalog, system: System) -> float | None:
        """Return the price of one more wavelength on a system, if traffic is priced that way."""
        return None

    def use_of_links(self, network: Network, design: Design) -> UseOfLink:
        """Return a function that says how full each link is. By default, loads simply add up."""
        return lambda plan, capacity, by_loads: by_loads


def line_units(
    system: System,
    ends: tuple[str, str],
    size: int,
    terminating: Sequence[EquipmentKind],
    amplifying: EquipmentKind,
) -> Counter[UnitAtSite]:
    """Count the units that light one pair of a system.

    Each `terminating` kind stands at both ends, and on both sides of each regenerator. The
    `amplifying` kind stands at each site that only amplifies.
    """
    units = Counter[UnitAtSite]()
    for stop in system.amplifiers:
        units[amplifying, size, stop.site, stop.site_kind] += 1
    regenerator_sites = dict.fromkeys((stop.site, stop.site_kind) for stop in system.regenerators)
    for kind in terminating:
        for node in ends:
            units[kind, size, node, "node"] += 1
        for site, site_kind in regenerator_sites:
            units[kind, size, site, site_kind] += 2
    return units
