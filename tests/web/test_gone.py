"""No link leads to what is gone, and an old address says what became of it."""

import re
from types import SimpleNamespace

import pytest

import fiberloom
from cypher import gone as remembering
from cypher.database import connect
from tests.fiberloom.jobs.helpers import QUICK, claim, run_claimed, write_ring
from tests.fiberloom.jobs.test_schedules import run_next
from tests.web.crawling import broken_links, links_in, words_in

NAME = "web-gone"
PRUNED = rf"It belonged to the network '{NAME}', and was pruned on \d{{4}}-\d\d-\d\d\."


@pytest.fixture(scope="module")
def past(database, tmp_path_factory):
    """A network with a past, much of which has been pruned, deleted or renamed."""
    fiberloom.import_network(write_ring(tmp_path_factory.mktemp("ring")), NAME)
    schedule = fiberloom.add_schedule(NAME, "@daily", skip_unchanged=False, **QUICK)
    first = run_next(NAME)
    fiberloom.commission(first.design)
    old_plan, plan = (fiberloom.plan(NAME, 0.1, years=2, **QUICK) for _ in range(2))
    fiberloom.submit_job(NAME, **QUICK)
    orphan = run_claimed(claim())
    fiberloom.edit_item(NAME, "demand", "D1", {"wavelengths": 40})
    second = run_next(NAME)
    last = fiberloom.design(NAME, keep_routes=True, name="kept", **QUICK)
    fiberloom.commission(last.id)
    fiberloom.remove_schedule(schedule.id)
    fiberloom.delete_design(orphan.design)
    only = fiberloom.Pruned(NAME, (first.design,), (first.id,), (), 0, False, (old_plan.id,))
    fiberloom.prune(NAME, 1, only=only)
    fiberloom.edit_item(NAME, "link", "AB", {"name": "AB2"})
    fiberloom.edit_item(NAME, "node", "C", {"name": "C2"})
    fiberloom.delete_item(NAME, "link", "AC", cascade=True)
    fiberloom.delete_item(NAME, "demand", "D2", who="ana")
    yield SimpleNamespace(
        schedule=schedule.id,
        first=first,
        orphan=orphan,
        second=second,
        last=last.id,
        plan=plan.id,
        old_plan=old_plan,
    )
    fiberloom.delete_network(NAME)


def test_every_link_of_every_page_leads_somewhere(past, planner):
    jobs = [f"/jobs/{job.id}" for job in fiberloom.list_jobs(NAME)]
    compared = f"/compare?design={past.second.design}&design={past.last}"
    quoted = f"/networks/{NAME}/quote?origin=A&destination=B&wavelengths=1"

    def is_followed(href):
        is_own = NAME in href or href.startswith(("/jobs/job", "/schedules/sched"))
        # Sorting, filters and downloads give the same links again, and a plan's years are alike.
        is_again = re.search(r"^/api|sort=|[?&](site|fail|method|table)=|\.\w+$|-plan-.*-\d", href)
        return is_own and not is_again and "/catalog/" not in href

    starts = [f"/networks/{NAME}", *jobs, compared, quoted]
    broken, followed = broken_links(planner, starts, is_followed)
    # A 409 is a refusal with its reason, as of Commission on an outdated design.
    assert [one for one in broken if one[0] != 409] == []
    assert {f"/plans/{past.plan}", f"/designs/{past.last}", f"/networks/{NAME}/audit"} <= followed


def test_pages_say_what_became_of_what_they_name(past, planner):
    def page(address):
        return words_in(planner.get(address).text)

    pruned = f"{past.first.design} (pruned on "
    job = page(f"/jobs/{past.second.id}")
    assert f"{past.schedule} (deleted on " in job
    assert f"{past.second.difference.previous_design} (" in job and "Compare the two" not in job
    assert pruned in page(f"/plans/{past.plan}")
    assert pruned in page(f"/designs/{past.last}")
    assert "this job made has since been deleted" in page(f"/jobs/{past.orphan.id}")
    assert "its design is gone" in page(f"/jobs?network={NAME}")


def test_an_old_address_says_what_became_of_it_and_leads_on(past, planner, api):
    items = f"/networks/{NAME}"
    old = past.first.design
    expected = {
        f"/designs/{old}": (PRUNED, f"The newest design of {NAME}"),
        f"/designs/{old}/bom": (PRUNED, f"The newest design of {NAME}"),
        f"/designs/{past.old_plan.years[1].design}": (PRUNED, f"The network {NAME}"),
        f"/designs/{past.orphan.design}": ("was deleted on", "All designs"),
        f"/compare?design={old}&design={past.last}&design={past.second.design}": (
            PRUNED,
            "Compare the others",
        ),
        f"/plans/{past.old_plan.id}": (PRUNED, "All plans"),
        f"/jobs/{past.first.id}": (PRUNED, "All jobs"),
        f"/schedules/{past.schedule}": ("was deleted on", "All schedules"),
        f"{items}/links/AB": ("It lives on in 'AB2'", "Open AB2"),
        f"{items}/demands/D2": (r"It was removed in revision \d+, by ana, on ", "That change"),
        f"{items}/demands/never": (r"has no demand 'never'\.(?! It was)", "All demands"),
        "/designs/nowhere-22222": ("it or its network has been deleted", "All designs"),
        "/networks/nowhere/links/AB": ("it has been deleted", "All networks"),
    }
    for address, (said, way_on) in expected.items():
        response = planner.get(address)
        assert response.status_code == 404, address
        assert re.search(said, words_in(response.text)), address
        assert re.search(said, api.get(f"/api{address}").json["error"]), address
        assert planner.get(dict(links_in(response.text))[way_on]).status_code == 200, address
    for look_up, name in ((fiberloom.show, old), (fiberloom.show_job, past.first.id)):
        with pytest.raises(fiberloom.NotFound, match=PRUNED):
            look_up(name)


def test_a_network_remembers_only_its_latest_deletions(network):
    uids = [f"job/{network}-{n}" for n in range(remembering.REMEMBERED + 1)]
    connect().write(lambda tx: remembering.note_gone(tx, network, uids[:2], "pruned"), network)
    connect().write(lambda tx: remembering.note_gone(tx, network, uids[1:]), network)
    fates = connect().read(lambda tx: [remembering.fate_of(tx, uid) for uid in uids[:3]])
    assert [fate and fate.how for fate in fates] == [None, "pruned", "deleted"]
