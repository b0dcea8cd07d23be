"""What a summary says of a design's hubs, and of carriers that grooming could fill."""

from collections import Counter

from design.model import Design, Trunk
from fiberloom_common.plurals import count
from inventory.model import Network

# A trunk with one carrier is nearly empty if its traffic is at most this share of the mode's rate.
_NEARLY_EMPTY = 0.25
# Grooming is suggested from so many such trunks, if they are at least this share of all.
_MANY_TRUNKS, _MANY_SHARE = 3, 0.2
_HUBS_NAMED = 5


def grooming_in_words(design: Design, network: Network, medium: str = "") -> dict[str, str]:
    """Return, by label, the sentence on a design's hubs, or on why it might have some."""
    text = _hubs(design) or _empty_carriers(design, network)
    return {"Grooming": text} if text else {}


def _hubs(design: Design) -> str | None:
    demands_at = Counter(hub for plan in design.demands for hub in plan.hubs)
    if not demands_at:
        return "no demand changes trunk on its way" if design.options.groom else None
    groomed = sum(bool(plan.hubs) for plan in design.demands)
    busiest = ", ".join(f"{hub} ({n:,})" for hub, n in demands_at.most_common(_HUBS_NAMED))
    which = ", the busiest being" if len(demands_at) > _HUBS_NAMED else ":"
    return (
        f"{groomed:,} of {count(len(design.demands), 'demand')} change trunk, at "
        f"{count(len(demands_at), 'hub')}{which} {busiest}. If a hub fails, its demands are lost"
    )


def _empty_carriers(design: Design, network: Network) -> str | None:
    nearly_empty = [trunk for trunk in design.trunks if _is_nearly_empty(network, trunk)]
    if len(nearly_empty) < max(_MANY_TRUNKS, _MANY_SHARE * len(design.trunks)):
        return None
    text = (
        f"{len(nearly_empty):,} of {count(len(design.trunks), 'trunk')} have a carrier to "
        f"themselves that is at most {_NEARLY_EMPTY:.0%} full"
    )
    if "nodes" in design.options.survive or all(trunk.dedicated for trunk in nearly_empty):
        return text  # a hub would take away the protection that was asked for
    return f"{text}. To let small circuits share carriers, design with --groom"


def _is_nearly_empty(network: Network, trunk: Trunk) -> bool:
    """Return whether a trunk fills little of the slowest mode that could carry it."""
    gbps = sum(network.demands[name].gbps or 0 for name in trunk.demands)
    # Without cards all modes cost the same, so a fast one that is mostly empty wastes nothing.
    modes = network.catalog.modes
    if network.catalog.has_cards:
        modes = tuple(network.catalog.mode(segment.mode) for segment in trunk.working)
    is_alone = all(len(segment.carriers) == 1 for segment in trunk.working)
    return is_alone and gbps <= _NEARLY_EMPTY * min(mode.gbps for mode in modes)
