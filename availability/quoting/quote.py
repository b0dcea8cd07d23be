"""Turns a request for one more circuit into a quote, on plain data."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

from availability.architectures import architecture_of
from availability.model.transparent.lay_out import trunks_ridden
from availability.quoting.model import Quote, QuotedPath, Terms
from availability.quoting.nearest import with_provable_target, within_reach
from availability.quoting.surviving import DUCTS_AND_HUTS, asked_among
from availability.quoting.trials import WORK, TrialSale, TrialSales
from availability.summary.headline import downtime_of
from availability.summary.unrated import UnratedRisks, not_counted
from design.live.promises.record import promise_of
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
    network: Network,
    live: Design,
    demand: Demand,
    protection: str | None = None,
    survive: tuple[str, ...] = (),
    partner: str | None = None,
) -> Quote:
    """Price a demand on the live network or, if it cannot be met, the nearest that can.

    `live` is in today's names. `demand` is not in the network, and has no protection setting of its
    own. Without `protection`, it asks for that of the live design. It must `survive` these kinds of
    failure; if none is given, it keeps out of shared ducts and huts where it can. With the name of
    a `partner`, it is a diverse pair.
    """
    options = inheriting(live.options, {"keep_routes": True, "work_limit": WORK})
    sales = TrialSales(network, options, live, survive or DUCTS_AND_HUTS, partner)
    wanted = SCHEMES[protection or _usual_protection(options, survive, is_pair=bool(partner))]
    asked = replace(
        _terms(options, demand), protection=wanted.name, survive=survive, diverse_pair=bool(partner)
    )
    demand, unmet = _with_protection(demand, wanted, options.scheme)
    if unknown := [name for name in demand.diverse_from if name not in sales.network.demands]:
        unmet.append(f"No route is known for {listed(unknown)}, so none can be diverse from it.")
    if options.scheme_of(demand).shares and not set(survive) <= set(options.survive):
        demand = replace(demand, protection="dedicated")
        unmet.append(
            "The live network's shared spare is not sized for those failures, so the circuit needs "
            "a dedicated backup."
        )

    alternatives = []
    first = sales.cheapest(demand)
    if first.reason:
        unmet.append(first.reason)
        eased = within_reach(sales, demand)
        if first.is_routed and eased.protection != "none" and eased != demand:
            alternatives.append(replace(demand, protection="none"))
        demand = eased
    sale = sales.with_targets(demand)
    if sale.misses_target:
        other_reasons = sales.cheapest(demand).reason or ""
        missed = next(plan for plan in sale.plans if plan.target_met is False)
        unmet.append((missed.reason or "").removeprefix(other_reasons).strip())
        if not options.scheme_of(demand).has_backups:
            alternatives.append(replace(demand, protection="dedicated"))
        sale = _with_target_eased(sales, sale)

    quote = _quote(network, live, sales, sale, asked, tuple(unmet))
    other_quotes = []
    for alternative in alternatives:
        other = _with_target_eased(sales, sales.with_targets(alternative))
        if other.is_routed and other.plan.routes != sale.plan.routes:
            other_quotes.append(_quote(network, live, sales, other, asked, tuple(unmet)))
    return replace(quote, alternatives=tuple(other_quotes))


def _usual_protection(live: DesignOptions, survive: tuple[str, ...], is_pair: bool) -> str:
    """Return the protection of a circuit that asks for none in particular."""
    if not survive:
        return "none" if is_pair else live.protection  # each of a pair stands in for the other
    is_enough = live.scheme.protects and set(survive) <= set(live.survive)
    return live.protection if is_enough else "dedicated"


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
        if sale.misses_target:
            sale = sales.with_targets(with_provable_target(sale))
    if not sale.misses_target:
        return sale
    eased = with_provable_target(sale)
    partner = sale.partner and replace(sale.partner, max_downtime_min=eased.max_downtime_min)
    return replace(sale, demand=eased, partner=partner)


def _terms(options: DesignOptions, demand: Demand) -> Terms:
    return Terms(
        wavelengths=demand.wavelengths,
        gbps=plain(demand.gbps or 0),
        protection=options.scheme_of(demand).name,
        max_latency_ms=demand.max_latency_ms,
        max_downtime_min=demand.max_downtime_min,
        transparent=architecture_of(options).sold_by_rate,
        client_gbps=plain(demand.client_gbps) if demand.client_gbps else None,
        avoid=demand.avoid,
        diverse_from=demand.diverse_from,
    )


def _quote(
    network: Network,
    live: Design,
    sales: TrialSales,
    sale: TrialSale,
    asked: Terms,
    unmet: tuple[str, ...],
) -> Quote:
    """Describe one trial sale as a quote. Its own reasons join `unmet`, unless that has them."""
    exposed = (exposure for plan in sale.plans for exposure in plan.exposed)
    not_survived = list(dict.fromkeys(asked_among(sale.network, exposed, asked.survive)))
    if (own := sale.reason) and not any(own in cause or cause in own for cause in unmet):
        unmet += (own,)
    elif not_survived and not own:
        unmet += (f"No routes were found that survive the loss of {listed(not_survived)}.",)
    offered = replace(
        _terms(sales.options, sale.demand),
        survive=() if not_survived else asked.survive,
        diverse_pair=asked.diverse_pair,
    )
    quote = _circuit(network, live, sales, sale, asked, offered, unmet, sale.design.cost)
    if not sale.of_partner or not sale.is_routed:
        return quote
    second = _circuit(network, live, sales, sale.of_partner, asked, offered, unmet, price=0)
    return replace(quote, partner=replace(second, to_buy=(), yearly_cost=None, warnings=()))


def _circuit(
    network: Network,
    live: Design,
    sales: TrialSales,
    sale: TrialSale,
    asked: Terms,
    offered: Terms,
    unmet: tuple[str, ...],
    price: float,
) -> Quote:
    """Describe the one circuit of a sale, or one of its pair."""
    plan = sale.plan
    demand = sale.demand
    design = sale.design
    price = plain(round(price, 6))
    routes = tuple(sorted(plan.routes, key=lambda r: -r.wavelengths)) if sale.is_routed else ()
    downtime = downtime_of(sale.network, design, demand.name) if routes else None
    trunks = tuple(trunks_ridden(design, demand))
    to_sell: dict[str, Any] = {}
    if routes:
        promise = promise_of(network, sales.routing, design, demand, price)
        to_sell = _fields_to_sell(demand, network) | {"promise": promise.as_text()}
    return Quote(
        network=network.name,
        revision=network.revision,
        design=live.id,
        origin=demand.origin,
        destination=demand.destination,
        asked=asked,
        offered=offered if routes else None,
        unmet=unmet,
        price=price if routes else None,
        currency=network.catalog.currency,
        status=plan.status,
        routes=routes,
        paths=tuple(_paths(sale, routes)),
        exposure=Caveats(network).of(plan) if plan.exposed else None,
        expected_min=downtime.expected_min if downtime else None,
        at_most_min=downtime.at_most_min if downtime else None,
        to_buy=to_buy(design) if routes else (),
        demand=to_sell,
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


def _fields_to_sell(demand: Demand, network: Network) -> dict[str, Any]:
    """Return the fields that `add_item` needs to add this demand."""
    traffic = "gbps" if demand.given == "gbps" else "wavelengths"
    limits = "max_latency_ms", "max_downtime_min"
    names = ["origin", "destination", traffic, "client_gbps", "protection", *limits]
    fields = {name: getattr(demand, name) for name in names}
    # The first of a pair has no name yet, so whoever sells both ties the second to it.
    partners = [name for name in demand.diverse_from if name in network.demands]
    fields |= {"avoid": list(demand.avoid) or None, "diverse_from": partners or None}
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
            f"Earlier sales and other changes that are not built yet cost {pending}, which is not "
            "in this price: the next design that keeps the live routes will cost both."
        )
    known_short = {*sales.already_short, *(plan.name for plan in sale.plans)}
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
        yield f"These demands would be moved to other paths or slots: {listed(moved)}."
    if sale.demand.max_downtime_min or cover(sale.plan) == "shared risk":
        yield from not_counted(sale.network, design, [sale.demand.name])
    note = prices_note(sale.network, design)
    if note and sale.plan.routes:
        yield note
