"""Says what a design did for its partners, and why any of them still share something."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from design.diversity.choice import Choice
from design.diversity.partners import PartnerPair, Partners
from design.model import DemandPlan, Design
from design.problem.repair import moved_in_words, tells_of_a_move
from design.result.partners import fatal_to_both, with_partner_breaches
from design.topology.sharing import in_words
from inventory.report import listed

_KEPT = (
    "They are kept on their routes. With --keep-routes --survive links,nodes,srlgs, a design "
    "moves the fewest circuits that cure them."
)
_SOLD = "A sold circuit keeps the routes that it was promised until it is commissioned."
_INCURABLE = "They stay on their routes, since no move within their limits would cure them."
_BESIDE_KEPT = "No route beside the one that is kept shares less, within the other's limits."
_IMPOSSIBLE = "No routes share less, within their limits and with their own protection."
_NOT_FOUND = "No routes that share less were found, though there may be some."
_NO_ROOM = (
    "Other fiber would share less, but no design over it was found that serves every demand as "
    "well. Look for full links, tight limits, and spans through splices that are too long."
)


class Explainer:
    """Restates the design of a run with derived limits as one of the planner's own demands."""

    def __init__(
        self,
        partners: Partners,
        ignoring: Design,
        staying: Collection[str],
        cures: bool,
        wanted: Choice,
    ) -> None:
        """`wanted` has the routes that share least, whether or not the fiber has room for them."""
        self._partners = partners
        self._ignoring = ignoring
        self._before = {plan.name: plan for plan in ignoring.demands}
        self._staying = staying
        self._cures = cures
        self._unproven = wanted.unproven
        self._wanted = {**ignoring.routing().routes, **wanted.routes}

    def explained(self, design: Design, held: Collection[str], moved: Collection[str]) -> Design:
        """Return a design with its breaches, and the reasons for them and for the live moves."""
        plans = {p.name: self._restated(p) if p.name in held else p for p in design.demands}
        warnings = list(design.warnings)
        if held:  # a held demand was not given as live, and a pinned one only looked so
            warnings = [text for text in warnings if not tells_of_a_move(text)]
            warnings += filter(tells_of_a_move, self._ignoring.warnings)
        for name in sorted(moved):
            cause = self._why_moved(name)
            plans[name] = replace(plans[name], moved_because=cause)
            warnings.append(moved_in_words([name], cause))
        warnings += self._why_shared({name: plan for name, plan in plans.items() if plan.routes})
        design = replace(design, demands=tuple(plans.values()), warnings=tuple(warnings))
        return with_partner_breaches(self._partners.network, design)

    def _restated(self, plan: DemandPlan) -> DemandPlan:
        """Give a held demand the reasons that it had under its own limits alone."""
        before = self._before[plan.name]
        if plan.reason and before.reason and not plan.breaches and not before.breaches:
            plan = replace(plan, reason=before.reason)
        return replace(plan, moved_because=before.moved_because)

    def _why_moved(self, name: str) -> str:
        """Say what a live circuit shared with its partners, to follow the word `because`."""
        partners, before = self._partners, self._before
        causes = [
            f"{other}: both depended on {in_words(shared)}"
            for other in partners.of[name]
            if other in self._staying
            and (shared := fatal_to_both(partners.risks, before[name], before[other]))
        ]
        if not causes:
            return f"it had to make way for {listed(partners.of[name])} to be diverse"
        return f"it was not diverse from {'; nor from '.join(causes)}"

    def _why_shared(self, plans: dict[str, DemandPlan]) -> Iterator[str]:
        partners = self._partners
        routes = {name: plan.routes for name, plan in plans.items()}
        by_cause = defaultdict(list)
        switch_together = []
        for pair in partners.pairs_among(plans):
            words = " and ".join(pair)
            if fatal_to_both(partners.risks, plans[pair[0]], plans[pair[1]]):
                is_least = partners.sharing([pair], routes) <= partners.sharing(
                    [pair], self._wanted
                )
                by_cause[self._cause(pair) if is_least else _NO_ROOM].append(words)
            elif partners.shared(pair, routes).working:
                switch_together.append(words)
        for cause, pairs in by_cause.items():
            yield f"Not diverse: {listed(pairs)}. {cause}"
        if switch_together:
            yield (
                f"Diverse only by their protection: {listed(switch_together)}. No one failure "
                "takes both down, but one can break both working paths."
            )

    def _cause(self, pair: PartnerPair) -> str:
        staying = sum(name in self._staying for name in pair)
        if staying == 2 and any(self._partners.network.demands[name].promise for name in pair):
            return _SOLD
        if staying == 2 and not self._cures:
            return _KEPT
        if not self._unproven.isdisjoint(pair):
            return _NOT_FOUND
        return (_IMPOSSIBLE, _BESIDE_KEPT, _INCURABLE)[staying]
