"""Networks: import, read, change, check, export and delete them."""

from dataclasses import asdict, replace
from typing import Any

from cypher import deleting
from cypher.database import Transaction, connect
from fiberloom.api.inventory.results import (
    CheckResult,
    Finding,
    ItemName,
)
from fiberloom.api.inventory.topics import in_order
from fiberloom_common.errors import InputError, require_choice
from fiberloom_common.remedies import remedies_in
from inventory.catalog_settings import list_named
from inventory.changes import Change
from inventory.items import PLURALS, kind_named, listed_items, part_record, records_of
from inventory.model import Network
from inventory.report import Report, listed
from inventory.site_codes import site_name
from inventory.store import networks as store
from inventory.store.networks import NetworkSummary


def networks() -> list[NetworkSummary]:
    return connect().read(store.list_networks)


def load_network(name: str, revision: int | None = None) -> Network:
    """The inventory as it is, or as it was at an earlier revision."""
    return connect().read(lambda tx: store.load_network(tx, name, revision))


def list_items(network: Network | str, kind: str) -> list[dict[str, Any]]:
    """The items of a kind, such as links, parts or modes, as JSON records."""
    inventory = load_network(network) if isinstance(network, str) else network
    if entries := list_named(kind):
        record = part_record if entries.kind == "part" else asdict
        return list(map(record, entries.entries(inventory.catalog).values()))
    return records_of(inventory, listed_items(inventory, kind_named(kind)).values())


def changes(
    network: str, *, kind: str | None = None, name: str | None = None, limit: int | None = None
) -> list[Change]:
    """The change log, latest revision first."""
    if kind is not None:
        require_choice("kind", kind, [*PLURALS, "part", "catalog", "network"])
    if limit is not None and limit < 1:
        raise InputError(f"The limit must be 1 or more, not {limit}.")

    def read(tx: Transaction) -> list[Change]:
        found = store.load_changes(tx, network, kind, name, limit)
        if found or name is None or kind not in (None, "node"):
            return found
        node = site_name(store.load_network(tx, network), name)
        return store.load_changes(tx, network, kind, node, limit)

    return connect().read(read)


def check_network(name: str) -> CheckResult:
    """What will keep a design from routing or protecting demands, and what looks doubtful.

    The findings that matter most come first.
    """
    network = load_network(name)
    return with_live_risks(check_loaded(network), network)


def with_live_risks(result: CheckResult, network: Network) -> CheckResult:
    """With the groups and shared huts that break both paths of live demands.

    A link that the live design's architecture cannot light becomes a fault.
    """
    from design.live.baseline import Baseline
    from design.live.succession import shared_risks
    from design.store.designs import live_design_id
    from fiberloom.api.designs.live import load_earlier
    from fiberloom.api.inventory.dark_links import DARK_IF_TRANSPARENT, DARK_LINK

    def read(tx: Transaction) -> Baseline | None:
        design_id = live_design_id(tx, network.name)
        return load_earlier(tx, design_id, network) if design_id else None

    if (live := connect().read(read)) is None:
        return result
    survive = ",".join(dict.fromkeys([*live.design.options.survive, "srlgs"]))
    found = []
    for kind, name, demands in shared_risks(live, result.risks):
        message = (
            f"{'Shared-risk group' if kind == 'srlg' else 'Hut'} {name} breaks both paths of "
            f"{len(demands):,} live demand{'s' * (len(demands) > 1)}: "
            f"{listed(demands)}. Design with --keep-routes "
            f"--survive {survive} to route round it where there is fiber."
        )
        found.append(
            Finding(
                "live-risk",
                name,
                message,
                tuple(demands),
                topic="live-risk",
                items=(ItemName("risk_group" if kind == "srlg" else kind, name),),
                remedies=tuple(remedies_in(message)),
            )
        )
    architecture = live.design.options.architecture
    for finding in result.findings:
        is_dark = finding.kind == DARK_IF_TRANSPARENT and architecture in finding.architectures
        found.append(replace(finding, kind=DARK_LINK, topic="dark") if is_dark else finding)
    return replace(result, findings=in_order(found))


def check_loaded(network: Network) -> CheckResult:
    from fiberloom.api.inventory.dark_links import dark_findings
    from fiberloom.api.inventory.findings import doubts, piece_findings, weak_point_finding
    from inventory.checks import check
    from inventory.formats.maps.layers import warn_of_unbuilt
    from inventory.resilience.weak_points import Weaknesses

    report = Report()
    check(network, report)
    warn_of_unbuilt(network, report)
    findings = dark_findings(network)
    all_lightable = not findings and all(link.fiber_pairs != 0 for link in network.links.values())
    weak = Weaknesses(network, {one.name for one in findings if one.name and one.fault})
    findings += map(weak_point_finding, weak.points())
    findings += [*piece_findings(network), *doubts(report)]
    ordered = in_order(findings)
    return CheckResult(network.name, network.revision, ordered, weak.ranked, all_lightable)


def delete_network(name: str) -> None:
    """Delete a network for good, with its history, designs, jobs and schedules."""
    connect().write(lambda tx: store.delete_network(tx, name), name)
    deleting.sweep_after(connect(), name)
