"""`offers`: what each link on offer is worth, and where new routes would help."""

import typer

import fiberloom
from availability.offers import wording
from availability.offers.model import VERDICTS, Offer, Offers
from fiberloom.api.offers import options_for_offers
from fiberloom.cli import output
from fiberloom.cli.arguments import NetworkName
from fiberloom.cli.designs.options import Given, PartsOption, with_design_options
from fiberloom.cli.designs.progress import watched
from fiberloom.cli.output import JsonFlag, formatted

app = typer.Typer()


@app.command()
@with_design_options
def offers(
    network: NetworkName, options: Given, parts: PartsOption = None, as_json: JsonFlag = False
) -> None:
    """Say what each link on offer is worth, and propose new routes. Nothing is stored.

    The time limit is for the whole. Protection and architecture are as live, unless you give them.
    """
    chosen = options_for_offers(network, None, options, has_price_list=parts is not None)
    with watched(chosen, "design", stores=False) as (listener, stop):
        result = fiberloom.offers(network, chosen, on_progress=listener, stop=stop, parts=parts)
    output.warn(result.warnings)
    if as_json:
        output.print_json(fiberloom.offers_json(result))
    else:
        _print_report(result)


def _print_report(result: Offers) -> None:
    output.say(f"Offers of {result.network}: {wording.basis(result)}")
    output.say_wrapped(wording.headline(result))
    if any(offer.with_it for offer in result.offers):
        output.say()
        headers = ("Offer", "", "Total cost", "Exposed Gb/s", "Down, min a year", "Latency, ms")
        output.print_table(headers, (row for offer in result.offers for row in _rows(offer)))
    weighed = (offer for offer in result.offers if offer.verdict != "not-weighed")
    for number, offer in enumerate(weighed, 1):  # a warning has named the others
        output.say()
        ends = f"{offer.source} to {offer.target}, {offer.length_km:,g} km"
        output.say_wrapped(
            f"{offer.link} ({ends}): {VERDICTS[offer.verdict].lower()}.", f"{number:>3}. "
        )
        output.say_wrapped(offer.message, " " * 5)
    if result.proposals:
        output.say("\nNew routes that would remove the most exposure\n")
        for number, route in enumerate(result.proposals, 1):
            output.say_wrapped(wording.proposal(route), f"{number:>3}. ")
        output.say()
        output.say_wrapped(wording.GUESSES)
    for note in result.notes:
        output.say()
        output.say_wrapped(note)


def _rows(offer: Offer) -> list[tuple[str | None, ...]]:
    sides = (offer.link, "with", offer.with_it), ("", "without", offer.without_it)
    return [
        (
            name,
            side,
            f"{figures.total_cost:,.0f}",
            f"{figures.exposed_gbps:,.0f}",
            formatted(figures.downtime_min, ",.1f"),
            formatted(figures.latency_ms, ",.2f"),
        )
        for name, side, figures in sides
        if figures
    ]
