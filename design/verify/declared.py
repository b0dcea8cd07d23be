"""Holds the faults of light that the verifier finds against those that a design declares."""

from collections.abc import Collection

from design.model import BreachKind, Design


class DeclaredFaults:
    """The thin margins and the clashes of slots that a design may have, since they carry traffic.

    Only given or kept routes may have one, and each demand that it touches must list the breach.
    """

    def __init__(self, design: Design) -> None:
        plans = design.demands if design.may_have_faults else ()
        self._declared = {(plan.name, kind) for plan in plans for kind in plan.breach_kinds}
        self._found: set[tuple[str, BreachKind]] = set()

    def excuse(self, kind: BreachKind, demands: Collection[str]) -> bool:
        """Note a fault that touches these demands. Return whether all of them declare it."""
        touched = {(name, kind) for name in demands}
        self._found |= touched
        return bool(touched) and touched <= self._declared

    def is_found(self, demand: str, kind: BreachKind) -> bool:
        """Return whether such a fault has been noted for a demand."""
        return (demand, kind) in self._found
