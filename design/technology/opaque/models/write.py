"""Writes a model to a file that any solver can read."""

from pathlib import Path

from design.milp.solvers import highs
from design.problem.candidates import find_candidates
from design.technology.opaque.models.formulation import formulate, variant_for
from design.technology.opaque.models.running_costs import FIXED_COST
from design.technology.opaque.problem import OpaqueProblem
from fiberloom_common.errors import FiberloomError, InputError
from fiberloom_common.files import replacing


def write_model(problem: OpaqueProblem, path: Path | str) -> None:
    """Write the problem's model as MPS or LP, by the path's suffix.

    For `--method auto` that is the global model, and for path reduction its first stage.
    """
    if Path(path).suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"Cannot tell the format of {path}. End its name in .mps or .lp.")
    program = formulate(problem, find_candidates(problem), variant_for(problem.options)).program
    if program.column_names in ([], [FIXED_COST]):
        raise InputError("There is no model to write: the network has no demand with a route.")
    with replacing(path) as temporary:
        if not highs.write(program, temporary):
            raise FiberloomError(f"Could not write {path}. Check that the disk has room.")
