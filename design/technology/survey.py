"""Surveys a network's fiber for whichever technology the options name."""

from design.fiber.survey import FiberSurvey
from design.model import Routing
from design.options import DesignOptions
from design.technology.registry import technology_of
from inventory.model import Network


def survey_of(network: Network, options: DesignOptions, live: Routing | None) -> FiberSurvey:
    """Return the state of a network's fiber, for a design with these options."""
    systems = live.systems if live else ()
    line_system = technology_of(options).line_system
    return FiberSurvey(network, line_system, systems, options.horizon, vacated=options.vacate)
