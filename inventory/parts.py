"""A vendor's parts: what each costs to buy and to run, and what it can carry."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

CARD_KINDS = ("transponder", "pluggable")  # a card ends a carrier. A muxponder is a transponder
DESIGNED_KINDS = (*CARD_KINDS, "roadm_degree", "line_amplifier", "raman")
KWH_A_YEAR_PER_WATT = 8.766


@dataclass(frozen=True, slots=True)
class ClientPorts:
    """A card's client ports of one rate."""

    count: int
    gbps: float


@dataclass(frozen=True, slots=True)
class Part:
    """One row of a price list."""

    name: str
    kind: str  # one of `DESIGNED_KINDS`. Parts of other kinds are kept, and never designed
    price: float
    modes: tuple[str, ...] = ()  # that a card can run. Empty: all of the catalog's
    clients: tuple[ClientPorts, ...] = ()  # of a card, all within its mode's rate. Empty: anything
    gain_db: float | None = None  # of a Raman pump, or the greatest of a line amplifier
    noise_figure_db: float | None = None  # of a Raman pump
    host_price: float | None = None  # of a pluggable's place in a shelf. None: there is no shelf
    watts: float = 0
    rack_units: float = 0
    support_percent: float = 0  # of the price, paid each year
    discontinued: bool = False  # it has left the price list: installed units serve, none is bought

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
