"""What the rest of the product may ask of a technology."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from design.fiber.line_system import LineSystem
from design.model import Routing
from design.options import DesignOptions
from design.protection import SCHEMES
from design.technology.labels import Labels
from design.technology.reporting import Reporting
from inventory.model import EquipmentKind, Network

if TYPE_CHECKING:
    from design.engine import Engine
    from design.outlook import LookAhead

ModelWriter = Callable[[Network, DesignOptions, Routing | None, Path], None]
"""Writes the integer program of a network, with these routes pinned, to a file."""


@dataclass(frozen=True, slots=True)
class Technology:
    """One way to build an optical network. `--architecture` chooses it by its name."""

    name: str
    labels: Labels
    equipment_kinds: tuple[EquipmentKind, ...]  # all that its designs buy and reuse
    # Imports its optics, which commands that only list or show designs do not need.
    load_line_system: Callable[[], LineSystem]
    # Imports the code that reads its designs, which those who only ask about fiber do not need.
    load_reporting: Callable[[], Reporting]
    allows_detours: bool  # whether traffic can be switched round one failed link
    # Imports the optimiser, which is too slow for commands that only read designs.
    load_engine: Callable[[], "type[Engine[Any]]"]
    load_look_ahead: Callable[[], "LookAhead"]  # imports its search over several years
    write_model: ModelWriter | None = None  # None if it has no integer program

    @property
    def reporting(self) -> Reporting:
        """What it adds to summaries, tables, workbooks and headroom."""
        return self.load_reporting()

    @property
    def line_system(self) -> LineSystem:
        """What its line equipment can light, and how much it puts on a fiber pair."""
        return self.load_line_system()

    @property
    def protections(self) -> tuple[str, ...]:
        """The names of the protection schemes that it can be designed with."""
        return tuple(
            name
            for name, scheme in SCHEMES.items()
            if self.allows_detours or not scheme.has_detours
        )
