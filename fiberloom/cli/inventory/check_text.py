"""What `check` found, as a planner reads it."""

from collections.abc import Sequence

from fiberloom.api.inventory.results import CheckResult, Finding
from fiberloom.api.inventory.topics import by_topic
from fiberloom.cli import output
from inventory.report import listed
from inventory.resilience.risks import SURVIVE_SHARED, Risk

_OF_A_TOPIC = 10
_ROWS = 25
_IDLE_NAMES = 20


def print_check(result: CheckResult) -> None:
    """Print what matters most first, and only the start of a long list."""
    topics = by_topic(result.findings)
    for topic in ("pieces", "gap", "no-route", "dark"):
        _print_some(topics.get(topic, []), result.network)
    _print_weak_points(result)
    _print_some(topics.get("dark-if-transparent", []), result.network)
    output.warn(finding.message for finding in topics.get("doubt", []))


def _print_some(findings: Sequence[Finding], network: str) -> None:
    for finding in findings[:_OF_A_TOPIC]:
        if finding.fault:
            output.say(finding.message)
        else:
            output.warn([finding.message])
    if more := findings[_OF_A_TOPIC:]:
        tell = output.say if more[0].fault else output.note
        tell(f"and {len(more):,} more, which `fiberloom check {network} --json` lists.")


def _print_weak_points(result: CheckResult) -> None:
    in_pieces = any(finding.topic == "pieces" for finding in result.findings)
    if result.ok and result.all_lightable and not in_pieces:
        but = "no one link or node splits the network, but links share huts or risk groups"
        verdict = but if result.risks else "no one failure splits the network"
        output.say(f"{result.network}: every link can be lit, and {verdict}.")
    for finding in result.findings:
        if finding.kind == "live-risk":
            output.say(f"\n{finding.message}")
            if listed(list(finding.demands)) != ", ".join(finding.demands):
                output.say_names("All of them:", finding.demands)
    _print_losing([risk for risk in result.risks if risk.demands], result.network)
    shared = [risk for risk in result.risks if risk.shared]
    for flag in dict.fromkeys(risk.flag for risk in shared if risk.flag):
        output.say_names(
            f"\nThese can break both paths of a demand that has fiber round them. "
            f"Design with {flag}:",
            _names([risk for risk in shared if risk.flag == flag]),
        )
    if idle := [risk for risk in result.risks if not risk.demands and not risk.flag]:
        plain = [_what(risk) for risk in idle if not risk.shared]
        if more := plain[_IDLE_NAMES:]:
            plain[_IDLE_NAMES:] = [f"and {len(more):,} more, which --json lists"]
        output.say_names(
            "\nThese split the network, but no demand has to cross them:",
            [*_names([risk for risk in idle if risk.shared]), *plain],
        )


def _print_losing(risks: Sequence[Risk], network: str) -> None:
    if not risks:
        return
    output.say("\nOne failure loses this traffic, whatever the design. It needs a second route:\n")
    output.print_table(
        ("Wavelengths", "km", "What fails", "Demands"),
        ((r.wavelengths, round(r.km, 1) or None, _what(r), _demands(r)) for r in risks[:_ROWS]),
    )
    if more := risks[_ROWS:]:
        output.say(f"and {len(more):,} more, which `fiberloom check {network} --json` lists.")
    if shared := [risk for risk in risks if risk.shared]:
        output.say_names(
            f"\nThese break both paths, and no route avoids them, even with {SURVIVE_SHARED}:",
            _names(shared),
        )


def _what(risk: Risk) -> str:
    if risk.kind == "link":
        return f"{'bridges' if risk.links[1:] else 'bridge'} from {risk.label}"
    return risk.label if risk.shared else f"cut node {risk.name}"


def _names(shared: Sequence[Risk]) -> list[str]:
    """Every hut and group is named, so many get their names alone."""
    return [risk.name if len(shared) > _ROWS else _with_links(risk) for risk in shared]


def _with_links(risk: Risk) -> str:
    links = " + ".join(risk.links) if len(risk.links) <= 3 else f"{len(risk.links):,} links"
    return f"{risk.label} ({links})"


def _demands(risk: Risk) -> str:
    more = f" and {len(risk.demands) - 2:,} more" if len(risk.demands) > 3 else ""
    return ", ".join(risk.demands[: 2 if more else 3]) + more
