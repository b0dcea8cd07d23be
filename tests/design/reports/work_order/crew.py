"""A field crew that carries out a work order to the letter, with no logic of the order's own."""

from collections import Counter, defaultdict
from itertools import combinations, groupby


def carriers(network, design, shared=False):
    """Yield the key, role and circuits of each lit carrier, or of each of a shared backup."""
    for trunk in design.trunks:
        lit = {"working", "backup"} if trunk.dedicated else {"working"}
        for role in {"working", "backup"} - lit if shared else lit:
            node = start = trunk.origin
            riders = [x for x in trunk.demands if role == "working" or x not in trunk.unprotected]
            for segment in getattr(trunk, role):
                whole = segment.links[:-1] if segment.to_hut else segment.links
                node = network.nodes_along(node, whole)[-1]
                end = segment.to_hut or node
                for one in segment.carriers:
                    last = one.slot + network.catalog.mode(segment.mode_of(one)).slots - 1
                    cards = [part or None for part in one.parts or ("", "")]
                    key = _carrier((start, end), cards, segment.links, one.pairs, one.slot, last)
                    key = *key, segment.mode_of(one)
                    yield key, role, [c.demand for c in one.clients] or riders
                start = end


def _carrier(ends, cards, links, pairs, slot, last):
    slots = {(x, p, s) for x, p in zip(links, pairs, strict=True) for s in range(slot, last + 1)}
    return frozenset(zip(ends, cards, strict=True)), frozenset(slots)


def _key(path):
    if path.slot is None:
        return frozenset(path.links)
    ends = [name for _, name in path.ends]
    return *_carrier(ends, path.cards, path.links, path.pairs, path.slot, path.last_slot), path.mode


def _rides(network, design):
    """By circuit and role: its carriers, or its wavelengths on each path."""
    rides = defaultdict(Counter)
    for key, role, circuits in carriers(network, design):
        for name in circuits:
            rides[name, role][key] = 1
    for plan in () if design.options.is_transparent else design.demands:
        for route in plan.routes:
            rides[plan.name, "working"][frozenset(route.working)] += route.wavelengths
            if route.backup and (route.dedicated or design.options.scheme.dedicates):
                rides[plan.name, "backup"][frozenset(route.backup)] += route.wavelengths
    return rides


