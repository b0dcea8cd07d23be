"""Constraints on one link's reach and modules, and the price of its equipment."""

import math
from collections import defaultdict
from collections.abc import Sequence

from design.milp.solvers.program import Builder
from design.technology.opaque.models.variables import LinkVariables
from design.technology.opaque.modules import Need


def choose_one_reach(model: Builder, link: LinkVariables) -> None:
    """Give the link one reach: (3) Σ_b Y_b = 1."""
    model.constrain(f"reach_{link.label}", [(reach.chosen, 1) for reach in link.reaches], "=", 1)


def load_chosen_reach(model: Builder, link: LinkVariables) -> None:
    """Allow load only at the chosen reach: (4) t_b ≤ V Y_b, and (5) t̄_b ≤ V̄ Y_b."""
    for reach in link.reaches:
        if link.most_working:
            terms = [(reach.working, 1), (reach.chosen, -link.most_working)]
            model.constrain(f"workingAt_{reach.label}", terms, "<", 0)
        if link.most_spare:
            terms = [(reach.spare, 1), (reach.chosen, -link.most_spare)]
            model.constrain(f"spareAt_{reach.label}", terms, "<", 0)


def hold_in_modules(model: Builder, link: LinkVariables) -> None:
    """Make each system's modules hold the load: (11) t_b + t̄_b ≤ Σ_s s A_sb."""
    for reach in link.reaches:
        for system in reach.systems:
            minus_capacity = [(column, -size) for size, column in system.modules.items()]
            terms = [(reach.working, 1), (reach.spare, 1), *minus_capacity]
            model.constrain(f"modules_{system.label}", terms, "<", 0)


def price_equipment(model: Builder, link: LinkVariables) -> None:
    """Add the link's equipment to the objective. This is (13), with the TEs of (12) put in:

    Σ_b (2 C_T + O^R_b C_R) (t_b + t̄_b) + Σ_b Σ_s (O^A_b C_As + O^M_b C_Ms) A_sb
    """
    for reach in link.reaches:
        for system in reach.systems:
            wavelength_needs = system.costs.wavelength_needs(system.placement)
            _charge_for(model, f"W_{system.label}", [reach.working, reach.spare], wavelength_needs)
            for size, needs in system.needs.items():
                _charge_for(model, f"A{size}_{system.label}", [system.modules[size]], needs)


def _charge_for(model: Builder, name: str, count_columns: list[int], needs: Sequence[Need]) -> None:
    """Charge for the units that some wavelengths or modules need. The columns add up to those.

    Where nothing is installed, the price goes on the columns themselves. Elsewhere it goes on a new
    variable for the units bought: bought ≥ needed − installed, and bought ≥ 0.
    """
    # Needs that differ only in price can share a variable.
    prices: defaultdict[tuple[int, int], float] = defaultdict(float)
    for need in needs:
        if need.price < math.inf:  # a limit on the columns keeps the others to what is installed
            prices[need.each, need.installed] += need.price
    for (each, installed), price in prices.items():
        if installed:
            label = f"{name}_{each}_{installed}"
            bought = model.variable(f"new_{label}", math.inf, cost=price)
            needed = [(column, each) for column in count_columns]
            model.constrain(f"reuse_{label}", [*needed, (bought, -1)], "<", installed)
        else:
            for column in count_columns:
                model.charge(column, each * price)
