"""Reads a design over the pieces of links that have been split since it was made."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from design.fiber.logical_link import logical_link_along
from design.model import (
    DemandPlan,
    Design,
    Detour,
    Exposure,
    FiberCost,
    LinkPlan,
    Path,
    Placed,
    Segment,
    Stop,
    System,
)
from design.technology.registry import technology_of
from design.technology.transparent.equipping import equip_trunks
from inventory.editing.cutting import Cut, free_name, with_cut
from inventory.identity import Identities
from inventory.model import Installed, Network


def in_pieces(
    design: Design, then: Network, now: Network, same: Identities
) -> tuple[Design, Network, Identities]:
    """Return a design and its inventory as if the links had been split before it was made.

    The identities that come with them have the pieces and the new nodes, and no splits.
    """
    links, systems_before = dict(same.links), len(design.systems)
    made: dict[str, str] = {}  # by today's name of a new node: its name in the earlier inventory
    for whole, split in same.splits.items():
        lengths_km = [now.links[piece].length_km for piece in split.links]
        scale = then.links[whole].length_km / sum(lengths_km)
        rest = whole
        for place, (node, hut) in enumerate(zip(split.nodes, split.huts, strict=True)):
            link = then.links[rest]
            huts_km = {stop.hut: stop.km for stop in link.huts}
            km = huts_km.get(hut or "", round(lengths_km[place] * scale, 6))
            first, rest = (free_name(name, then.links) for name in split.links[place : place + 2])
            made.setdefault(node, free_name(node, then.nodes))
            cut = Cut(link, km, made[node], (first, rest), hut)
            design, then = _Cutter(then, cut).design(design), with_cut(then, cut)
            links.pop(link.name, None)
            links |= {first: split.links[place], rest: split.links[place + 1]}
    if len(design.systems) > systems_before:
        design = _counted_again(then, design)
    nodes = same.nodes | {earlier: today for today, earlier in made.items()}
    return design, then, replace(same, links=links, nodes=nodes, splits={})


def _counted_again(network: Network, design: Design) -> Design:
    """Return a transparent design with the loads and cards that its divided systems have."""
    equipped = equip_trunks(network, design.options, design.routing())
    line_system = technology_of(design.options).line_system
    links = []
    for plan in design.links:
        crossing = [system for system in equipped.systems if plan.name in system.links]
        working, spare = sum(one.working for one in crossing), sum(one.spare for one in crossing)
        reach_km = line_system.reach_of_link([one.reach_km for one in crossing] or [plan.reach_km])
        links.append(replace(plan, working=working, spare=spare, reach_km=reach_km))
    return replace(design, links=tuple(links), systems=equipped.systems, nodes=equipped.nodes)


class _Cutter:
    """Restates the parts of a design for one cut of its inventory."""

    def __init__(self, network: Network, cut: Cut) -> None:
        self._network = network  # before the cut
        self._cut = cut
        self._whole = cut.link.name

    def design(self, design: Design) -> Design:
        cut = self._cut
        if all(plan.name != self._whole for plan in design.links):
            return design
        systems = [self._system(system) for system in design.systems]
        passed = (*design.passed_through, cut.node)
        if design.options.is_transparent and any(map(self._regenerates_at_cut, systems)):
            systems = [half for system in systems for half in self._ending_at_cut(system)]
            passed = design.passed_through
        trunks = (
            replace(
                trunk,
                working=self._segments(trunk.origin, trunk.working),
                backup=self._segments(trunk.origin, trunk.backup),
            )
            for trunk in design.trunks
        )
        loads = (
            replace(load, site=cut.node, site_kind="node")
            if cut.is_its_hut(load.site, load.site_kind)
            else load
            for load in design.site_loads
        )
        return replace(
            design,
            demands=tuple(map(self._demand, design.demands)),
            links=tuple(piece for plan in design.links for piece in self._link(plan)),
            equipment=tuple(self._equipment(design.equipment)),
            systems=tuple(systems),
            passed_through=tuple(dict.fromkeys(passed)),
            fiber=tuple(piece for item in design.fiber for piece in self._fiber(item)),
            trunks=tuple(trunks),
            site_loads=tuple(loads),
        )

    def _path(self, start: str, path: Path) -> Path:
        if self._whole not in path:
            return path
        near_ends = self._network.nodes_along(start, path)
        return tuple(
            piece
            for link, near in zip(path, near_ends, strict=False)
            for piece in (self._cut.pieces_from(near) if link == self._whole else [link])
        )

    def _start_of(self, run: Path) -> str:
        return logical_link_along(self._network, run).nodes[0]

    # Demands and trunks

    def _demand(self, plan: DemandPlan) -> DemandPlan:
        origin, first = self._network.demands[plan.name].origin, self._cut.pieces[0]
        routes = (
            replace(r, working=self._path(origin, r.working), backup=self._path(origin, r.backup))
            for r in plan.routes
        )
        return replace(
            plan,
            routes=tuple(routes),
            exposed=tuple(dict.fromkeys(self._exposures(plan.exposed))),
            breach_links=tuple(first if x == self._whole else x for x in plan.breach_links),
        )

    def _exposures(self, exposed: Iterable[Exposure]) -> Iterator[Exposure]:
        cut = self._cut
        node = Exposure("node", cut.node, 0.0)
        for exposure in exposed:
            if (exposure.kind, exposure.name) == ("link", self._whole):
                yield Exposure("link", cut.pieces[0], exposure.km * cut.share)
                yield node
                yield Exposure("link", cut.pieces[1], exposure.km * (1 - cut.share))
            else:
                yield node if (exposure.kind, exposure.name) == ("hut", cut.hut) else exposure

    def _segments(self, origin: str, segments: Iterable[Segment]) -> tuple[Segment, ...]:
        restated = []
        near, from_hut = origin, None  # `near` is the end by which light entered its link
        for segment in segments:
            crossed: list[tuple[int, str]] = []  # the place of a link in the segment, and a piece
            for place, link in enumerate(segment.links):
                to_hut = segment.to_hut if place == len(segment.links) - 1 else None
                pieces = self._between(near, from_hut, to_hut) if link == self._whole else [link]
                crossed += [(place, piece) for piece in pieces]
                from_hut = to_hut
                if not to_hut:
                    near = self._network.links[link].other_end(near)
            carriers = (
                replace(carrier, pairs=tuple(carrier.pairs[place] for place, _ in crossed))
                for carrier in segment.carriers
            )
            ends_at_cut = segment.links[-1] == self._whole and segment.to_hut == self._cut.hut
            restated.append(
                replace(
                    segment,
                    links=tuple(piece for _, piece in crossed),
                    carriers=tuple(carriers),
                    to_hut=None if ends_at_cut else segment.to_hut,
                )
            )
        return tuple(restated)

    def _between(self, near: str, from_hut: str | None, to_hut: str | None) -> list[str]:
        """Return the pieces that light crosses between two huts. None stands for the link's end."""
        cut = self._cut
        start_km = cut.km_of(from_hut, "hut") if from_hut else cut.km_of(near, "node")
        far = cut.link.other_end(near)
        end_km = cut.km_of(to_hut, "hut") if to_hut else cut.km_of(far, "node")
        is_crossed = min(start_km, end_km) < cut.km, max(start_km, end_km) > cut.km
        return [piece for piece in cut.pieces_from(near) if is_crossed[cut.pieces.index(piece)]]

    # Links and systems

    def _link(self, plan: LinkPlan) -> Iterator[LinkPlan]:
        cut = self._cut
        plan = replace(plan, backups=tuple(self._detour(plan.name, one) for one in plan.backups))
        if plan.name != self._whole:
            yield plan
            return
        for piece in cut.pieces:
            amplifiers, regenerators = (
                tuple(hut for hut in huts if hut != cut.hut and cut.piece_at(hut, "hut") == piece)
                for huts in (plan.amplifier_huts, plan.regenerator_huts)
            )
            yield replace(
                plan, name=piece, amplifier_huts=amplifiers, regenerator_huts=regenerators
            )

    def _detour(self, link: str, detour: Detour) -> Detour:
        run = detour.around or (link,)
        start = self._start_of(run)
        around = self._path(start, run) if self._whole in run else detour.around
        return replace(detour, path=self._path(start, detour.path), around=around)

    def _system(self, system: System) -> System:
        if self._whole not in system.links:
            return system
        cut = self._cut
        links = self._path(self._start_of(system.links), system.links)
        arriving = next(link for link in links if link in cut.pieces)

        def restated(stop: Stop) -> Stop:
            if stop.link != self._whole:
                return stop
            if cut.is_its_hut(stop.site, stop.site_kind):
                return Stop(cut.node, "node", arriving)
            return replace(stop, link=cut.piece_at(stop.site, stop.site_kind))

        return replace(
            system,
            links=links,
            amplifiers=tuple(map(restated, system.amplifiers)),
            regenerators=tuple(map(restated, system.regenerators)),
        )

    def _regenerates_at_cut(self, system: System) -> bool:
        at_cut = (Stop(self._cut.node, "node", piece) for piece in self._cut.pieces)
        return any(stop in system.regenerators for stop in at_cut)

    def _ending_at_cut(self, system: System) -> list[System]:
        """Return the two systems that meet at a hut's ROADM, once that hut is a node."""
        if not self._regenerates_at_cut(system):
            return [system]
        end = 1 + min(system.links.index(piece) for piece in self._cut.pieces)
        first, second = (self._over(system, x) for x in (system.links[:end], system.links[end:]))
        pumps = dict(zip(system.raman_spans, system.raman_parts, strict=True))
        return [self._pumped(first, pumps, 0), self._pumped(second, pumps, _spans(first))]

    def _over(self, system: System, links: Path) -> System:
        node = self._cut.node, "node"
        amplifiers, regenerators = (
            tuple(s for s in stops if s.link in links and (s.site, s.site_kind) != node)
            for stops in (system.amplifiers, system.regenerators)
        )
        return replace(system, links=links, amplifiers=amplifiers, regenerators=regenerators)

    def _pumped(self, half: System, pumps: Mapping[int, str], first_span: int) -> System:
        """Give a half those of the whole system's pumps that are on its own spans."""
        spans = range(first_span, first_span + _spans(half))
        # A system of one link runs from that link's source, whichever way the whole did.
        if half.links == (self._cut.pieces[first_span == 0],):
            spans = spans[::-1]
            half = replace(
                half, amplifiers=half.amplifiers[::-1], regenerators=half.regenerators[::-1]
            )
        own = {number: pumps[span] for number, span in enumerate(spans) if span in pumps}
        return replace(half, raman_spans=tuple(own), raman_parts=tuple(own.values()))

    # What it buys

    def _equipment(self, lines: tuple[Placed, ...]) -> Iterator[Placed]:
        units = [
            Installed("", x.kind, x.size, x.quantity, x.site, x.site_kind, x.link) for x in lines
        ]
        for line, shares in zip(lines, self._cut.shares(units), strict=True):
            if line.link != self._whole:
                yield line
                continue
            for share in shares:
                cost = line.cost * share.quantity / line.quantity
                yield replace(line, cost=cost, **share._asdict())

    def _fiber(self, item: FiberCost) -> list[FiberCost]:
        if item.link != self._whole:
            return [item]
        shares = zip(self._cut.pieces, (self._cut.share, 1 - self._cut.share), strict=True)
        return [replace(item, link=piece, cost=item.cost * share) for piece, share in shares]


def _spans(system: System) -> int:
    return len(system.amplifiers) + len(system.regenerators) + 1
