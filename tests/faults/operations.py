"""The random work that the harness interrupts. Each says what the inventory should become."""

import csv
import shutil
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import fiberloom
from cypher.database import Shared, connect
from fiberloom.jobs.store.schedules import delete_schedule, fire_due
from inventory.importing.reading import read_network
from inventory.items import with_traffic_settled
from inventory.model import Network
from tests.faults.ledger import Ledger
from tests.faults.running import (
    PATHS,
    PLAN,
    RUNNING,
    Change,
    Running,
    adoption,
    commissioning,
    traffic_of,
)
from tests.fiberloom.jobs.helpers import write_ring

NETWORK = "backbone"
DEMANDS = 50
KEPT_BY_PRUNE = 1
QUICK_DESIGN = {"work_limit": 0.02}


@dataclass(frozen=True)
class Started:
    inventory: Network | None = None  # as it must be afterwards
    job: str | None = None
    backed_up: Ledger | None = None  # what a restore is to bring back
    keep: int | None = None  # designs, by a prune
    change: Change | None = None  # to the running network


class Operations:
    def __init__(self, random, folder, ledger):
        self._random = random
        self._folder = folder
        self._ledger = ledger

    def client_import(self, client):
        """Mostly over the main network, and sometimes as a new one."""
        new = NETWORK in self._ledger.revisions and self._random.random() < 0.25
        name = f"other-{self._random.getrandbits(32):08x}" if new else NETWORK
        expected = self._write_forecast(name)
        client.call("import_network", str(self._folder), name, replace=True)
        return Started(expected)

    def client_edit(self, client):
        """A new dpmd makes a new version of the link, with its ends and all its huts."""
        live = self._ledger.revisions[NETWORK][-1]
        if self._random.random() < 0.5:
            kind, item = "link", self._random.choice(list(live.links.values()))
            changes = {"dpmd": self._random.uniform(0.05, 0.1)}
        else:
            kind, item = "demand", self._random.choice(list(live.demands.values()))
            changes = {"wavelengths": item.wavelengths + self._random.randint(1, 9)}
        client.call("edit_item", NETWORK, kind, item.name, changes)
        items = getattr(live, f"{kind}s") | {item.name: replace(item, **changes)}
        return Started(with_traffic_settled(replace(live, **{f"{kind}s": items})))

    def client_write_back(self, client):
        client.call("design", NETWORK, seed=self._random.getrandbits(16), **QUICK_DESIGN)
        return Started()

    def client_restore(self, client):
        """Of a backup that lacks the latest edit."""
        file, backed_up = self._folder.with_name("backup"), deepcopy(self._ledger)
        fiberloom.backup(file)
        demand = self._random.choice(list(self._ledger.revisions[NETWORK][-1].demands.values()))
        fiberloom.edit_item(NETWORK, "demand", demand.name, {"wavelengths": demand.wavelengths + 1})
        self._ledger.enter_inventory(fiberloom.load_network(NETWORK), acknowledged=True)
        client.call("restore", str(file), replace=True)
        return Started(backed_up=backed_up)

    def client_prune(self, client):
        client.call("prune", NETWORK, KEPT_BY_PRUNE)
        return Started(keep=KEPT_BY_PRUNE)

    def client_adopt(self, client):
        """The first makes the network, whose live design the other operations need."""
        if not self._ledger.running:
            fiberloom.import_network(write_ring(self._folder.with_name("ring")), RUNNING)
            network = fiberloom.load_network(RUNNING)
            self._ledger.enter_inventory(network, acknowledged=True)
            self._ledger.running = Running(traffic=traffic_of(network.demands.values()))
        sheet = self._folder.with_name("circuits.csv")
        change = adoption(self._random, self._ledger.revisions[RUNNING][-1], sheet)
        client.call("adopt", RUNNING, str(sheet), replace=True)
        return Started(change=change)

    def client_sell(self, client):
        """A diverse pair, of which both must be sold or neither."""
        name, ends = f"S{self._random.getrandbits(32):08x}", self._random.choice(list(PATHS))
        terms = {"wavelengths": 2, "protection": "none", "diverse_pair": True}
        client.call("sell", RUNNING, *ends, name=name, **terms)
        sold = {f"{name}-{number}": (*ends, 2) for number in (1, 2)}
        return Started(change=Change(self._ledger.running.traffic | sold))

    def client_plan(self, client):
        client.call("plan", RUNNING, **PLAN)
        return Started(change=Change(is_plan=True))

    def client_commission(self, client):
        """The next year of a plan."""
        client.call("commission", year := self._ledger.next_year())
        return Started(change=commissioning(self._ledger.running, year))

    def worker_plan(self, _worker):
        return Started(job=fiberloom.submit_plan(RUNNING, **PLAN).id, change=Change(is_plan=True))

    def worker_write_back(self, _worker):
        seed = self._random.getrandbits(16)
        return Started(job=fiberloom.submit_job(NETWORK, seed=seed, **QUICK_DESIGN).id)

    def worker_import(self, _worker):
        """A schedule's re-import, fired by passing a later time in."""
        expected = self._write_forecast(NETWORK)
        schedule = fiberloom.add_schedule(
            NETWORK, "@yearly", folder=self._folder, skip_unchanged=False, **QUICK_DESIGN
        )

        def fire_and_remove(tx):
            [job] = fire_due(tx, datetime.now(UTC) + timedelta(days=400))
            delete_schedule(tx, schedule.id)
            return job

        return Started(expected, connect().write(fire_and_remove, Shared.DATABASE))

    def _write_forecast(self, name):
        """The bundled `eu`, with other traffic and other fiber each time."""
        shutil.copytree(fiberloom.example_path("eu"), self._folder, dirs_exist_ok=True)
        self._redraw("demands.csv", "wavelengths", lambda: self._random.randint(1, 60), DEMANDS)
        self._redraw("links.csv", "dpmd", lambda: round(self._random.uniform(0.05, 0.1), 3))
        return read_network([self._folder], name).network

    def _redraw(self, file, column, draw, keep=None):
        path = self._folder / file
        rows = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))[:keep]
        rows = [row | {column: draw()} for row in rows]
        with path.open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(stream, rows[0])
            writer.writeheader()
            writer.writerows(rows)
