"""Downtime of any small transparent design, summed over every state of every component."""

from collections import Counter
from functools import cache
from types import SimpleNamespace

from tests.availability.enumeration import States, by_priority, every, some, works


def enumerate_trunks(network, design, most):
    """Return by a trunk's first demand its worst case, and its figure under priority.

    The worst case takes the rivals' backup equipment to work. Amplifiers are counted rightly only
    on systems that no hut regenerates.
    """
    catalog, states = network.catalog, States(most)

    @cache
    def up(kind, name):
        if kind == "link":
            return states.component(works(catalog.fiber) ** network.links[name].length_km)
        if kind == "roadm":
            return states.component(works(catalog.oxc))
        group = network.risk_groups.get(name)
        down_hours = group.failures_per_year * group.repair_hours if group else 0
        return states.component(1 / (1 + down_hours / 8766))

    def lit(transponders, amplifiers):
        chance = works(catalog.te) ** transponders.total()
        return states.component(chance * works(catalog.amplifier) ** len(amplifiers))

    spare = Counter({node.name: node.spare_transponders for node in design.nodes})
    for item in design.equipment:
        if (item.kind, item.site_kind) == ("coherent_transponder", "hut"):
            spare[item.site, item.link] += item.quantity
    pieces = []
    for trunk in design.trunks:
        working, backup = (_needs(network, design, trunk, s) for s in (trunk.working, trunk.backup))
        shared = design.options.protection == "path" and not trunk.dedicated
        ends = trunk.origin, trunk.destination
        in_both = working.transponders & backup.transponders
        retuned = Counter({end: in_both[end] for end in ends if shared})
        claimed = backup.transponders - retuned
        spare.subtract({at: n for at, n in working.transponders.items() if isinstance(at, tuple)})
        spare.subtract({} if shared else claimed)
        spare.update({slot: 1 for slot in backup.slots if slot not in spare})

        p = SimpleNamespace(demand=trunk.demands[0], route=0, shared=shared)
        p.needs = claimed | Counter(backup.slots)
        p.lit_once = lit(retuned, working.amplifiers & backup.amplifiers)
        own = lit(working.transponders - retuned, working.amplifiers - backup.amplifiers)
        p.down = ~(own & every(up(*thing) for thing in working.things))
        p.wants = p.down & bool(trunk.backup) & every(up(*thing) for thing in backup.things)
        p.usable = p.wants & lit(claimed, backup.amplifiers - working.amplifiers)
        pieces.append(p)

    def worst(p):
        short = some(
            sum(q.needs[stock] * q.wants for q in pieces if q.shared) > spare[stock]
            for stock in p.needs
            if p.shared
        )
        return states.probability(~p.lit_once | p.down & (~p.usable | short))

    return {p.demand: worst(p) for p in pieces}, by_priority(network, states, pieces, spare)


def _needs(network, design, trunk, segments):
    """Follow a path link by link, and list all that it takes."""
    needs = SimpleNamespace(things=[], transponders=Counter(), slots=set(), amplifiers=set())
    systems = {frozenset(system.links): system for system in design.systems}
    node = start = trunk.origin
    run = []
    for segment in segments:
        width = network.catalog.mode(segment.mode).slots
        section_start = start
        for place, name in enumerate(segment.links):
            needs.things += [("link", name), *(("srlg", g) for g in network.links[name].srlgs)]
            at_hut = segment.to_hut and place == len(segment.links) - 1
            far = (segment.to_hut, name) if at_hut else network.links[name].other_end(node)
            piece = frozenset([section_start if place == 0 else node, far])
            for carrier in segment.carriers:
                slots = range(carrier.slot, carrier.slot + width)
                needs.slots.update((name, piece, carrier.pairs[place], slot) for slot in slots)
            if at_hut:
                continue
            node = far
            run.append((name, {carrier.pairs[place] for carrier in segment.carriers}))
            if node not in design.passed_through:
                system = systems[frozenset(link for link, _ in run)]
                needs.things += [("roadm", (system.links, hut)) for hut in system.regenerators]
                needs.things.append(("roadm", node))
                for unit in range(2 + len(system.amplifiers)):
                    needs.amplifiers.update((system.links, pair, unit) for pair in min(run)[1])
                run = []
        for end in (start, far):
            needs.transponders[end] += len(segment.carriers)
        start = far
    needs.things.append(("roadm", trunk.origin))
    return needs
