"""How long a shared link, site or duct is down in a year, and how a finding says so."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache

from availability.audit.model import SharedRisk
from availability.model.components import Part, hazard_of, unavailability_of
from availability.model.fiber import parts_along
from availability.units import MINUTES_PER_YEAR
from design.model import Exposure
from design.topology.sharing import Risks
from inventory.model import Network
from inventory.resilience.risks import named


class RiskMinutes:
    """Rates the risks of one network as the availability methods do."""

    def __init__(self, risks: Risks, passed_through: Collection[str]) -> None:
        self._risks = risks
        self._network = network = risks.network
        self._passed_through = set(passed_through)
        rated = {name: one for name, one in network.risk_groups.items() if one.reliability}
        self._without_trenches: Network = replace(network, risk_groups=rated)
        self._of_link = cache(self._link_minutes)
        self._of_trench = cache(self._trench_minutes)

    def rated(self, shared: Sequence[Exposure], links: Iterable[str]) -> tuple[SharedRisk, ...]:
        """Return what some paths share, with its minutes. `links` are those of all the paths."""
        apart = set(links).difference(one.name for one in shared if one.kind == "link")
        return tuple(SharedRisk(x.kind, x.name, x.km, self._minutes(x, apart)) for x in shared)

    def in_words(self, risk: SharedRisk) -> str:
        """Name a risk with its figures, as in "link A-B (80 km, cut for 42 minutes a year)"."""
        name = named(risk.kind, risk.name)
        if risk.minutes_per_year is not None:
            down = f"{minutes_in_words(risk.minutes_per_year)} a year"
            down = f"its switch is down {down}" if risk.kind == "node" else f"down {down}"
        elif self._is_trench(risk.kind, risk.name):
            down = "its cuts are counted with the link's"
        else:
            down = "it has no failure rate, so its minutes a year are not known"
        if risk.kind == "link":
            return f"{name} ({round(risk.km, 1):,g} km, {down})"
        if risk.kind == "srlg":
            return f"{name} (on {round(risk.km, 1):,g} km of links; {down})"
        return f"{name} ({down})"

    def weight(self, shared: Iterable[SharedRisk]) -> float:
        """Return minutes to rank findings by. A duct without a rate counts as its links' fiber."""
        per_km = self._network.catalog.fiber.unavailability * MINUTES_PER_YEAR
        return sum(
            risk.km * per_km if risk.minutes_per_year is None else risk.minutes_per_year
            for risk in shared
        )

    def _minutes(self, risk: Exposure, apart: set[str]) -> float | None:
        network = self._network
        if risk.kind == "link":
            return self._of_link(risk.name)
        if risk.kind == "node":  # a site has no rate, but the switch in it has
            has_switch = risk.name not in self._passed_through
            return _in_minutes([Part("oxc", risk.name, network.catalog.oxc)] * has_switch) or None
        if self._is_trench(risk.kind, risk.name):
            inside = (name for name in apart if risk.name in network.links[name].srlgs)
            return self._of_trench(risk.name, frozenset(inside))
        item = network.huts[risk.name] if risk.kind == "hut" else network.risk_groups.get(risk.name)
        if item is None or item.reliability is None:
            return None
        return _in_minutes([Part(risk.kind, risk.name, item.reliability)])

    def _is_trench(self, kind: str, name: str) -> bool:
        group = self._network.risk_groups.get(name)
        return kind == "srlg" and group is not None and group.fails_as_fiber

    def _link_minutes(self, name: str) -> float:
        """Return the minutes of a link's fiber, and of the huts and groups on it alone."""
        parts = parts_along(self._without_trenches, [(name,)])[0,]
        named_apart = self._risks.of_link[name]
        return _in_minutes(part for part in parts if (part.kind, part.name) not in named_apart)

    def _trench_minutes(self, name: str, links: frozenset[str]) -> float | None:
        """Return the minutes for which a trench cuts several of these links at once."""
        groups = parts_along(self._network, [(link,) for link in sorted(links)])
        parts = (part for group in groups.values() for part in group)
        return _in_minutes(x for x in parts if (x.kind, x.name) == ("srlg", name)) or None


def minutes_in_words(minutes: float) -> str:
    """Return an amount of minutes. A small one never reads as 0."""
    if minutes >= 10:
        return f"{minutes:,.0f} minutes"
    return "under 0.01 minutes" if 0 < minutes < 0.01 else f"{minutes:.2g} minutes"


def _in_minutes(parts: Iterable[Part]) -> float:
    return unavailability_of(hazard_of(parts)) * MINUTES_PER_YEAR
