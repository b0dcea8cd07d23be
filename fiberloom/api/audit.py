"""The audit of a network's live circuits."""

from availability.audit.model import Audit
from cypher.database import connect
from fiberloom.api.designs.live import live_inputs
from fiberloom_common.errors import InputError


def audit(network: str) -> Audit:
    """Hold the live circuits against today's inventory, and return what is wrong with them."""
    live = connect().read(lambda tx: live_inputs(tx, network)).live
    if live is None:
        raise InputError(
            f"Network {network!r} has no live design, so there are no circuits to audit. If it is "
            "running, load its circuit sheet with `fiberloom adopt NETWORK FILE`. If it is "
            "planned, run `fiberloom commission DESIGN`."
        )
    from availability.audit.audit import audit_live

    return audit_live(live)
