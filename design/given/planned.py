"""Reads what the JSON of a plan's year has beyond the inventory: growth and earlier purchases."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from design.model import with_planned
from fiberloom_common.errors import InputError
from inventory.checks import check
from inventory.items import with_traffic_settled
from inventory.model import Demand, Installed, Network
from inventory.report import Report


@dataclass(frozen=True, slots=True)
class Planned:
    """The fields of a file of routes that only a year of a plan has."""

    planned_demands: tuple[Demand, ...] = ()
    planned_equipment: tuple[Installed, ...] = ()
    year_before: str | None = None

    @classmethod
    def read(cls, data: Any) -> "Planned":
        """Read them from the content of a file, in the shape of `show --json`."""
        if not isinstance(data, Mapping):
            return cls()
        try:
            return msgspec.convert({key: value for key, value in data.items() if value}, cls)
        except msgspec.ValidationError as error:
            raise InputError(
                f"What the plan adds is not as `show --json` prints it: {error}. Leave out "
                '"planned_demands" and "planned_equipment" to take only the inventory\'s.'
            ) from None

    def applied_to(self, inventory: Network) -> Network:
        """Return the inventory with these demands and equipment, checked as an import would be."""
        network = with_planned(inventory, self.planned_demands, self.planned_equipment)
        if network is inventory:
            return inventory
        report = Report()
        network = with_traffic_settled(network)
        check(network, report)
        report.raise_faults("in what the plan adds, so nothing was stored")
        return network
