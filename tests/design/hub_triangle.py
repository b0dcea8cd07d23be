"""A design with parts that is written by hand: a hub, mixed modes, a regenerator and a Raman span.

AB is 80 km, BC has an amplifier at the hut H, and AC is one span of 170 km. The circuit `ac`
changes trunk at B. `big` and `bc` are unprotected, on trunks that have backups.
"""

from datetime import date

from design.given.evaluate import evaluate_routes
from design.prices import one_costing_date
from inventory.catalog import Catalog
from inventory.model import Demand, Hut, HutStop, Link, Network, Node
from inventory.parts import ClientPorts, Part

COSTED_ON = date(2030, 1, 1)
PARTS = (
    Part("MUX", "transponder", 9000, ("100G",), (ClientPorts(3, 10),), watts=100, rack_units=1),
    Part(
        *("ZR", "pluggable", 4000, ("100G", "200G"), (ClientPorts(2, 10), ClientPorts(2, 100))),
        host_price=500,
        watts=20,
        support_percent=10,
    ),
    Part("DEG", "roadm_degree", 2000, rack_units=2),
    Part("AMP", "line_amplifier", 800, gain_db=25),
    Part("WEAK", "line_amplifier", 600, gain_db=15),
    Part("PUMP", "raman", 3000),
    Part("SMALL", "raman", 3100, gain_db=8),
)
_LINKS = (
    Link("AB", "A", "B", 80, yearly_pair_price=1000),
    Link("BC", "B", "C", 160, huts=(HutStop("H", 80),)),
    Link("AC", "A", "C", 170),
    Link("AD", "A", "D", 50, yearly_pair_price=700, lease_ends="2032-01-01"),  # dark, and owed
)
_DEMANDS = (
    Demand("ab", "A", "B", 1, gbps=20, client_gbps=10),
    Demand("ac", "A", "C", 1, gbps=10, client_gbps=10),
    Demand("bc", "C", "B", 1, gbps=10, client_gbps=10, protection="none"),
    Demand("big", "A", "B", 2, gbps=200, client_gbps=100, protection="none"),
)
NETWORK = Network(
    "hub",
    {name: Node(name) for name in "BCD"} | {"A": Node("A", yearly_rent=300, free_rack_units=4)},
    {link.name: link for link in _LINKS},
    {"H": Hut("H", yearly_rent=50)},
    {demand.name: demand for demand in _DEMANDS},
    catalog=Catalog(parts=PARTS, price_per_kwh=0.5, grooming_price_per_gbps=7),
)


def _segment(links, *carriers):
    pairs = [0] * len(links.split())
    return {
        "links": links.split(),
        "mode": "100G",
        "carriers": [carrier | {"pairs": pairs} for carrier in carriers],
    }


def _carrier(slot, parts, mode=None, **gbps):
    clients = [{"demand": name, "gbps": amount} for name, amount in gbps.items()]
    return {"slot": slot, "mode": mode, "parts": parts.split(), "clients": clients}


def routes():
    """Return the design as a file. It leaves out the hub, the routes and the Raman pumps."""
    first = {
        "demands": ["ab", "ac", "big"],
        "unprotected": ["big"],
        "working": [
            _segment(
                "AB", _carrier(0, "MUX MUX", ab=20, ac=10), _carrier(4, "ZR ZR", "200G", big=200)
            )
        ],
        "backup": [_segment("AC BC", _carrier(20, "MUX MUX", ab=20, ac=10))],
    }
    second = {
        "demands": ["ac", "bc"],
        "from": "B",
        "unprotected": ["bc"],
        "working": [_segment("BC", _carrier(0, "ZR ZR", ac=10, bc=10))],
        "backup": [
            _segment("AB", _carrier(20, "ZR ZR", ac=10)),
            _segment("AC", _carrier(20, "ZR MUX", ac=10)),
        ],
    }
    huts = {"AB": [], "BC": ["H"], "AC": []}
    return {
        "protection": "path",
        "horizon": 4,
        "trunks": [first, second],
        "links": [{"name": name, "amplifier_huts": its} for name, its in huts.items()],
    }


def evaluated(data, network=NETWORK):
    with one_costing_date(COSTED_ON):
        return evaluate_routes(network, data)


DESIGN = evaluated(routes())
