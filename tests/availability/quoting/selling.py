"""A live network in memory, on which circuits are quoted, sold and ordered between edits."""

from dataclasses import replace

from availability.planning import plan
from availability.quoting.quote import make_quote
from design.live.baseline import Baseline
from design.live.commission import installed
from design.live.protection import inheriting
from design.monitor import Monitor
from design.options import DesignOptions
from design.verify import verify
from inventory import editing
from inventory.identity import Removal, identities
from inventory.items import with_traffic_settled


class Carrier:
    def __init__(self, network, design=None, **options):
        network = with_traffic_settled(network)
        if design is None:
            asked = DesignOptions(work_limit=0.02, **options)
            design = plan(network, asked, Monitor(asked.seconds))
        self.design = design
        self.then = self.network = installed(network, design)
        self.quotes = {}  # of what is sold, by demand
        self._removals = []

    @property
    def live(self):
        same = identities(self.then, self.network, self._removals)
        followed = Baseline(self.design, self.then, self.network, same).followed
        return replace(followed, stale=self.network is not self.then)

    def apply(self, edit, *arguments):
        """Make an edit of `inventory.editing`, and return its warnings."""
        edited = edit(self.network, *arguments)
        revision = self.network.revision + 1
        self.network = replace(edited.network, revision=revision)
        self._removals += [Removal(revision, *key, new) for key, new in edited.renames.items()]
        return edited.warnings

    def quote(self, origin, destination, protection=None, survive=(), partner=None, **fields):
        values = {"name": "new", "origin": origin, "destination": destination, **fields}
        demand = editing.add(self.network, "demand", values).network.demands["new"]
        return make_quote(self.network, self.live, demand, protection, survive, partner)

    def sell(self, name, quote):
        self.apply(editing.add, "demand", {"name": name, **quote.demand})
        self.quotes[name] = quote
        if quote.partner:
            second = {"name": f"{name}-2", **quote.partner.demand, "diverse_from": name}
            self.apply(editing.add, "demand", second)
            self.quotes[f"{name}-2"] = quote.partner
        return quote

    def order(self, **options):
        """Return a verified design, by default one that keeps the live routes."""
        asked = inheriting(
            self.design.options, {"keep_routes": True, "work_limit": 0.03, **options}
        )
        routing = self.live.routing()
        pinned = routing if asked.keep_routes else None
        design = plan(self.network, asked, Monitor(asked.seconds), routing, pinned)
        assert verify(self.network, design) == []
        return design


def plan_of(design, name):
    return next(plan for plan in design.demands if plan.name == name)


def ways(routes, links=None):
    """Return the paths of some routes. `links` has the new names of any that were renamed."""
    today = (links or {}).get
    return {
        tuple(tuple(today(link, link) for link in path) for path in (route.working, route.backup))
        for route in routes
    }


def slots(trunks, name):
    return sorted(
        (carrier.slot, carrier.pairs, segment.mode_of(carrier), carrier.parts)
        for trunk in trunks
        if name in trunk.demands
        for segment in (*trunk.working, *trunk.backup)
        for carrier in segment.carriers
    )
