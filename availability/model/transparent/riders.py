"""The domains of the trunks whose demands do not all fail together.

Such a trunk's equipment is numbered as elements, since several demands depend on each unit. Each
demand has a rider on it, and its backup has one more domain that claims the spare for them all.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from availability.model.layout import Numbers, ProtectionDomain
from availability.model.transparent.needs import (
    Card,
    PathNeeds,
    SectionKey,
    carries,
    is_at_an_end,
)
from availability.model.transparent.plant import Plant
from design.model import Trunk
from inventory.catalog import Catalog

_ANY_GROOMED_TRUNK = -1


class _Transponder(NamedTuple):
    trunk: int
    place: int  # among the cards of its working path, and then those of its backup


class _Amplifiers(NamedTuple):
    """Those of one fiber pair of a section."""

    trunk: int  # they are counted for each, but once for all that carry groomed demands
    section: SectionKey
    pair: int


_Unit = _Transponder | _Amplifiers


class _Use(NamedTuple):
    """One path of one demand on one trunk."""

    trunk: int
    demand: str
    is_backup: bool


class Riders:
    """Numbers the equipment of some trunks of a plant, and makes their domains.

    `hubs` are those of each groomed demand.
    """

    def __init__(
        self,
        catalog: Catalog,
        plant: Plant,
        trunks: Collection[int],
        hubs: Mapping[str, tuple[str, ...]],
    ) -> None:
        self._plant = plant
        self._hubs = hubs
        self._resources: dict[_Unit, list[int]] = {}  # one for each piece of equipment
        uses_of: defaultdict[_Unit, list[_Use]] = defaultdict(list)
        for number in trunks:
            for use, units in self._units_by_use(number).items():
                for unit in units:
                    uses_of[unit].append(use)
        # The units that the same demands need on the same paths make one element.
        alike: defaultdict[tuple[_Use, ...], Counter[int]] = defaultdict(Counter)
        for unit, uses in uses_of.items():
            alike[tuple(uses)].update(self._resources[unit])
        self._equipment: defaultdict[_Use, list[int]] = defaultdict(list)
        for users, amounts in alike.items():
            parts = (plant.resources[r].equipment(catalog, n) for r, n in amounts.items())
            element = plant.add_element([part for some in parts for part in some])
            for use in users:
                self._equipment[use].append(element)

    def claimant(self, number: int) -> ProtectionDomain:
        """Return the domain that claims a trunk's spare, whenever one of its riders needs that."""
        whole = self._plant.domains(number)[0]
        resources = self._plant.resources
        claims = {resource: n for resource, n in whole.claims if resources[resource].can_run_short}
        hit_by = dict.fromkeys(whole.working_others)
        for name in protected_demands(self._plant.trunks[number]):
            backup = self._equipment[_Use(number, name, True)]
            working = self._equipment[_Use(number, name, False)]
            hit_by.update(dict.fromkeys(element for element in working if element not in backup))
        return whole._replace(
            working=(),
            working_amounts=(),
            working_others=tuple(hit_by),
            backup=tuple(claims),
            backup_amounts=tuple(claims.values()),
            has_equipment=False,
        )

    def rider(self, number: int, name: str, claimant: int | None) -> ProtectionDomain:
        """Return a demand's domain on a trunk, for which the caller fills in the demand's number.

        `claimant` is the number of the trunk's own domain, or None if its backup, if any, does not
        carry this demand.
        """
        plant = self._plant
        trunk = plant.trunks[number]
        hubs = [hub for hub in self._hubs.get(name, ()) if hub in (trunk.origin, trunk.destination)]
        ends = plant.ends(number) + tuple(plant.hubs[hub] for hub in hubs)
        working = self._elements(plant.working[number], _Use(number, name, False))
        domain = ProtectionDomain(0, 0, 0, False, ends, working=(), working_others=working)
        if claimant is None:
            return domain
        backup = self._elements(plant.backup[number], _Use(number, name, True))
        return domain._replace(
            working_others=tuple(e for e in working if e not in backup),
            backup_others=tuple(e for e in backup if e not in working),
            both=tuple(e for e in working if e in backup),
            backup_links=plant.backup[number].links,
            rides=claimant,
        )

    def _elements(self, path: PathNeeds, use: _Use) -> Numbers:
        return (*self._plant.elements_on(path), *self._equipment[use])

    def _units_by_use(self, number: int) -> dict[_Use, list[_Unit]]:
        """Return the units that each demand of a trunk needs on each of its paths."""
        plant = self._plant
        trunk = plant.trunks[number]
        working = plant.working[number]
        working_cards = working.cards
        cards = {_Transponder(number, place): card for place, card in enumerate(working_cards)}
        units = {
            _Use(number, name, False): self._units(number, working, cards, name)
            for name in trunk.demands
        }
        if not trunk.backup:
            return units
        backup = plant.backup[number]
        retuned = _retuned(trunk, working_cards, backup.cards) if plant.shares(number) else {}
        cards = {
            _Transponder(number, retuned.get(place, len(working_cards) + place)): card
            for place, card in enumerate(backup.cards)
        }
        causes_of_switching: list[_Unit] = []
        for name in protected_demands(trunk):
            on_backup = units[_Use(number, name, True)] = self._units(number, backup, cards, name)
            causes_of_switching += [
                unit for unit in units[_Use(number, name, False)] if unit not in on_backup
            ]
        # A card that retunes to the backup drops the unprotected circuits that it holds.
        for name in trunk.unprotected:
            use = _Use(number, name, False)
            if not cards.keys().isdisjoint(units[use]):
                units[use] = list(dict.fromkeys(units[use] + causes_of_switching))
        return units

    def _units(
        self, number: int, path: PathNeeds, cards: Mapping[_Transponder, Card], name: str
    ) -> list[_Unit]:
        """Return the transponders and amplifiers of the carriers that a demand rides on a path."""
        plant = self._plant
        resources: dict[_Unit, list[int]] = {
            unit: [plant.pools[card.pool]]
            for unit, card in cards.items()
            if carries(card.carrier, name)
        }
        is_groomed = not self._hubs.keys().isdisjoint(plant.trunks[number].demands)
        for key, use in path.sections.items():
            for carrier, pair in zip(use.carriers, use.pairs, strict=True):
                if carries(carrier, name):
                    unit = _Amplifiers(_ANY_GROOMED_TRUNK if is_groomed else number, key, pair)
                    resources[unit] = plant.amplifiers_of(key, use.section)
        self._resources |= resources
        return list(resources)


