"""The hazard of each element of a layout, and of the equipment that routes have to themselves."""

from collections.abc import Hashable, Iterable
from functools import cache

import numpy as np

from availability.model.components import SERIES, hazard_of, summed_hazard_of
from availability.model.layout import Layout
from availability.model.lists import Integers, Sets
from design.arrays import Floats
from fiberloom_common.errors import require_choice
from inventory.catalog import Catalog


class Hazards:
    """The hazards in one layout, with parts combined as `series` says."""

    def __init__(self, catalog: Catalog, layout: Layout, series: str = "product") -> None:
        require_choice("series", series, SERIES)
        self._catalog = catalog
        self._layout = layout
        self._in_series = summed_hazard_of if series == "sum" else hazard_of
        self.elements = [
            self._in_series(parts) if parts else 0.0 for parts in layout.elements.parts
        ]
        adds_up = series != "sum"  # so equipment adds the same, whatever it is added to
        self.equipment = cache(self._equipment)
        # By resource: the first whose equipment has the same hazards, and is worked out for it.
        first: dict[Hashable, int] = {}
        self._stand_ins = np.array(
            [
                first.setdefault(resource.likeness, number) if adds_up else number
                for number, resource in enumerate(layout.resources)
            ],
            np.int64,
        )

    def of_equipment(self, amounts: Iterable[tuple[int, int]]) -> float:
        """Return the hazard of the equipment for some resources, each given with its amount."""
        return sum([self.equipment(resource, amount) for resource, amount in amounts])

    def of_each(self, resources: Integers, amounts: Integers) -> Floats:
        """Return the hazard of the equipment for each of these amounts of a resource."""
        stand_ins = self._stand_ins[resources]
        distinct = Sets(stand_ins, amounts)
        hazards = map(self.equipment, distinct.owners.tolist(), distinct.members.tolist())
        return np.fromiter(hazards, float)[distinct.places(stand_ins, amounts)]

    def _equipment(self, resource: int, amount: int) -> float:
        """Return what the equipment for an amount of a resource adds to the resource's hazard."""
        equipment = self._layout.resources[resource].equipment(self._catalog, amount)
        together = self._in_series(self._layout.elements.parts[resource] + equipment)
        return max(0.0, together - self.elements[resource])
