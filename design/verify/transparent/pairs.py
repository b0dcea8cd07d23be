"""The fiber pairs of a transparent design, beside those that are lit today."""

from dataclasses import replace

from design.model import LinkPlan
from design.verify.fiber import LitToday, Pairs
from inventory.model import Installed, Network


class PairsToday:
    """A ROADM degree or a line amplifier tells of a pair, as an opaque system's amplifier does."""

    def __init__(self, network: Network) -> None:
        units: list[Installed] = []
        for unit in network.equipment.values():
            if unit.kind in ("roadm_degree", "line_amplifier"):
                units.append(replace(unit, kind="amplifier"))
            if unit.kind == "roadm_degree":
                units.append(
                    replace(unit, kind="te" if unit.site_kind == "node" else "regenerator")
                )
        equipment = {str(number): unit for number, unit in enumerate(units)}
        self._network, self._opaque = network, LitToday(network)
        self._coherent = LitToday(replace(network, equipment=equipment))

    def pairs(self, plan: LinkPlan) -> Pairs:
        """Opaque systems may give way to the design, or stay lit beside it."""
        link, own = self._network.links[plan.name], self._coherent.pairs(plan)
        opaque = self._opaque.most(link).total()
        return own._replace(
            lit=(own.lit[0], own.lit[1] + opaque),
            is_lit_today=(own.is_lit_today[0], own.is_lit_today[1] or opaque > 0),
            overfull=link.fiber_pairs is not None and own.used > link.fiber_pairs,
        )
