"""Small running networks, and their audit after the inventory has changed."""

from dataclasses import replace

from availability.audit.audit import audit_live
from design.adoption.adopt import adopt_circuits
from design.live.baseline import Baseline
from inventory.circuits import RunningCircuit, RunningPath
from inventory.identity import identities
from inventory.report import Place

# Two ways from A to C, a third over E, and a spur to S.
LINKS = [(ends, *ends, 80) for ends in ("AB", "BC", "AD", "DC", "AE", "EC", "CS")]
FILES = {
    "links.csv": "name,from,to,length_km\n" + "".join("{},{},{},{}\n".format(*x) for x in LINKS),
    "circuits.csv": "Circuit,Customer,From,To,Rate,Diverse from,Route,Protect route\n"
    "<b>1,Bank,A,C,10G,two,A > B > C,\n"
    "two,Bank,A,C,10G,,A > D > C,\n"
    "spur,Mine,A,S,10G,,A > B > C > S,A > D > C > S\n",
}


def adopted(network, thz=None, mode=None, **routes):
    """A route is its links with spaces between them. A protect route follows a `|`."""
    circuits = []
    for name, text in routes.items():
        channel = thz and thz.get(name)
        paths = [RunningPath(tuple(x.split()), channel, mode=mode) for x in text.split("|") if x]
        circuits.append(RunningCircuit(name, Place("sheet.csv", 2), *(paths or [None])))
    running = adopt_circuits(network, circuits)
    return running.network, running.design


def edited(network, kind, name, **values):
    items = getattr(network, kind)
    return replace(network, **{kind: items | {name: replace(items[name], **values)}})


def without(network, kind, name):
    return replace(
        network, **{kind: {n: x for n, x in getattr(network, kind).items() if n != name}}
    )


def audited(then, design, now=None):
    now = replace(now, revision=then.revision + 1) if now else then
    return audit_live(Baseline(design, then, now, identities(then, now)))


def found(audit):
    return [(finding.kind, *finding.demands) for finding in audit.findings]
