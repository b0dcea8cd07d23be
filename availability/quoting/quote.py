"""Turns a request for one more circuit into a quote, on plain data."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

from availability.architectures import architecture_of
from availability.model.transparent.lay_out import trunks_ridden
from availability.quoting.model import Quote, QuotedPath, Terms
from availability.quoting.nearest import with_provable_target, within_reach
from availability.quoting.trials import WORK, TrialSale, TrialSales
from availability.summary.headline import downtime_of
from availability.summary.unrated import UnratedRisks, not_counted
from design.live.protection import inheriting
from design.model import Design, Path, Route, Trunk
from design.options import DesignOptions
from design.prices import one_costing_date
from design.protection import SCHEMES, Scheme
from design.reports.as_json import plain
from design.reports.exposure import Caveats, cover
from design.reports.order import price_text, prices_note, to_buy
from design.reports.routes import by_sites
from inventory.model import Demand, Network
from inventory.report import listed

_BY_DETOURS = "by the detours of its links; this is the worst after any one cut"
_TARGET_EASINGS = 2


@one_costing_date()
def make_quote(
    network: Network, live: Design, demand: Demand, protection: str | None = None
) -> Quote:
    """Price a demand on the live network or, if it cannot be met, the nearest that can.

    `live` is in today's names. `demand` is not in the network, and has no protection setting of its
    own. Without `protection`, it asks for that of the live design.
    """
    options = inheriting(live.options, {"keep_routes": True, "work_limit": WORK})
    sales = TrialSales(network, options, live, changed=live.stale)
    wanted = SCHEMES[protection or options.protection]
    asked = replace(_terms(options, demand), protection=wanted.name)
    demand, unmet = _with_protection(demand, wanted, options.scheme)

    alternatives = []
    plan = sales.cheapest(demand).plan
    if plan.reason:
        unmet.append(plan.reason)
        eased = within_reach(sales, demand)
        if plan.routes and eased.protection != "none" and eased != demand:
            alternatives.append(replace(demand, protection="none"))
        demand = eased
    sale = sales.with_targets(demand)
    if sale.plan.target_met is False:
        other_reasons = sales.cheapest(demand).plan.reason or ""
        unmet.append((sale.plan.reason or "").removeprefix(other_reasons).strip())
        if not options.scheme_of(demand).has_backups:
            alternatives.append(replace(demand, protection="dedicated"))
        sale = _with_target_eased(sales, sale)

    quote = _quote(network, live, sales, sale, asked, tuple(unmet))
    other_quotes = []
    for alternative in alternatives:
        other = _with_target_eased(sales, sales.with_targets(alternative))
        if other.plan.routes and other.plan.routes != sale.plan.routes:
            other_quotes.append(_quote(network, live, sales, other, asked, tuple(unmet)))
    return replace(quote, alternatives=tuple(other_quotes))


def _with_protection(demand: Demand, wanted: Scheme, live: Scheme) -> tuple[Demand, list[str]]:
    """Return the demand with the nearest protection that it can have, and why if that differs."""
    if wanted == live:
        return demand, []
    if not (wanted.shares and live.shares):
        demand = replace(demand, protection="dedicated" if wanted.protects else "none")
    if not wanted.shares:
        return demand, []
    why = (
        f"The live network has {live.words}, and one circuit cannot have {wanted.words} of its own."
    )
    return demand, [why]


def _with_target_eased(sales: TrialSales, sale: TrialSale) -> TrialSale:
    """Return the sale with its target eased to one that is proven, if it was missed.

    It is designed again for the eased target, as it would be once it is sold.
    """
    for _ in range(_TARGET_EASINGS):
        if sale.plan.target_met is False:
            sale = sales.with_targets(with_provable_target(sale))
    if sale.plan.target_met is False:
        return replace(sale, demand=with_provable_target(sale))
    return sale


def _terms(options: DesignOptions, demand: Demand) -> Terms:
    return Terms(
        wavelengths=demand.wavelengths,
        gbps=plain(demand.gbps or 0),
        protection=options.scheme_of(demand).name,
        max_latency_ms=demand.max_latency_ms,
        max_downtime_min=demand.max_downtime_min,
        transparent=architecture_of(options).sold_by_rate,
        client_gbps=plain(demand.client_gbps) if demand.client_gbps else None,
    )


def _quote(
    network: Network,
    live: Design,
    sales: TrialSales,
    sale: TrialSale,
    asked: Terms,
    unmet: tuple[str, ...],
) -> Quote:
    """Describe one trial sale as a quote. Its own reason joins `unmet`, unless that has it."""
    plan = sale.plan
    demand = sale.demand
    design = sale.design
    routes = tuple(sorted(plan.routes, key=lambda route: -route.wavelengths))
    downtime = downtime_of(sale.network, design, demand.name) if routes else None
    trunks = tuple(trunks_ridden(design, demand))
    if plan.reason and not any(plan.reason in cause or cause in plan.reason for cause in unmet):
        unmet += (plan.reason,)
    return Quote(
        network=network.name,
        revision=network.revision,
        design=live.id,
        origin=demand.origin,
        destination=demand.destination,
        asked=asked,
        offered=_terms(sales.options, demand) if routes else None,
        unmet=unmet,
        price=plain(round(design.cost, 6)) if routes else None,
        currency=network.catalog.currency,
        status=plan.status,
        routes=routes,
        paths=tuple(_paths(sale, routes)),
        exposure=Caveats(network).of(plan) if plan.exposed else None,
        expected_min=downtime.expected_min if downtime else None,
        at_most_min=downtime.at_most_min if downtime else None,
        to_buy=to_buy(design) if routes else (),
        demand=_fields_to_sell(demand) if routes else {},
        pending_price=plain(round(sales.pending_price, 6)),
        trunk=trunks[0] if trunks else None,
        warnings=tuple(_warnings(sales, sale)),
        not_counted=UnratedRisks(sale.network).passed_by(design, [demand.name])[demand.name],
        yearly_cost=plain(round(sales.yearly_cost_of(sale), 2)) if routes else None,
        hubs=plan.hubs,
        trunks=trunks,
        rides=_rides_in_words(sale, trunks),
    )


def _rides_in_words(sale: TrialSale, trunks: tuple[Trunk, ...]) -> str | None:
    """Say where a circuit changes trunk, and which trunks it shares. None if it has its own."""
    hubs = sale.plan.hubs
    stops = (sale.demand.origin, *hubs, sale.demand.destination)
    shared = [
        f"from {near} to {far}"
        for (near, far), trunk in zip(pairwise(stops), trunks, strict=False)
        if len(trunk.demands) > 1
    ]
    sentences = []
    if hubs:
        sentences.append(f"It changes trunk at {' and then at '.join(hubs)}.")
    if shared:
        noun = "trunks" if len(shared) > 1 else "trunk"
        buys_cards = any(line.kind == "coherent_transponder" for line in to_buy(sale.design))
        verb = "joins" if buys_cards else "rides free room on"
        sentences.append(f"It {verb} the live {noun} {' and '.join(shared)}.")
    return " ".join(sentences) or None


def _paths(sale: TrialSale, routes: tuple[Route, ...]) -> Iterator[QuotedPath]:
    """Yield each route's working path, and its backup or worst detour if it has one."""
    for route in routes:
        if route.working_km and route.working_ms:
            yield _path(sale, route, "working", route.working, route.working_km, route.working_ms)
        if route.backup_km and route.backup_ms:
            yield _path(sale, route, "backup", route.backup, route.backup_km, route.backup_ms)


