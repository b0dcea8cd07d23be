"""Circuits that are smaller than a wavelength, and may share one."""

import math
from collections import defaultdict
from dataclasses import replace

from inventory import limits
from inventory.custom import combined, custom_of
from inventory.importing.draft import ROUNDED_UP, Draft, UniqueNames
from inventory.importing.partners import partnered
from inventory.model import Demand, Network
from inventory.spelling import speller_of


def sum_small_circuits(draft: Draft, stored: Network) -> None:
    """Only circuits that ask the same of their route are summed."""
    demands: dict[str, Demand] = draft.items.get("demand", {})
    each = draft.wavelength_gbps or (draft.catalog or stored.catalog).wavelength_gbps
    parts = stored.catalog.parts if draft.parts is None else draft.parts.values()
    has_cards = any(part.is_card for part in parts)  # then circuits take ports, not wavelengths
    exact = dict(draft.exact_wavelengths)
    for demand in demands.values():
        share = (demand.gbps or 0) / each if demand.given == "gbps" else 0.0
        if 0 < share <= limits.DEMAND_WAVELENGTHS and not round(share, 9).is_integer():
            exact[demand.name] = share
            if not has_cards:
                draft.report.warn(ROUNDED_UP, demand.name)
    resolve, groups = speller_of(draft.items.get("node", stored.nodes)).resolve, defaultdict(list)
    paired = partnered(demands)  # which keep their names, and must not ride together
    for demand in (demands[name] for name in exact if name in demands and exact[name] > 0):
        if demand.name in paired:
            continue
        ends = frozenset(map(resolve, (demand.origin, demand.destination)))
        asks = (demand.max_downtime_min, demand.max_latency_ms, demand.protection, demand.given)
        port = demand.client_gbps if has_cards else None
        groups[ends, asks, frozenset(demand.avoid), port].append(demand)
    several = [group for group in groups.values() if len(group) > 1]
    names = UniqueNames(taken=demands.keys() - {d.name for group in several for d in group})
    sums: dict[str, Demand | None] = {}
    for group in several:
        first, shares = group[0], [exact[demand.name] for demand in group]
        apart, together = sum(map(_whole, shares)), _whole(sum(shares))
        ends_text = f"{first.origin}-{first.destination}"
        if draft.options.sum_circuits:
            name = names.take(ends_text)
            sums |= {demand.name: None for demand in group} | {
                first.name: _sum(group, name, together)
            }
            draft.places["demand", name] = draft.places["demand", first.name]
            draft.report.warn("Circuits were summed", f"{len(group)} as {name}")
        elif together < apart and not has_cards:
            draft.report.warn(
                "Small circuits between the same nodes each take whole wavelengths; "
                "--sum-circuits adds them up first",
                f"{ends_text} takes {apart:,} in place of {together:,}",
            )
    if sums:
        kept = filter(None, (sums.get(name, demand) for name, demand in demands.items()))
        draft.items["demand"] = {demand.name: demand for demand in kept}
        _forget_rounding(draft, sums, each)
    elif draft.options.sum_circuits:
        draft.report.warn("--sum-circuits was not used: no two small circuits have the same ends.")


def _whole(wavelengths: float) -> int:
    return max(1, math.ceil(round(min(wavelengths, 1e15), 9)))


def _sum(group: list[Demand], name: str, wavelengths: int) -> Demand:
    """The names of its circuits stay, in the custom field "circuits"."""
    custom = combined({"circuits": demand.name, **demand.custom} for demand in group)
    most = limits.CUSTOM_LENGTH
    rates = {demand.client_gbps for demand in group}
    return replace(
        group[0],
        name=name,
        wavelengths=wavelengths,
        gbps=round(sum(demand.gbps or 0 for demand in group), 9),
        client_gbps=rates.pop() if len(rates) == 1 else None,
        custom=custom_of(
            (h, t if len(t) <= most else t[: most - 3] + "...") for h, t in custom.items()
        ),
    )


def _forget_rounding(draft: Draft, sums: dict[str, Demand | None], each: float) -> None:
    """It is now the sums that are rounded up."""
    rounded = [name for name in draft.report.cases.pop(ROUNDED_UP, ()) if name not in sums]
    rounded += [d.name for d in sums.values() if d and d.gbps != d.wavelengths * each]
    for name in rounded:
        draft.report.warn(ROUNDED_UP, name)
