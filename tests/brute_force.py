"""The truth for tiny networks, by trying everything. It uses nothing from `design`."""

import math
from collections import Counter
from functools import cache
from itertools import pairwise, product

from scipy.optimize import linprog


def hut_choices(link, dpmd, catalog):
    """Every feasible (amplifier positions, regenerator huts)."""
    found = set()
    for roles in product(" AR", repeat=len(link.huts)):
        stops = [(s.km, role) for s, role in zip(link.huts, roles, strict=True) if role != " "]
        stops = [(0, "R"), *stops, (link.length_km, "R")]
        span = max(b[0] - a[0] for a, b in pairwise(stops))
        sections = list(pairwise(n for n, (_, role) in enumerate(stops) if role == "R"))
        spans = max(b - a for a, b in sections)
        km = max(stops[b][0] - stops[a][0] for a, b in sections)
        in_reach = any(span <= r.km and spans <= r.max_spans for r in catalog.reaches)
        if in_reach and dpmd**2 * km <= catalog.pmd_limit_ps**2 + 1e-9:
            found.add((2 + roles.count("A") + 2 * roles.count("R"), roles.count("R")))
    return found


def cost_function(link, dpmd, catalog):
    """Wavelengths to least cost, or None for a link that cannot be lit."""
    choices = hut_choices(link, dpmd, catalog)
    covers = {choice: [0] for choice in choices}

    @cache
    def cost(n):
        for (a, r), cover in covers.items():
            while len(cover) <= n:
                cover.append(
                    min(
                        cover[max(len(cover) - m.size, 0)]
                        + a * m.amplifier_price
                        + (2 + 2 * r) * m.mux_price
                        for m in catalog.modules
                    )
                )
        per_wavelength = 2 * catalog.te_price
        return min(
            cover[n] + n * (per_wavelength + r * catalog.regenerator_price)
            for (_, r), cover in covers.items()
        )

    return cost if choices else None


def simple_paths(links, start, end, seen=()):
    """Every (links, transit nodes)."""
    for link in links:
        if start in (link.source, link.target) and (after := link.other_end(start)) not in seen:
            if after == end:
                yield (link.name,), frozenset()
            else:
                for rest, transit in simple_paths(links, after, end, (*seen, start)):
                    yield (link.name, *rest), transit | {after}


def optimum(network, options, routes=None, detours=None):
    """The least cost of a design that protects whatever can be protected.

    `routes` (demand to (working, backup) pairs) and `detours` (link to paths) restrict it to
    candidates. Multiple-path routing tries every split, so keep it to a few wavelengths.
    A risk group is excused only where it leaves no path at all; ValueError if that is not enough.
    """
    costs = {
        n: cost_function(x, network.dpmd(x), network.catalog) for n, x in network.links.items()
    }
    lit = [link for link in network.links.values() if costs[link.name]]
    failures = _failures(network, lit, options.survive)
    multi = options.routing == "multi"
    if options.protection == "link":
        everything = {x.name: _detours(lit, failures, x) for x in lit}
        detours = detours or everything
        weak = {n for n, ways in everything.items() if ways and _both(failures, [n], ways[0])}
    else:
        detours, weak = {}, set()
    choices = []
    for demand in network.demands.values():
        pairs = (routes or {}).get(demand.name) or _pairs(lit, failures, demand, options, weak)
        if pairs:
            choices.append(list(_splits(demand.wavelengths, pairs, multi)))

    @cache
    def calling(protected, backup):
        if options.protection == "dedicated":
            return ["always"]
        return [n for n, f in enumerate(failures) if f & {*protected} and not f & {*backup}]

    def total(working, backups):
        need = Counter()
        for n, (protected, backup) in backups:
            for cell in product(backup, calling(protected, backup)):
                need[cell] += n
        spare = Counter()
        for (link, _), n in need.items():
            spare[link] = max(spare[link], n)
        return sum(costs[link](n) for link, n in (working + spare).items())

    best = math.inf
    for choice in product(*choices):
        parts = [part for split in choice for part in split]
        working = Counter()
        for n, (path, _) in parts:
            working.update(dict.fromkeys(path, n))
        if total(working, []) < best:
            ways = [
                list(_splits(n, [((link,), path) for path in detours[link]], multi))
                for link, n in working.items()
                if detours.get(link)
            ]
            for chosen in product(*ways):
                best = min(best, total(working, parts + [p for split in chosen for p in split]))
    return best


def relaxed_optimum(network, options, rate):
    """The linear program over every pair, at a price per wavelength for each link."""
    lit = [network.links[name] for name in rate]
    failures = _failures(network, lit, options.survive)
    rows = {cell: n for n, cell in enumerate(product(rate, range(len(failures))))}
    spare = [[-float(link == name) for link, _ in rows] for name in rate]
    costs, needs, owners = list(rate.values()), spare, [None] * len(rate)
    for demand in network.demands.values():
        for working, backup in _pairs(lit, failures, demand, options, set()):
            paid = working + backup if options.protection == "dedicated" else working
            costs.append(demand.wavelengths * sum(rate[link] for link in paid))
            calls = [bool(f & {*working} and not f & {*backup}) for f in failures]
            shares = [link in backup and link not in paid and calls[f] for link, f in rows]
            needs.append([demand.wavelengths * share for share in shares])
            owners.append(demand.name)
    once = [[owner == name for owner in owners] for name in network.demands]
    below = list(zip(*needs, strict=True))
    return linprog(costs, below, [0] * len(rows), once, [1] * len(once)).fun


def _failures(network, lit, survive):
    found = [{x.name} for x in lit]
    if "nodes" in survive:
        found += [{x.name for x in lit if node in (x.source, x.target)} for node in network.nodes]
    if "srlgs" in survive:
        groups = sorted({group for x in lit for group in x.srlgs})
        found += [{x.name for x in lit if group in x.srlgs} for group in groups]
        huts = ({x.name for x in lit if hut in [s.hut for s in x.huts]} for hut in network.huts)
        found += [links for links in huts if len(links) > 1]
    return found


def _both(failures, first, second):
    return [f for f in failures if f & {*first} and f & {*second}]


def _surviving(failures, pairs, paths):
    avoidable = [f for f in failures if any(not f & {*path} for path, _ in paths)]
    good = [pair for pair in pairs if not _both(avoidable, *pair)]
    if pairs and not good:
        raise ValueError("no pair survives every risk group that can be survived alone")
    return good


def _detours(lit, failures, link):
    paths = list(simple_paths(lit, link.source, link.target))
    pairs = [((link.name,), path) for path, _ in paths if path != (link.name,)]
    return [path for _, path in _surviving(failures, pairs, paths)]


def _pairs(lit, failures, demand, options, weak):
    paths = list(simple_paths(lit, demand.origin, demand.destination))
    alone = [(path, ()) for path, _ in paths]
    if options.protection in ("link", "none"):
        return [pair for pair in alone if not weak & {*pair[0]}] or alone
    pairs = [(w, b) for (w, via), (b, by) in product(paths, paths) if w != b and not via & by]
    return _surviving(failures, pairs, paths) or alone


def _splits(wavelengths, options, multi):
    if not multi or len(options) == 1:
        yield from ([(wavelengths, option)] for option in options)
        return
    yield [(wavelengths, options[0])]
    for n in range(wavelengths):
        for rest in _splits(wavelengths - n, options[1:], multi):
            yield [(n, options[0]), *rest] if n else rest
