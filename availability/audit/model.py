"""What an audit finds, as plain data."""

from dataclasses import dataclass
from typing import Any, Literal

from design.model import FailureKind, Path
from fiberloom_common.records import to_json

FindingKind = Literal["slot-clash", "not-diverse", "thin-margin", "breach", "unknown-route"]

# In the order of a report.
HEADINGS: dict[FindingKind, str] = {
    "slot-clash": "Channels that clash",
    "not-diverse": "Not as diverse as sold",
    "thin-margin": "Too little margin",
    "breach": "Limits that are broken",
    "unknown-route": "Routes that are not known",
}


@dataclass(frozen=True, slots=True)
class SharedRisk:
    """A link, node, hut or risk group that a finding is about."""

    kind: FailureKind
    name: str
    km: float  # of the links of the first working path that are in it; 0 for a node or a hut
    minutes_per_year: float | None = None  # that it is down. None if it has no rate of its own


@dataclass(frozen=True, slots=True)
class CircuitPath:
    """One path of a circuit, from the circuit's origin."""

    demand: str
    role: Literal["working", "backup"]
    links: Path


@dataclass(frozen=True, slots=True)
class AuditFinding:
    """One thing that is wrong with a live circuit, with two of them, or with a link."""

    kind: FindingKind
    demands: tuple[str, ...]
    message: str  # all that is known, in sentences
    shared: tuple[SharedRisk, ...] = ()
    # Whether other fiber would share nothing. None if that is not known, and for other kinds.
    avoidable: bool | None = None
    minutes_per_year: float | None = None  # the sum over those of `shared` that have a figure
    short_db: float | None = None  # of a thin margin, where it is one of dB
    limits: tuple[str, ...] = ()  # of a breach: latency, avoid, downtime or fiber-pairs
    circuits: tuple[str, ...] = ()  # a line on each, unless they are many: ends, rate and fields
    paths: tuple[CircuitPath, ...] = ()  # as they run today, as far as that is known
    way_round: tuple[CircuitPath, ...] = ()  # new paths that would share nothing, or less

    def facts(self) -> list[tuple[str, ...]]:
        """List what it says, without figures. A later finding is new if it has a further fact."""
        if "fiber-pairs" in self.limits:  # it is of the link, whichever circuits come and go
            return [(self.kind, "fiber-pairs", risk.name) for risk in self.shared]
        details = [*(f"{risk.kind} {risk.name}" for risk in self.shared), *self.limits] or [""]
        return [(self.kind, *sorted(self.demands), detail) for detail in details]


@dataclass(frozen=True, slots=True)
class Audit:
    """The findings on a network's live design, the worst first."""

    network: str
    revision: int  # of the inventory that the circuits were held against
    design: str
    circuits: int  # that are in service
    findings: tuple[AuditFinding, ...]
    not_in_service: tuple[str, ...] = ()  # the demands that the live design does not carry


def audit_json(audit: Audit) -> dict[str, Any]:
    """Return an audit as `fiberloom audit --json` prints it."""
    return to_json(audit)
