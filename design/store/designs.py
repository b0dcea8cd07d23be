"""Saves, loads, lists and deletes designs, and records which one is live."""

import math
import re
import secrets
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from cypher import deleting
from cypher.database import Database, Transaction
from cypher.gone import fate_of
from design.model import Design, with_planned, with_price_list
from design.protection import SCHEMES, Scheme
from design.store.parts import DesignToWrite, design_uid
from design.store.planned import planned_equipment_from, read_planned_demands, record_as_joined
from design.store.read import DamagedDesign, price_list_from, read_design, stray_references
from design.store.systems import terminal_faults
from design.store.trunks import segment_faults
from design.store.upgrade import with_frequencies_and_newer_findings, with_systems_and_exposure
from design.store.write import summary_properties, write_design
from design.verify import verify
from fiberloom_common.errors import Conflict, FiberloomError, NotFound, did_you_mean
from inventory.model import Network
from inventory.store.networks import item_uids, load_network, network_uid

__all__ = [
    "DesignSummary",
    "FailedVerification",
    "delete_design",
    "design_before",
    "design_exists",
    "design_uid",
    "list_designs",
    "live_design_id",
    "load_design",
    "load_design_network",
    "load_live_design",
    "load_with_network",
    "new_id",
    "now",
    "save_design",
    "set_live_design",
    "verify_stored",
]

_ID_LETTERS = "23456789abcdefghjkmnpqrstuvwxyz"  # none that is mistaken for another
_MOST_FAULTS_SHOWN = 20


class FailedVerification(FiberloomError):
    """What was made is unsound, so it is neither stored nor kept in a file."""


@dataclass(frozen=True, slots=True)
class DesignSummary:
    """A design without its routes and equipment."""

    id: str
    network: str
    revision: int
    created: str
    protection: str
    routing: str
    method: str
    cost: float
    gap: float | None
    bound_scope: str | None
    short: int  # demands short of what was asked for
    stale: bool
    live: bool  # it is the commissioned one
    name: str | None = None
    architecture: str = "opaque"
    plan: str | None = None  # of which it is a year
    year: int | None = None
    not_carried: int = 0  # of the short demands, those that are not in service at all
    not_carried_gbps: float = 0.0
    gap_of_value: float | None = None

    @property
    def scheme(self) -> Scheme:
        return SCHEMES[self.protection]


def save_design(
    tx: Transaction,
    network: Network,
    design: Design,
    design_id: str | None = None,
    verdict: Future[list[str]] | None = None,
    *,
    database: Database | None = None,
) -> Design:
    """Store a design against the revision that it was made from, under this id or a new one.

    `network` is the design's own: it has the design's price list, and all that is planned.
    `verdict` is that of `verify` on these two, if the caller has begun it already.
    Give the `database` of `tx` unless that has changed the inventory. A large design is then
    written in pieces, which is far quicker. It is stored when `tx` commits, in either case.
    """
    # Python verifies while the server writes. A fault undoes the transaction, and is also the
    # better account of a write that failed.
    with ThreadPoolExecutor(1) as pool:
        verdict = verdict or pool.submit(verify, network, design)
        try:
            design_id = design_id or new_id(tx, network.name)
            return write_unverified(tx, network, design, design_id, database)
        finally:
            _require_sound(verdict.result())


def _require_sound(faults: list[str]) -> None:
    if faults:
        listed = "".join(f"\n  {fault}" for fault in faults[:_MOST_FAULTS_SHOWN])
        raise FailedVerification(
            f"The design failed verification and was not stored. This is a bug in Fiberloom; "
            f"another --seed or --method may avoid it.{listed}"
        )


def write_unverified(
    tx: Transaction,
    network: Network,
    design: Design,
    design_id: str,
    database: Database | None = None,
) -> Design:
    """Write a design, and return it with its id. It is stale if the network has changed since."""
    current = tx.rows(
        "MATCH (n:Fiberloom {uid: $uid}) WHERE n.network_id = $id RETURN n.revision AS revision",
        uid=network_uid(network.name),
        id=network.id,
    )
    if not current:
        raise FiberloomError(
            f"Network {network.name!r} was deleted while it was being designed, so the design "
            "was not stored. Import the network again."
        )
    stored = replace(
        design,
        id=design_id,
        created=now(),
        revision=network.revision,
        stale=current[0]["revision"] != network.revision,
    )
    write_design(tx, DesignToWrite(stored, network, item_uids(tx, network)), database)
    return stored


