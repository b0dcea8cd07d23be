"""A network in service, for adoptions, sales and plans: its work, its record and its checks."""

from dataclasses import dataclass, field

import fiberloom
from cypher.database import connect
from fiberloom_common.errors import Conflict

RUNNING = "running"
YEARS = 2
PLAN = {"forecast": "30%", "years": YEARS, "work_limit": 0.02}
# By a circuit's ends, two paths of the test ring that share no link. A link is named by its ends.
PATHS = {
    "AC": ("AC", "AB BC", "DA CD"),
    "BD": ("AB DA", "BC CD"),
    "AB": ("AB", "AC BC"),
    "CD": ("CD", "AC DA"),
}
JOINED = """
    MATCH (:Fiberloom:Design {plan: $plan})-[:SERVES]->(demand:PlannedDemand)
    RETURN demand.name AS name, demand:Demand AS joined
"""


@dataclass(frozen=True)
class Change:
    """What an operation is to make of the network. It follows from what was asked for."""

    traffic: dict | None = None  # all demands afterwards; None if the inventory stays
    routes: dict | None = None  # of an adoption: each circuit's working and protect path
    year: str | None = None  # that is commissioned
    is_plan: bool = False


@dataclass
class Running:
    """The ledger's record of that network, beside its revisions."""

    name: str = RUNNING
    traffic: dict = field(default_factory=dict)  # by demand, its ends and wavelengths
    live: str | None = None
    routes: dict | None = None  # of the live design, if it was adopted
    designs: dict = field(default_factory=dict)  # by id, the last revision at which it is fresh
    plans: dict = field(default_factory=dict)  # by id, the ids of its years
    joined: set = field(default_factory=set)  # planned demands, as (plan, name)

    def enter(self, change, acknowledged, ledger):
        """Enter a change if it was acknowledged, or if any of it shows."""
        revision = len(ledger.revisions[self.name])
        stored = fiberloom.load_network(self.name)
        new = [one for one in self._stored() if one.id not in self.designs]
        if not (acknowledged or new or stored.revision > revision or self._live() != self.live):
            return
        if change.is_plan:
            plan = (new and new[0].plan) or "that was acknowledged"
            years = sorted(one.id for one in new if one.plan == plan)
            self.plans[plan] = years
            self.designs |= dict.fromkeys(years, revision)
            return
        ledger.enter_inventory(stored, acknowledged=True)
        self.traffic = change.traffic
        if change.routes:
            self.live, self.routes = new[0].id if new else "that was adopted", change.routes
            self.designs[self.live] = revision + 1
        if change.year:
            self.live, self.routes = change.year, None
            plan = next(plan for plan, years in self.plans.items() if change.year in years)
            self.designs |= dict.fromkeys(self.plans[plan], revision + 1)
            self.joined |= {(plan, name) for name in change.traffic}

    def next_year(self, revision):
        """The year that can be commissioned now, if any plan is still fresh."""
        for years in self.plans.values():
            to_come = years[years.index(self.live) + 1 :] if self.live in years else years
            if to_come and self.designs[to_come[0]] == revision:
                return to_come[0]
        return None

    def forget_old(self):
        """Delete all but the live design's plan and the newest, so that checks stay quick."""
        for plan in list(self.plans)[:-1]:
            if self.live not in self.plans[plan]:
                fiberloom.delete_plan(plan)
                for year in self.plans.pop(plan):
                    del self.designs[year]
        in_plans = {year for years in self.plans.values() for year in years}
        for design in self.designs.keys() - in_plans - {self.live}:
            fiberloom.delete_design(design)
            del self.designs[design]

    def faults(self, revision):
        if traffic_of(fiberloom.load_network(self.name).demands.values()) != self.traffic:
            yield f"partial: the demands of {self.name} are not those that were asked for"
        stored = {design.id: design for design in self._stored()}
        yield from (f"lost: design {one}" for one in self.designs.keys() - stored.keys())
        yield from (f"unexpected: design {one}" for one in stored.keys() - self.designs.keys())
        for design in stored.values():
            if design.stale != (self.designs.get(design.id, revision) < revision):
                yield f"partial: design {design.id} has the wrong stale mark"
            if not design.plan:
                yield from (f"unsound: {design.id}: {one}" for one in fiberloom.verify(design.id))
        yield from self._live_faults()
        yield from self._plan_faults()

    def _live_faults(self):
        if (live := self._live()) != self.live:
            yield f"lost: the live design is {live}, not {self.live}"
        elif live and not fiberloom.verify(live):
            if not _is_installed(live):
                yield f"partial: the equipment of {live} is not all installed"
            routes = {
                demand.name: (route.working, route.backup)
                for demand in fiberloom.show(live).demands
                for route in demand.routes
            }
            if self.routes not in (None, routes):
                yield f"partial: {live} does not have the routes of its sheet"

    def _plan_faults(self):
        stored = {plan.id for plan in fiberloom.plans(self.name)}
        yield from (f"unexpected: plan {plan}" for plan in stored - self.plans.keys())
        for plan, years in self.plans.items():
            if plan not in stored or len(years) != YEARS:
                yield f"lost: plan {plan}, or one of its years"
                continue
            yield from (f"unsound: plan {plan}: {one}" for one in fiberloom.verify_plan(plan))
            for row in connect().read(lambda tx, plan=plan: tx.rows(JOINED, plan=plan)):
                if row["joined"] != ((plan, row["name"]) in self.joined):
                    yield f"partial: plan {plan} is wrong on whether {row['name']} has joined"

    def _stored(self):
        return fiberloom.designs(self.name, years=True)

    def _live(self):
        return next((design.id for design in self._stored() if design.live), None)


def _is_installed(design):
    try:
        return fiberloom.commission(design, dry_run=True).added == 0
    except Conflict:  # what it reuses is not there
        return False


def traffic_of(demands):
    return {one.name: (one.origin, one.destination, one.wavelengths) for one in demands}


def adoption(random, network, sheet):
    """Write a sheet of new circuits. With `replace`, only they and the unbuilt sales remain."""
    traffic = traffic_of(one for one in network.demands.values() if one.promise)
    routes, rows = {}, ["Circuit,A End,Z End,Wavelengths,Route,Protect route"]
    for (origin, destination), paths in PATHS.items():
        name, wavelengths = f"C{random.getrandbits(32):08x}", random.randint(5, 30)
        traffic[name] = (origin, destination, wavelengths)
        routes[name] = tuple(tuple(path.split()) for path in random.sample(paths, 2))
        cells = (name, origin, destination, str(wavelengths), *map(" > ".join, routes[name]))
        rows.append(",".join(cells))
    sheet.write_text("\n".join(rows) + "\n")
    return Change(traffic, routes)


def commissioning(running, year):
    return Change(running.traffic | traffic_of(fiberloom.show(year).planned_demands), year=year)
