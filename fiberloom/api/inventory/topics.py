"""What `check` reports on, from what matters most to what matters least."""

from collections.abc import Iterable

from fiberloom.api.inventory.results import Finding

TOPICS = {
    "pieces": "The network is in pieces",
    "gap": "Gaps between the pieces",
    "no-route": "Demands without a route",
    "dark": "Fiber that cannot be lit",
    "live-risk": "Shared risks that break both paths of live demands",
    "weak-point": "Weak points",
    "dark-if-transparent": "Fiber that a transparent design cannot light",
    "doubt": "Doubtful data",
}


def by_topic(findings: Iterable[Finding]) -> dict[str, list[Finding]]:
    """Group findings in the order of `TOPICS`. Within a topic, they keep their order."""
    groups: dict[str, list[Finding]] = {topic: [] for topic in TOPICS}
    for finding in findings:
        groups[finding.topic].append(finding)
    return {topic: group for topic, group in groups.items() if group}


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Return findings with those that matter most first."""
    return tuple(finding for group in by_topic(findings).values() for finding in group)
