"""What a network would cost under other protections and with more traffic."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple, fields
from typing import Any

from cypher.database import connect
from design.options import PROTECTIONS, DesignOptions
from design.technology.registry import DEFAULT_TECHNOLOGY, TECHNOLOGIES
from fiberloom.api.designs.asking import live_options, merged_options, usual_architecture
from fiberloom.api.designs.live import inputs_for
from fiberloom.jobs.executors.choice import open_executor
from fiberloom.jobs.sweep import Sweep, SweepPoint, design_all, grid
from fiberloom.jobs.task import Task
from fiberloom_common.errors import InputError
from fiberloom_common.spreadsheets import csv_text
from inventory.growth import grown

UNSAID = (*PROTECTIONS,)  # all of them, but told by its identity from a list that was given


def sweep(
    network: str,
    protections: Sequence[str] = UNSAID,
    growths: Sequence[float] = (1, 1.5, 2),
    options: DesignOptions | None = None,
    *,
    dask: str | None = None,
    parallel: int | None = None,
    on_point: Callable[[SweepPoint], None] | None = None,
    architectures: Sequence[str] = (),
    **option_fields: Any,
) -> Sweep:
    """Design a network for each protection and each factor on its demands. Nothing is stored.

    `architectures` is a third axis. Unless given, the protections are all that apply, or with
    `keep_routes=True` and no `options` the live one.
    """
    if "protection" in option_fields:
        raise InputError("A sweep takes a list of `protections`, not one `protection`.")
    if architectures and "architecture" in option_fields:
        raise InputError("Give a list of `architectures` or one `architecture`, not both.")
    live = live_options(network, options, option_fields)
    if not (options or live or architectures or "architecture" in option_fields):
        option_fields["architecture"] = usual_architecture(network)
    variants = []
    for axis in [{"architecture": name} for name in _names(architectures)] or [{}]:
        given, names = option_fields | axis, _names(protections)
        if protections is UNSAID and live:
            names = [live.protection]
        elif protections is UNSAID:
            architecture = given.get("architecture", options and options.architecture)
            # A name that is unknown is refused below, with the other options.
            technology = TECHNOLOGIES.get(architecture or "", DEFAULT_TECHNOLOGY)
            names = [name for name in names if name in technology.protections]
        variants += [merged_options(options, given | {"protection": n}, live) for n in names]
    points = grid(variants, growths)
    inputs = connect().read(lambda tx: inputs_for(tx, network, variants[0]))
    inventory, pinned = inputs.network, inputs.routing if variants[0].keep_routes else None
    tasks = [(Task(grown(inventory, by), asked, pinned, pinned), by) for asked, by in points]
    built = inputs.live.restated()[1] if inputs.live else None
    with open_executor(dask, parallel) as executor:
        designed = design_all(tasks, executor, on_point or (lambda _: None), built)
    return Sweep(inventory.name, inventory.revision, designed)


def _names(listed: Sequence[str]) -> list[str]:
    return [name.strip() for name in (listed.split(",") if isinstance(listed, str) else listed)]


def sweep_json(result: Sweep) -> dict[str, Any]:
    return asdict(result)


def sweep_csv(result: Sweep) -> str:
    return csv_text([field.name for field in fields(SweepPoint)], map(astuple, result.points))
