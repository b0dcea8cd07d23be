"""A vendor's parts: what each costs to buy and to run, and what it can carry."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated

from inventory.columns import NOT_NEGATIVE, POWER_UNITS, PRICE, RACK_UNITS, Choice, Column, Rule

CARD_KINDS = ("transponder", "pluggable")  # a card ends a carrier. A muxponder is a transponder
DESIGNED_KINDS = (*CARD_KINDS, "roadm_degree", "line_amplifier", "raman")
KWH_A_YEAR_PER_WATT = 8.766
_KINDS = {
    "transponder": Choice(
        "Transponder",
        "transponders muxponder muxponders switchponder flexponder coherenttransponder "
        "coherentmuxponder transpondercard muxpondercard transpondermuxponder "
        "muxpondertransponder coherentcard txp mxp",
    ),
    "pluggable": Choice(
        "Pluggable",
        "pluggables coherentpluggable coherentpluggables pluggabletransponder zrpluggable dco",
    ),
    "roadm_degree": Choice("ROADM degree", "roadmdegrees roadm roadms degree wss"),
    "line_amplifier": Choice(
        "Line amplifier",
        "lineamplifiers lineamp inlineamplifier inlineamplifiers amplifier amplifiers amp "
        "opticalamplifier edfa ila ola",
    ),
    "raman": Choice("Raman pump", "ramanpump ramanpumps ramanamplifier ramanamplifiers ramanamp"),
}
_PERCENT_A_YEAR = {
    f"percent{of}{year}": 1.0
    for of in ("", "ofprice", "oflist", "oflistprice")
    for year in ("", "year", "yr", "y", "a", "pa", "peryear", "peryr", "ayear", "perannum")
}


@dataclass(frozen=True, slots=True)
class ClientPorts:
    """A card's client ports of one rate."""

    count: int
    gbps: float

    def __str__(self) -> str:
        return f"{self.count}x{self.gbps:.10g}G"


# fmt: off
@dataclass(frozen=True, slots=True)
class Part:
    """One row of a price list."""

    name: Annotated[str, Column("What bills, orders and installed equipment call it.", "partname")]
    kind: Annotated[str, Column(  # one of `DESIGNED_KINDS`, or the list's own word
        "transponder (also a muxponder), pluggable, roadm_degree, line_amplifier or raman. "
        "Parts of other kinds are kept, and never designed.", "type parttype", choices=_KINDS,
    )]
    price: Annotated[float, Column(
        "Of one unit, in the catalog's money.", "unitprice netprice", money=True, rules=(PRICE,),
    )]
    modes: Annotated[tuple[str, ...], Column(
        "The catalog's modes that a card can run, separated by |. Empty: all.", "mode linemodes",
    )] = ()
    clients: Annotated[tuple[ClientPorts, ...], Column(
        "A card's client ports of each rate, such as 8x100G, separated by |. Empty: anything.",
        "clientports", label="Client ports",
    )] = ()
    gain_db: Annotated[float | None, Column(
        "The gain of a Raman pump, or the greatest gain of a line amplifier.", "gain maxgain",
        label="Gain (dB)", units={"db": 1.0}, small=True,
        rules=(Rule(lambda db: 0 < db <= 50, "Give dB, above 0 and up to 50."),),
    )] = None
    noise_figure_db: Annotated[float | None, Column(
        "The effective noise figure of a Raman pump.", "noisefigure nf",
        label="Noise figure (dB)", units={"db": 1.0}, small=True,
        rules=(Rule(lambda db: -10 <= db <= 30, "Give dB, from -10 to 30."),),
    )] = None
    host_price: Annotated[float | None, Column(
        "The price of a pluggable's place in a shelf. Empty: it cannot regenerate or groom.",
        "hostcost", money=True, rules=(PRICE,),
    )] = None
    watts: Annotated[float, Column(
        "The power that it draws.", "power powerconsumption",
        label="Power (W)", units=POWER_UNITS, rules=(NOT_NEGATIVE,),
    )] = 0
    rack_units: Annotated[float, Column(
        "The room that it takes.", "ru", units=RACK_UNITS, small=True, rules=(NOT_NEGATIVE,),
    )] = 0
    support_percent: Annotated[float, Column(
        "The share of its price that is paid each year.", "support maintenance",
        label="Support (% a year)", units=_PERCENT_A_YEAR, small=True,
        rules=(Rule(lambda percent: 0 <= percent <= 100,
                    "Give a percentage of the price, from 0 to 100, and not an amount."),),
    )] = 0
    discontinued: Annotated[bool, Column(
        "true if it can no longer be bought. Installed units still serve.", "obsolete",
    )] = False
    # fmt: on

    @property
    def is_card(self) -> bool:
        return self.kind in CARD_KINDS

    @property
    def is_pluggable(self) -> bool:
        """Whether it sits in the customer's router, and needs a host to regenerate or groom."""
        return self.kind == "pluggable"

    def runs(self, mode: str) -> bool:
        """Return whether a card can run the mode of this name."""
        return not self.modes or mode in self.modes

    def ports_for(self, client_gbps: float) -> int | None:
        """Return how many circuits of a rate a card has ports for, or None if any number."""
        if not self.clients:
            return None
        return sum(ports.count for ports in self.clients if ports.gbps == client_gbps)


def with_new_list(
    earlier: Iterable[Part], listed: Iterable[Part], installed: Iterable[str]
) -> tuple[Part, ...]:
    """Return a new price list, and as discontinued those earlier parts that are still installed."""
    listed = tuple(listed)
    left = set(installed).difference(part.name for part in listed)
    return (*listed, *(replace(part, discontinued=True) for part in earlier if part.name in left))