def _path(
    sale: TrialSale,
    route: Route,
    role: Literal["working", "backup"],
    links: Path,
    km: float,
    ms: float,
) -> QuotedPath:
    network = sale.network
    origin = sale.demand.origin
    architecture = architecture_of(sale.design.options)
    return QuotedPath(
        role=role,
        wavelengths=route.wavelengths,
        sites=tuple(network.nodes_along(origin, links)) if links else (),
        links=links,
        km=km,
        ms=ms,
        way=by_sites(network, origin, links, sale.design.passed_through) or _BY_DETOURS,
        segments=architecture.segments_in_words(network, sale.design, sale.demand.name, role),
    )


def _fields_to_sell(demand: Demand) -> dict[str, Any]:
    """Return the fields that `add_item` needs to add this demand."""
    traffic = "gbps" if demand.given == "gbps" else "wavelengths"
    limits = "max_latency_ms", "max_downtime_min"
    names = ["origin", "destination", traffic, "client_gbps", "protection", *limits]
    fields = {name: getattr(demand, name) for name in names}
    return {name: value for name, value in fields.items() if value is not None}


def _client_rate_caveat(sale: TrialSale) -> str | None:
    """Say if a price takes no account of client ports, where a seller may think that it does."""
    catalog = sale.network.catalog
    uses_cards = catalog.has_cards and architecture_of(sale.design.options).sold_by_rate
    if sale.demand.client_gbps and not uses_cards:
        why = "the live design is opaque" if catalog.has_cards else "the catalog lists no cards"
        return f"The client rate does not change this price, because {why}."
    rates = sorted({ports.gbps for part in catalog.parts for ports in part.clients})
    if sale.demand.client_gbps or not uses_cards or not rates:
        return None
    return (
        "No client rate was given, so this is priced as bulk traffic, on cards that may have no "
        "port for your circuits. Give their rate (--client-gbps) for a price that you can sell at. "
        f"The cards have ports for {listed([f'{rate:g}' for rate in rates])} Gb/s."
    )


def _warnings(sales: TrialSales, sale: TrialSale) -> Iterator[str]:
    """Yield what a seller should know besides the price."""
    design = sale.design
    if caveat := _client_rate_caveat(sale):
        yield caveat
    if sales.pending_price:
        pending = price_text(sales.pending_price, sales.network.catalog.currency)
        yield (
            "The inventory has changed since the live design was commissioned. Catching up costs "
            f"{pending}, which is not in this price: a design with --keep-routes will cost both."
        )
    known_short = {*sales.already_short, sale.demand.name}
    newly_short = [plan.name for plan in design.short if plan.name not in known_short]
    if newly_short:
        yield f"These demands would lose protection or miss their target: {listed(newly_short)}."
    new_terminals = [node for node in sales.passed_through if node in design.terminals]
    if new_terminals:
        yield (
            f"No traffic is added or dropped at {listed(new_terminals)} today. The price includes "
            "terminal equipment there for all the traffic that passes through."
        )
    moved = sales.moved_by(sale)
    if moved:
        yield f"These demands would be moved from their live routes: {listed(moved)}."
    if sale.demand.max_downtime_min or cover(sale.plan) == "shared risk":
        yield from not_counted(sale.network, design, [sale.demand.name])
    note = prices_note(sale.network, design)
    if note and sale.plan.routes:
        yield note
