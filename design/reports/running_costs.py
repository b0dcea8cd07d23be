"""What a design costs to run, and the room and the power that it takes, in words."""

from design.model import Design, SiteLoad
from design.reports.order import price_text
from design.result.running_costs import yearly_cost_of_parts, yearly_rent
from fiberloom_common.plurals import count
from fiberloom_common.rounding import rounded_up
from inventory.model import Network
from inventory.parts import KWH_A_YEAR_PER_WATT
from inventory.report import listed

_LEAST_AMOUNT = 0.005


def running_costs_in_words(design: Design, network: Network) -> dict[str, str]:
    """Return, by label, the sentences on running a design that have something to say."""
    sentences = {
        "Yearly": _yearly(design, network),
        "Total": _total(design, network.catalog.currency),
        "Power": _power(design, network),
        "Room": _room(design),
    }
    return {label: text for label, text in sentences.items() if text}


def yearly_cost_by_kind(design: Design, network: Network) -> dict[str, float]:
    """Split the yearly cost into leases, rent, support and power, leaving out what is 0."""
    rent = yearly_rent(network, design.equipment)
    of_parts = yearly_cost_of_parts(network, design.equipment)
    power = design.watts * KWH_A_YEAR_PER_WATT * network.catalog.price_per_kwh
    amounts = {
        "leases": design.yearly_cost - rent - of_parts,
        "rent": rent,
        "support": of_parts - power,
        "power": power,
    }
    return {kind: amount for kind, amount in amounts.items() if amount >= _LEAST_AMOUNT}


def rack_units_added(design: Design) -> float:
    """Return the room that a design's new equipment takes at all sites together."""
    return round(sum(load.rack_units for load in design.site_loads), 6)


def load_in_words(load: SiteLoad) -> str:
    """Say what the new equipment takes at a site, against what is free there."""
    amounts = (load.rack_units, load.free_rack_units, "RU"), (load.watts, load.free_watts, "W")
    taken = " and ".join(
        f"{rounded_up(added, 6):,.10g} {unit}" + ("" if free is None else f" of {free:,g} free")
        for added, free, unit in amounts
    )
    return f"The new equipment takes {taken}." + " That does not fit." * load.is_over


def _yearly(design: Design, network: Network) -> str | None:
    by_kind = yearly_cost_by_kind(design, network)
    if not by_kind:
        return None
    shares = ", ".join(f"{kind} {amount:,.0f}" for kind, amount in by_kind.items())
    whole = price_text(round(design.yearly_cost), network.catalog.currency)
    return f"{whole} a year to run all that it uses: {shares}"


def _total(design: Design, currency: str) -> str | None:
    if design.total_cost is None:
        return None
    total = price_text(round(design.total_cost), currency)
    years = f"{design.options.horizon:g} year" + "s" * (design.options.horizon != 1)
    if not design.yearly_cost:
        return (
            f"{total} over {years}. Nothing that it uses has a lease, rent, support or power price"
        )
    return f"{total} to buy it and run it for {years}, which is what was minimised"


def _power(design: Design, network: Network) -> str | None:
    if not design.watts:
        return None
    text = f"{design.watts:,.0f} W for all the parts in use"
    if not network.catalog.price_per_kwh:
        text += ", which is not priced: the catalog has no price_per_kwh"
    return text


def _room(design: Design) -> str | None:
    loads = [load for load in design.site_loads if load.rack_units or load.watts]
    if not loads:
        return None
    rack_units = rounded_up(rack_units_added(design), 6)
    watts = rounded_up(sum(load.watts for load in loads), decimals=0)
    text = f"it adds {rack_units:,g} RU and {watts:,.0f} W at {count(len(loads), 'site')}"
    if over := [load.site for load in loads if load.is_over]:
        text += f"; that is more than is free at {listed(over)}"
    return text
