"""The migration to version 3 narrows each bound that a junction without traffic makes untrue."""

from dataclasses import replace

from cypher import schema
from design.model import Route, Routing
from design.store.designs import load_design, save_design
from inventory.model import Demand
from inventory.store.networks import load_network, save_network
from tests.design.samples import designed
from tests.support import make_network, with_roles

STAR = [("AJ", "A", "J"), ("BJ", "B", "J"), ("CJ", "C", "J")]


def test_a_bound_is_narrowed_by_the_inventory_that_it_was_proved_on(database, name, monkeypatch):
    star = make_network(STAR, [("ab", "A", "B", 1)], name=name)
    with_traffic = replace(star, demands=star.demands | {"aj": Demand("aj", "A", "J", 1)})
    line = replace(star, links={key: link for key, link in star.links.items() if key != "CJ"})
    revisions = [
        (star, 1.0, "candidates"),
        (with_traffic, 1.0, "all-routes"),
        (with_roles(star, J="terminal"), 1.0, "all-routes"),
        (line, 1.0, "all-routes"),
        (star, 0.0, "all-routes"),
        (star, 2.0, "candidates"),
    ]

    def migrated_scopes(tx):
        ids = []
        for network, bound, _ in revisions:
            save_network(tx, network, "test")
            stored = load_network(tx, name)
            routes = {"ab": (Route(1, ("AJ", "BJ")),), "aj": (Route(1, ("AJ",)),)}
            design = designed(stored, "none", Routing({n: routes[n] for n in stored.demands}))
            design = replace(design, lower_bound=bound, bound_scope="all-routes")
            ids.append(save_design(tx, stored, design).id)
        while schema._narrow_bounds_at_junctions(tx):
            pass
        return [load_design(tx, one).bound_scope for one in ids]

    monkeypatch.setattr(schema, "BATCH_NODES", 1)
    # Only this network's: the server is shared with other tests.
    own = f"WHERE d.network = '{name}' AND"
    query = schema._BOUNDS_ON_ALL_ROUTES.replace("WHERE", own)
    monkeypatch.setattr(schema, "_BOUNDS_ON_ALL_ROUTES", query)
    assert database.write(migrated_scopes, name) == [scope for *_, scope in revisions]
