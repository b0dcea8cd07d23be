"""Designs, bills of materials and comparisons as a planner reads them."""

from collections.abc import Sequence

from availability.summary.wording import (
    AT_MOST,
    BY_THE_REPORT,
    DOWN_ALL_YEAR,
    EXPECTED,
    downtime_lines,
    left_out_of,
    target_price_words,
)
from design.live.succession import moves_in_words, reasons_in_words
from design.live.vacating import freed_in_words
from design.model import Design
from design.options import DesignOptions, remarks
from design.reports.bom import Bom, bill_of_materials
from design.reports.carried import (
    NOT_CARRIED,
    not_carried_first,
    not_carried_in_words,
    not_carried_text,
)
from design.reports.exposure import cover, covers_in_words, exposed_km, km_text
from design.reports.figures import KIND_NAMES, gap_in_words, leading_gap_text
from design.reports.grooming import grooming_in_words
from design.reports.junctions import sites_in_words
from design.reports.limits import limits_in_words
from design.reports.order import article, price_text, prices_in_words
from design.reports.risks import main_risks
from design.reports.running_costs import running_costs_in_words
from design.store.designs import DesignSummary
from design.technology.registry import TECHNOLOGIES, technology_of
from fiberloom.api.designs.comparison import DesignFigures, design_figures
from fiberloom.api.designs.operations import design_network, designs
from fiberloom.cli import output
from fiberloom.cli.designs.listings import print_risks
from inventory.model import Network

_FAILURES = {"links": "link", "nodes": "node", "srlgs": "shared-risk group"}
_SHOWN = 10
_DOWNTIME_WORDS = {
    DOWN_ALL_YEAR: "all year",
    EXPECTED: "expected",
    AT_MOST: "at most",
    BY_THE_REPORT: "Birkan and Kennington's approximation",
}


def print_summary(design: Design, network: Network | None = None) -> None:
    """Print what a planner first asks of a design. Its `network` is loaded if it is not given."""
    reporting = technology_of(design.options).reporting
    network = network or design_network(design.id)
    figures = design_figures(network, design)
    named = f' "{design.name}"' if design.name else ""
    output.say(f"Design {design.id}{named} of network {design.network}")
    if design.plan:
        after = f" It builds on {design.year_before}." if design.year_before else ""
        output.say(f"It is the year {design.year} of plan {design.plan}.{after}")
    if design.stale:
        output.say(f"Stale: the inventory has changed since revision {design.revision}.")
    output.say()
    lines = [
        (NOT_CARRIED, not_carried_in_words(network, design)),
        ("Scheme", scheme_in_words(design.options)),
        ("Cost", _cost(design, network.catalog.currency)),
        *running_costs_in_words(design, network).items(),
        ("Prices", prices_in_words(network, design)),
        ("Gap", gap_in_words(design)),
        ("Live", moves_in_words(design)),
        *_under_one_label("Moves", _first_reasons(design)),
        *_under_one_label("Frees", freed_in_words(design, network.catalog.currency)),
        ("Demands", covers_in_words(design)),
        *reporting.summary(design, network).items(),
        *grooming_in_words(design, network).items(),
        *sites_in_words(design, network).items(),
        *_downtime(design),
        ("Targets", _targets(design)),
        *limits_in_words(design, network).items(),
    ]
    print_facts(lines)
    if design.equipment:
        output.say()
        _print_equipment(design, figures)
    _print_exposure(design, network)
    _print_short(design)


def warn_of_traffic_not_carried(design_id: str) -> None:
    """Warn before a bill or an order, whose total is for only the traffic that is carried."""
    for one in designs(years=True):
        missing = not_carried_text(one.not_carried, one.not_carried_gbps)
        if one.id == design_id and missing:
            output.warn([f"{design_id} does not carry {missing}. The total leaves that out."])


def print_facts(lines: Sequence[tuple[str, str | None]]) -> None:
    """Print each label that has a text, with the texts in one column."""
    width = max(9, *(len(label) for label, text in lines if text))
    for label, text in lines:
        if text:
            output.say(f"  {label:<{width}} {text}")


def print_designs(designs: Sequence[DesignSummary]) -> None:
    missing = [not_carried_text(one.not_carried, one.not_carried_gbps) for one in designs]
    names = {"Name": [one.name for one in designs]} if any(one.name for one in designs) else {}
    output.print_columns(
        {
            "Design": [one.id for one in designs],
            **names,
            "Network": [one.network for one in designs],
            "Made (UTC)": [one.created[:16].replace("T", " ") for one in designs],
            "Scheme": list(map(_scheme_in_short, designs)),
            "Method": [one.method for one in designs],
            **({NOT_CARRIED: missing} if any(missing) else {}),
            "Cost": [money(one.cost) for one in designs],
            "Gap": [
                leading_gap_text(one.gap, one.gap_of_value, one.bound_scope) for one in designs
            ],
            "Demands short": [one.short for one in designs],
            "State": [", ".join(["live"] * one.live + ["stale"] * one.stale) for one in designs],
        }
    )


