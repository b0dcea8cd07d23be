"""A plan as a job."""

import fiberloom
from fiberloom.jobs.task import ProcessLost
from tests.fiberloom.jobs.helpers import QUICK, InProcess, claim, log_of, run_claimed

FORECAST = "origin,destination,2031 Gb/s,2032 Gb/s\nA,C,3400,4000\nB,D,1500,2000\n"


def test_a_job_keeps_its_files_and_plans_from_what_is_live_when_it_starts(network, tmp_path, cli):
    forecast, prices = tmp_path / "traffic.csv", tmp_path / "vendor.csv"
    forecast.write_text(FORECAST)
    prices.write_bytes((fiberloom.example_path("eu").parent / "prices" / "parts.csv").read_bytes())
    flags = "--parts", prices, "--erosion", 0.2, "--name", "bid", "--work-limit", 0.03
    queued = cli("plan", network, forecast, "--job", *flags, "--json").json
    assert (queued["kind"], queued["status"], queued["plan"]) == ("plan", "queued", None)
    forecast.unlink()
    prices.unlink()
    live = fiberloom.design(network, architecture="transparent", **QUICK)
    fiberloom.commission(live.id)

    def lose(_):
        raise ProcessLost("The computing process died.")

    assert run_claimed(claim(), InProcess(lose)).status == "queued"
    job = run_claimed(claim())
    assert (job.status, job.attempt, job.design) == ("done", 2, None), log_of(job)
    plan = fiberloom.show_plan(job.plan)
    assert (plan.name, plan.forecast, plan.prices) == ("bid", "traffic.csv", "vendor.csv")
    assert (plan.live_design, plan.rates.erosion, plan.present_value) == (live.id, 0.2, job.cost)
    assert [year.gbps for year in plan.years] == [4900, 6000]
    assert fiberloom.verify_plan(plan.id) == []
    assert fiberloom.load_network(network).catalog.parts == ()
    assert plan.id in cli("jobs", "list", network).stdout

    assert fiberloom.commission(plan.years[0].design).parts_added
    assert fiberloom.verify(plan.years[1].design) == []
    fiberloom.delete_plan(plan.id)
    assert fiberloom.show_job(job.id).plan is None


def test_a_cancelled_job_stores_no_year(network):
    job = fiberloom.submit_plan(network, "30%", years=2, **QUICK)

    def cancel(made):
        fiberloom.cancel_job(job.id)
        return made

    assert run_claimed(claim(), InProcess(cancel)).status == "cancelled"
    assert fiberloom.plans(network) == fiberloom.designs(network, years=True) == []
