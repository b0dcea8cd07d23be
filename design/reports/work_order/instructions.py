"""Puts work on equipment and fiber into words, for each site."""

from collections.abc import Iterator

from design.equipment import EquipmentPool
from design.model import Design
from design.reports.order import article
from design.reports.work_order.lines import CutOver, Joint, Joints
from design.reports.work_order.model import Action, WorkStep
from design.reports.work_order.stock import Stock, Units
from fiberloom_common.plurals import count


def installations(stock: Stock, cut_overs: list[CutOver]) -> Iterator[WorkStep]:
    """Yield the units to install."""
    later = {pool for cut in cut_overs for pool in cut.swapped}
    for pool, units in stock.to_install.items():
        wait = " Keep it out of the live line for now." if pool in later else ""
        yield _on_units(pool, units, "install", f"Install {_units(pool, units)}.{wait}")


def recoveries(units: Units) -> Iterator[WorkStep]:
    """Yield the units that nothing uses any more."""
    for pool, number in units.items():
        yield _on_units(pool, number, "recover", f"Recover {_units(pool, number)}.")


def new_fiber(design: Design) -> Iterator[WorkStep]:
    """Yield the links to build and the pairs to lease."""
    for line in sorted(design.fiber, key=lambda line: line.kind):
        if not line.reused:
            pairs = count(line.quantity, "fiber pair")
            text = "Build the link." if line.kind == "build" else f"Lease {pairs}."
            yield WorkStep(
                line.link, "link", "install", text, link=line.link, quantity=line.quantity
            )


def freed_fiber(design: Design) -> Iterator[WorkStep]:
    """Yield the leases to end."""
    for lease in design.freed_leases:
        owed = f" It is owed until {lease.lease_ends}." if lease.lease_ends else ""
        text = f"End the lease of {count(lease.pairs, 'fiber pair')}.{owed}"
        yield WorkStep(lease.link, "link", "recover", text, link=lease.link, quantity=lease.pairs)


def patching(joints: Joints) -> Iterator[WorkStep]:
    """Yield the fiber to connect."""
    for joint, pairs in joints.items():
        yield _on_joint(joint, pairs, "patch", f"Patch {_connection(joint, pairs)}.")


def unpatching(joints: Joints) -> Iterator[WorkStep]:
    """Yield the fiber to disconnect."""
    for joint, pairs in joints.items():
        yield _on_joint(
            joint, pairs, "recover", f"Remove the patch of {_connection(joint, pairs)}."
        )


def cutting_over(cut: CutOver, stock: Stock) -> Iterator[WorkStep]:
    """Yield what is done while a line is dark."""
    yield from unpatching(cut.undone)
    yield from patching(cut.made)
    for pool in cut.swapped:
        if units := stock.to_install[pool]:
            yield _on_units(pool, units, "patch", f"Bring into the line {_units(pool, units)}.")
        else:
            units = stock.to_recover[pool]
            yield _on_units(pool, units, "patch", f"Take out of the line {_units(pool, units)}.")


def _units(pool: EquipmentPool, number: int) -> str:
    what = f"{number:,} x {article(pool.kind, pool.size, pool.part)}"
    return f"{what} for {pool.link}" if pool.link else what


def _on_units(pool: EquipmentPool, units: int, action: Action, text: str) -> WorkStep:
    link = pool.link or None
    return WorkStep(
        pool.site, pool.site_kind, action, text, card=pool.part, link=link, quantity=units
    )


def _connection(joint: Joint, pairs: int) -> str:
    fiber = f"{count(pairs, 'fiber pair')} of {' to '.join(joint.links)}"
    if joint.role == "terminal":
        return f"{fiber} to the {'MUX/DMUX' if joint.architecture == 'opaque' else 'ROADM'}"
    if joint.role == "passed":
        return f"{fiber}, straight through"
    return f"{fiber} through the {joint.role}"


def _on_joint(joint: Joint, pairs: int, action: Action, text: str) -> WorkStep:
    kind, site = joint.site
    return WorkStep(site, kind, action, text, link=joint.links[0], quantity=pairs)
