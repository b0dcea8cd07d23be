"""What the links on offer are worth, as plain data."""

from dataclasses import dataclass
from typing import Any, Literal

from design.options import DesignOptions
from fiberloom_common.records import to_json

Verdict = Literal["needed", "protects", "pays", "too-dear", "unused", "unusable", "not-weighed"]

VERDICTS: dict[Verdict, str] = {  # the best first
    "needed": "Carries more",
    "protects": "Protects more",
    "pays": "Saves money",
    "too-dear": "Too dear",
    "unused": "Stays dark",
    "unusable": "Cannot be lit",
    "not-weighed": "Not weighed",
}
WORTH_TAKING: tuple[Verdict, ...] = ("needed", "protects", "pays")


@dataclass(frozen=True, slots=True)
class OfferFigures:
    """The figures of the best design that was found with some offers."""

    takes: tuple[str, ...]  # the offers that it lights
    total_cost: float  # the cost, and with a horizon so many years of `yearly_cost`
    lower_bound: float | None  # on the total cost of any design with these offers that does as much
    cost: float  # of all that it buys, builds included
    yearly_cost: float
    unrouted_gbps: float
    short: int  # the demands that lack a route, or the protection or a limit that they ask for
    exposed_gbps: float  # the traffic that one cut of a link or a risk group takes down
    exposed_gbps_km: float  # each such demand's Gb/s, times the km on which that can happen
    # Means over the traffic that is carried, by its Gb/s. None if there is none.
    downtime_min: float | None  # expected, in a year
    latency_ms: float | None  # one way, on the working path
    moved: int  # the live demands that leave their working paths


@dataclass(frozen=True, slots=True)
class Offer:
    """One link on offer. The figures are None if it is `unusable` or `not-weighed`."""

    link: str
    source: str
    target: str
    length_km: float
    build_price: float | None
    pair_price: float | None
    yearly_pair_price: float | None
    verdict: Verdict
    message: str = ""
    with_it: OfferFigures | None = None  # its `build_price` counts, even if it stays dark
    without_it: OfferFigures | None = None
    saving: float | None = None  # in total cost. Below 0 if it costs more than it saves
    within_gap: bool = False  # the bounds do not prove whether it saves or costs money
    together_with: tuple[str, ...] = ()  # the offers without which it is not worth taking


@dataclass(frozen=True, slots=True)
class ProposedRoute:
    """A guess at a new route: a straight line. Its figures assume those proposed before it."""

    source: str
    target: str
    straight_km: float
    protected_gbps: float  # the traffic whose ends no single cut separates any more
    removed_gbps_km: float  # of exposure
    removed_share: float  # of all the exposure that the fiber leaves today
    straight_line_guess: bool = True


@dataclass(frozen=True, slots=True)
class Offers:
    """A network's offers, the best first, and the new routes that are proposed."""

    network: str
    revision: int
    options: DesignOptions
    currency: str
    offers: tuple[Offer, ...]
    proposals: tuple[ProposedRoute, ...]
    # None if nothing was weighed.
    without_any: OfferFigures | None = None
    best: OfferFigures | None = None  # with whichever offers serve most, and then cost least
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


def offers_json(offers: Offers) -> dict[str, Any]:
    """Return the offers as `fiberloom offers --json` prints them."""
    return to_json(offers)
