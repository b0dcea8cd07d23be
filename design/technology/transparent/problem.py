"""The problem as the transparent search sees it: trunks to light, and lines to carry them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

from design.model import System
from design.options import DesignOptions
from design.problem.problem import Problem
from design.problem.request import Request
from design.technology.transparent.cards.plans import CardPlanner
from design.technology.transparent.configurations import LinkConfiguration, as_built
from design.technology.transparent.growth import Growth
from design.technology.transparent.noise import reach_figures
from design.technology.transparent.stock import Stock
from design.technology.transparent.trunks import (
    BACKUP,
    WORKING,
    TrunkRequest,
    carriers_for,
)
from design.topology.live_faults import thinly_lit_links
from design.topology.topology import Topology
from inventory.catalog import Catalog, Mode
from inventory.model import Network


@dataclass(frozen=True, eq=False)
class TrunkProblem:
    """A problem whose demands have been grouped into trunks."""

    demand_problem: Problem
    trunks: Sequence[TrunkRequest]
    configurations: Sequence[list[LinkConfiguration]]  # by logical link: the ways to equip it
    stock: Stock
    live_systems: tuple[System, ...]  # whose amplifiers stay where they are
    earlier_systems: tuple[System, ...]  # whose amplifiers the search begins with
    cards: CardPlanner | None = None  # if the catalog has any
    growth: Growth = field(default_factory=Growth)  # the years of a plan

    @property
    def network(self) -> Network:
        return self.demand_problem.network

    @property
    def options(self) -> DesignOptions:
        return self.demand_problem.options

    @property
    def topology(self) -> Topology:
        return self.demand_problem.topology

    def is_live(self, link: int) -> bool:
        """Return whether kept traffic holds a logical link's amplifiers where they are."""
        logical_link = self.topology.logical_links[link]
        return bool(as_built(self.network, logical_link, self.live_systems, self._thinly_lit))

    @cached_property
    def _thinly_lit(self) -> set[str]:
        return thinly_lit_links(self.demand_problem.live)

    def pairs_lit(self, name: str) -> int:
        """Return how many pairs of a link of the inventory are lit today."""
        return self.topology.survey.lit_on(name).total()

    def most_pairs(self, names: Iterable[str]) -> int | None:
        """Return the fewest `fiber_pairs` among links of the inventory, or None if none has any."""
        limits = (self.topology.supply.free_pairs.get(name) for name in names)
        return min((pairs for pairs in limits if pairs is not None), default=None)

    @cached_property
    def rows(self) -> list[tuple[int, int]]:
        """The trunk and the side of each row of traffic.

        Row `n` is that of trunk `n`. A backup has its own if it carries less than the working path,
        or if only one of the two may be thinly lit.
        """
        working = [(number, WORKING) for number in range(len(self.trunks))]
        apart = (n for n, t in enumerate(self.trunks) if t.unprotected or t.has_thin_margin)
        return working + [(number, BACKUP) for number in apart]

    @cached_property
    def backup_rows(self) -> list[int]:
        """By trunk: the row of its backup's traffic."""
        last_row = {number: row for row, (number, _) in enumerate(self.rows)}
        return list(last_row.values())

    def requests_by_row(self) -> list[Request]:
        return [self.trunks[number].request for number, _ in self.rows]

    def carriers(self) -> list[list[int]]:
        """Return the carriers of each [row, mode], where any transponder runs any mode.

        There are 0 where another mode does as well in every way, unless the trunk ran that mode.
        """
        carriers = []
        for number, side in self.rows:
            trunk = self.trunks[number]
            ran = frozenset(segment.mode for segment in trunk.baseline_segments)
            by_year = self.growth.gbps_by_year(trunk.demands_on(side))
            carriers.append(self.useful_carriers(by_year, ran))
        return carriers

    @cached_property
    def useful_carriers(self) -> Callable[[tuple[float, ...], frozenset[str]], list[int]]:
        """Gives one row of `carriers`, from each year's Gb/s and the modes that the trunk ran."""
        return cache(partial(_useful_carriers, self.network.catalog))


def _useful_carriers(
    catalog: Catalog, by_year: tuple[float, ...], always: frozenset[str]
) -> list[int]:
    def drawbacks(mode: Mode) -> tuple[float, ...]:
        reach = reach_figures(catalog, mode)
        carriers = (carriers_for(gbps, mode) for gbps in by_year)
        return *carriers, mode.slots, *(-limit for limit in reach)

    usable = {m: drawbacks(m) for m in catalog.modes if m.slots <= catalog.slots_per_pair}

    def is_dominated(mode: Mode) -> bool:
        return any(
            rival != usable[mode] and all(a <= b for a, b in zip(rival, usable[mode], strict=True))
            for rival in usable.values()
        )

    useful = {mode for mode in usable if mode.name in always or not is_dominated(mode)}
    return [carriers_for(by_year[0], mode) if mode in useful else 0 for mode in catalog.modes]
