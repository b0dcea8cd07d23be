"""The exported folder: topology, equipment, services, and the script that checks them."""

import json
import shlex
from importlib import resources
from pathlib import Path

from design.model import Design
from design.technology.transparent.gnpy.services import ServicesByState, ServicesOnOnePair
from fiberloom_common.errors import InputError
from inventory.model import Network

MOST_PAIRS = 1500  # of all systems together. GNPy's time to load them grows with their square.
_WORKING = "services/working.json"
_FIRST_PART = "services/part-001.json"
_TOO_LARGE = f"""\
The design has more than {MOST_PAIRS:,} lit pairs, too many for GNPy. So it gets one pair of each
system, and each route and mode of any segment, working or backup, in slots chosen for the purpose.
It judges their light. Only `fiberloom verify` checks the design's own slots."""


def gnpy_files(network: Network, design: Design) -> dict[str, bytes]:
    """Return the content of each file of a design's export, by its name within the folder."""
    if not design.options.is_transparent:
        raise InputError(
            f"Design {design.id} is opaque: it has no ROADMs, modes or slots for GNPy to check. "
            "Design the network with --architecture transparent, and export that."
        )
    if not design.trunks:
        raise InputError(f"Design {design.id} carries no demand, so GNPy has nothing to check.")
    lit_pairs = sum(system.fiber_pairs for system in design.systems)
    services: ServicesByState | ServicesOnOnePair
    if lit_pairs <= MOST_PAIRS:
        services = ServicesByState(network, design)
    else:
        services = ServicesOnOnePair(network, design)
    # The requests come first, since writing them fills the topology and the library.
    texts = {
        f"services/{name}.json": '{"path-request": [\n' + ",\n".join(requests) + "\n]}\n"
        for name, requests in services.files()
    }
    topology = json.dumps(services.topology.json())
    texts["topology.json"] = topology.replace('{"uid"', '\n{"uid"') + "\n"  # an element a line
    texts["equipment.json"] = json.dumps(services.library.json(), indent=1) + "\n"
    texts["osnr.json"] = json.dumps(services.osnr_db, indent=1) + "\n"
    script = resources.files(__package__).joinpath("check.py")
    texts["check.py"] = script.read_text(encoding="utf-8")
    texts["README.txt"] = _readme(design, services)
    return {name: text.encode() for name, text in texts.items()}


def how_to_check(folder: Path) -> str:
    """Return the instructions for having GNPy check an export that has been written."""
    if (folder / _WORKING).exists():
        return _commands(folder, _WORKING)
    return f"{_TOO_LARGE}\n{_commands(folder, _FIRST_PART)}"


def _commands(folder: Path, example: str) -> str:
    """Return the commands that check a whole export, and the one file `example` of it."""
    script, topology, services, equipment, result = (
        shlex.quote(str(folder / name))
        for name in ("check.py", "topology.json", example, "equipment.json", "result.json")
    )
    return f"""\
To have GNPy check everything, and exit with 1 if it refuses anything:
  python {script}
To look at one file with GNPy's own command:
  gnpy-path-request {topology} {services} -e {equipment} --no-insert-edfas -o {result}
That command exits with 0 even when it refuses requests: look for "no-path" in its result."""


def _readme(design: Design, services: ServicesByState | ServicesOnOnePair) -> str:
    if isinstance(services, ServicesOnOnePair):
        example = _FIRST_PART
        listed = f"services/part-*.json     The segments\n\n{_TOO_LARGE}"
    else:
        example = _WORKING
        if services.states_are_whole:
            contents = "all that is lit"
        else:
            contents = "the backups in use, to keep it small"
        listed = f"{_WORKING}    Each segment that is always lit\n"
        listed += f"  services/failure-*.json  After each failure: {contents}"
    return f"""\
Fiberloom design {design.id}, for GNPy 3.0 (pip install gnpy).

  topology.json            ROADMs, amplifiers with their gains, and the spans of each pair in use
  equipment.json           The catalog's modes with their limits, its amplifiers, pumps and fiber
  osnr.json                Fiberloom's OSNR for each request, in dB in 0.1 nm
  {listed}

{_commands(Path(), example)}
It judges the worst channel, "lowest_SNR-0.1nm" there, but its table shows the mean.
"""
