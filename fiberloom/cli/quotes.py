"""The commands for the week's questions: `quote`, `sell` and `headroom`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

import fiberloom
from availability.quoting.model import Quote, QuotedPath
from design.options import PROTECTIONS
from design.reports.headroom import Headroom, growth_text
from design.reports.order import price_text
from fiberloom.cli import output
from fiberloom.cli.arguments import DesignId, NetworkName
from fiberloom.cli.designs.listings import print_order_lines
from fiberloom.cli.output import EXIT_SHORT, JsonFlag
from fiberloom_common.errors import require_choice
from fiberloom_common.files import write_file
from fiberloom_common.rounding import rounded_up

app = typer.Typer()


Origin = Annotated[str, typer.Argument(metavar="FROM", help="The node at one end.")]
Destination = Annotated[str, typer.Argument(metavar="TO", help="The node at the other.")]
Wavelengths = Annotated[int | None, typer.Option(metavar="N", help="How many.")]
Gbps = Annotated[float | None, typer.Option(metavar="G", help="Or the traffic in Gb/s.")]
ClientGbps = Annotated[
    float | None,
    typer.Option(metavar="G", help="The rate of each circuit, which takes a client port."),
]
MaxLatency = Annotated[
    float | None, typer.Option(metavar="MS", help="One way. It holds for the backup too.")
]
MaxDowntime = Annotated[
    float | None, typer.Option(metavar="M", help="Minutes a year, to be proven.")
]
Protection = Annotated[
    str | None,
    typer.Option(
        metavar="|".join(PROTECTIONS),
        help="If not given, the live design's, or none for a diverse pair.",
    ),
]
Survive = Annotated[
    str | None,
    typer.Option(
        metavar="KINDS",
        help="The failures that it must survive: links, nodes, srlgs. If not given, a backup keeps "
        "out of shared ducts and huts where it can.",
    ),
]
Avoid = Annotated[
    list[str] | None,
    typer.Option(metavar="NAMES", help="Nodes, site codes and links, separated by commas."),
]
DiversePair = Annotated[
    bool, typer.Option("--diverse-pair", help="Two such circuits, which no one failure takes down.")
]
DiverseFrom = Annotated[
    str | None,
    typer.Option(metavar="DEMAND", help="No one failure may take down both it and this demand."),
]


@app.command()
def quote(
    network: NetworkName,
    origin: Origin,
    destination: Destination,
    wavelengths: Wavelengths = None,
    gbps: Gbps = None,
    client_gbps: ClientGbps = None,
    max_latency_ms: MaxLatency = None,
    max_downtime_min: MaxDowntime = None,
    protection: Protection = None,
    survive: Survive = None,
    avoid: Avoid = None,
    diverse_pair: DiversePair = False,
    diverse_from: DiverseFrom = None,
    as_json: JsonFlag = False,
) -> None:
    """Price one more circuit on the live network, and store nothing.

    If the request cannot be met, the nearest that can is given, and the exit status is 3.
    """
    made = fiberloom.quote(
        network,
        origin,
        destination,
        wavelengths=wavelengths,
        gbps=gbps,
        max_latency_ms=max_latency_ms,
        max_downtime_min=max_downtime_min,
        protection=protection,
        client_gbps=client_gbps,
        survive=survive,
        avoid=avoid,
        diverse_pair=diverse_pair,
        diverse_from=diverse_from,
    )
    output.warn(made.warnings)
    if as_json:
        output.print_json(fiberloom.quote_json(made))
    else:
        _print_quote(made)
    if not made.met:
        if as_json:
            output.note(f"The request cannot be met. {' '.join(made.unmet)}")
        raise typer.Exit(EXIT_SHORT)


@app.command()
def sell(
    network: NetworkName,
    origin: Origin,
    destination: Destination,
    name: Annotated[
        str,
        typer.Option("--name", metavar="NAME", help="Of the demand. A pair is NAME-1 and NAME-2."),
    ],
    wavelengths: Wavelengths = None,
    gbps: Gbps = None,
    client_gbps: ClientGbps = None,
    max_latency_ms: MaxLatency = None,
    max_downtime_min: MaxDowntime = None,
    protection: Protection = None,
    survive: Survive = None,
    avoid: Avoid = None,
    diverse_pair: DiversePair = False,
    diverse_from: DiverseFrom = None,
    nearest: Annotated[
        bool, typer.Option("--nearest", help="If the request cannot be met, sell the nearest.")
    ] = False,
    revision: Annotated[
        int | None,
        typer.Option(metavar="N", help="That of your quote. Refuse if the inventory has changed."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Quote a circuit, and store it as a demand whose routes every later design keeps.

    If the request cannot be met, nothing is stored, and the exit status is 3.
    """
    try:
        sale = fiberloom.sell(
            network,
            origin,
            destination,
            name=name,
            nearest=nearest,
            expect_revision=revision,
            wavelengths=wavelengths,
            gbps=gbps,
            max_latency_ms=max_latency_ms,
            max_downtime_min=max_downtime_min,
            protection=protection,
            client_gbps=client_gbps,
            survive=survive,
            avoid=avoid,
            diverse_pair=diverse_pair,
            diverse_from=diverse_from,
        )
    except fiberloom.NotMet as refusal:
        made = refusal.quote
        if as_json:
            output.print_json({"demands": [], "quote": fiberloom.quote_json(made)})
        else:
            _print_quote(made)
        remedy = " To sell the nearest, add --nearest." if made.offered else ""
        output.note(f"Nothing was sold, as the request cannot be met.{remedy}")
        raise typer.Exit(EXIT_SHORT) from None
    output.warn(sale.warnings)
    if as_json:
        output.print_json(fiberloom.sale_json(sale))
        return
    _print_quote(sale.quote)
    output.say(
        f"\nSold as {' and '.join(sale.demands)}, in revision {sale.revision}. For the order, run: "
        f"fiberloom design {network} --keep-routes"
    )


