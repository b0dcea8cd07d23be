"""Says which demands a transparent design leaves short, and which live carriers it changes."""

from collections.abc import Iterator
from dataclasses import replace

from design.model import Routing, Segment, Trunk
from design.problem.problem import Problem
from design.problem.repair import no_room_for_backup
from design.problem.request import Request
from design.problem.requests import RequestMaker
from design.technology.transparent.cards.card_list import CardList, takes
from design.technology.transparent.cards.payload import Payload
from design.technology.transparent.grouping import kept_trunks
from design.technology.transparent.pooling import starting_at
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.search.lit.design import LitDesign
from design.technology.transparent.trunk_routes import links_of, routes_of
from design.technology.transparent.trunks import BACKUP, WORKING
from design.topology.topology import Topology
from inventory.model import Demand
from inventory.report import listed


class CardRequestMaker(RequestMaker):
    """Makes no request for a demand that no card can carry, and notes that obstacle."""

    def __init__(self, topology: Topology) -> None:
        super().__init__(topology)
        has_cards = topology.network.catalog.has_cards
        self._cards = CardList(topology.survey.prices) if has_cards else None

    def request_for(
        self, demand: Demand, within_limits: bool = True, on_any_link: bool = False
    ) -> Request | None:
        if self._cards and (obstacle := self._cards.obstacle(demand)):
            self.obstacles[demand.name] = obstacle
            return None
        return super().request_for(demand, within_limits, on_any_link)


def routing_of(best: LitDesign) -> Routing:
    """Return a design's trunks and routes, with what the search knows of those that are short."""
    problem = best.problem
    obstacles = dict(problem.demand_problem.obstacles)
    for number, paths in best.short.items():
        group = problem.trunks[number]
        backup = problem.topology.named_path(group.request.best.backup, group.request.origin)
        limited = [name for name in backup if problem.most_pairs([name]) is not None]
        for demand in group.demands_on(BACKUP if paths else WORKING):
            if group.kept and paths and limited:
                obstacles[demand.name] = no_room_for_backup(limited)
            else:
                aim = "to protect it" if paths else "to carry it"
                obstacles[demand.name] = _why_not_lit(problem, demand, aim)
    routing = best.routing()
    routes = routes_of(problem.network, problem.options, routing.trunks)
    return replace(routing, routes=routes, obstacles=obstacles)


def _why_not_lit(problem: TrunkProblem, demand: Demand, aim: str) -> str:
    """Say that no route was found, and how the cards on sale narrow the choice of routes."""
    sentence = f"No route was found {aim} that any mode can light within its limits."
    if not problem.cards:
        return sentence
    cards = problem.cards.cards
    if cards.no_card_on_sale(demand):
        return (
            f"No route was found {aim} with the cards that are installed, and no card on the price "
            "list can carry it. Add one to the list."
        )
    payload = Payload(((demand.client_gbps, 1),) if demand.client_gbps else ())
    able = [(c, m) for m in cards.modes for c in cards.on_sale if takes(c, m, payload)]
    modes = list(dict.fromkeys(mode.name for _, mode in able))
    if all(card.is_pluggable and card.host_price is None for card, _ in able):
        return (
            f"No route was found {aim} that {listed(modes)} can cross without a regenerator. Only "
            "pluggables can carry it, and those regenerate only in a host. Give one a host_price, "
            "or add a transponder to the price list."
        )
    if len(modes) < len(cards.modes):
        return (
            f"No route was found {aim} within its limits that can be lit in {listed(modes)}. No "
            "card on the price list carries it in another mode. Add a card that reaches further, "
            "or a site at which to amplify or regenerate."
        )
    return sentence


def live_changes(problem: Problem, routing: Routing) -> Iterator[str]:
    """Yield a warning if live carriers have other modes or slots, and one if other cards."""
    trunk_of = {name: trunk for trunk in routing.trunks for name in trunk.demands}
    has_cards = problem.network.catalog.has_cards
    retuned: list[str] = []
    refitted: list[str] = []
    for group in kept_trunks(problem):
        live, now = group.baseline, trunk_of.get(group.demands[0].name)
        if not live or not now:
            continue
        segments = list(_then_and_now(live, starting_at(now, live.origin)))
        if any(not new or len(old.keys() & new) < min(len(old), len(new)) for old, new in segments):
            retuned += now.demands
        elif has_cards and any(
            parts and parts != new.get(tuning, parts)
            for old, new in segments
            for tuning, parts in old.items()
        ):
            refitted += now.demands
    if retuned:
        no_card = "no card can carry their circuits in those modes, " if has_cards else ""
        yield (
            f"Live carriers of {listed(retuned)} could not keep their modes or slots: their light "
            f"no longer reaches, {no_card}or they shared slots that this design does not let them "
            "share."
        )
    if refitted:
        yield (
            f"Live carriers of {listed(refitted)} have other cards than before: their own are "
            "neither installed nor on the price list, or can no longer carry them."
        )


_Carriers = dict[tuple[int, tuple[int, ...], str], tuple[str, ...]]
"""The parts of a segment's carriers, by their slot, pairs and mode."""


def _then_and_now(live: Trunk, now: Trunk) -> Iterator[tuple[_Carriers, _Carriers]]:
    """Yield the carriers of each live segment that was to stay, with those that run there now."""

    def carriers_of(segment: Segment) -> _Carriers:
        return {(c.slot, c.pairs, segment.mode_of(c)): c.parts for c in segment.carriers}

    paths = [(live.working, now.working)]
    if links_of(live.backup) == links_of(now.backup):
        paths.append((live.backup, now.backup))
    for earlier, later in paths:  # one at a time, since both may have a segment on the same links
        today = {(segment.links, segment.to_hut): carriers_of(segment) for segment in later}
        for segment in earlier:
            yield carriers_of(segment), today.get((segment.links, segment.to_hut), {})