class Crew:
    def __init__(self, today, live, new):
        self.live, self.new = live, new
        self.demands = live[0].demands | new[0].demands
        self.transparent = new[1].options.is_transparent
        self.rides, self.goal = _rides(*live), _rides(*new)
        self.lit = {key for key, _, _ in carriers(*live)}
        self.units = Counter()
        for unit in today.equipment.values():
            self.units[unit.site, unit.part] += unit.quantity * (
                unit.kind == "coherent_transponder"
            )
        self.shared = list(carriers(*live, shared=True))
        self.warned = set()
        self.in_service = {name for name, _ in self.rides}

    def carry_out(self, order):
        for _, together in groupby(order.steps, lambda step: step.step):
            self._step(list(together))
        assert self.lit == {key for key, _, _ in carriers(*self.new)}
        for name, role in {*self.rides, *self.goal}:
            rides, goal = +self.rides[name, role], self.goal[name, role]
            if self.transparent and not self.new[0].catalog.has_cards and goal:
                assert rides.keys() <= goal.keys(), name  # it need not spread over new carriers
                assert self._is_up(name, role)
            else:
                assert rides == goal, name

    def _step(self, rows):
        first = rows[0]
        self.warned.update(first.unprotects)
        was_up = {name for name in self.in_service if self._paths_up(name)}
        if first.circuits and not first.role and first.action == "move":
            (name,) = first.circuits
            working, backup = (name, "working"), (name, "backup")
            self.rides[working], self.rides[backup] = self.rides[backup], self.rides[working]
        elif not first.role:
            self._on_the_line(rows)
        elif first.role != "shared backup":
            self._on_traffic(rows, was_up)
        self._check_nothing_is_used_twice()
        for name in list(self.in_service):
            if not self._paths_up(name):
                assert name in (first.interrupts if name in was_up else first.still_down), first
                if not self.goal[name, "working"]:
                    self.in_service.discard(name)

    def _on_the_line(self, rows):
        for row in rows:
            if "Coherent transponder" in row.instruction:
                sign = 1 if row.action == "install" else -1
                self.units[row.site, row.card] += sign * row.quantity
            elif row.instruction.startswith("Remove the patch"):
                self._check_who_goes_dark(row)

    def _check_who_goes_dark(self, row):
        """Where a link has one lit pair, to unpatch it darkens all that is on it."""
        if next(x for x in self.live[1].links if x.name == row.link).fiber_pairs > 1:
            return
        if any(x.name == row.link and x.fiber_pairs > 1 for x in self.new[1].links):
            return
        for name in self.in_service:
            paths = self._paths_up(name)
            dark = [role for role in paths if row.link in self._links(name, role)]
            if dark:
                assert name in (row.interrupts if dark == paths else row.unprotects), row

    def _on_traffic(self, rows, was_up):
        first = rows[0]
        off, onto = ({_key(x): x for row in rows for x in getattr(row, f)} for f in ("off", "onto"))
        if first.action == "tune":
            assert self.lit.isdisjoint(onto)
            self._check_whose_spare_is_taken(onto, was_up - self.warned - {*first.interrupts})
            self.lit = self.lit - off.keys() | onto.keys()
            if not off:  # or else it is retuned, and its circuits go with it
                return
        if first.instruction.startswith("Turn off"):
            self.lit.remove(*off)
            assert not any(rides[key] for rides in self.rides.values() for key in off)
            return
        for name in first.circuits:
            rides, goal = self.rides[name, first.role], self.goal[name, first.role]
            is_moved = off and any(row.action in ("move", "tune") for row in rows)
            if is_moved and name in was_up and self._paths_up(name) == [first.role]:
                assert name in first.interrupts, first
            for key in off:  # one that stays on a lightpath only has less of it
                assert rides[key]
                rides[key] = goal[key]
            for key in onto:
                assert key in self.lit or not self.transparent
                rides[key] = goal[key]

    def _check_whose_spare_is_taken(self, lit, unwarned):
        for backup, _, circuits in self.shared:
            if any(self._overlap(backup, key) for key in lit):
                for name in unwarned.intersection(circuits):
                    assert self._is_up(name, "backup") or not self.goal[name, "working"]

    def _overlap(self, one, other):
        """Carriers that end at huts may have the same slots on different parts of a link."""
        for link in {link for link, _, _ in one[1] & other[1]}:
            (a, b), (c, d) = (self._km_on(link, key) for key in (one, other))
            if max(a, c) < min(b, d):
                return True
        return False

    def _km_on(self, name, key):
        links = self.live[0].links | self.new[0].links
        link = links[name]
        ends = {site for site, _ in key[0]}
        others = [links[x] for x in {x for x, _, _ in key[1]} - {name}]
        reached = ends | {node for x in others for node in (x.source, x.target)}
        marks = [stop.km for stop in link.huts if stop.hut in ends]
        marks += [km for x, km in ((link.source, 0), (link.target, link.length_km)) if x in reached]
        return sorted(marks[:2])

    def _links(self, name, role):
        keys = +self.rides[name, role]
        return {x[0] for key in keys for x in key[1]} if self.transparent else set().union(*keys)

    def _paths_up(self, name):
        return [role for role in ("working", "backup") if self._is_up(name, role)]

    def _is_up(self, name, role):
        keys = +self.rides[name, role]
        if not self.transparent:
            return bool(keys)
        reached = {self.demands[name].origin}
        for _ in keys:
            for ends, *_ in self.lit & keys.keys():
                sites = {site for site, _ in ends}
                reached |= sites if sites & reached else set()
        return self.demands[name].destination in reached

    def _check_nothing_is_used_twice(self):
        cards = Counter(card for ends, *_ in self.lit for card in ends)
        assert not cards - self.units
        assert not any(self._overlap(*pair) for pair in combinations(self.lit, 2))
        if not self.transparent:
            load = Counter()
            for rides in self.rides.values():
                for path, wavelengths in rides.items():
                    load.update(dict.fromkeys(path, wavelengths))
            before, after = (
                Counter({x.name: x.working + x.spare for x in design.links})
                for _, design in (self.live, self.new)
            )
            assert not load - (before | after)
