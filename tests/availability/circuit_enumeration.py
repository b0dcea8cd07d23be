"""Downtime of each circuit of a transparent design, card by card, with no code of the product.

Every card is a component of its own, which makes too many for all their states to be listed. So
those with a few failures are, and the chance of all the others is known.
"""

from collections import Counter
from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np

from tests.availability.enumeration import every, some, works


def enumerate_circuits(network, design, failures=3):
    """Return by demand its worst case and its figure under priority, and the chance left out."""
    chances = {}

    def note(thing):
        chances[thing] = _chance_up(network, thing)
        return np.True_

    lost_circuits(network, design, note)
    things = [thing for thing, chance in chances.items() if chance < 1]
    states = [down for n in range(failures + 1) for down in combinations(range(len(things)), n)]
    is_up = np.ones((len(things) + 1, len(states)), bool)
    padded = np.array([down + (len(things),) * (failures - len(down)) for down in states])
    is_up[padded.T, np.arange(len(states))] = False
    odds = np.array([1 / chances[thing] - 1 for thing in things] + [1])
    weights = odds[padded].prod(axis=1) * np.prod([chances[thing] for thing in things])
    rows = dict(zip(things, is_up, strict=False))

    def chance(lost):
        return {name: float((weights * flags).sum()) for name, flags in lost.items()}

    worst, fair = lost_circuits(network, design, lambda thing: rows.get(thing, np.True_))
    return chance(worst), chance(fair), max(0.0, 1 - weights.sum())


def _chance_up(network, thing):
    catalog, (kind, name, *_) = network.catalog, thing
    if kind == "link":
        return works(catalog.fiber) ** network.links[name].length_km
    if kind == "amplifiers":
        return works(catalog.amplifier) ** thing[-1]
    return works({"card": catalog.te, "roadm": catalog.oxc, "switch": catalog.oxc}[kind])


def lost_circuits(network, design, up):
    """Return by demand whether it is lost in the worst case, and when spare goes by priority.

    `up` says whether a thing works. No hut may regenerate, and no risk group may have a rate.
    """
    up = cache(up)
    hubs = {plan.name: plan.hubs for plan in design.demands}
    spare = Counter()
    for node in design.nodes:
        for part, count in (node.spare_parts or {"": node.spare_transponders}).items():
            spare["card", node.name, part] = count
    for item in design.equipment:
        if item.kind == "pluggable_host":
            spare["host", item.site, item.part] += item.quantity
    hosted = {stock[1:] for stock in spare if stock[0] == "host"}

    trunks = []
    for trunk in design.trunks:
        t = SimpleNamespace(trunk=trunk)
        t.shared = design.options.protection == "path" and not trunk.dedicated
        t.carried = [n for n in trunk.demands if trunk.backup and n not in trunk.unprotected]
        working, backup = (_path(network, design, trunk, role, hosted) for role in (0, 1))
        ends = trunk.origin, trunk.destination
        t.needs = backup.stock + Counter(backup.slots)
        spare.subtract({stock: n for stock, n in working.stock.items() if stock[0] == "host"})
        spare.update({slot: 1 for slot in backup.slots if slot not in spare})
        if t.shared:
            t.needs -= Counter({s: n for s, n in working.stock.items() if s[1] in ends})
            _retune(working, backup, ends)
        else:
            spare.subtract(backup.stock)
        t.working = {name: _things(working, name) for name in trunk.demands}
        t.backup = {name: _things(backup, name) for name in t.carried}
        calls = {thing for name in t.carried for thing in t.working[name] - t.backup[name]}
        for name in trunk.unprotected:
            if any(card.thing in t.working[name] for card in backup.cards):
                t.working[name] |= calls
        t.claims = ~every(map(up, calls)) & every(map(up, backup.line))
        trunks.append(t)

    sharing = [t for t in trunks if t.shared and t.carried]
    for t in trunks:
        t.last = t.by_priority = np.True_  # whether it gets its spare
    for t in sharing:
        t.last = every(
            sum(other.needs[stock] * other.claims for other in sharing) <= spare[stock]
            for stock in t.needs
        )
    left = dict(spare)
    for t in sorted(sharing, key=lambda t: _turn(network, hubs, t)):
        t.by_priority = every(left.get(stock, 0) >= n for stock, n in t.needs.items())
        for stock, n in t.needs.items():
            left[stock] = left.get(stock, 0) - n * (t.claims & t.by_priority)

    def lost(name, rule):
        broken = [~up(("switch", hub)) for hub in hubs[name]]
        for t in (t for t in trunks if name in t.working):
            restored = np.False_
            if name in t.carried:
                restored = every(map(up, t.backup[name])) & getattr(t, rule)
            broken.append(~every(map(up, t.working[name])) & ~restored)
        return some(broken)

    return tuple({name: lost(name, rule) for name in hubs} for rule in ("last", "by_priority"))