@app.command()
def headroom(
    design_id: DesignId,
    page: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE.html", help="Also write the map and the table."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List what is free on each link, the first to run out first, and the price of more."""
    if page:
        require_choice("ending of the map's file", page.suffix.lower(), (".html",))
    found = fiberloom.headroom(design_id)
    if page:
        from web.report import headroom_html

        write_file(page, headroom_html(found))
        output.note(f"Wrote {page}.")
    if as_json:
        output.print_json(fiberloom.headroom_json(found))
    elif found.links:
        _print_headroom(found)
    else:
        output.say(f"Design {design_id} lights no link.")


def _print_headroom(found: Headroom) -> None:
    links = found.links
    output.say(f"Headroom of design {found.design}, in {found.unit}\n")
    columns: dict[str, list[object]] = {
        "Link": [one.link for one in links],
        "From": [one.source for one in links],
        "To": [one.target for one in links],
        "Used": [one.used for one in links],
        "Free": [one.free for one in links],
        "Widest gap": [one.widest_gap for one in links],
        "Full at": [growth_text(one.growth) for one in links],
        "Pairs lit": [one.pairs_lit for one in links],
        "Pairs free": ["no limit" if one.free_pairs is None else one.free_pairs for one in links],
        "Fiber full at": [one.fiber_growth and growth_text(one.fiber_growth) for one in links],
        "Next step": [one.next_step for one in links],
        "System": [one.system for one in links],
        f"Price {found.currency}".strip(): [one.next_price for one in links],
    }
    for optional in ("Widest gap", "Fiber full at"):
        if all(value is None for value in columns[optional]):
            del columns[optional]
    output.print_columns(columns)
    output.say(f"\n{found.note}")


def _print_quote(made: Quote) -> None:
    output.say(
        f"Quote for {made.origin} to {made.destination}, on live design {made.design} "
        f"at revision {made.revision}\n"
    )
    if not made.met:
        output.say("\n  ".join([f"The request cannot be met: {made.asked}.", *made.unmet]))
        if made.offered is None:
            return
        output.say("\nThe nearest that can:\n")
    _print_circuit(made)
    for other in made.alternatives:
        output.say("\nOr else:\n")
        _print_circuit(other)
    if made.to_buy:
        output.say("\nTo buy for the nearest:\n" if made.alternatives else "")
        print_order_lines(made.to_buy, made.currency)


def _print_circuit(made: Quote) -> None:
    price = price_text(made.price or 0, made.currency)
    yearly = price_text(made.yearly_cost or 0, made.currency)
    facts = [
        ("Circuit", str(made.offered)),
        ("Price", price if made.to_buy else f"{price}: all that it needs is installed"),
        ("Yearly", made.yearly_cost and f"{yearly} a year to run, on top of today's"),
    ]
    if not made.partner:
        _print_facts([*facts, *_way_facts(made)])
        return
    _print_facts(facts)
    for number, circuit in enumerate((made, made.partner), 1):
        output.say(f"\n  Circuit {number}")
        _print_facts(_way_facts(circuit))


def _way_facts(made: Quote) -> list[tuple[str, object]]:
    return [
        *(line for path in made.paths for line in _path_lines(path, len(made.routes) > 1)),
        ("Trunks", made.rides),
        ("Status", ", ".join(filter(None, [made.status, made.exposure]))),
        ("Downtime", made.downtime_in_words()),
    ]


def _print_facts(facts: Iterable[tuple[str, object]]) -> None:
    for label, text in facts:
        if text:
            output.say(f"  {label:<9} {text}")


def _path_lines(path: QuotedPath, split: bool) -> list[tuple[str, str]]:
    ms = rounded_up(path.ms, decimals=2)
    length = f"{path.wavelengths:,} wavelengths, " * split + f"{path.km:,.0f} km, {ms:,.2f} ms"
    return [
        (path.role.capitalize(), f"{length}: {path.way}"),
        *(("", f"  {s}") for s in path.segments),
    ]
