"""The folder: topology, equipment, services for each state, and the script that checks them."""

import json
import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from design.model import Design, Segment, Trunk
from design.problem.failures import Failure, every_failure, is_asked
from design.transparent import noise
from design.transparent.gnpy.equipment import Json, Library
from design.transparent.gnpy.topology import Topology
from design.transparent.walk import Crossing, Walker, path_of
from fiberloom_common.errors import InputError
from inventory.catalog import SLOT_GHZ
from inventory.model import Network

_WORKING = "services/working.json"
_MOST_REQUESTS = 60_000  # in all states together: about 60 MB


class _Requests(NamedTuple):
    """Of one path of a trunk."""

    links: frozenset[str]
    texts: list[str]  # of JSON


def gnpy_files(network: Network, design: Design) -> dict[str, bytes]:
    """By name within the folder."""
    if not design.options.is_transparent:
        raise InputError(
            f"Design {design.id} is opaque: it has no ROADMs, modes or slots for GNPy to check. "
            "Design the network with --architecture transparent, and export that."
        )
    if not design.trunks:
        raise InputError(f"Design {design.id} carries no demand, so GNPy has nothing to check.")
    services = _Services(network, design)
    texts = {
        f"services/{name}.json": '{"path-request": [\n' + ",\n".join(requests) + "\n]}\n"
        for name, requests in services.states()
    }
    topology = services.topology.json()
    texts["topology.json"] = json.dumps(topology).replace('{"uid"', '\n{"uid"') + "\n"
    texts["equipment.json"] = json.dumps(services.library.json(), indent=1) + "\n"
    texts["osnr.json"] = json.dumps(services.osnr_db, indent=1) + "\n"
    texts["check.py"] = (
        resources.files(__package__).joinpath("check.py").read_text(encoding="utf-8")
    )
    texts["README.txt"] = _readme(design, services.are_whole)
    return {name: text.encode() for name, text in texts.items()}


class _Services:
    def __init__(self, network: Network, design: Design) -> None:
        self._catalog, self._trunks = network.catalog, design.trunks
        self._walker, self.library = Walker(network, design), Library(network.catalog)
        self.topology = Topology(network, self.library)
        self.osnr_db: dict[str, float] = {}  # ours, by request
        self._working = [self._path(trunk, "working", trunk.working) for trunk in design.trunks]
        self._backup = [self._path(trunk, "backup", trunk.backup) for trunk in design.trunks]
        self._always = self._working + [
            backup for backup, t in zip(self._backup, design.trunks, strict=True) if t.dedicated
        ]
        used = frozenset[str]().union(*(path.links for path in self._working))
        self._failures = [
            failure
            for failure in every_failure(network)
            if is_asked(failure, design.options.survive) and not used.isdisjoint(failure.links)
        ]
        if not any(trunk.backup for trunk in design.trunks):
            self._failures = []
        count = sum(len(path.texts) for path in self._always)
        self.are_whole = count * len(self._failures) <= _MOST_REQUESTS

    def states(self) -> Iterator[tuple[str, list[str]]]:
        yield "working", [text for path in self._always for text in path.texts]
        for number, failure in enumerate(self._failures, 1):
            if texts := [text for path in self._lit_after(failure) for text in path.texts]:
                name = re.sub(r"[^A-Za-z0-9]+", "-", f"{failure.kind} {failure.name}")[:60]
                yield f"failure-{number:03}-{name.strip('-')}", texts

    def _lit_after(self, failure: Failure) -> Iterator[_Requests]:
        for trunk, working, backup in zip(self._trunks, self._working, self._backup, strict=True):
            is_broken = not failure.links.isdisjoint(working.links)
            if self.are_whole and not is_broken:
                yield working
            is_wanted = is_broken or (self.are_whole and trunk.dedicated)
            if is_wanted and failure.links.isdisjoint(backup.links):
                yield backup

    def _path(self, trunk: Trunk, side: str, segments: Sequence[Segment]) -> _Requests:
        """GNPy gives a request one fiber, so carriers on other pairs make another."""
        texts = []
        for number, crossing in enumerate(self._walker.segments(trunk, segments), 1):
            slots: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
            for carrier in crossing.segment.carriers:
                slots[carrier.pairs].append(carrier.slot)
            total = sum(section.noise for section in crossing.sections)
            for part, pairs in enumerate(slots, 1):
                name = f"{trunk.demands[0]} {side} {number}" + f".{part}" * (len(slots) > 1)
                self.osnr_db[name] = round(noise.osnr_db(self._catalog, total, crossing.mode), 3)
                texts.append(json.dumps(self._request(name, crossing, pairs, slots[pairs])))
        return _Requests(frozenset(path_of(segments)), texts)

    def _request(
        self, name: str, crossing: Crossing, pairs: tuple[int, ...], slots: list[int]
    ) -> Json:
        hops, mode = [], crossing.mode
        for section in crossing.sections:
            hops += self.topology.hops(section, pairs[: len(section.links)])
            pairs = pairs[len(section.links) :]
        source, destination = map(self.topology.transceiver, (crossing.start, crossing.end))
        wanted = {
            "technology": "flexi-grid",
            "trx_type": mode.name,
            "trx_mode": mode.name,
            "effective-freq-slot": [
                {"N": self.library.centre_index(slot, mode), "M": mode.slots} for slot in slots
            ],
            "spacing": mode.slots * SLOT_GHZ * 1e9,
            "path_bandwidth": len(slots) * round(mode.gbps * 1e9),
        }
        route = [
            {
                "index": index,
                "explicit-route-usage": "route-include-ero",
                "num-unnum-hop": {"node-id": hop, "link-tp-id": "0", "hop-type": "STRICT"},
            }
            for index, hop in enumerate(hops)
        ]
        return {
            "request-id": name,
            "source": source,
            "destination": destination,
            "src-tp-id": source,
            "dst-tp-id": destination,
            "bidirectional": True,
            "path-constraints": {"te-bandwidth": wanted},
            "explicit-route-objects": {"route-object-include-exclude": route},
        }


def how_to_check(folder: Path) -> str:
    script, topology, services, equipment, result = (
        shlex.quote(str(folder / name))
        for name in ("check.py", "topology.json", _WORKING, "equipment.json", "result.json")
    )
    return f"""\
To have GNPy check every state, and exit with 1 if it refuses anything:
  python {script}
To look at one state with GNPy's own command:
  gnpy-path-request {topology} {services} -e {equipment} --no-insert-edfas -o {result}
That command exits with 0 even when it refuses requests: look for "no-path" in its result."""


def _readme(design: Design, are_whole: bool) -> str:
    holds = "all that is lit" if are_whole else "only the backups in use, as the design is large,"
    return f"""\
Fiberloom design {design.id}, for GNPy 3.0 (pip install gnpy).

  topology.json           ROADMs, amplifiers with their gains, and the spans of every pair in use
  equipment.json          The catalog's modes, amplifiers and fiber
  services/working.json   Each segment that is always lit, with its route, mode and slots
  services/failure-*.json For each failure: {holds} after it
  osnr.json               Fiberloom's OSNR for each request, in dB in 0.1 nm

{how_to_check(Path())}
"""
