"""A plan's warnings: what a planner must know before trusting its figures."""

from collections.abc import Iterator, Sequence

from fiberloom.multiyear.bound import Bound
from fiberloom.multiyear.years import Years
from inventory.report import listed


def remarks_on(
    best: Years, as_it_comes: Years, bound: Bound | None, labels: Sequence[int]
) -> Iterator[str]:
    """Yield the warnings on the years that were chosen. `labels` are the calendar years."""
    for label, moves in zip(labels, best.moves, strict=True):
        if moves:
            yield (
                f"In {label}, some circuits in service cannot stay on their routes or equipment: "
                f"{listed(list(moves))}. That year's work order says what changes."
            )
    if best.rank[:2] < as_it_comes.rank[:2]:
        yield (
            "Designing each year as it comes would leave more demands without a route, their "
            "protection or their target, so its present value buys less than the plan's."
        )
    elif best.present_value > as_it_comes.present_value:
        yield (
            "Designing each year as it comes has a lower present value, but only by moving "
            "circuits that are in service."
        )
    if bound and bound.years_left_out:
        left_out = listed([str(labels[year]) for year in bound.years_left_out])
        yield (
            f"Nothing was proven about {left_out}, so the lower bound is weaker than it need be."
        )
    if bound and bound.scope == "candidates":
        yield (
            "The lower bound holds only for the routes, sites or hubs that were tried for each "
            "year alone. It is a guide, and not a proof: another plan may cost less."
        )
