"""Every technology, by the name that `--architecture` takes. Importing this loads no optimiser."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from design.fiber.line_system import LineSystem
from design.model import Routing
from design.options import DesignOptions
from design.technology.interface import Technology
from design.technology.opaque.labels import OPAQUE_LABELS
from design.technology.opaque.line_system import OPAQUE_LINE
from design.technology.reporting import Reporting
from design.technology.transparent.labels import TRANSPARENT_LABELS
from inventory.model import COHERENT_KINDS, OPAQUE_KINDS, Network

if TYPE_CHECKING:
    from design.engine import Engine
    from design.outlook import LookAhead


def _opaque_reporting() -> Reporting:
    from design.technology.opaque.reporting import OPAQUE_REPORTING

    return OPAQUE_REPORTING


def _opaque_engine() -> "type[Engine[Any]]":
    from design.technology.opaque.engine import OpaqueEngine

    return OpaqueEngine


def _opaque_look_ahead() -> "LookAhead":
    from design.technology.opaque.ahead import look_ahead

    return look_ahead


def _write_opaque_model(
    network: Network, options: DesignOptions, pinned: Routing | None, path: Path
) -> None:
    from design.technology.opaque.engine import OpaqueEngine
    from design.technology.opaque.models.write import write_model

    write_model(OpaqueEngine.for_network(network, options, pinned).problem, path)


def _transparent_line_system() -> LineSystem:
    from design.technology.transparent.line_system import TRANSPARENT_LINE

    return TRANSPARENT_LINE


def _transparent_reporting() -> Reporting:
    from design.technology.transparent.reports.reporting import TRANSPARENT_REPORTING

    return TRANSPARENT_REPORTING


def _transparent_engine() -> "type[Engine[Any]]":
    from design.technology.transparent.engine import TransparentEngine

    return TransparentEngine


def _transparent_look_ahead() -> "LookAhead":
    from design.technology.transparent.ahead import look_ahead

    return look_ahead


OPAQUE = Technology(
    name="opaque",
    labels=OPAQUE_LABELS,
    equipment_kinds=OPAQUE_KINDS,
    load_line_system=lambda: OPAQUE_LINE,
    load_reporting=_opaque_reporting,
    allows_detours=True,
    load_engine=_opaque_engine,
    load_look_ahead=_opaque_look_ahead,
    write_model=_write_opaque_model,
)
TRANSPARENT = Technology(
    name="transparent",
    labels=TRANSPARENT_LABELS,
    equipment_kinds=COHERENT_KINDS,
    load_line_system=_transparent_line_system,
    load_reporting=_transparent_reporting,
    allows_detours=False,
    load_engine=_transparent_engine,
    load_look_ahead=_transparent_look_ahead,
)
TECHNOLOGIES = {technology.name: technology for technology in (OPAQUE, TRANSPARENT)}
DEFAULT_TECHNOLOGY = TECHNOLOGIES[DesignOptions().architecture]


def technology_of(options: DesignOptions) -> Technology:
    """Return the technology of a design that has these options."""
    return TECHNOLOGIES[options.architecture]
