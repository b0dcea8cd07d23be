"""Traffic between nodes, as undirected demands in whole wavelengths."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

from inventory.importing.draft import Draft, UniqueNames
from inventory.items import Record, demand_of
from inventory.report import Place, quoted


@dataclass(frozen=True, slots=True)
class Traffic:
    name: str | None
    origin: str
    destination: str
    amount: float
    place: Place
    one_way: bool = True  # the way back may be listed apart
    client_rates: frozenset[float] = frozenset()  # of its circuits, where the file names them
    diverse_from: tuple[str, ...] = ()  # the names of other entries


def add_traffic(draft: Draft, entries: list[Traffic], per_wavelength: float | None) -> None:
    """Without `per_wavelength`, the amounts are Gb/s, and are stored as such."""
    names = UniqueNames({entry.name for entry in entries if entry.name})
    real = [entry for entry in entries if _is_real(entry, draft)]
    dropped = {entry.name for entry in entries} - {entry.name for entry in real}
    for entry in _merged(real, draft):
        wanted = entry.name or f"{entry.origin}-{entry.destination}"
        name = names.take(wanted)
        if entry.name and name != wanted:
            draft.report.warn("Repeated names were made unique", name)
        rate = client_rate(name, entry.client_rates, draft)
        measures = measures_of(name, entry.amount, per_wavelength, draft, rate)
        measures["diverse_from"] = tuple(n for n in entry.diverse_from if n not in dropped)
        draft.add(demand_of(name, entry.origin, entry.destination, **measures), entry.place)


def client_rate(name: str, rates: Collection[float], draft: Draft) -> float | None:
    """Return the one rate of a demand's circuits. With none, or several, it is bulk traffic."""
    if len(rates) > 1:
        text = "Demands that mix rates take no client ports; for that, give each rate its own row"
        draft.report.warn(text, name)
    return next(iter(rates)) if len(rates) == 1 else None


def measures_of(
    name: str,
    amount: float,
    per_wavelength: float | None,
    draft: Draft,
    client_gbps: float | None = None,
) -> Record:
    """For `demand_of`. Without `per_wavelength`, the amount is in Gb/s."""
    draft.traffic_was_divided = True
    if per_wavelength is None:
        draft.wavelength_gbps = draft.options.demand_per_wavelength
        return {"gbps": round(amount, 9), "client_gbps": client_gbps}
    if draft.options.demand_per_wavelength and amount % per_wavelength:
        draft.exact_wavelengths[name] = amount / per_wavelength
    return {"wavelengths": draft.wavelengths(name, amount, per_wavelength)}


def _is_real(entry: Traffic, draft: Draft) -> bool:
    label = entry.name or f"{entry.origin}-{entry.destination}"
    if not 0 <= entry.amount < float("inf"):
        cause = f"The traffic of {quoted(label)} is {entry.amount:g}."
        draft.report.fault(entry.place, cause, "Give a number, 0 or more.")
    elif not entry.amount:
        draft.report.warn("Demands without traffic were dropped", label)
    elif entry.origin == entry.destination:
        draft.report.warn("Demands from a node to itself were dropped", label)
    else:
        return True
    return False


def _merged(entries: list[Traffic], draft: Draft) -> list[Traffic]:
    """Where both directions are listed, each is summed, and the larger counts."""
    totals: dict[tuple[str, str], float] = defaultdict(float)
    rates: dict[tuple[str, str], frozenset[float]] = defaultdict(frozenset)
    for entry in entries:
        if entry.one_way:
            totals[entry.origin, entry.destination] += entry.amount
            rates[entry.origin, entry.destination] |= entry.client_rates
    merged, done = [], set()
    for entry in entries:
        there, back = (entry.origin, entry.destination), (entry.destination, entry.origin)
        if not entry.one_way or back not in totals:
            merged.append(entry)
        elif there not in done:
            done.update([there, back])
            larger = max(there, back, key=totals.__getitem__)
            merged.append(replace(entry, amount=totals[larger], client_rates=rates[larger]))
            text = "Demands listed in both directions were merged, and the larger counts"
            draft.report.warn(text, entry.name or "-".join(there))
    return merged
