"""The type of a function that designs a network, for the layers that are given one to call."""

from collections.abc import Callable

from design.model import Design, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from inventory.model import Network

Designer = Callable[[Network, DesignOptions, Monitor, Routing | None, Routing | None], Design]
"""Makes a design from a `start` and `pinned` routes, as `optimise` does."""
