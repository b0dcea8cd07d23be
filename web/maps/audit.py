"""What the map shows of one finding of an audit."""

from typing import Any

from availability.audit.model import AuditFinding
from inventory.model import Network


def finding_map(network: Network, finding: AuditFinding) -> dict[str, Any]:
    """Return the `focus` of the map's script, and the `fibers` and `sites` of its legend."""
    first, *others = finding.demands
    lines: dict[str, list[str]] = {"working": [], "backup": [], "partner": []}
    for path in finding.paths:
        lines[path.role if path.demand == first else "partner"] += path.links
    names = {(risk.kind, risk.name) for risk in finding.shared}
    lines["shared"] = [risk.name for risk in finding.shared if risk.kind == "link"] + [
        link
        for path in finding.paths
        for link in path.links
        if any(("srlg", group) in names for group in network.links[link].srlgs)
    ]
    lines["way"] = [link for path in finding.way_round for link in path.links]
    rings = [[risk.kind, risk.name] for risk in finding.shared if risk.kind in ("node", "hut")]
    legend = {
        "working": ("working", 4, first),
        "backup": ("backup", 4, f"Backup of {first}"),
        "partner": ("partner", 4, ", ".join(others)),
        "shared": ("in-common", 10, "Shared link or duct"),
        "way": ("way", 4, "A way round"),
    }
    return {
        "focus": lines | {"rings": rings},
        "fibers": [entry for key, entry in legend.items() if lines[key]],
        "sites": [("ring", "Shared site")] if rings else [],
    }
