"""What a new design would do to the live one, and what has become of the live one since."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from design.live.baseline import Baseline
from design.live.moves import moves_by_reason, with_reasons
from design.live.protection import weakening
from design.live.vacating import with_freed
from design.model import DemandPlan, Design, FailureKind
from design.reports.difference import routes_moved
from inventory.model import Network
from inventory.report import listed
from inventory.resilience.risks import Risk


def against_live(design: Design, live: Baseline | None) -> Design:
    """Return a design with its moves and their reasons, and a warning where it protects less."""
    if live is None:
        return design
    routed = {plan.name for plan in live.followed.demands if plan.routes}
    # By live demand that moves: whether its working path does. Other hubs count as that.
    moves = {move.demand: move.working_moved for move in routes_moved(live.followed, design)}
    live_hubs = {plan.name: plan.hubs for plan in live.followed.demands}
    moves |= {p.name: True for p in design.demands if p.hubs != live_hubs.get(p.name, p.hubs)}
    moved = [plan.name for plan in design.demands if plan.name in moves and plan.name in routed]
    _, live_today = live.restated()
    warnings = [*live.remarks(), *design.warnings]
    if weaker := weakening(live_today, design):
        warnings.insert(0, weaker)
    return replace(
        with_freed(with_reasons(design, live, set(moved)), live),
        warnings=tuple(warnings),
        live_design=live.design.id,
        live_demands=len(routed),
        live_moved=tuple(name for name in moved if moves[name]),
        live_backups_moved=tuple(name for name in moved if not moves[name]),
    )


def moves_in_words(design: Design) -> str | None:
    """Say which live routes a design moves, for a summary. None if nothing was live."""
    if design.live_design is None:
        return None
    working = list(design.live_moved)
    backups = list(design.live_backups_moved)
    routes = "routes" if design.year_before else "live routes"
    text = f"moves {len(working):,} of the {design.live_demands:,} {routes} of {design.live_design}"
    if working:
        text += f" ({listed(working)})"
    if backups:
        text += f", and changes only the backup of {len(backups):,} ({listed(backups)})"
    return text


def reasons_in_words(design: Design) -> list[str]:
    """Return a sentence for each reason for which demands have moved, the commonest first."""
    by_reason = sorted(moves_by_reason(design).items(), key=lambda item: -len(item[1]))
    return [f"Because {reason}: {listed(names)}." for reason, names in by_reason]


def shared_risks(
    live: Baseline, unavoidable: Iterable[Risk]
) -> Iterator[tuple[FailureKind, str, list[str]]]:
    """Yield each group and shared hut that breaks both paths of live demands today, with those.

    The one with the most demands comes first. What the design knew and no route could avoid is left
    out.
    """
    exposed_as_built = {plan.name: plan.exposed for plan in live.followed.demands}
    cannot_avoid = {(risk.kind, risk.name, name) for risk in unavoidable for name in risk.demands}
    network, design = live.restated()
    demands_by_risk: defaultdict[tuple[FailureKind, str], list[str]] = defaultdict(list)
    for plan in design.demands:
        if plan.name not in exposed_as_built:
            continue
        known = {(exposure.kind, exposure.name) for exposure in exposed_as_built[plan.name]}
        relevant = _risks_on_protected_fiber(network, plan, known)
        for exposure in plan.exposed:
            risk = exposure.kind, exposure.name
            was_accepted = risk in known and (*risk, plan.name) in cannot_avoid
            if risk in relevant and not was_accepted:
                demands_by_risk[risk].append(plan.name)
    for (kind, name), demands in sorted(demands_by_risk.items(), key=lambda item: -len(item[1])):
        yield kind, name, demands


def _risks_on_protected_fiber(
    network: Network, plan: DemandPlan, exposed_as_built: set[tuple[FailureKind, str]]
) -> set[tuple[FailureKind, str]]:
    """Return the groups and huts on those of a demand's working links whose cut it survives.

    What lies only on fiber where one cut loses the demand anyway is no news.
    """
    risks: set[tuple[FailureKind, str]] = set()
    for route in plan.routes:
        for name in route.working:
            if ("link", name) not in exposed_as_built:
                link = network.links[name]
                risks.update(("srlg", group) for group in link.srlgs)
                risks.update(("hut", stop.hut) for stop in link.huts)
    return risks
