"""What pages say of a design, plan, job, schedule, network or item that is no longer there."""

from collections.abc import Callable
from typing import NamedTuple

from flask import request, url_for
from markupsafe import Markup

import fiberloom
from cypher.database import Transaction, connect
from cypher.gone import Fate, fate_of
from design.store.designs import design_uid
from fiberloom.api.inventory.following import last_revision_with, name_now
from fiberloom.jobs.store.jobs import job_uid
from fiberloom.jobs.store.schedules import schedule_uid
from fiberloom.multiyear.store.plans import plan_uid
from fiberloom_common.errors import NotFound
from inventory.items import KINDS, find_item, noun
from inventory.model import Network
from web import formats, loading
from web.tables.links import item_url

Link = tuple[str, str]  # its words and its address


class _Kind(NamedTuple):
    uid: Callable[[str], str]
    page: str  # the endpoints of one, and of the list of all
    listing: str


_KINDS = {
    "design": _Kind(design_uid, "designs.design", "designs.designs"),
    "plan": _Kind(plan_uid, "plans.plan", "plans.plans"),
    "job": _Kind(job_uid, "jobs.job", "jobs.jobs"),
    "schedule": _Kind(schedule_uid, "schedules.schedule", "schedules.schedules"),
}


class Explanation(NamedTuple):
    """Why an address leads nowhere, and where to go from there."""

    message: str
    ways_on: list[Link]


def is_stored(kind: str, name: str) -> bool:
    """Return whether there is a design, a plan, a job or a schedule with this id."""

    def read(tx: Transaction) -> bool:
        query = "MATCH (n:Fiberloom {uid: $uid}) RETURN n.uid"
        return bool(tx.rows(query, uid=_KINDS[kind].uid(name)))

    return connect().read(read)


def link_unless_gone(kind: str, name: str) -> Markup:
    """Return a link to a design, plan, job or schedule, or its id and what became of it."""
    if is_stored(kind, name):
        return Markup('<a href="{}">{}</a>').format(_url_of(kind, name), name)
    fate = _fate(kind, name)
    became = f"{fate.how} on {fate.on}" if fate else "since deleted or pruned"
    return Markup('{} <span class="muted">({})</span>').format(name, became)


def explained(error: NotFound) -> Explanation:
    """Say what became of the thing that this request names, as far as is known."""
    address = request.view_args or {}
    for kind in _KINDS:
        named = [address[kind]] if kind in address else request.args.getlist(kind)
        if missing := [name for name in named if not is_stored(kind, name)]:
            return _of_stored(error, kind, named, missing)
    if "network" not in address:
        return Explanation(error.message, [])
    try:
        network = loading.inventory(address["network"]).network
    except NotFound:
        message = f"{error.message} If there was one, it has been deleted with all its designs."
        return Explanation(message, [("All networks", url_for("networks.networks"))])
    if "plural" in address and "name" in address:
        return _of_item(error, network, address["plural"], address["name"])
    return Explanation(error.message, [_to_network(network.name)])


def _of_stored(error: NotFound, kind: str, named: list[str], missing: list[str]) -> Explanation:
    fates = {name: fate for name in missing if (fate := _fate(kind, name))}
    message = " ".join(f"There is no {kind} {name!r}. {fate}" for name, fate in fates.items())
    if not fates:
        message = f"{error.message} If there was one, it or its network has been deleted."
    ways_on = []
    others = [name for name in dict.fromkeys(named) if name not in missing]
    if len(others) > 1 and request.endpoint:
        ways_on.append(("Compare the others", url_for(request.endpoint, **{kind: others})))  # type: ignore[arg-type]
    elif others:
        ways_on.append((f"Open {others[0]}", _url_of(kind, others[0])))
    for network in dict.fromkeys(fate.network for fate in fates.values()):
        if kind == "design" and (newest := fiberloom.designs(network)[:1]):
            ways_on.append((f"The newest design of {network}", _url_of(kind, newest[0].id)))
        ways_on.append(_to_network(network))
    return Explanation(message, [*ways_on, (f"All {kind}s", url_for(_KINDS[kind].listing))])


def _of_item(error: NotFound, network: Network, plural: str, name: str) -> Explanation:
    kind = KINDS[plural]
    ways_on = [(f"All {noun(plural)}", url_for("items.items", network=network.name, plural=plural))]
    revision = last_revision_with(network, kind, name)
    if revision is None or _has(network, kind, name):
        return Explanation(error.message, ways_on)
    gone_in = revision + 1
    log = [change for change in fiberloom.changes(network.name) if change.revision == gone_in]
    when = f"in revision {gone_in}, by {log[0].who}, on {formats.moment(log[0].at)}"
    numbers = {"revision__min": gone_in, "revision__max": gone_in}
    ways_on.insert(0, ("That change", url_for("networks.changes", network=network.name, **numbers)))  # type: ignore[arg-type]
    message = f"Network {network.name!r} has no {noun(kind)} {name!r}."
    if heir := name_now(network, kind, name, revision):
        ways_on.insert(0, (f"Open {heir}", item_url(network.name, kind, heir)))
        return Explanation(f"{message} That name went {when}. It lives on in {heir!r}.", ways_on)
    return Explanation(f"{message} It was removed {when}.", ways_on)


def _has(network: Network, kind: str, name: str) -> bool:
    try:
        find_item(network, kind, name)
    except NotFound:
        return False
    return True


def _fate(kind: str, name: str) -> Fate | None:
    return connect().read(lambda tx: fate_of(tx, _KINDS[kind].uid(name)))


def _url_of(kind: str, name: str) -> str:
    return url_for(_KINDS[kind].page, **{kind: name})  # type: ignore[arg-type]


def _to_network(name: str) -> Link:
    return f"The network {name}", url_for("networks.network", network=name)
