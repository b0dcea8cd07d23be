"""What a design's first page and its report both show."""

from collections.abc import Sequence

from design.live.succession import reasons_in_words
from design.live.vacating import freed_in_words
from design.model import Design
from design.reports.carried import not_carried_in_words
from design.reports.exposure import covers_in_words
from design.reports.figures import gap_in_words, leading_gap, narrow_scope
from design.reports.grooming import grooming_in_words
from design.reports.junctions import sites_in_words
from design.reports.limits import limits_in_words
from design.reports.running_costs import running_costs_in_words
from design.technology.registry import technology_of
from design.technology.transparent.reports.segments import Leg, legs
from design.technology.transparent.reports.summary import optics_in_words
from fiberloom.api.designs.comparison import design_figures
from inventory.model import Network
from web import charts


def overview(
    network: Network, design: Design, known: Sequence[Leg] | None = None
) -> dict[str, object]:
    found = legs(network, design) if known is None else known
    trace = design.trace and (*design.trace, (design.seconds, design.objective, design.lower_bound))
    return {
        "design": design,
        "figures": design_figures(network, design),
        "not_carried": not_carried_in_words(network, design),
        "leading_gap": leading_gap(design.gap, design.gap_of_value),
        "covers": covers_in_words(design),
        "move_reasons": reasons_in_words(design),
        "freed": freed_in_words(design, network.catalog.currency),
        "gap_in_words": gap_in_words(design),
        "gap_is_narrow": bool(narrow_scope(design)),
        "sites": sites_in_words(design, network),
        "limits": limits_in_words(design, network),
        "optics": optics_in_words(network, design, found) | grooming_in_words(design, network),
        "running_costs": running_costs_in_words(design, network),
        "prices": technology_of(design.options).reporting.price_caveat(network.catalog),
        "convergence": charts.convergence(trace, design.seconds),
    }
