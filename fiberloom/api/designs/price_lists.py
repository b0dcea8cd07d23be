"""Prices a design from another list than the inventory's, which stays as it is."""

from dataclasses import dataclass, replace
from pathlib import Path

from design.model import Design, with_price_list
from design.options import DesignOptions
from fiberloom_common.errors import InputError
from inventory.model import Network
from inventory.parts import Part


@dataclass(frozen=True, slots=True)
class PriceList:
    """The parts of a file, and what there was to say of it."""

    parts: tuple[Part, ...]
    warnings: tuple[str, ...] = ()
    file: str | None = None  # its name, without the folder

    @classmethod
    def read(cls, path: Path | str, network: Network, options: DesignOptions) -> "PriceList":
        """Read a file of parts, whose modes must be in this network's catalog."""
        from inventory.importing.reading import read_price_list

        if not options.is_transparent:
            raise InputError(
                "--parts does not apply to an opaque design, which is priced by the wavelength and "
                "not from a vendor's parts. Use --architecture transparent."
            )
        reading = read_price_list(Path(path), network)
        sold = tuple(part for part in reading.network.catalog.parts if not part.discontinued)
        return cls(sold, tuple(map(str, reading.warnings)), Path(path).name)

    def applied_to(self, network: Network) -> Network:
        """Return the network with this list. Its installed parts still serve, but are not sold."""
        return with_price_list(network, self.parts)

    def recorded_in(self, design: Design, network: Network) -> Design:
        """Return a design of a network that has this list, with the list and its warnings."""
        warnings = (*self.warnings, *design.warnings)
        return replace(design, price_list=network.catalog.parts, warnings=warnings)
