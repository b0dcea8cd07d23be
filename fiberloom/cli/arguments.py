"""The arguments that several commands take. They stand apart so that none imports another's."""

from typing import Annotated

import typer

NetworkName = Annotated[str, typer.Argument(metavar="NETWORK", help="The name of a network.")]
DesignId = Annotated[str, typer.Argument(metavar="DESIGN", help="The id of a design.")]
