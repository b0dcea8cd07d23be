"""What each circuit in service, or sold, would lose if another design became the live one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from design.live.baseline import Baseline
from design.live.protection import has_protection, is_dedicated, newly_exposed
from design.model import Exposure
from design.result.partners import fatal_to_both
from design.topology.sharing import Risk, Risks, in_words
from inventory.promises import promises_of


@dataclass(frozen=True, slots=True)
class Loss:
    """What one circuit would lose."""

    demand: str
    kind: Literal["dropped", "weakened"]
    what: str  # follows its name in a sentence


def losses(live: Baseline | None, chosen: Baseline) -> list[Loss]:
    """List what commissioning `chosen` would take from today's demands, the dropped ones first.

    Both designs are held against today's risks, whatever they were asked to survive.
    """
    today, after = chosen.now, _Served(chosen)
    before = _Served(live) if live else None
    partners = defaultdict(list)
    for one, other in today.diverse_pairs():
        partners[one].append(other)
        partners[other].append(one)
    sold = promises_of(today)
    dropped, weakened = [], []
    for name in today.demands:
        is_live = before is not None and name in before.plans
        if name not in after.plans and (is_live or name in sold):
            state = "is in service" if is_live else "has been sold"
            dropped.append(Loss(name, "dropped", f"{state}, and {after.why_absent(name)}"))
        elif before and is_live:
            lost = [*_lost(before, after, name), *_lost_apart(before, after, name, partners[name])]
            weakened += [Loss(name, "weakened", ", and ".join(lost))] if lost else []
        elif name in sold and (why := after.plans[name].moved_because):
            weakened.append(Loss(name, "weakened", f"would leave its quoted routes, as {why}"))
    return dropped + weakened


def losses_in_words(found: Iterable[Loss]) -> list[str]:
    """Return a sentence for each loss, with those that are alike in one."""
    by_what = defaultdict(list)
    for loss in found:
        by_what[loss.what].append(loss.demand)
    return [
        f"Circuit {names[0]} {what}."
        if len(names) == 1
        else f"Each of the circuits {', '.join(names)} {what}."
        for what, names in by_what.items()
    ]


class _Served:
    """The circuits that one design carries, under today's names and risks."""

    def __init__(self, baseline: Baseline) -> None:
        self.network, self.design = baseline.restated()
        self.today = baseline.now
        self._risks = Risks(self.network)
        self.plans = {p.name: p for p in self.design.demands if p.routes or p.route_unknown}

    def why_absent(self, name: str) -> str:
        if name in self.network.demands:
            return "would be dropped: this design has no route for it"
        return "would be dropped: this design was made without it"

    def gbps(self, name: str) -> float:
        """Return how much of a demand's traffic of today it carries."""
        return min(self.network.demands[name].gbps or 0, self.today.demands[name].gbps or 0)

    def fatal_to_both(self, name: str, other: str) -> dict[Risk, Exposure]:
        """Return what takes two of its demands down together."""
        shared = fatal_to_both(self._risks, self.plans[name], self.plans[other])
        return {(exposure.kind, exposure.name): exposure for exposure in shared}


def _lost(before: _Served, after: _Served, name: str) -> Iterator[str]:
    live, plan = before.plans[name], after.plans[name]
    if after.gbps(name) < before.gbps(name):
        yield f"would carry only {after.gbps(name):,g} of its {before.gbps(name):,g} Gb/s"
    if not live.routes:
        return
    if not plan.routes:
        yield "would have no known route"
        return
    if has_protection(live) and not has_protection(plan):
        yield "would lose its backup"
    elif exposed := newly_exposed(live, plan):
        cuts = [exposure for exposure in exposed if exposure.kind == "link"]  # they say it all
        yield f"would no longer survive the failure of {in_words(cuts or exposed)}"
    was_dedicated = is_dedicated(before.design, live)
    if was_dedicated and has_protection(plan) and not is_dedicated(after.design, plan):
        yield "would share the spare that is dedicated to it"
    if live.target_met and plan.target_met is False:
        yield "would miss its downtime target"
    for kind, sentence in zip(plan.breach_kinds, plan.breaches, strict=False):
        if kind not in (*live.breach_kinds, "diverse-from", "dedicated"):
            yield f"would break a limit ({sentence.rstrip('.')})"


def _lost_apart(before: _Served, after: _Served, name: str, partners: list[str]) -> Iterator[str]:
    """Yield what a circuit would newly share with those that it was sold as diverse from."""
    for other in partners:
        plans = [served.plans.get(each) for served in (before, after) for each in (name, other)]
        if all(plan and plan.routes for plan in plans):
            known, shared = (served.fatal_to_both(name, other) for served in (before, after))
            if new := [exposure for risk, exposure in shared.items() if risk not in known]:
                yield f"would share {in_words(new)} with {other}, from which it is to be diverse"
