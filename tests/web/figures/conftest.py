"""Stored designs that between them have all that has made two figures differ."""

import shutil
import uuid
from pathlib import Path

import pytest

import fiberloom

EXAMPLES = Path(fiberloom.__file__).parent / "examples"
QUICK = {"work_limit": 0.05}
# The Chatham Islands have no fiber, so "lost" is never carried. Its row is not the first.
DEMANDS = """name,origin,destination,gbps,client_gbps,max_downtime_min,max_latency_ms
AKL-WLG,Auckland,Wellington,800,100,,20
AKL-TRG,Auckland,Tauranga,400,100,,
AKL-NPE,Auckland,Napier,200,100,,
lost,Auckland,Chatham,300,100,100,30
NPE-WLG,Napier,Wellington,100,100,5000,
a,Tauranga,Auckland,10,10,,
b,Auckland,Wellington,10,10,,
c,Wellington,Tauranga,10,10,,
d,New Plymouth,Wellington,10,10,,
e,Auckland,New Plymouth,10,10,,
"""


def _import(name, folder, *more):
    for table in ("nodes", "links", "huts"):
        shutil.copy(EXAMPLES / "nz" / f"{table}.csv", folder)
    with (folder / "nodes.csv").open("a") as nodes:
        nodes.write("Chatham,-43.95,-176.56,\n")
    (folder / "demands.csv").write_text(DEMANDS)
    fiberloom.import_network([*sorted(folder.iterdir()), *more], name)


@pytest.fixture(scope="package")
def samples(database, tmp_path_factory):
    names = [f"{kind}-{uuid.uuid4().hex[:6]}" for kind in ("opaque", "coherent", "nz")]
    opaque, coherent, nz = names
    _import(opaque, tmp_path_factory.mktemp("opaque"))
    _import(coherent, tmp_path_factory.mktemp("coherent"), EXAMPLES / "prices" / "parts.csv")
    made = {"opaque": fiberloom.design(opaque, **QUICK)}
    fiberloom.commission(made["opaque"].id)
    more = {"name": "more", "origin": "Auckland", "destination": "Napier", "gbps": 100}
    fiberloom.add_item(opaque, "demand", more)
    made["redesign"] = fiberloom.design(opaque, keep_routes=True, **QUICK)
    made["groomed"] = fiberloom.design(coherent, groom=True, horizon=5, **QUICK)
    fiberloom.commission(made["groomed"].id)
    plan = fiberloom.plan(coherent, "50%", years=2, **QUICK)
    made["year"] = fiberloom.show(plan.years[-1].design)
    fiberloom.import_network(EXAMPLES / "nz", nz)
    made["shared links"] = fiberloom.design(nz, architecture="transparent", work_limit=0.1)
    yield made
    for name in names:
        fiberloom.delete_network(name)
