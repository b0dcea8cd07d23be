"""Stores as several properties what does not fit one: options, traces, counts and exposure."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from design.model import Exposure, FailureKind, NodePlan
from design.options import DesignOptions
from fiberloom_common.records import known

Trace = tuple[tuple[float, float | None, float | None], ...]  # (seconds, cost, lower bound)

_UNKNOWN = -1.0  # a stored list cannot hold a null, and no cost or bound is negative

_KIND_BY_INITIAL: dict[str, FailureKind] = {"l": "link", "n": "node", "h": "hut", "s": "srlg"}
_KINDS_WITH_KM = ("link", "srlg")
EXPOSURE_KEYS = [
    "exposed_order",
    *(f"exposed_{kind}s" for kind in _KIND_BY_INITIAL.values()),
    *(f"exposed_{kind}s_km" for kind in _KINDS_WITH_KM),
]
MODULE_KEYS = ["module_sizes", "module_counts"]
PART_KEYS = ["part_names", "part_counts", "spare_part_names", "spare_part_counts"]


def options_from(stored: Mapping[str, Any]) -> DesignOptions:
    """Return the options among these properties. Those that are absent take their defaults."""
    return DesignOptions(**known(DesignOptions, stored))


def trace_lists(trace: Trace, names: Sequence[str]) -> dict[str, list[float]]:
    """Return a trace as three lists with these names: of seconds, costs and lower bounds."""
    lists: dict[str, list[float]] = {name: [] for name in names}
    for point in trace:
        for name, value in zip(names, point, strict=True):
            lists[name].append(_UNKNOWN if value is None else float(value))
    return lists


def trace_from(stored: Mapping[str, Any], names: Sequence[str]) -> Trace:
    """Read back what `trace_lists` stored."""
    points = zip(*(stored[name] for name in names), strict=True)
    return tuple(
        (seconds, None if cost < 0 else cost, None if bound < 0 else bound)
        for seconds, cost, bound in points
    )


def module_lists(modules: Mapping[int, int]) -> dict[str, list[int]]:
    """Return counts by size as two lists."""
    return {"module_sizes": list(modules), "module_counts": list(modules.values())}


def modules_from(stored: Mapping[str, Any]) -> dict[int, int]:
    """Read back what `module_lists` stored."""
    return dict(zip(stored["module_sizes"], stored["module_counts"], strict=True))


def part_lists(plan: NodePlan) -> dict[str, Any]:
    """Return a node's transponders by part, and its spare ones, as two lists each."""
    stored: dict[str, Any] = {}
    for prefix, counts in (("part", plan.parts), ("spare_part", plan.spare_parts)):
        stored[f"{prefix}_names"] = list(counts) or None
        stored[f"{prefix}_counts"] = list(counts.values()) or None
    return stored


def parts_from(stored: Mapping[str, Any], what: str) -> dict[str, dict[str, int]]:
    """Read back what `part_lists` stored, or raise a ValueError about `what`."""
    fields = {}
    for prefix in ("part", "spare_part"):
        names, counts = stored[f"{prefix}_names"] or [], stored[f"{prefix}_counts"] or []
        if len(names) != len(counts):
            raise ValueError(f"the lists of the parts at {what} do not match")
        fields[f"{prefix}s"] = dict(zip(names, counts, strict=True))
    return fields


def exposure_lists(exposed: Sequence[Exposure]) -> dict[str, Any]:
    """Return a list of names for each kind that occurs, and the kinds' initials in path order."""
    initials = "".join(exposure.kind[0] for exposure in exposed)
    stored: dict[str, Any] = {"exposed_order": initials or None}
    for exposure in exposed:
        stored.setdefault(f"exposed_{exposure.kind}s", []).append(exposure.name)
        if exposure.kind in _KINDS_WITH_KM:
            stored.setdefault(f"exposed_{exposure.kind}s_km", []).append(exposure.km)
    return stored


def exposure_from(stored: Mapping[str, Any], what: str) -> tuple[Exposure, ...]:
    """Read back what `exposure_lists` stored, or raise a ValueError about `what`."""
    mismatch = f"the lists of what {what} is exposed to do not match"
    order = stored["exposed_order"] or ""
    counts = Counter(order)
    if counts.keys() - _KIND_BY_INITIAL.keys():
        raise ValueError(mismatch)
    by_initial: dict[str, Iterator[Exposure]] = {}
    for initial, kind in _KIND_BY_INITIAL.items():
        names = stored[f"exposed_{kind}s"] or []
        if kind in _KINDS_WITH_KM:
            lengths = stored[f"exposed_{kind}s_km"] or []
        else:
            lengths = [0.0] * len(names)
        if not (
            len(names) == len(lengths) == counts[initial]
            and all(isinstance(name, str) for name in names)
            and all(isinstance(km, float) for km in lengths)
        ):
            raise ValueError(mismatch)
        exposures = [Exposure(kind, name, km) for name, km in zip(names, lengths, strict=True)]
        by_initial[initial] = iter(exposures)
    return tuple(next(by_initial[initial]) for initial in order)
