"""Network in, the worth of its offers out. It needs no database."""

from dataclasses import replace

from availability.offers import wording
from availability.offers.designs import Designs
from availability.offers.model import VERDICTS, Offer, Offers, Verdict
from availability.offers.proposals import propose_routes
from availability.offers.weighing import Weighing
from design.fiber.survey import FiberSurvey
from design.model import Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.prices import one_costing_date
from design.technology.survey import survey_of
from inventory.model import Link, Network
from inventory.report import listed


@one_costing_date()
def appraise(
    network: Network, options: DesignOptions, monitor: Monitor, live: Routing | None = None
) -> Offers:
    """Weigh each link on offer within the limit, and propose new routes."""
    survey = survey_of(network, options, live)
    on_offer = _on_offer(survey, live)
    unusable = {link.name: why for link in on_offer if (why := _why_unusable(survey, link))}
    usable = [link for link in on_offer if link.name not in unusable]
    names = [link.name for link in usable]
    fiber = [link for link in survey.lightable if link.fiber_pairs != 0]
    offered = set(names)
    in_hand = [link for link in fiber if link.name not in offered]

    offers = [_bare(network.links[name], "unusable", why) for name, why in unusable.items()]
    result = Offers(network.name, network.revision, options, network.catalog.currency, (), ())
    if usable:
        designs = Designs(network, options, live, names)
        weighing = Weighing(network, options, designs, names, monitor)
        weighing.run()
        monitor.report("working out downtime")
        offers += [_judged(link, weighing, designs, result.currency) for link in usable]
        result = replace(
            result,
            without_any=designs.figures(weighing.none),
            best=designs.figures(weighing.all),
            notes=(
                wording.EACH_ALONE if weighing.is_each_alone else wording.AMONG_OTHERS,
                *(() if options.scheme.protects else (wording.UNPROTECTED,)),
            ),
        )
        in_hand = in_hand if weighing.is_each_alone else fiber
    proposals = propose_routes(network, in_hand, usable)
    return replace(
        result,
        offers=tuple(sorted(offers, key=_order)),
        proposals=proposals.routes,
        notes=result.notes + proposals.notes,
        warnings=_warnings(offers, options),
        seconds=monitor.elapsed,
    )


def _on_offer(survey: FiberSurvey, live: Routing | None) -> list[Link]:
    """List the links with a price that are not lit, and whose lease has not been signed."""
    routes = (route for its in (live.routes.values() if live else ()) for route in its)
    in_service = {name for route in routes for name in route.working + route.backup}
    return [
        link
        for name, link in survey.network.links.items()
        if (link.build_price or link.pair_price or link.yearly_pair_price)
        and not (survey.is_built(name) or name in in_service)
        and (link.build_price or not survey.prices.is_under_contract(name))
    ]


def _why_unusable(survey: FiberSurvey, link: Link) -> str | None:
    if link.fiber_pairs == 0:
        return "Its fiber_pairs is 0."
    why = survey.unlightable.get(link.name)
    return why and f"{why[0].upper()}{why[1:]}.{'' if link.huts else ' Give it its huts.'}"


def _bare(link: Link, verdict: Verdict, message: str = "") -> Offer:
    prices = link.build_price, link.pair_price, link.yearly_pair_price
    return Offer(link.name, link.source, link.target, link.length_km, *prices, verdict, message)


def _judged(link: Link, weighing: Weighing, designs: Designs, currency: str) -> Offer:
    """Compare the best designs with and without an offer."""
    comparison = weighing.comparisons.get(link.name)
    if comparison is None:
        return _bare(link, "not-weighed", wording.NOT_WEIGHED)
    with_it, without_it = map(designs.figures, comparison)
    shortfall_with, shortfall_without = (designs.best(terms).shortfall for terms in comparison)
    saving = round(without_it.total_cost - with_it.total_cost, 6)
    verdict: Verdict
    if link.name not in with_it.takes:
        verdict = "unused"
    elif shortfall_with.unrouted_gbps < shortfall_without.unrouted_gbps:
        verdict = "needed"
    elif shortfall_with < shortfall_without:
        verdict = "protects"
    else:
        verdict = "pays" if saving > 0 else "too-dear"
    cheaper, dearer = (with_it, without_it) if saving > 0 else (without_it, with_it)
    least = dearer.lower_bound or (link.build_price if dearer is with_it else None) or 0.0
    others = [name for name in with_it.takes if name != link.name and weighing.is_each_alone]
    offer = replace(
        _bare(link, verdict),
        with_it=with_it,
        without_it=without_it,
        saving=saving,
        within_gap=least < cheaper.total_cost * (1 - 1e-9),
        # Those that the design gives up along with it, if there are any, are what it depends on.
        together_with=tuple([name for name in others if name not in without_it.takes] or others),
    )
    return replace(offer, message=wording.message(offer, currency))


def _order(offer: Offer) -> tuple[float, ...]:
    """Order offers as a design does: to carry more goes first, then to protect, then to save."""
    rank = list(VERDICTS).index(offer.verdict)
    with_it, without_it = offer.with_it, offer.without_it
    if with_it is None or without_it is None:
        return (rank,)
    changes = (
        with_it.unrouted_gbps - without_it.unrouted_gbps,
        round(with_it.exposed_gbps - without_it.exposed_gbps, 6),
        with_it.short - without_it.short,
        round(with_it.exposed_gbps_km - without_it.exposed_gbps_km),
    )
    return rank, *(changes if offer.verdict in ("needed", "protects") else ()), -(offer.saving or 0)


def _warnings(offers: list[Offer], options: DesignOptions) -> tuple[str, ...]:
    warnings = []
    if late := [offer.link for offer in offers if offer.verdict == "not-weighed"]:
        warnings.append(f"There was no time to weigh {listed(late)}. Give a longer limit.")
    leased = [offer.link for offer in offers if offer.yearly_pair_price and offer.with_it]
    if leased and not options.horizon:
        warnings.append(
            f"The yearly lease of {listed(leased)} is not in the total cost. "
            "Give a horizon, in years, to count it."
        )
    return tuple(warnings)
