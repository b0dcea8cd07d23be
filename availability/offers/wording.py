"""What is said of offers, in the terminal and on the page alike."""

from availability.offers.model import Offer, OfferFigures, Offers, ProposedRoute
from fiberloom_common.plurals import count
from fiberloom_common.rounding import rounded_down
from inventory.report import listed

GUESSES = (
    "These are straight-line guesses: nobody has surveyed or priced them, and real fiber is "
    "longer. Each needs a duct of its own, and counts on those before it. To have one weighed, add "
    "it as a link with a build_price."
)
NO_OFFERS = (
    "No link is on offer. A link is on offer if it is not lit, and has a build_price, a pair_price "
    "or a yearly_pair_price."
)
NOT_WEIGHED = "The limit left no time for it. Give a longer one."
UNPROTECTED = (
    "Only demands with a protection of their own get a backup here. To see what an offer could do "
    "for the others, choose a protection."
)
EACH_ALONE = "Each offer is weighed against the network without any, unless it says otherwise."
AMONG_OTHERS = (
    "The traffic cannot all be carried without offers, so each is weighed with the others still "
    "on offer."
)


def basis(offers: Offers) -> str:
    """Say what kind of design the offers were weighed by."""
    options = offers.options
    kind = f"{options.architecture}, {options.scheme.words}"
    routes = ["live routes kept"] if options.keep_routes else []
    counted = (
        f"with {options.horizon:g} years of running costs" if options.horizon else "purchase only"
    )
    return ", ".join([kind, *routes, counted])


def headline(offers: Offers) -> str:
    """Say which offers to take, and what that changes."""
    best, without_any = offers.best, offers.without_any
    if not offers.offers:
        return NO_OFFERS
    if best is None or without_any is None:
        return f"Of {count(len(offers.offers), 'link')} on offer, none can be lit."
    if not best.takes:
        return f"The best design found takes none of the {count(len(offers.offers), 'offer')}."
    cost, cost_without = (_money(one.total_cost, offers.currency) for one in (best, without_any))
    text = f"The best design found takes {listed(list(best.takes))}. Its total cost is {cost}"
    if (uncarried := without_any.unrouted_gbps - best.unrouted_gbps) > 0:
        return f"{text}. Without any offer, {uncarried:,.10g} Gb/s of its traffic has no route."
    return f"{text}, against {cost_without} without any offer. {_gain(best, without_any)}".rstrip()


def message(offer: Offer, currency: str) -> str:
    """Say what an offer that has been weighed is worth."""
    with_it, without_it, saving = offer.with_it, offer.without_it, offer.saving
    if with_it is None or without_it is None or saving is None:
        return offer.message
    if offer.verdict == "unused":
        even = ", even if it were built for nothing" if offer.build_price else ""
        return f"No design was found that gains by it{even}."
    sentences = []
    if offer.together_with:
        partners = listed(list(offer.together_with))
        sentences.append(f"It is worth taking only together with {partners}.")
    sentences.append(_gain(with_it, without_it))
    more_or_less = "less" if saving > 0 else "more"
    sentences.append(f"The total cost is {_money(abs(saving), currency)} {more_or_less} with it.")
    if offer.within_gap:
        sentences.append("That is within what a longer search might change.")
    if offer.verdict in ("pays", "too-dear") and offer.build_price:
        most = _money(rounded_down(offer.build_price + saving, decimals=0), currency)
        sentences.append(f"It breaks even at a build price of about {most}.")
    if instead := [name for name in without_it.takes if name not in with_it.takes]:
        sentences.append(f"Without it, the design takes {listed(instead)}.")
    if with_it.moved > without_it.moved:
        sentences.append(f"It moves {count(with_it.moved, 'live demand')}.")
    return " ".join(filter(None, sentences))


def proposal(route: ProposedRoute) -> str:
    """Say what a proposed route would do."""
    text = (
        f"{route.source} to {route.target}, {route.straight_km:,g} km in a straight line. It "
        f"removes {route.removed_share:.0%} of the exposure"
    )
    if not route.protected_gbps:
        return f"{text}."
    return f"{text}, and lets {route.protected_gbps:,.10g} Gb/s more survive any one cut."


def _gain(better: OfferFigures, worse: OfferFigures) -> str:
    """Say what one design does that another does not, or nothing."""
    if (carried := worse.unrouted_gbps - better.unrouted_gbps) > 0:
        return f"It carries {carried:,.10g} Gb/s more."
    if (protected := worse.exposed_gbps - better.exposed_gbps) > 0:
        return f"It leaves {protected:,.10g} Gb/s less exposed to one cut."
    if (served := worse.short - better.short) > 0:
        return f"It leaves {count(served, 'demand')} fewer short of their protection or limits."
    if better.short and better.exposed_gbps_km < 0.995 * worse.exposed_gbps_km:
        share = 1 - better.exposed_gbps_km / worse.exposed_gbps_km
        return f"The exposed traffic is at risk on {share:.0%} fewer km."
    return ""


def _money(amount: float, currency: str) -> str:
    return f"{amount:,.0f} {currency}".rstrip()
