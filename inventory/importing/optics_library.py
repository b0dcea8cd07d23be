"""The modes, amplifiers and fiber types that another tool's equipment library gives a catalog."""

from dataclasses import dataclass, field, replace

from inventory.catalog import Amplifier, Catalog, FiberType, Mode
from inventory.fiber_types import DEFAULT_FIBER, usual_name


@dataclass
class OpticsLibrary:
    """What the libraries of one import hold together."""

    modes: dict[str, Mode] = field(default_factory=dict)  # by name
    amplifiers: dict[float, Amplifier] = field(default_factory=dict)  # by greatest gain
    fiber_types: list[FiberType] = field(default_factory=list)
    connectors_db: tuple[float, float] = (0, 0)  # in and out, of a fiber that states none

    def applied_to(self, catalog: Catalog) -> Catalog:
        """Return the catalog with these modes and amplifiers in place of its own, if there are any.

        Fiber types are added to the catalog's, and all its prices and settings stay.
        """
        amplifiers = tuple(self.amplifiers[gain] for gain in sorted(self.amplifiers))
        if any(usual_name(fiber.name) == DEFAULT_FIBER for fiber in self.fiber_types):
            usual = Catalog()  # a catalog may describe its default fiber in only one way
            catalog = replace(
                catalog,
                fiber_beta2_ps2_per_km=usual.fiber_beta2_ps2_per_km,
                fiber_gamma_per_w_km=usual.fiber_gamma_per_w_km,
            )
        return replace(
            catalog.with_fiber_types(self.fiber_types),
            modes=tuple(self.modes.values()) or catalog.modes,
            amplifiers=amplifiers or catalog.amplifiers,
        )
