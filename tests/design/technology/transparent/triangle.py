"""A transparent design worked out by hand: a town, shared backups, and a regenerator hut.

A - B - T - C - A, where T is a town with an amplifier, and AC is regenerated half way.
"""

from dataclasses import is_dataclass, replace

from design.model import (
    Carrier,
    DemandPlan,
    Design,
    LinkPlan,
    NodePlan,
    Placed,
    Route,
    Segment,
    Stop,
    System,
    Trunk,
)
from design.options import DesignOptions
from design.technology.transparent.lines import least_margin_db
from design.technology.transparent.trunk_routes import links_of
from design.technology.transparent.walk import Walker
from inventory.model import Demand, Hut, HutStop, Link, Network, Node

_LONG = tuple(HutStop(f"H{km}", km) for km in range(80, 3200, 80))
_LINKS = (
    Link("AB", "A", "B", 160, huts=(HutStop("H", 70),)),
    Link("BT", "B", "T", 80),
    Link("TC", "T", "C", 80, loss_db=21),
    Link("AC", "A", "C", 3200, huts=_LONG),
)
_ENDS = {"d1": "AB", "d2": "BC", "d3": "BA"}
NETWORK = Network(
    "triangle",
    {name: Node(name) for name in "ABCT"},
    {link.name: link for link in _LINKS},
    {stop.hut: Hut(stop.hut) for link in _LINKS for stop in link.huts},
    {name: Demand(name, *ends, 4, gbps=400) for name, ends in _ENDS.items()},
)


def changed(whole, path, value):
    """With the part at a dotted path set to `value`, or to what that function makes of it."""
    if not path:
        return value(whole) if callable(value) else value
    step, _, rest = path.partition(".")
    if is_dataclass(whole):
        return replace(whole, **{step: changed(getattr(whole, step), rest, value)})
    if isinstance(whole, dict):
        return whole | {step: changed(whole.get(step), rest, value)}
    parts = list(whole)
    parts[int(step)] = changed(parts[int(step)], rest, value)
    return tuple(parts)


def _segment(links, mode, slots, to_hut=None):
    carriers = tuple(Carrier(slot, (0,) * len(links.split())) for slot in slots)
    return Segment(tuple(links.split()), mode, 0, carriers, to_hut)


def _trunks():
    def backup(first, second, slot):
        slots = range(slot, slot + 16, 4)
        return _segment(first, "100G", slots, "H1600"), _segment(second, "100G", slots)

    return (
        Trunk(("d1",), "A", "B", (_segment("AB", "400G", [0]),), backup("AC", "AC TC BT", 8)),
        Trunk(("d2",), "B", "C", (_segment("BT TC", "400G", [0]),), backup("AB AC", "AC", 8)),
        Trunk(("d3",), "A", "B", (_segment("AB", "400G", [40]),), backup("AC", "AC TC BT", 24)),
    )


def _plan(trunk):
    (name,) = trunk.demands
    step = 1 if NETWORK.demands[name].origin == trunk.origin else -1
    paths = [links_of(segments)[::step] for segments in (trunk.working, trunk.backup)]
    km = [sum(NETWORK.links[link].length_km for link in path) for path in paths]
    route = Route(4, *paths, False, False, *km, *(0.0049 * each for each in km))
    return DemandPlan(name, "protected", (route,))


def _design():
    huts = tuple(Stop(stop.hut, "hut", "AC") for stop in _LONG)
    amplifiers, regenerator = huts[:19] + huts[20:], huts[19]
    town, hut = Stop("T", "node", "BT"), Stop("H", "hut", "AB")
    systems = (
        System(("AB",), 14, 16, 90, (hut,), (), {1: 1}),
        System(("BT", "TC"), 7, 32, 80, (town,), (), {1: 1}),
        System(("AC",), 0, 32, 80, amplifiers, (regenerator,), {1: 1}),
    )
    links = tuple(
        LinkPlan(
            *(link, s.working, s.spare, s.reach_km),
            tuple(stop.site for stop in s.amplifiers if stop.site_kind == "hut"),
            *(s.regenerator_huts, s.modules),
            fiber_pairs=1,
        )
        for s in systems
        for link in s.links
    )
    nodes = NodePlan("A", 8, 6), NodePlan("B", 9, 6), NodePlan("C", 4, 3)
    ends = [
        Stop(site, "node", link)
        for site, link in zip("ABCABC", ["AB", "AB", "AC", "AC", "BT", "TC"], strict=True)
    ]
    units = [("roadm_degree", 1, 500, end) for end in ends]
    units += [("line_amplifier", 1, 200, stop) for stop in (hut, town, *amplifiers)]
    units += [
        ("roadm_degree", 2, 500, regenerator),
        ("coherent_transponder", 16, 1000, regenerator),
    ]
    units += [("coherent_transponder", n.transponders, 1000, ends[k]) for k, n in enumerate(nodes)]
    equipment = tuple(
        Placed(kind, 1, count, count * price, stop.site, stop.site_kind, stop.link)
        for kind, count, price, stop in units
    )
    cost = 37 * 1000 + 8 * 500 + 40 * 200
    design = Design(
        *("triangle", 0, DesignOptions(architecture="transparent"), cost),
        *(tuple(map(_plan, _trunks())), links, equipment),
        systems=systems,
        passed_through=("T",),
        value=cost,
        trunks=_trunks(),
        nodes=nodes,
    )
    return with_margins(NETWORK, design)


def with_margins(network, design):
    walker = Walker(network, design)

    def segments(trunk, side):
        return tuple(
            replace(
                one.segment, margin_db=least_margin_db(network.catalog, one.sections, [one.mode])
            )
            for one in (walker.segments(trunk, side) if side else ())
        )

    trunks = (
        replace(t, working=segments(t, t.working), backup=segments(t, t.backup))
        for t in design.trunks
    )
    return replace(design, trunks=tuple(trunks))


DESIGN = _design()