def _turn(network, hubs, t):
    demands = [network.demands[name] for name in t.carried]
    target, name = min((d.max_downtime_min or np.inf, d.name) for d in demands)
    stops = [network.demands[name].origin, *hubs[name], network.demands[name].destination]
    return target, name, stops.index(t.trunk.origin) + stops.index(t.trunk.destination)


def _things(path, name):
    units = (*path.cards, *path.amplifiers)
    return path.line | {unit.thing for unit in units if not unit.clients or name in unit.clients}


def _retune(working, backup, ends):
    """Make backup cards the very working cards, beginning with those that share most clients."""
    free = [card for card in working.cards if card.stock[1] in ends]
    wanting = list(backup.cards)
    while pairs := [(b, w) for b in wanting for w in free if b.stock == w.stock]:
        card, same = max(pairs, key=lambda pair: len(pair[0].clients & pair[1].clients))
        wanting.remove(card)
        free.remove(same)
        card.thing = same.thing


def _path(network, design, trunk, role, hosted):
    """Follow the working path (`role` 0) or the backup link by link, and list all that it takes."""
    hubs = {plan.name: plan.hubs for plan in design.demands}
    systems = {frozenset(system.links): system for system in design.systems}
    owner = None if any(hubs[name] for name in trunk.demands) else trunk
    path = SimpleNamespace(line={("roadm", trunk.origin)}, cards=[], amplifiers=[], slots=set())
    path.stock = Counter()
    node = trunk.origin
    for segment in (trunk.working, trunk.backup)[role]:
        start, run, runs = node, [], []
        for place, name in enumerate(segment.links):
            node = network.links[name].other_end(node)
            path.line.add(("link", name))
            run.append((name, place))
            if node not in design.passed_through:
                path.line.add(("roadm", node))
                runs.append((systems[frozenset(link for link, _ in run)], min(run)[1]))
                run = []
        for carrier in segment.carriers:
            clients = {client.demand for client in carrier.clients}
            width = network.catalog.mode(carrier.mode or segment.mode).slots
            slots = range(carrier.slot, carrier.slot + width)
            for system, place in runs:
                pair = carrier.pairs[place]
                count = 2 + len(system.amplifiers) + 2 * len(system.raman_spans)
                thing = "amplifiers", owner, system.links, pair, count
                path.amplifiers.append(SimpleNamespace(thing=thing, clients=clients))
                path.slots.update(("slot", system.links, pair, slot) for slot in slots)
            for site, part in zip((start, node), carrier.parts or ("", ""), strict=True):
                thing, stock = ("card", trunk, role, len(path.cards)), ("card", site, part)
                path.cards.append(SimpleNamespace(thing=thing, stock=stock, clients=clients))
                path.stock[stock] += 1
                in_router = site in (trunk.origin, trunk.destination)
                in_router &= not any(site in hubs[name] for name in clients)
                path.stock["host", site, part] += (site, part) in hosted and not in_router
    return path
