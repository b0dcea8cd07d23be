"""Licences, deadlines, the stop button and model files."""

import multiprocessing
import threading

import gurobipy
import highspy
import pytest

from design.milp.solvers.gurobi import has_full_licence
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.technology.opaque.models.solve import NO_DESIGN_FOUND
from design.technology.opaque.models.write import write_model
from design.verify import verify
from fiberloom_common.errors import FiberloomError, InputError
from tests.design.engines import opaque_problem
from tests.support import computing_processes, example, make_network, random_network


def run(network, on_progress=None, stop=None, **fields):
    options = DesignOptions(**{"method": "global", "time_limit": 600} | fields)
    design = optimise(network, options, Monitor(options.seconds, on_progress, stop))
    assert verify(network, design) == []
    assert computing_processes() == []
    return design


def test_auto_takes_gurobi_only_under_a_full_licence_and_prints_nothing(capfd):
    expected = "gurobi" if has_full_licence() else "highs"
    assert run(random_network(0)).solver == expected
    assert run(random_network(0), solver="gurobi").solver == "gurobi"
    assert capfd.readouterr() == ("", "")


def test_a_model_too_large_for_the_licence_names_the_way_out():
    if has_full_licence():
        pytest.skip("this Gurobi licence has no size limit")
    with pytest.raises(InputError, match=r"too large.*2,000.*--solver highs"):
        run(example("eu"), solver="gurobi", candidates=16)
    assert computing_processes() == []


def test_a_licence_that_does_not_work(tmp_path, monkeypatch):
    licence = tmp_path / "gurobi.lic"
    licence.write_text("TYPE=NODE\nVERSION=9\nEXPIRATION=2020-01-01\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(licence))
    with pytest.raises(FiberloomError, match=r"Gurobi cannot run: .*--solver highs"):
        run(random_network(0), solver="gurobi")
    assert run(random_network(0)).solver == "highs"


@pytest.mark.parametrize("protection", ["path", "link"])
def test_no_time_still_gives_a_design_but_no_bound(protection):
    design = run(example("eu", "demands-50.csv"), protection=protection, time_limit=1e-6)
    assert {demand.status for demand in design.demands} == {"protected"}
    assert (design.lower_bound, design.bound_scope) == (None, None)
    assert "no time to find all the candidates" in design.warnings[0]
    assert design.warnings[1] == NO_DESIGN_FOUND


def test_stop_keeps_the_best_design_and_bound():
    stop, costs = threading.Event(), []

    def watch(progress):
        if progress.cost:
            costs.append(progress.cost)
        if progress.lower_bound and costs[-1] < costs[0]:
            stop.set()

    design = run(example("eu", "demands-50.csv"), watch, stop, solver="highs", routing="multi")
    assert 0 < design.lower_bound < design.cost == costs[-1] < costs[0]


@pytest.mark.parametrize(
    ("fault", "has_answered"), [("suspend", False), ("suspend", True), ("kill", True)]
)
def test_a_solver_that_hangs_or_dies_loses_nothing(fault, has_answered):
    """One that is killed before it is asked may simply be replaced."""
    network = example("eu", "demands-50.csv")
    options = DesignOptions(routing="multi", method="global", solver="highs", time_limit=3600)
    costs, struck = [], []

    def sabotage(progress):
        if progress.cost:
            costs.append(progress.cost)
        answered = progress.lower_bound and costs[-1] < costs[0]
        if not struck and (answered if has_answered else progress.stage == "solving the model"):
            (solver,) = computing_processes()
            getattr(solver, fault)()
            struck.append(progress)
            if fault == "suspend":  # the limit falls just after the hang, however late that is
                monitor.seconds = monitor.elapsed + 0.3

    monitor = Monitor(options.seconds, sabotage)
    design = optimise(network, options, monitor)
    (known,) = struck
    assert (verify(network, design), design.short, computing_processes()) == ([], (), [])
    warnings = " ".join(design.warnings)
    assert ("ended early" in warnings) == (fault == "kill")
    assert (NO_DESIGN_FOUND in design.warnings) == (not has_answered)
    if has_answered:
        assert known.lower_bound - 1e-6 <= design.lower_bound < design.cost <= known.cost
    else:
        assert (design.cost, design.lower_bound) == (known.cost, None)


def test_gap_ends_the_solve_early():
    design = run(example("eu", "demands-50.csv"), protection="none", gap=0.1, seed=2**31 - 1)
    assert 0 < design.gap <= 0.1


def test_in_a_daemonic_worker():
    network, options = random_network(0), DesignOptions(method="global")
    program = (
        "from design.monitor import Monitor; from design.optimise import optimise\n"
        "assert optimise(network, options, Monitor(600)).gap == 0"
    )
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(exec, (program, {"network": network, "options": options}))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mps", ".lp", ".LP"])
@pytest.mark.parametrize("protection", ["path", "link"])
def test_both_solvers_read_a_written_model(tmp_path, capfd, protection, suffix):
    links = [("e1 + x", "A", "B"), ("e1 x", "B", "C", 300), ("光", "C", "A"), ("<=", "A", "B")]
    network = make_network(links, [("a: b\nEnd", "A", "B", 30), ("", "A", "C", 50)])
    design = run(network, protection=protection, solver="highs")
    path = tmp_path / f"my model{suffix}"
    write_model(opaque_problem(network, design.options), path)
    assert capfd.readouterr() == ("", "")
    assert list(tmp_path.iterdir()) == [path]

    highs = highspy.Highs()
    highs.setOptionValue("threads", 1)  # as every solver in this process, which share one pool
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(design.cost)
    with gurobipy.Env() as env, gurobipy.read(str(path), env) as model:
        model.optimize()
        assert model.ObjVal == pytest.approx(design.cost)


def test_a_model_that_cannot_be_written(tmp_path):
    with pytest.raises(InputError, match=r"\.mps or \.lp"):
        write_model(opaque_problem(random_network(0), DesignOptions()), tmp_path / "model.txt")
    with pytest.raises(InputError, match="no demand"):
        write_model(
            opaque_problem(random_network(0, demands=0), DesignOptions()), tmp_path / "model.lp"
        )
    assert list(tmp_path.iterdir()) == []
