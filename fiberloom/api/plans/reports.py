"""The one page for whoever pays, and comparisons of stored plans."""

from cypher.database import Transaction, connect
from design.store.designs import list_designs, load_with_network
from fiberloom.api.plans.operations import load_plan
from fiberloom.multiyear.reports import comparison
from fiberloom.multiyear.reports.comparison import PlanComparison
from fiberloom.multiyear.reports.one_page import OnePage, of_design, of_plan
from fiberloom.multiyear.store import plans as store
from fiberloom_common.errors import NotFound, did_you_mean


def one_page(plan_or_design_id: str) -> OnePage:
    """Return what a plan or a design costs, buys, risks and assumes, in plain words."""

    def read(tx: Transaction) -> OnePage:
        if store.plan_exists(tx, plan_or_design_id):
            return of_plan(store.load_with_designs(tx, plan_or_design_id))
        try:
            return of_design(*load_with_network(tx, plan_or_design_id))
        except NotFound:
            known = [plan.id for plan in store.list_plans(tx, None)]
            known += [design.id for design in list_designs(tx, None)]
            hint = did_you_mean(plan_or_design_id, known)
            message = f"There is no plan or design {plan_or_design_id!r}. {hint}"
            raise NotFound(message.rstrip()) from None

    return connect().read(read)


def compare_plans(*plan_ids: str) -> PlanComparison:
    """Set two to eight plans side by side, and say whether their present values are comparable."""
    return comparison.compare_plans([load_plan(plan_id) for plan_id in dict.fromkeys(plan_ids)])
