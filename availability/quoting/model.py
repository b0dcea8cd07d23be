"""A quote as plain data, and in words."""

from dataclasses import dataclass
from typing import Any, Literal

from availability.summary.wording import IF_OTHERS_FIRST, IF_STRICTEST_FIRST, not_counting
from design.model import Path, Route, Status, Trunk
from design.protection import SCHEMES
from design.reports.order import OrderLine
from fiberloom_common.records import to_json
from fiberloom_common.rounding import rounded_up

_FAILING = {
    "links": "a cut",
    "nodes": "the loss of a node",
    "srlgs": "the loss of a shared duct or hut",
}


@dataclass(frozen=True, slots=True)
class Terms:
    """What a circuit is sold as."""

    wavelengths: int
    gbps: float
    protection: str
    max_latency_ms: float | None = None
    max_downtime_min: float | None = None
    transparent: bool = False  # then only its Gb/s count
    client_gbps: float | None = None  # the rate of each of its circuits. None for bulk traffic
    survive: tuple[str, ...] = ()  # the kinds of failure, if they were asked for
    avoid: tuple[str, ...] = ()
    diverse_from: tuple[str, ...] = ()  # demands of the inventory
    diverse_pair: bool = False  # it is two such circuits

    def __str__(self) -> str:
        count = "1 wavelength" if self.wavelengths == 1 else f"{self.wavelengths:,} wavelengths"
        rate = f"{self.gbps:,.10g} Gb/s"
        if self.client_gbps:
            circuits = round(self.gbps / self.client_gbps)
            noun = "circuit" if circuits == 1 else "circuits"
            rate = f"{circuits:,} {noun} of {self.client_gbps:,.10g} Gb/s"
        parts = [rate if self.transparent else f"{count} ({rate})", SCHEMES[self.protection].words]
        if self.max_latency_ms is not None:
            parts.append(f"at most {self.max_latency_ms:,.10g} ms")
        if self.max_downtime_min is not None:
            parts.append(f"down at most {self.max_downtime_min:,.10g} minutes a year")
        if self.survive:
            parts.append(f"surviving {' and '.join(_FAILING[kind] for kind in self.survive)}")
        if self.avoid:
            parts.append(f"avoiding {' and '.join(self.avoid)}")
        if self.diverse_from:
            parts.append(f"diverse from {' and '.join(self.diverse_from)}")
        return "a diverse pair, each " * self.diverse_pair + ", ".join(parts)


@dataclass(frozen=True, slots=True)
class QuotedPath:
    """The working path or the backup of a quoted route."""

    role: Literal["working", "backup"]
    wavelengths: int
    sites: tuple[str, ...]  # empty for the worst of the detours, under link protection
    links: Path
    km: float
    ms: float
    way: str  # in words, without the towns that a long path only passes
    segments: tuple[str, ...] = ()  # on a transparent network: modes and slots, in words


@dataclass(frozen=True, slots=True)
class Quote:
    """The price, routes and downtime of one more circuit.

    The figures are those of `offered`. Unless it is `met`, that is the nearest to `asked`.
    """

    network: str
    revision: int  # of the inventory
    design: str  # the live one
    origin: str
    destination: str
    asked: Terms
    offered: Terms | None  # None if no circuit can join these ends
    unmet: tuple[str, ...]  # why the request cannot be met
    price: float | None
    currency: str
    status: Status
    routes: tuple[Route, ...]  # the fullest first
    paths: tuple[QuotedPath, ...]  # the same, as a customer reads them
    exposure: str | None  # what one failure would still lose it to, in words
    expected_min: float | None
    at_most_min: float | None
    to_buy: tuple[OrderLine, ...]
    demand: dict[str, Any]  # the fields that `add_item` needs to sell it, with its promise
    pending_price: float = 0  # what the inventory's changes since commissioning cost, apart from it
    trunk: Trunk | None = None  # the first of its `trunks`
    warnings: tuple[str, ...] = ()
    alternatives: tuple["Quote", ...] = ()  # other ways to come near, if it is not met
    not_counted: tuple[str, ...] = ()  # the shared huts and groups that its downtime leaves out
    yearly_cost: float | None = None  # what it adds to the network's running costs
    # On a transparent network, in order from its origin.
    hubs: tuple[str, ...] = ()  # the nodes at which it changes trunk
    trunks: tuple[Trunk, ...] = ()  # with their modes, slots and parts
    rides: str | None = None  # in words: its hubs, and the live trunks that it joins
    # The second circuit of a diverse pair. This quote's price is for both, so its own is 0.
    partner: "Quote | None" = None

    @property
    def downtime_caveat(self) -> str | None:
        """What its downtime leaves out, as a clause."""
        return not_counting(self.not_counted)

    @property
    def met(self) -> bool:
        return not self.unmet

    @property
    def working(self) -> Path:
        return self.routes[0].working if self.routes else ()

    @property
    def backup(self) -> Path:
        """The fullest route's backup. Empty under link protection, where links have detours."""
        return self.routes[0].backup if self.routes else ()

    @property
    def working_ms(self) -> float | None:
        return max((route.working_ms or 0 for route in self.routes), default=None)

    @property
    def backup_ms(self) -> float | None:
        return max((route.backup_ms for route in self.routes if route.backup_ms), default=None)

    def downtime_in_words(self) -> str:
        """State the expected downtime and its bound, and what they assume and leave out."""
        if self.expected_min is None or self.at_most_min is None:
            return "not computed"
        expected = f"{self.expected_min:,.1f} minutes a year expected"
        at_most = f"at most {rounded_up(self.at_most_min, decimals=1):,.1f}"
        if not self.offered or SCHEMES[self.offered.protection].shares:
            expected = f"{expected}, {IF_STRICTEST_FIRST}"
            at_most = f"{at_most}, {IF_OTHERS_FIRST}"
        return "; ".join(filter(None, [expected, at_most, self.downtime_caveat]))


def quote_json(quote: Quote) -> dict[str, Any]:
    """Return what `quote --json` prints."""
    return {
        "met": quote.met,
        "price": quote.price,
        "working": list(quote.working),
        "backup": list(quote.backup),
        "working_ms": quote.working_ms,
        "backup_ms": quote.backup_ms,
        **to_json(quote, "alternatives", "partner"),
        "partner": quote.partner and quote_json(quote.partner),
        "alternatives": [quote_json(other) for other in quote.alternatives],
    }
