"""What is shown of an opaque design: its wavelengths, its modules and its huts."""

from collections import Counter
from collections.abc import Mapping, Sequence

from design.equipment import unit_price
from design.model import Design, LinkPlan, System
from design.technology.opaque.stock import installed_stock
from design.technology.reporting import (
    Figure,
    PairOption,
    Record,
    Reporting,
    UnitAtSite,
    line_units,
)
from inventory.catalog import Catalog
from inventory.model import Network


class OpaqueReporting(Reporting):
    """A system is lit with modules of several sizes, and each wavelength has a price."""

    def summary(self, design: Design, network: Network) -> dict[str, str]:
        sentences = {"Capacity": _capacity(design), "Nodes": _nodes(design), "Huts": _huts(design)}
        return {label: text for label, text in sentences.items() if text}

    def headline(self, design: Design) -> Figure:
        working, spare = _loads(design)
        return Figure("Spare capacity", f"{spare / working:.1%}" if working else None, "of working")

    def line_record(self, lit: System | LinkPlan) -> Record:
        return {f"modules_{size}": count for size, count in lit.modules.items()}

    def line_cell(self, system: System) -> str:
        return _modules_for_command(system)

    def line_in_words(self, system: System) -> str:
        return f"modules {_modules_for_page(system)}"

    def link_columns(self, links: Sequence[LinkPlan]) -> dict[str, list[object]]:
        return {
            "Reach km": [link.reach_km for link in links],
            "Modules": [_modules_for_command(link) for link in links],
        }

    def line_figures(self, lit: System | LinkPlan) -> list[Figure]:
        return [Figure("Modules", _modules_for_page(lit))]

    def pair_options(
        self, catalog: Catalog, system: System, ends: tuple[str, str]
    ) -> list[PairOption]:
        return [
            PairOption(
                name=f"A module of {module.size}",
                holds=module.size,
                needs=line_units(system, ends, module.size, ("amplifier", "mux"), "amplifier"),
            )
            for module in catalog.modules
        ]

    def installed_units(self, network: Network) -> Mapping[str, Counter[UnitAtSite]]:
        return installed_stock(network)

    def wavelength_price(self, catalog: Catalog, system: System) -> float:
        regenerators = len(system.regenerators) * unit_price(catalog, "regenerator")
        return 2 * unit_price(catalog, "te") + regenerators


def _modules_for_command(lit: System | LinkPlan) -> str:
    return ", ".join(f"{count} x {size}" for size, count in lit.modules.items() if count)


def _modules_for_page(lit: System | LinkPlan) -> str:
    return " + ".join(f"{count}×{size}" for size, count in lit.modules.items() if count)


def _loads(design: Design) -> tuple[int, int]:
    """Return the working and the spare wavelengths of all systems together."""
    working = sum(system.working for system in design.systems)
    spare = sum(system.spare for system in design.systems)
    return working, spare


def _capacity(design: Design) -> str | None:
    working, spare = _loads(design)
    if not working:
        return None
    lit = f"{len(design.links):,} links"
    if design.passed_through:
        lit = f"{len(design.systems):,} systems over {lit}"
    return (
        f"{working:,} working and {spare:,} spare wavelengths on {lit} "
        f"(spare is {spare / working:.0%} of working)"
    )


def _nodes(design: Design) -> str | None:
    if not design.passed_through:
        return None
    return (
        f"{len(design.terminals):,} with terminal equipment, and {len(design.passed_through):,} "
        "that light only passes through"
    )


def _huts(design: Design) -> str | None:
    """Count the sites between terminals. One that regenerates any system counts as such."""
    amplifying: set[tuple[str, str]] = set()
    regenerating: set[tuple[str, str]] = set()
    for system in design.systems:
        amplifying.update((stop.site_kind, stop.site) for stop in system.amplifiers)
        regenerating.update((stop.site_kind, stop.site) for stop in system.regenerators)
    terminals = {("node", name) for name in design.terminals}
    regenerating -= terminals
    amplifying -= regenerating | terminals
    if not amplifying and not regenerating:
        return None
    text = f"{len(amplifying):,} with amplifiers only, {len(regenerating):,} with regenerators"
    nodes = sum(site_kind == "node" for site_kind, _ in amplifying | regenerating)
    return f"{text} (nodes among them: {nodes:,})" if nodes else text


OPAQUE_REPORTING = OpaqueReporting()
