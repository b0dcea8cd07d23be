"""Traffic on its fiber, in a form that does not depend on where its light ends."""

from typing import NamedTuple

from design.model import Path


class Flow(NamedTuple):
    """Traffic that travels together, on paths of the inventory's links."""

    origin: str
    working: Path
    backup: Path
    load: int
    dedicated: bool
    regenerated_at: tuple[str, ...] = ()  # the nodes where its light must end, to get far enough