def load_design(tx: Transaction, design_id: str) -> Design:
    """Return a stored design. Raise `NotFound`, or `DamagedDesign` if it was altered."""
    header = _header(tx, design_id)
    try:
        design = read_design(tx, header)
        if "passed_through" not in header:  # of schema 1
            return _upgraded(tx, design_id, design, with_systems_and_exposure)
        if design.trunks and "earlier_rules" not in header:  # of schema 2
            return _upgraded(tx, design_id, design, with_frequencies_and_newer_findings)
        return design
    finally:
        _header(tx, design_id)  # a read is no snapshot: what was deleted midway is not half shown


def _upgraded(
    tx: Transaction, design_id: str, design: Design, upgrade: Callable[[Network, Design], Design]
) -> Design:
    network = load_design_network(tx, design_id)
    try:
        return upgrade(network, design)
    except KeyError as error:
        raise DamagedDesign(design_id, f"It names {error}, which its network lacks.") from error


def load_design_network(tx: Transaction, design_id: str) -> Network:
    """Return the inventory as it was when the design was made, with the design's price list.

    A year of a plan also has its growth, and the equipment of the years before it.
    """
    header = _header(tx, design_id)
    try:
        network = load_network(tx, header["network"], header["revision"])
    except (KeyError, TypeError, NotFound) as error:
        _header(tx, design_id)  # it may just have been deleted, which is no damage
        raise DamagedDesign(design_id, "Its network and revision are not stored.") from error
    network = with_price_list(network, price_list_from(header))
    try:
        planned = read_planned_demands(tx, header), planned_equipment_from(header)
    except (ValueError, TypeError) as error:
        raise DamagedDesign(design_id, "What its plan adds cannot be read.") from error
    return with_planned(network, *planned)


def load_with_network(tx: Transaction, design_id: str) -> tuple[Network, Design]:
    """Return a design with the inventory that it was made from."""
    design = load_design(tx, design_id)
    return load_design_network(tx, design_id), design


def verify_stored(tx: Transaction, design_id: str) -> list[str]:
    """Return the faults of a design as its nodes and relationships stand now."""
    try:
        network, design = load_with_network(tx, design_id)
    except DamagedDesign as damage:
        return [damage.fault]
    faults = stray_references(tx, design_id, item_uids(tx, network).values())
    header = _header(tx, design_id)
    for name, value in summary_properties(network, design).items():
        if name == "gap_of_value" and "value" not in header:  # schema 1 stored neither
            continue
        if not _is_same(header.get(name), value):
            faults.append(f"Its property {name!r} is {header.get(name)}, and should be {value}.")
    if unsound := verify(network, design):
        return faults + unsound
    uid = design_uid(design_id)
    return faults + terminal_faults(tx, network, uid) + segment_faults(tx, network, design, uid)


def _is_same(stored: object, value: object) -> bool:
    """Allow for rounding, since a migration adds up in Cypher."""
    if isinstance(stored, float) and isinstance(value, float):
        return math.isclose(stored, value, abs_tol=1e-6)
    return stored == value


def design_exists(tx: Transaction, design_id: str) -> bool:
    query = "MATCH (d:Fiberloom {uid: $uid}) RETURN d.id"
    return bool(tx.rows(query, uid=design_uid(design_id)))


def list_designs(
    tx: Transaction, network: str | None = None, years: bool = False
) -> list[DesignSummary]:
    """List the designs of one network, or of all, newest first.

    Without `years`, a year of a plan is among them only if it is live.
    """
    rows = tx.rows(
        """MATCH (d:Fiberloom:Design) WHERE ($network IS NULL OR d.network = $network)
            AND ($years OR d.plan IS NULL OR EXISTS { (d)<-[:RUNS]-() })
        RETURN d {.id, .network, .revision, .created, .protection, .routing, .method, .cost, .gap,
                  .bound_scope, .short, .stale, .name, .plan, .year, .gap_of_value,
                  not_carried: coalesce(d.not_carried, 0),
                  not_carried_gbps: coalesce(d.not_carried_gbps, 0.0),
                  live: EXISTS { (d)<-[:RUNS]-() },
                  architecture: coalesce(d.option_architecture, 'opaque')} AS design
        ORDER BY d.created DESC, d.id""",
        network=network,
        years=years,
    )
    return [DesignSummary(**row["design"]) for row in rows]


