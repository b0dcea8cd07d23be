"""Judges the demands that must be diverse: what takes two partners down together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from design.model import BreachKind, DemandPlan, Design, Exposure
from design.topology.sharing import Risks, common_ends, ends_of, in_words
from inventory.model import Network


def fatal_to_both(risks: Risks, plan: DemandPlan, other: DemandPlan) -> list[Exposure]:
    """List what takes two routed demands down together, with the km of the first in it.

    The end of one counts where the other passes it. An end of both does not.
    """
    demand, partner = (risks.network.demands[each.name] for each in (plan, other))
    its_ends = (Exposure(*end, 0.0) for end in sorted(ends_of(demand)))
    fatal = {(each.kind, each.name) for each in other.exposed} | ends_of(partner)
    fatal &= set(risks.on(link for route in plan.routes for link in route.working))
    fatal -= common_ends(demand, partner)
    return [each for each in (*plan.exposed, *its_ends) if (each.kind, each.name) in fatal]


def with_partner_breaches(network: Network, design: Design) -> Design:
    """Return a design whose `diverse-from` breaches are up to date: one for each such partner."""
    pairs = network.diverse_pairs()
    if not pairs:
        return design
    sentences = defaultdict(list)
    for name, sentence in _breaches(Risks(network), design, pairs):
        sentences[name].append(sentence)
    plans = tuple(_with_sentences(plan, sentences[plan.name]) for plan in design.demands)
    return replace(design, demands=plans)


def _breaches(
    risks: Risks, design: Design, pairs: Sequence[tuple[str, str]]
) -> Iterator[tuple[str, str]]:
    plans = {plan.name: plan for plan in design.demands if plan.routes}
    for pair in pairs:
        if not plans.keys() >= set(pair):
            continue
        for name, other in (pair, pair[::-1]):
            if shared := fatal_to_both(risks, plans[name], plans[other]):
                yield name, f"It is not diverse from {other}: both depend on {in_words(shared)}."


def _with_sentences(plan: DemandPlan, sentences: Sequence[str]) -> DemandPlan:
    """Return a plan that has these `diverse-from` breaches, in place of those that it had."""
    if not sentences and "diverse-from" not in plan.breach_kinds:
        return plan
    reason = plan.reason or ""
    breaches: list[tuple[BreachKind, str]] = []
    for kind, sentence in zip(plan.breach_kinds, plan.breaches, strict=True):
        if kind == "diverse-from":
            reason = reason.replace(f" {sentence}", "").replace(sentence, "")
        else:
            breaches.append((kind, sentence))
    breaches += [("diverse-from", sentence) for sentence in sentences]
    return replace(
        plan,
        reason=" ".join((reason, *sentences)).strip() or None,
        breaches=tuple(sentence for _, sentence in breaches),
        breach_kinds=tuple(kind for kind, _ in breaches),
    )
