"""A forecast's own figures, before they are held against the traffic of today."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from inventory.model import Demand

Ends = tuple[str, str]  # two nodes, in the order of their names


class Terms(NamedTuple):
    """What some traffic asks of its circuits. Each field is that of a Demand, and may be empty."""

    protection: Literal["none", "dedicated"] | None = None
    client_gbps: float | None = None
    max_latency_ms: float | None = None
    max_downtime_min: float | None = None
    avoid: tuple[str, ...] = ()

    @classmethod
    def of(cls, demand: Demand) -> "Terms":
        """Return the terms of a demand."""
        return cls(
            demand.protection,
            demand.client_gbps,
            demand.max_latency_ms,
            demand.max_downtime_min,
            tuple(sorted(demand.avoid)),
        )

    def are_met_by(self, other: "Terms") -> bool:
        """Return whether `other` has every term that is stated here."""
        return all(mine == theirs for mine, theirs in zip(self, other, strict=True) if mine)


@dataclass(frozen=True)
class Figures:
    """The Gb/s that a forecast gives, by year, by ends and by the terms that it states."""

    gbps: dict[int, dict[Ends, dict[Terms, float]]]  # in order of years, with none left out
    source: str

    def total(self, year: int, ends: Ends) -> float:
        """Return all the traffic of one year between two nodes."""
        return sum(self.gbps[year].get(ends, {}).values())

    def all_ends(self) -> list[Ends]:
        """Return each two nodes that any year has a figure for."""
        return sorted({ends for by_ends in self.gbps.values() for ends in by_ends})


def ends_of(demand: Demand) -> Ends:
    """Return a demand's two nodes, whichever way round it has them."""
    first, second = sorted((demand.origin, demand.destination))
    return first, second
