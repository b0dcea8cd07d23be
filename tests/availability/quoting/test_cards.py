"""Quotes from a vendor's price list, through the real command."""

import pytest

import fiberloom

FILES = {
    "catalog.toml": 'currency = "EUR"\n'
    + "".join(
        f'[[modes]]\nname = "{name}"\ngbps = {gbps}\ngbaud = {gbaud}\nslots = {slots}\n'
        f"osnr_db = {osnr_db}\nmax_km = 2000\nmax_pmd_ps = 25\n"
        for name, gbps, gbaud, slots, osnr_db in [
            ("100G", 100, 31.6, 4, 12),
            ("ZR+400", 400, 60.1, 6, 24),
            ("HB-800", 800, 131.3, 12, 25.1),
        ]
    ),
    "parts.csv": """name,kind,modes,clients,price,watts,support_percent
plug,pluggable,ZR+400,1x400G|4x100G,4500,24,8
card,transponder,HB-800,8x100G|2x400G,32000,210,8
muxponder,transponder,100G,10x10G,11000,130,8
single,transponder,100G,1x100G,7000,80,8
degree,roadm_degree,,,22000,160,8
amplifier,line_amplifier,,,9000,90,8
""",
    "nodes.csv": "name\nA\nB\nC\n",
    "links.csv": "name,source,target,length_km\nAB,A,B,80\nBC,B,C,80\n",
}


@pytest.fixture
def live(name, tmp_path, database):
    def commission(demands, **options):
        header = "name,origin,destination,gbps,client_gbps\n"
        for file, text in (FILES | {"demands.csv": header + demands}).items():
            (tmp_path / file).write_text(text)
        fiberloom.import_network(tmp_path, name)
        design = fiberloom.design(name, protection="none", work_limit=0.05, **options)
        fiberloom.commission(design.id)
        return design

    return commission


def test_a_circuit_is_priced_by_the_cards_that_have_a_port_for_it(live, cli, name):
    live("full,A,B,400,400\n")
    ask = ("quote", name, "A", "B", "--protection", "none")
    ten = cli(*ask, "--gbps", 10, "--client-gbps", 10, "--json").json
    assert (ten["price"], ten["yearly_cost"], ten["warnings"]) == (22_000, 0.08 * 22_000, [])
    assert {line["part"] for line in ten["to_buy"]} == {"muxponder"}
    assert cli(*ask, "--gbps", 400, "--client-gbps", 400, "--json").json["price"] == 9_000
    text = cli(*ask, "--client-gbps", 10).stdout
    assert "1 circuit of 10 Gb/s" in text and "muxponder" in text and "1,760 EUR a year" in text

    bulk = cli(*ask, "--gbps", 10, "--json").json
    assert bulk["price"] == 9_000 and "--client-gbps" in bulk["warnings"][0]
    no_port = cli(*ask, "--client-gbps", 40)
    assert no_port.status == 3 and "No part can carry it" in no_port.stdout
    assert "15" in cli(*ask, "--gbps", 15, "--client-gbps", 10).refusal

    fiberloom.add_item(name, "demand", {"name": "first", **ten["demand"]})
    assert fiberloom.load_network(name).demands["first"].client_gbps == 10
    second = cli(*ask, "--gbps", 10, "--client-gbps", 10, "--json").json
    assert (second["price"], second["yearly_cost"], second["pending_price"]) == (0, 0, 22_000)
    fiberloom.commission(fiberloom.design(name, keep_routes=True, work_limit=0.05).id)
    nine = fiberloom.quote(name, "B", "A", gbps=90, client_gbps=10)
    assert (nine.price, nine.rides) == (0, "It rides free room on the live trunk from B to A.")
    assert fiberloom.quote(name, "A", "B", gbps=100, client_gbps=10).price == 22_000


def test_a_circuit_rides_live_trunks_through_a_hub(live, cli, name):
    live("ab,A,B,10,10\nbc,B,C,10,10\n", groom=True)
    quote = fiberloom.quote(name, "C", "A", client_gbps=10)
    assert (quote.price, quote.hubs, quote.working) == (10, ("B",), ("BC", "AB"))
    assert [set(trunk.demands) - {"quote"} for trunk in quote.trunks] == [{"bc"}, {"ab"}]
    text = " ".join(cli("quote", name, "C", "A", "--client-gbps", 10).stdout.split())
    assert (
        "It changes trunk at B. It rides free room on the live trunks from C to B and from B to A."
        in text
    )
    fiberloom.add_item(name, "demand", {"name": "sold", **quote.demand})
    design = fiberloom.design(name, keep_routes=True, work_limit=0.05)
    assert (design.cost, design.demands[-1].hubs) == (10, ("B",))
    assert design.demands[-1].at_most_min == pytest.approx(quote.at_most_min)
    assert "sold" in fiberloom.whatif(design.id, ["node:B"]).names("lost")