def protected_demands(trunk: Trunk) -> list[str]:
    """Return the demands that a trunk's backup carries."""
    return [name for name in trunk.demands if trunk.backup and name not in trunk.unprotected]


def _retuned(trunk: Trunk, working: list[Card], backup: list[Card]) -> dict[int, int]:
    """Return, by place among a shared backup's cards, that of the working card which retunes to it.

    Both are of one part, at one of the trunk's ends. The cards with the most clients in common are
    paired first, since those clients are plugged into the working card.
    """
    retuned: dict[int, int] = {}
    taken = set()
    for _, place, working_place in sorted(_possible_retunings(trunk, working, backup)):
        if place not in retuned and working_place not in taken:
            retuned[place] = working_place
            taken.add(working_place)
    return retuned


def _possible_retunings(
    trunk: Trunk, working: list[Card], backup: list[Card]
) -> Iterator[tuple[int, int, int]]:
    """Yield the count of clients in common as a negative number, and the places of two cards."""
    for place, card in enumerate(backup):
        if is_at_an_end(card.pool, trunk):
            clients = {client.demand for client in card.carrier.clients}
            for working_place, other in enumerate(working):
                if other.pool == card.pool:
                    in_common = sum(client.demand in clients for client in other.carrier.clients)
                    yield -in_common, place, working_place
