"""What the inventory's functions return, and the same as JSON."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from fiberloom_common.remedies import Remedy
from inventory.changes import Change, ClearedValue
from inventory.resilience.risks import Risk
from inventory.store.networks import NetworkSummary

_NOT_FAULTS = ("warning", "dark-way", "dark-if-transparent", "shared-risk", "live-risk")


@dataclass(frozen=True)
class ImportResult:
    """The counts are those of the whole network after the import."""

    network: str
    revision: int  # in a dry run, the stored one; 0 where the network is new
    nodes: int
    links: int
    huts: int
    demands: int
    equipment: int
    length_km: float
    dry_run: bool
    warnings: tuple[str, ...]
    changes: tuple[Change, ...]
    parts: int = 0  # of the price list
    needs_replace: bool = False  # of a dry run: as it was asked, it would be refused
    cleared: tuple[ClearedValue, ...] = ()  # stored values for which the files give none


@dataclass(frozen=True)
class EditResult:
    network: str
    revision: int
    warnings: tuple[str, ...]
    changes: tuple[Change, ...]


@dataclass(frozen=True)
class ItemName:
    """An item of the inventory."""

    kind: str  # node, link, hut, demand, equipment or risk_group
    name: str


@dataclass(frozen=True)
class Finding:
    kind: str  # dark-link, bridge, cut-node, no-route: faults. others are not faults
    name: str | None  # of the link, node, demand, hut or group
    message: str
    demands: tuple[str, ...] = ()  # of a live-risk: the live demands that it exposes
    architectures: tuple[str, ...] = ()  # of fiber that cannot be lit: those that cannot light it
    topic: str = "doubt"  # by which findings are ordered and grouped: see `topics.TOPICS`
    items: tuple[ItemName, ...] = ()  # that it is about
    remedies: tuple[Remedy, ...] = field(default=(), hash=False)

    @property
    def fault(self) -> bool:
        return self.kind not in _NOT_FAULTS


@dataclass(frozen=True)
class CheckResult:
    network: str
    revision: int
    findings: tuple[Finding, ...]  # those that matter most first
    risks: tuple[Risk, ...] = ()  # those that lose most traffic first
    all_lightable: bool = True  # every link can be lit, in each architecture

    @property
    def ok(self) -> bool:
        return not any(finding.fault for finding in self.findings)


Result = (
    ImportResult
    | EditResult
    | CheckResult
    | Finding
    | Risk
    | Change
    | NetworkSummary
    | ClearedValue
)
_DERIVED = {Change: "action", Finding: "fault", CheckResult: "ok"}


def inventory_json(result: Result | list[Any] | tuple[Any, ...]) -> Any:
    """What `--json` prints for a result, or for a list of them."""
    if isinstance(result, list | tuple):
        return [part if isinstance(part, str) else inventory_json(part) for part in result]
    if isinstance(result, NetworkSummary):
        return asdict(result)
    names = [one.name for one in fields(result)]
    names += [_DERIVED[type(result)]] if type(result) in _DERIVED else []
    values = {name: getattr(result, name) for name in names}
    return {k: inventory_json(v) if isinstance(v, tuple) else v for k, v in values.items()}