def delete_design(tx: Transaction, design_id: str, force: bool = False) -> str:
    """Hide a design, and return the name of its network, where the caller must sweep up.

    The live design is deleted only by `force`.
    """
    header = _header(tx, design_id)
    network = header["network"]
    if plan := header.get("plan"):
        raise Conflict(
            f"Design {design_id} is the year {header['year']} of plan {plan}, and a plan is "
            f"deleted whole. Nothing was deleted. To delete all its years, delete {plan}."
        )
    if not force and live_design_id(tx, network) == design_id:
        raise Conflict(
            f"Design {design_id} is commissioned: it is the only record of the live routes of "
            f"{network!r}. Commission another design first, or delete it with --force, which "
            "keeps the installed equipment."
        )
    deleting.hide(tx, network, "design", [design_uid(design_id)])
    return str(network)


def live_design_id(tx: Transaction, network: str) -> str | None:
    """Return the id of a network's commissioned design, if it has one."""
    rows = tx.rows(
        "MATCH (:Fiberloom {uid: $uid})-[:RUNS]->(d) RETURN d.id AS id", uid=network_uid(network)
    )
    return rows[0]["id"] if rows else None


def design_before(tx: Transaction, design: Design) -> str | None:
    """Return the id of the design that this one replaces, once it is built.

    That is the live one. For a later year of a plan that is not live, it is the year before.
    """
    live = live_design_id(tx, design.network)
    if design.year_before and live != design.id and design_exists(tx, design.year_before):
        return design.year_before
    return live


def load_live_design(tx: Transaction, network: str) -> Design | None:
    """Return a network's commissioned design, if it has one."""
    design_id = live_design_id(tx, network)
    return load_design(tx, design_id) if design_id else None


def set_live_design(tx: Transaction, design: Design, who: str) -> None:
    """Record `design`, as loaded before its equipment was installed, as the live one."""
    # Installing its own equipment does not put a design out of date.
    tx.rows(
        """MATCH (d:Fiberloom {uid: $uid})-[:OF]->(n)
        OPTIONAL MATCH (n)-[old:RUNS]->()
        DELETE old
        CREATE (n)-[:RUNS {since: $now, who: $who}]->(d)
        SET d.stale = $stale""",
        uid=design_uid(design.id),
        now=now(),
        who=who,
        stale=design.stale,
    )
    if design.planned_demands:
        record_as_joined(tx, design)
    if design.plan and not design.stale:  # nor the other years of its plan
        query = (
            "MATCH (:Fiberloom {uid: $uid})<-[:HAS_YEAR]-()-[:HAS_YEAR]->(d) SET d.stale = false"
        )
        tx.rows(query, uid=design_uid(design.id))


def _header(tx: Transaction, design_id: str) -> dict[str, Any]:
    """Return the properties of a design's own node, or raise `NotFound` with a hint."""
    query = "MATCH (d:Fiberloom {uid: $uid}) RETURN properties(d) AS design"
    if rows := tx.rows(query, uid=design_uid(design_id)):
        return dict(rows[0]["design"])
    summaries = list_designs(tx, years=True)
    if of_that_plan := sorted(summary.id for summary in summaries if summary.plan == design_id):
        raise NotFound(
            f"{design_id} is a plan, which has a design for each year. Give one of those: "
            f"{', '.join(of_that_plan)}."
        )
    if fate := fate_of(tx, design_uid(design_id)):
        hint = str(fate)
    elif of_that_network := list_designs(tx, design_id):
        hint = f"That is a network; its newest design is {of_that_network[0].id}."
    else:
        hint = did_you_mean(
            design_id,
            [*{one.plan for one in summaries if one.plan}, *(one.id for one in summaries)],
        )
    raise NotFound(
        f"There is no design {design_id!r}. {hint}".rstrip() + " `fiberloom designs` lists them."
    )


def new_id(tx: Transaction, network: str, kind: str = "design") -> str:
    """Return an unused id, such as `eu-7k3fq` for a design or `eu-plan-7k3fq` for a plan.

    It is random, so that a deleted design's id does not come to mean another.
    """
    stem = re.sub(r"[^a-z0-9]+", "-", network.lower())[:16].strip("-") or "design"
    if kind != "design":
        stem += f"-{kind}"
    while True:
        new = f"{stem}-{''.join(secrets.choice(_ID_LETTERS) for _ in range(5))}"
        if not tx.rows("MATCH (n:Fiberloom {uid: $uid}) RETURN n.id", uid=f"{kind}:{new}"):
            return new


def now() -> str:
    """Return the time, as it is stored."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")
