"""The verifier's own arithmetic for what a span of an opaque system loses, and may lose."""

from inventory.catalog import LEAST_LOSS_DB_PER_KM, Catalog
from inventory.model import Link


def db_per_km(catalog: Catalog, link: Link) -> float:
    """Return a link's measured loss for each km, or the catalog's if it has no credible one."""
    if link.loss_db is not None and link.loss_db >= LEAST_LOSS_DB_PER_KM * link.length_km:
        return link.loss_db / link.length_km
    return catalog.fiber_loss_db_per_km


def allowed_loss_db(catalog: Catalog, reach_km: float) -> float:
    """Return the most that one span may lose at a reach."""
    return catalog.connector_loss_db + catalog.fiber_loss_db_per_km * reach_km


def is_loss_within(catalog: Catalog, link: Link, km: float, reach_km: float) -> bool:
    """Return whether so many km of a link lose no more than a reach allows."""
    return km * db_per_km(catalog, link) <= allowed_loss_db(catalog, reach_km) + 1e-9
