"""A circuit on one of its paths, with the sheet's card, mode and channel looked up."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from design.adoption.remarks import Remarks
from design.model import Path
from design.technology.transparent.cards.card_list import UNNAMED, takes
from design.technology.transparent.cards.payload import Payload
from inventory.catalog import SLOT_GHZ, Catalog, Mode
from inventory.circuits import RunningCircuit, RunningPath
from inventory.model import Demand, Network
from inventory.parts import Part
from inventory.report import quoted
from inventory.spelling import Speller

_CENTRES_PER_THZ = 2 * 1000 / SLOT_GHZ  # the flexible grid has a centre at every half slot


class Way(NamedTuple):
    """A path, from whichever of its ends has the lesser name."""

    origin: str
    destination: str
    links: Path
    regenerators: frozenset[str]  # that the sheet names


@dataclass(frozen=True, slots=True, eq=False)
class Rider:
    """A circuit on its working or its protect path. None stands for what must be assumed."""

    circuit: RunningCircuit
    demand: Demand
    way: Way
    thz: float | None
    card: Part | None
    mode: Mode | None
    names_card: bool  # the sheet does, though perhaps not one that will do
    is_protect: bool

    @property
    def channel(self) -> int | None:
        """A number that is the same however its frequency was rounded."""
        return None if self.thz is None else round(self.thz * _CENTRES_PER_THZ)

    @property
    def path_name(self) -> str:
        return "protect path" if self.is_protect else "working path"


def client_rate(catalog: Catalog, demand: Demand) -> float | None:
    """Return the rate of a demand's circuits, or None if carriers may divide it as they like."""
    return demand.client_gbps if catalog.has_cards else None


class RiderReader:
    """Looks up a sheet's cards and modes in the catalog, and remarks on those that will not do."""

    def __init__(self, network: Network, remarks: Remarks) -> None:
        catalog = network.catalog
        self._network = network
        self._remarks = remarks
        self._cards = {part.name: part for part in catalog.parts if part.is_card}
        self._modes = {m.name: m for m in catalog.modes if m.slots <= catalog.slots_per_pair}
        self._card_names = Speller(self._cards)
        self._mode_names = Speller(self._modes)

    def why_not_carried(self, demand: Demand) -> str | None:
        """Return why no mode at all can hold one of a demand's circuits."""
        if self._takes_one(UNNAMED, demand):
            return None
        return (
            f"Its route is left out: no mode of the catalog carries "
            f"{demand.client_gbps or demand.gbps:g} Gb/s. Add its mode to the catalog."
        )

    def riders(self, circuit: RunningCircuit) -> Iterator[Rider]:
        """Yield a circuit's working rider, and its protect rider if it has one."""
        demand = self._network.demands[circuit.demand]
        card = None
        for is_protect, path in ((False, circuit.working), (True, circuit.protect)):
            if path is None:
                return
            working_card, card = card, self._card(circuit, demand, path)
            if card is None and (path.card or self._cards):
                self._remarks.assume(demand.name, "card")
            if not path.card:
                card = working_card
            mode = self._mode(circuit, demand, path, card)
            if mode is None:
                self._remarks.assume(demand.name, "mode")
            origin, destination = sorted((demand.origin, demand.destination))
            links = path.links if origin == demand.origin else path.links[::-1]
            way = Way(origin, destination, links, frozenset(path.regenerators))
            yield Rider(circuit, demand, way, path.thz, card, mode, bool(path.card), is_protect)

    def possible_modes(self, rider: Rider) -> list[Mode]:
        """Return the modes that a rider may run."""
        modes = [rider.mode] if rider.mode else self._modes.values()
        return [one for one in modes if self._takes_one(rider.card or UNNAMED, rider.demand, one)]

    def _takes_one(self, card: Part, demand: Demand, mode: Mode | None = None) -> bool:
        """Return whether a card takes one of a demand's circuits, in this mode or else in any."""
        rate = client_rate(self._network.catalog, demand)
        payload = Payload(((rate, 1),)) if rate else Payload()
        return any(takes(card, one, payload) for one in ([mode] if mode else self._modes.values()))

    def _card(self, circuit: RunningCircuit, demand: Demand, path: RunningPath) -> Part | None:
        if not path.card or not self._cards:
            return None
        card = self._cards.get(self._card_names.resolve(path.card))
        if card is None:
            hint = self._card_names.hint(path.card)
            message = f"The price list has no card {quoted(path.card)}, so one is assumed. {hint}"
            self._remarks.note(circuit, message.rstrip())
        elif not self._takes_one(card, demand):
            self._remarks.note(
                circuit,
                f"By the price list, {card.name} takes no circuit of "
                f"{demand.client_gbps or demand.gbps:g} Gb/s, so another card is assumed.",
            )
            return None
        return card

    def _mode(
        self, circuit: RunningCircuit, demand: Demand, path: RunningPath, card: Part | None
    ) -> Mode | None:
        if not path.mode:
            return None
        mode = self._modes.get(self._mode_names.resolve(path.mode))
        if mode is None:
            hint = self._mode_names.hint(path.mode)
            message = f"The catalog has no mode {quoted(path.mode)}, so one is assumed. {hint}"
        elif card and not card.runs(mode.name):
            message = (
                f"By the price list, {card.name} does not run {mode.name}, so a mode is assumed."
            )
        elif not self._takes_one(UNNAMED, demand, mode):
            message = f"Mode {mode.name} carries only {mode.gbps:g} Gb/s, so another is assumed."
        else:
            return mode
        self._remarks.note(circuit, message.rstrip())
        return None
