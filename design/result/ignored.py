"""Installed equipment of the other architecture, which a design leaves out of account."""

from collections import Counter
from collections.abc import Iterator

from design.options import DesignOptions
from inventory.model import COHERENT_KINDS, Network

_COHERENT_LINE = "roadm_degree", "line_amplifier"


def built_otherwise(network: Network, options: DesignOptions) -> set[str]:
    """The links that the other architecture has lit, whose `build_price` has been paid."""
    return {
        unit.link
        for unit in network.equipment.values()
        if unit.kind in (("amplifier",) if options.is_transparent else _COHERENT_LINE)
    }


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
