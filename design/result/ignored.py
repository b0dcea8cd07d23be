"""Installed equipment of the other architecture, which a design leaves out of account."""

from collections import Counter
from collections.abc import Iterator

from design.options import DesignOptions
from inventory.model import COHERENT_KINDS, Network


def ignored_equipment(network: Network, options: DesignOptions) -> Iterator[str]:
    """A warning, if there is any."""
    units = Counter[str]()
    for unit in network.equipment.values():
        if (unit.kind in COHERENT_KINDS) != options.is_transparent:
            units[unit.kind] += unit.quantity
    if units:
        this, other = (
            ("A transparent", "opaque") if options.is_transparent else ("An opaque", "coherent")
        )
        counts = ", ".join(f"{count:,} {kind}" for kind, count in units.items())
        yield (
            f"{this} design ignores the installed {other} equipment ({counts}), "
            "and treats the fiber pairs in use by that equipment as unlit."
        )
