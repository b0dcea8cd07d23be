"""Which parts of a price list can stand where along a line, and which of them to buy."""

import math
from functools import cache
from typing import NamedTuple

from design.equipment import parts_for
from design.prices import Prices
from design.technology.transparent.noise import SLACK, Pump, pump_of
from inventory.model import EquipmentKind
from inventory.parts import Part


class Need(NamedTuple):
    """What a ROADM degree, a line amplifier or a Raman pump must be able to do."""

    kind: EquipmentKind
    gain_db: float = 0.0  # or more
    noise_figure_db: float = math.inf  # or less

    def is_met_by(self, part: Part) -> bool:
        """Return whether a part of its kind will do."""
        if self.kind == "raman_pump":
            _, gain_db, figure_db = pump_of(part)
            return gain_db >= self.gain_db and figure_db <= self.noise_figure_db
        return part.gain_db is None or part.gain_db + SLACK >= self.gain_db


class Offer(NamedTuple):
    """The cheapest way to meet a need with a new unit."""

    part: str | None  # None if the list sells nothing of the kind, which has the catalog's price
    price: float  # to buy it, and to run it over the horizon


class LineParts:
    """The line equipment that is on sale."""

    def __init__(self, prices: Prices) -> None:
        self.prices = prices
        self.offer = cache(self._offer)

    def on_sale(self, kind: EquipmentKind) -> list[Part]:
        """Return the parts of a kind that can be bought, the cheapest first."""
        parts = (p for p in parts_for(self.prices.network.catalog, kind) if not p.discontinued)
        return sorted(parts, key=lambda part: self.prices.new_unit(kind, part.name))

    def pumps(self) -> list[Pump]:
        """Return the Raman pumps on sale, the cheapest first, but none that a cheaper one beats."""
        parts = self.on_sale("raman_pump")
        return [
            pump_of(part)
            for number, part in enumerate(parts)
            if not any(map(need_of(pump_of(part)).is_met_by, parts[:number]))
        ]

    def amplifier_gains_db(self) -> list[float]:
        """Return the greatest gain of each line amplifier that is worth its price, least first."""
        gains_db: list[float] = []
        for part in self.on_sale("line_amplifier"):
            gain_db = math.inf if part.gain_db is None else part.gain_db
            if not gains_db or gain_db > gains_db[-1]:
                gains_db.append(gain_db)
        return gains_db or [math.inf]

    def _offer(self, need: Need) -> Offer | None:
        """Return the cheapest unit that meets a need, or None if none can be bought."""
        parts = self.on_sale(need.kind)
        if not parts and need.kind != "raman_pump":
            return Offer(None, self.prices.new_unit(need.kind))
        for part in parts:
            if need.is_met_by(part):
                return Offer(part.name, self.prices.new_unit(need.kind, part.name))
        return None


def need_of(pump: Pump) -> Need:
    """Return the need of a span that was designed for a pump. A stronger one is turned down."""
    return Need("raman_pump", pump.gain_db, pump.noise_figure_db)
