"""Plans: their lists, the form that starts one, a plan's page, and comparing and deleting them."""

from flask import Blueprint, jsonify, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom.api.designs.comparison import baseline_first
from fiberloom.multiyear.reports.comparison import MOST_PLANS, compare_plans, plan_comparison_json
from fiberloom.multiyear.reports.one_page import of_plan
from fiberloom_common.errors import InputError
from web import formats, loading
from web.access.guard import needs_plan_role, visitor
from web.forms.form import submitted
from web.forms.import_options import repeated_options
from web.forms.plan import (
    FIELD_NAMES,
    FILES,
    plan_arguments,
    plan_fields,
)
from web.maps.years import news_by_year, years_map
from web.responses import confirmation, done, refused, respond
from web.spend_chart import highest_total
from web.tables.plans import comparison_tables, plans_table, shortages_table, years_table
from web.uploaded import HeldFiles
from web.urls import is_api, page_and_api
from web.views import designs

blueprint = Blueprint("plans", __name__)

PLAN = "/plans/<name:plan>"
_OF_NETWORK = "/networks/<name:network>/plans"
_FORM = "plans/new.html"


@page_and_api(blueprint, "/plans")
def plans() -> ResponseReturnValue:
    table = plans_table(
        fiberloom.plans(), "There is no plan yet. A network's Plans tab starts one."
    )
    return respond("plans/list.html", [table])


@page_and_api(blueprint, _OF_NETWORK)
def of_network(network: str) -> ResponseReturnValue:
    summary = loading.network_summary(network)
    empty = "There is no plan yet. A plan says what to buy in each year of a forecast."
    table = plans_table(fiberloom.plans(network), empty, with_network=False)
    return respond("networks/plans.html", [table], summary=summary)


@blueprint.get(f"{_OF_NETWORK}/new")
@needs_plan_role
def new(network: str) -> ResponseReturnValue:
    summary = loading.network_summary(network)
    return render_template(_FORM, summary=summary, values=request.args, fields=plan_fields())


@page_and_api(blueprint, _OF_NETWORK, "POST")
def submit(network: str) -> ResponseReturnValue:
    summary = loading.network_summary(network)
    values = submitted(FIELD_NAMES) | repeated_options()
    with HeldFiles() as held:
        try:
            arguments = plan_arguments(values, held.take(FILES, values))
            job = fiberloom.submit_plan(network, who=visitor().name, **arguments)
        except InputError as error:
            if is_api():
                raise
            shown = {"summary": summary, "values": values, "fields": plan_fields()}
            return refused(error, _FORM, kept=held.keep(), **shown)
    return done("", url_for("jobs.job", job=job.id), fiberloom.job_json(job), 202)


@page_and_api(blueprint, "/plans/compare")
def compare() -> ResponseReturnValue:
    chosen = list(dict.fromkeys(request.args.getlist("plan")))
    if not 2 <= len(chosen) <= MOST_PLANS:
        raise InputError(
            f"Choose 2 to {MOST_PLANS} plans to compare. Tick them in a list of plans."
        )
    in_order = baseline_first(chosen, request.args.get("baseline"))
    comparison = compare_plans([loading.plan_with_designs(plan) for plan in in_order])
    same_money = len({plan.currency for plan in comparison.plans}) == 1
    return respond(
        "plans/compare.html",
        comparison_tables(comparison),
        lambda: plan_comparison_json(comparison),
        comparison=comparison,
        chosen=chosen,
        names={plan.id: plan.name for plan in comparison.plans},
        highest=max(highest_total(plan.years) for plan in comparison.plans) if same_money else 0,
    )


@page_and_api(blueprint, PLAN)
def plan(plan: str) -> ResponseReturnValue:
    made = loading.plan_with_designs(plan)
    live = loading.live_design_id(made.plan.network)
    year_designs = [year.design for year in made.plan.years]
    built = year_designs.index(live) + 1 if live in year_designs else 0
    return respond(
        "plans/plan.html",
        [years_table(made.plan, live), shortages_table(made.plan)],
        lambda: fiberloom.plan_json(made.plan),
        plan=made.plan,
        page=of_plan(made),
        news=news_by_year(made, loading.design_before(made.plan)),
        warnings=_warnings(made),
        built=made.plan.years[:built],
        to_build=made.plan.years[built:],
    )


@blueprint.get(f"/api/internal{PLAN}/map")
def map_of_years(plan: str) -> ResponseReturnValue:
    made = loading.plan_with_designs(plan)
    inventory = loading.inventory(made.plan.network, made.plan.revision)
    return jsonify(years_map(inventory, made, loading.design_before(made.plan)))


@page_and_api(blueprint, f"{PLAN}/commission", "GET", "POST")
@needs_plan_role
def commission(plan: str) -> ResponseReturnValue:
    """Commission its first year. A later year is commissioned as a design."""
    answer: ResponseReturnValue = designs.commission(fiberloom.show_plan(plan).years[0].design)
    return answer


@page_and_api(blueprint, f"{PLAN}/delete", "GET", "POST")
@needs_plan_role
def delete(plan: str) -> ResponseReturnValue:
    found = fiberloom.show_plan(plan)
    if request.method != "POST":
        return confirmation(
            f"Delete the plan {plan}?",
            f"The designs of its {formats.count(len(found.years), 'year')} go too. A year that is "
            "live stays, as a design of its own. It cannot be undone.",
            url_for(".plan", plan=plan),
        )
    submitted(())  # so that a field such as dry_run is refused, and not ignored
    kept = fiberloom.delete_plan(plan)
    message = f"Deleted {plan}." + (f" Its live year stays, as the design {kept}." if kept else "")
    page = url_for(".of_network", network=found.network)
    return done(message, page, {"deleted": plan, "kept": kept})


def _warnings(made: fiberloom.PlanWithDesigns) -> list[str]:
    """Return a plan's warnings and those of its last year, which has all the traffic."""
    own, last = made.plan.warnings, made.designs[-1]
    of_last = (f"In {last.year}: {text}" for text in last.warnings if text not in own)
    return [*own, *of_last]
