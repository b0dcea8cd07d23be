"""What a design costs to run, and the room and the power that it takes at each site."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from design.equipment import unit_rack_units, unit_watts, yearly_price
from design.fiber.survey import FiberSurvey
from design.model import Design, Placed, SiteLoad
from design.prices import site_named
from design.result.price_warnings import price_warnings, replaced_module_warnings
from design.result.value import value_of
from inventory.model import EquipmentKind, Network, SiteKind
from inventory.report import listed


def with_running_costs(survey: FiberSurvey, design: Design) -> Design:
    """Return a newly assembled design with its running costs, site loads and their warnings."""
    network = survey.network
    used = {plan.name: sum(plan.modules.values()) for plan in design.links}
    leases = sum(survey.yearly_lease(link, used.get(link, 0)) for link in survey.leased_links)
    is_dated = design.options.horizon or any(
        network.links[link].lease_ends for link in survey.leased_links
    )
    design = replace(
        design,
        warnings=(*design.warnings, *_idle_lease_warnings(survey, used)),
        costed_on=survey.today.isoformat() if is_dated else None,
    )
    return _with_figures(network, design, leases)


def with_horizon(survey: FiberSurvey, design: Design, horizon: float | None) -> Design:
    """Return a design with the running costs that it has under another horizon than its survey's.

    What it buys stays as it was chosen.
    """
    used = {plan.name: sum(plan.modules.values()) for plan in design.links}
    outdated = {
        *_idle_lease_warnings(survey, used),
        *_warnings_on_equipment(survey.network, design),
    }
    design = replace(
        design,
        options=replace(design.options, horizon=horizon),
        warnings=tuple(warning for warning in design.warnings if warning not in outdated),
    )
    return with_running_costs(replace(survey, horizon=horizon), design)


def with_equipment(network: Network, design: Design, equipment: Iterable[Placed]) -> Design:
    """Return an assembled design with another bill of equipment, on the same fiber pairs.

    Its cost, value, running costs, site loads and the warnings about them all follow.
    """
    equipment = tuple(equipment)
    leases = design.yearly_cost - _yearly_cost_of(network, design.equipment)
    outdated = set(_warnings_on_equipment(network, design))
    design = replace(
        design,
        equipment=equipment,
        cost=sum(item.cost for item in equipment) + sum(item.cost for item in design.fiber),
        value=value_of(network, equipment, design.fiber),
        warnings=tuple(warning for warning in design.warnings if warning not in outdated),
    )
    return _with_figures(network, design, leases)


def _with_figures(network: Network, design: Design, yearly_leases: float) -> Design:
    yearly_cost = round(yearly_leases + _yearly_cost_of(network, design.equipment), 8)
    watts = sum(
        count * unit_watts(network.catalog, kind, part)
        for (kind, part), count in _parts_among(design.equipment).items()
    )
    horizon = design.options.horizon
    design = replace(
        design,
        yearly_cost=float(yearly_cost),
        watts=round(float(watts), 6),
        total_cost=design.cost + horizon * yearly_cost if horizon else None,
        site_loads=tuple(_site_loads(network, design.equipment)),
    )
    return replace(design, warnings=(*design.warnings, *_warnings_on_equipment(network, design)))


def _yearly_cost_of(network: Network, equipment: Sequence[Placed]) -> float:
    """Add up a year's support and power for this equipment, and the rent of its sites."""
    return yearly_rent(network, equipment) + yearly_cost_of_parts(network, equipment)


def yearly_rent(network: Network, equipment: Iterable[Placed]) -> float:
    """Add up a year's rent of the sites at which this equipment stands."""
    sites = dict.fromkeys((item.site, item.site_kind) for item in equipment)
    return sum(site_named(network, *site).yearly_rent or 0 for site in sites)


def yearly_cost_of_parts(network: Network, equipment: Iterable[Placed]) -> float:
    """Add up a year's support and power for this equipment."""
    return sum(
        count * yearly_price(network.catalog, kind, part)
        for (kind, part), count in _parts_among(equipment).items()
    )


def _parts_among(equipment: Iterable[Placed]) -> Counter[tuple[EquipmentKind, str]]:
    units = Counter[tuple[EquipmentKind, str]]()
    for item in equipment:
        if item.part is not None:
            units[item.kind, item.part] += item.quantity
    return units


def _site_loads(network: Network, equipment: Iterable[Placed]) -> Iterator[SiteLoad]:
    """Yield what the parts that must be bought take at each site, in order of name."""
    bought: defaultdict[tuple[str, SiteKind], list[Placed]] = defaultdict(list)
    for item in equipment:
        if item.part is not None and not item.reused:
            bought[item.site, item.site_kind].append(item)
    catalog = network.catalog
    for (name, site_kind), items in sorted(bought.items()):
        rack_units = sum(i.quantity * unit_rack_units(catalog, i.kind, i.part) for i in items)
        watts = sum(i.quantity * unit_watts(catalog, i.kind, i.part) for i in items)
        site = site_named(network, name, site_kind)
        yield SiteLoad(
            name,
            site_kind,
            round(float(rack_units), 6),
            round(float(watts), 6),
            site.free_rack_units,
            site.free_watts,
        )


def _warnings_on_equipment(network: Network, design: Design) -> Iterator[str]:
    yield from price_warnings(network.catalog, design.equipment)
    yield from replaced_module_warnings(network, design)
    if over := [load for load in design.site_loads if load.is_over]:
        sites = "1 site lacks" if len(over) == 1 else f"{len(over):,} sites lack"
        breaches = "; ".join(_breach_in_words(load) for load in over)
        yield f"{sites} the room or the power for the new equipment: {breaches}."


def _breach_in_words(load: SiteLoad) -> str:
    limits = (load.rack_units, load.free_rack_units, "RU"), (load.watts, load.free_watts, "W")
    needs = ", and ".join(
        f"{added:,g} {unit} with {free:,g} free"
        for added, free, unit in limits
        if free is not None and added > free
    )
    return f"{'hut ' if load.site_kind == 'hut' else ''}{load.site} needs {needs}"


def _idle_lease_warnings(survey: FiberSurvey, used: dict[str, int]) -> Iterator[str]:
    """Name the leased pairs that a design leaves idle, and say how their leases are counted."""
    idle = []
    for link in survey.leased_links:
        if (pairs := survey.leased_pairs(link) - used.get(link, 0)) > 0:
            notes = [f"{pairs} of {survey.leased_pairs(link)} pairs"] if link in used else []
            if survey.prices.is_under_contract(link):
                notes.append(f"owed until {survey.network.links[link].lease_ends}")
            idle.append(f"{link} ({', '.join(notes)})" if notes else link)
    if idle and survey.horizon:
        yield (
            f"The design does not use the leased fiber on {listed(idle)}. Its total cost assumes "
            "that you give up each of these leases as soon as it is no longer owed."
        )
    elif idle:
        yield (
            f"The design does not use the leased fiber on {listed(idle)}, which is still in its "
            "yearly cost. Use --horizon to weigh giving up leases."
        )
