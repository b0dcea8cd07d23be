"""The losses of GNPy's fibers and splices, added up as GNPy does, as their link's loss_db."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from inventory.formats.fields import Fields
from inventory.importing.sketch import Sketch, SketchLink
from inventory.report import Report
from inventory.tables.table import UNREAD

# What GNPy takes where a file says nothing.
_USUAL_DB_PER_KM = 0.2
_USUAL_FUSED_DB = 1
_USUAL_HZ = 193.414489e12  # 1550 nm

_LIGHT_M_PER_S = 299_792_458
_UNEVEN_DB = 1  # that a span may lose beyond its share, without a warning


@dataclass(frozen=True)
class Loss:
    """What a file says of one fiber or splice. None is what it does not say."""

    km: float = 0
    db_per_km: float | None = None
    connectors_db: tuple[float | None, float | None] = (0, 0)  # in and out
    lumped_db: float = 0
    is_stated: bool = False

    @property
    def db(self) -> float:
        db_per_km = _USUAL_DB_PER_KM if self.db_per_km is None else self.db_per_km
        return self.km * db_per_km + sum(db or 0 for db in self.connectors_db) + self.lumped_db


def fiber_loss(
    km: float,
    db_per_km: float | None,
    connectors_db: tuple[float | None, float | None],
    lumped_db: Iterable[float | None] = (),
) -> Loss:
    lumped = [db for db in lumped_db if db]
    is_stated = db_per_km is not None or any(connectors_db) or bool(lumped)
    return Loss(km, db_per_km, connectors_db, sum(lumped), is_stated)


def splice_loss(db: float | None = None) -> Loss:
    return Loss(lumped_db=_USUAL_FUSED_DB if db is None else db, is_stated=bool(db))


def read_fiber_loss(params: Fields, km: float) -> Loss:
    """Read the `params` of a fiber in JSON."""
    lumped = [
        each.number("loss") for each in params.each("lumped_losses", f"{params.subject}, loss")
    ]
    connectors_db = params.number("con_in"), params.number("con_out")
    db_per_km = not_below_zero(params, "loss_coef", _loss_coef(params))
    return fiber_loss(km, db_per_km, connectors_db, [params.number("att_in"), *lumped])


def not_below_zero(fields: Fields, name: str, number: float | None) -> float | None:
    if number is not None and number < 0:
        fields.fault(f"{name} is below 0", "Give the loss as a positive number.")
        return UNREAD
    return number


def _loss_coef(params: Fields) -> float | None:
    """Return dB/km. A table by frequency is read at the fiber's reference frequency."""
    if isinstance(params.values.get("loss_coef"), dict):
        lists = [params.child("loss_coef").items(name) for name in ("frequency", "value")]
        rows = [
            replace(params, values={"frequency": hz, "loss_coef_value": value})
            for hz, value in zip(*lists, strict=False)
            if len(lists[0]) == len(lists[1])
        ]
    elif params.has("loss_coef_per_frequency"):  # the YANG form
        rows = params.children("loss_coef_per_frequency", f"{params.subject}, frequency")
    else:
        return params.number("loss_coef")
    table = np.array([(r.number("frequency"), r.number("loss_coef_value")) for r in rows], float)
    if not rows or np.isnan(table).any():
        params.fault("its loss_coef cannot be read", "Give one value for each frequency.")
        return UNREAD
    metres = params.number("ref_wavelength")
    hz = _LIGHT_M_PER_S / metres if metres else params.number("ref_frequency") or _USUAL_HZ
    return float(np.interp(hz, *table[table[:, 0].argsort()].T))


def with_loss(link: SketchLink, losses: Sequence[Loss], report: Report) -> SketchLink:
    """Return the link with the sum of these losses, in order from its source.

    If the file states none of them, the link has no loss_db, and the catalog's figures count.
    """
    if not any(loss.is_stated for loss in losses):
        return link
    label, total_db = f"{link.source}-{link.target}", sum(loss.db for loss in losses)
    if np.isnan(total_db):  # its fault is reported already
        return link
    if any(loss.km and loss.db_per_km is None for loss in losses):
        text = f"Fibers without a loss for each km were given {_USUAL_DB_PER_KM} dB/km, as in GNPy"
        report.warn(text, label)
    _warn_if_uneven(link, losses, total_db, report)
    bare_in, bare_out = (sum(x.connectors_db[end] is None for x in losses) for end in (0, 1))
    others = link.others | {"loss_db": round(total_db, 6)}
    return replace(link, others=others, unstated_connectors=(bare_in, bare_out))


def _warn_if_uneven(
    link: SketchLink, losses: Sequence[Loss], total_db: float, report: Report
) -> None:
    """Warn of a span that loses more than its share, since a design spreads a link's loss."""
    if not (link.huts and link.length_km):
        return
    kms = np.array([loss.km for loss in losses])
    middles, dbs = np.cumsum(kms) - kms / 2, np.array([loss.db for loss in losses])
    marks = [0, *(hut.km for hut in link.huts), link.length_km]
    spans = np.searchsorted(marks[1:-1], middles)
    for db, (start, end) in zip(np.bincount(spans, dbs), pairwise(marks), strict=False):
        share_db = total_db * (end - start) / link.length_km
        if db > share_db + _UNEVEN_DB:
            report.warn(
                "A link's loss is spread evenly along it, so these spans lose more than a design "
                "allows for; split the link at their huts, and give each piece its own loss_db",
                f"km {start:g} to {end:g} of {link.source}-{link.target} ({db:.1f} dB, "
                f"taken as {share_db:.1f})",
            )


def add_usual_connectors(sketch: Sketch) -> None:
    """Add the connectors that fibers leave to the equipment library, which may be read later."""
    in_db, out_db = sketch.library.connectors_db if sketch.library else (0, 0)
    text = (
        f"Connectors that state no loss were given the library's {in_db:g} dB in and "
        f"{out_db:g} dB out, as in GNPy"
        if sketch.library
        else "Connectors that state no loss were given 0 dB; if GNPy's equipment library has a "
        "figure for them, import it together with the topology"
    )
    labels: dict[frozenset[str], str] = {}  # one for both directions
    for link in sketch.links:
        bare_in, bare_out = link.unstated_connectors
        if bare_in or bare_out:
            loss_db = link.others["loss_db"] + bare_in * in_db + bare_out * out_db
            link.others = link.others | {"loss_db": round(loss_db, 6)}
            labels.setdefault(frozenset([link.source, link.target]), f"{link.source}-{link.target}")
    for label in labels.values():
        sketch.report.warn(text, label)
