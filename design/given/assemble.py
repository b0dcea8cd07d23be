"""Assembles a design from routes that no optimiser of ours has just chosen."""

from collections.abc import Collection

from design.fiber.survey import FiberSurvey
from design.model import Design, Routing, System
from design.options import DesignOptions
from design.result.assemble import assemble
from design.technology.registry import technology_of
from design.topology.backbone import backbone_of_routes
from inventory.model import Network


def assemble_given(
    network: Network,
    options: DesignOptions,
    routing: Routing,
    passed_through: Collection[str] = (),
    built: tuple[System, ...] = (),
) -> Design:
    """Return the design of a sound routing, over just the logical links that it takes.

    Light ends at every node but the splices and those `passed_through`. `built` are the systems of
    the live design.
    """
    technology = technology_of(options)
    survey = FiberSurvey(network, technology.line_system, built, options.horizon)
    backbone = backbone_of_routes(survey, routing, passed_through)
    return assemble(technology.load_engine().topology_over(survey, options, backbone), routing)