def print_bom(bom: Bom, only_totals: bool) -> None:
    amounts = ("Size", "New", "Reused", "Cost", "Part")
    shown = None if any(line.part for line in bom.lines) else -1  # without the column of parts
    if not only_totals:
        huts = bom.nodes_as_huts
        rows = (
            (site, "node, as a hut" if kind == "node" and site in huts else kind, *rest)[:shown]
            for site, kind, *rest in bom.rows()
        )
        output.print_table(("Site", "At", "Link", "Equipment", *amounts)[:shown], rows)
        output.say()
    output.print_table(
        ("Total", *amounts)[:shown],
        [(KIND_NAMES[t.kind], t.size, t.new, t.reused, t.cost, t.part)[:shown] for t in bom.totals],
    )
    output.say(f"\nTo buy: {money(bom.cost)}")


def money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")


def _scheme_in_short(design: DesignSummary) -> str:
    kind = TECHNOLOGIES[design.architecture].labels.qualifier or design.routing
    return f"{design.protection}, {kind}"


def scheme_in_words(options: DesignOptions) -> str:
    parts = [options.scheme.words, f"{options.routing}-path"]
    if options.scheme.protects:
        parts.append(
            f"sized for any one {' or '.join(map(_FAILURES.__getitem__, options.survive))} failure"
        )
    parts += [option.words.format(value) for option, value in remarks(options)]
    return ", ".join(parts)


def _cost(design: Design, currency: str) -> str:
    reused = sum(i.quantity for i in design.equipment if i.reused and i.kind != "grooming")
    text = price_text(design.cost, currency) + (
        f" to buy, with {reused:,} installed units reused" if reused else ""
    )
    if design.given:
        return f"{text}, on the routes given"
    method = design.options.method
    solver = f" on {design.solver}" if design.solver else ""
    model = "" if method == "auto" else f" by the {method} model{solver}"
    return f"{text}, found in {design.seconds:.1f} s{model}"


def _print_exposure(design: Design, network: Network) -> None:
    if not any(p.exposed and (p.reason or cover(p) != "unprotected") for p in design.demands):
        return
    risks = main_risks(network, design)
    if not risks:
        return
    output.say("\nSingle points of failure, each of which leaves some demand with no path:\n")
    print_risks(network, design, risks[:_SHOWN])
    if rest := risks[_SHOWN:]:
        output.say(f"and {len(rest):,} more: `fiberloom show {design.id} --exposed` lists them.")
    for advice in dict.fromkeys(risk.remedy for risk in rest if risk.shared):
        names = (risk.label for risk in rest if risk.shared and risk.remedy == advice)
        output.say_names(f"Among them are these. {advice}", names)


def _downtime(design: Design) -> list[tuple[str, str]]:
    """Return the lines on downtime, under one label.

    The approximation is left to `fiberloom availability`, unless it is the only figure.
    """
    has_better_figure = any(plan.expected_min is not None for plan in design.demands)
    texts = [
        f"{_DOWNTIME_WORDS[label]}: {text}"
        for label, text in downtime_lines(design)
        if label != BY_THE_REPORT or not has_better_figure
    ]
    return _under_one_label("Downtime", texts)


def _under_one_label(label: str, texts: Sequence[str]) -> list[tuple[str, str]]:
    return [(label if line == 0 else "", text) for line, text in enumerate(texts)]


def _first_reasons(design: Design) -> list[str]:
    reasons = reasons_in_words(design)
    if more := len(reasons[_SHOWN:]):
        reasons[_SHOWN:] = [f"and {more:,} more: `fiberloom show {design.id} --json` has them all."]
    return reasons


def _targets(design: Design) -> str | None:
    met = [demand.target_met for demand in design.demands if demand.target_met is not None]
    if not met:
        return None
    priced = f"; {words}" if (words := target_price_words(design)) else ""
    caveat = left_out_of(demand for demand in design.demands if demand.target_met)
    proven = ", ".join(filter(None, ["proven to be met", caveat]))
    return f"{sum(met):,} of {len(met):,} downtime targets are {proven}{priced}"


def _print_equipment(design: Design, figures: DesignFigures) -> None:
    """Print a row for each kind of equipment, or for each of its parts."""
    totals = bill_of_materials(design).totals
    rows = []
    for kind in figures.cost_by_kind:
        of_kind = [total for total in totals if total.kind == kind]
        for part in dict.fromkeys(total.part for total in of_kind) or [None]:
            of_part = [total for total in of_kind if total.part == part]
            cost = sum(total.cost for total in of_part)
            rows.append(
                (
                    article(kind, 1, part) if part else KIND_NAMES[kind],
                    sum(total.new for total in of_part),
                    sum(total.reused for total in of_part),
                    float(cost),
                    f"{cost / (design.cost or 1):.0%}",
                )
            )
    output.print_table(("Equipment", "New", "Reused", "Cost", "Share"), rows)


def _print_short(design: Design) -> None:
    if short := not_carried_first(design.short):
        output.say("\nDemands that did not get what was asked for:")
    for demand in short[:_SHOWN]:
        status: str = demand.status
        if cover(demand) == "shared risk":
            status = "protected except for a shared hut or risk group"
        if demand.breaches:
            status += ", breaks a limit"
        text = f"  {demand.name} ({status}): {demand.reason}"
        if cover(demand) == "in part" and exposed_km(demand):
            text += f" All but {km_text(exposed_km(demand))} of its route has a backup."
        output.say(text)
    if len(short) > _SHOWN:
        more = len(short) - _SHOWN
        output.say(f"  and {more:,} more: `fiberloom show {design.id} --json` has every reason.")
