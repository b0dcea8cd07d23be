"""Change the catalog's settings, and add, change and delete the entries of its lists."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

import fiberloom
from fiberloom.api.inventory.catalog_entries import entry_name_now
from fiberloom_common.errors import Conflict, InputError
from inventory.catalog import SECTIONS
from inventory.catalog_settings import LISTS, SETTINGS, WHOLE_LISTS, CatalogList
from inventory.items import noun
from inventory.model import Network
from web import loading
from web.access.guard import needs_plan_role, visitor
from web.forms.catalog import entry_fields, entry_texts, setting_fields, setting_texts, with_faults
from web.forms.form import Field, submitted, whole_in
from web.forms.two_editors import Merged, merge_edits, opened_with
from web.responses import confirmation, done, refused
from web.tables.inventory import changes_table
from web.urls import is_api, page_and_api

blueprint = Blueprint("catalog", __name__)

_BY_PLURAL = {listed.plural: listed for listed in LISTS.values()}
_CATALOG = "/networks/<name:network>/catalog"
_PLURAL = f"<any({','.join(_BY_PLURAL)}):plural>"
_ENTRY = f"{_CATALOG}/{_PLURAL}/<name:name>"
_TEMPLATE = "catalog/form.html"


@dataclass(frozen=True)
class _Form:
    """The form of the settings, of a new entry of a list, or of a named one."""

    network: Network
    listed: CatalogList | None = None
    name: str | None = None

    def fields(self) -> list[Field]:
        catalog = self.network.catalog
        return entry_fields(catalog, self.listed) if self.listed else setting_fields(catalog)

    def stored(self) -> dict[str, str]:
        if self.listed is None:
            return setting_texts(self.network.catalog)
        return entry_texts(self.network.catalog, self.listed, self.name) if self.name else {}

    def sent(self) -> tuple[dict[str, Any], int | None]:
        more = () if self.listed else ("failures", *WHOLE_LISTS)
        values = submitted(["revision", *(field.name for field in self.fields()), *more])
        revision = whole_in(values, "revision")
        return {key: value for key, value in values.items() if key != "revision"}, revision

    def store(self, values: Mapping[str, Any], revision: int | None) -> Response:
        network, listed = self.network.name, self.listed
        how: dict[str, Any] = {"who": visitor().name, "expect_revision": revision}
        if listed is None:
            return _done("Saved the settings.", fiberloom.edit_catalog(network, values, **how))
        subject = f"the {noun(listed.kind)} {values.get(listed.key, self.name)}"
        if self.name is None:
            result = fiberloom.add_item(network, listed.kind, values, **how)
            return _done(f"Added {subject}.", result, 201)
        result = fiberloom.edit_item(network, listed.kind, self.name, values, **how)
        return _done(f"Saved {subject}.", result)

    def page(self, values: Mapping[str, Any]) -> str:
        return render_template(_TEMPLATE, **self._context(self.fields(), values, None))

    def refuse(
        self, error: InputError, values: Mapping[str, Any], merged: Merged | None = None
    ) -> Response:
        if is_api():
            raise error
        fields, error = with_faults(self.fields(), error)
        return refused(error, _TEMPLATE, **self._context(fields, values, merged))

    def _context(
        self, fields: list[Field], values: Mapping[str, Any], merged: Merged | None
    ) -> dict[str, Any]:
        sections: dict[str, list[Field]] = {
            name: [] for name in ([""] if self.listed else SECTIONS)
        }
        for field in fields:
            section = "" if self.listed else SETTINGS[field.name].words.section
            sections[section].append(field)
        history = None
        if self.name and self.listed and self.listed.kind == "part":
            history = changes_table(
                fiberloom.changes(self.network.name, kind="part", name=self.name), self.network
            )
        return {
            "network": self.network,
            "listed": self.listed,
            "name": self.name,
            "sections": sections,
            "values": values,
            "stored": self.stored(),
            "merged": merged,
            "history": history,
        }


@blueprint.get(f"{_CATALOG}/edit")
@needs_plan_role
def settings_form(network: str) -> ResponseReturnValue:
    form = _Form(_latest(network))
    return form.page(form.stored())


@page_and_api(blueprint, f"{_CATALOG}/edit", "POST")
def edit_settings(network: str) -> ResponseReturnValue:
    return _save(network, _Form)


# Not under the list's own address, where "new" could be an entry's name.
@blueprint.get(f"{_CATALOG}/new/{_PLURAL}")
@needs_plan_role
def new_entry(network: str, plural: str) -> ResponseReturnValue:
    return _Form(_latest(network), _BY_PLURAL[plural]).page(request.args)


@page_and_api(blueprint, f"{_CATALOG}/{_PLURAL}", "POST")
def add_entry(network: str, plural: str) -> ResponseReturnValue:
    form = _Form(_latest(network), _BY_PLURAL[plural])
    values, revision = form.sent()
    try:
        return form.store(values, revision if is_api() else None)  # it can undo no other's edit
    except InputError as error:
        return form.refuse(error, values)


@blueprint.get(f"{_ENTRY}/edit")
@needs_plan_role
def entry_form(network: str, plural: str, name: str) -> ResponseReturnValue:
    latest, listed = _latest(network), _BY_PLURAL[plural]
    known = listed.known_name(latest.catalog, name) or entry_name_now(latest, listed, name)
    form = _Form(latest, listed, known or name)
    return form.page(form.stored())


@page_and_api(blueprint, f"{_ENTRY}/edit", "POST")
def edit_entry(network: str, plural: str, name: str) -> ResponseReturnValue:
    listed = _BY_PLURAL[plural]

    def form_at(latest: Network) -> _Form:
        if is_api():
            return _Form(latest, listed, name)
        opened_at = whole_in(request.form, "revision") or latest.revision
        return _Form(latest, listed, entry_name_now(latest, listed, name, opened_at))

    return _save(network, form_at)


@page_and_api(blueprint, f"{_ENTRY}/delete", "GET", "POST")
@needs_plan_role
def delete_entry(network: str, plural: str, name: str) -> ResponseReturnValue:
    kind = _BY_PLURAL[plural].kind
    subject = f"the {noun(kind)} {name}"
    if request.method != "POST":
        trial = fiberloom.delete_item(network, kind, name, dry_run=True)
        return confirmation(
            f"Delete {subject}?",
            "Stored designs stay whole, and are marked as stale.",
            url_for(".entry_form", network=network, plural=plural, name=name),
            warning=" ".join(trial.warnings),
        )
    revision = whole_in(submitted(["revision"]), "revision")
    result = fiberloom.delete_item(
        network, kind, name, who=visitor().name, expect_revision=revision
    )
    stays = _BY_PLURAL[plural].known_name(_latest(network).catalog, name)
    return _done(f"{'Changed' if stays else 'Deleted'} {subject}.", result)


def _save(network: str, form_at: Callable[[Network], _Form]) -> Response:
    """Store a form's changes. If another has changed the same thing, show both edits first."""
    form = form_at(_latest(network))
    typed, revision = form.sent()
    if is_api():
        return form.store(typed, revision)
    if form.listed and not form.name:
        cause = f"This {noun(form.listed.kind)} has been deleted."
        error = Conflict(f"{cause} Its form is still below, and saving adds it again.")
        return form.refuse(error, typed)
    stored = form.stored()
    merged = merge_edits(form.fields(), opened_with() or stored, typed, stored)
    if not merged.changes:
        page = url_for("networks.catalog", network=network)
        return done("Nothing was changed: what the form holds is stored already.", page, None)
    if merged.needs_review:
        subject = f"the {noun(form.listed.kind)} {form.name}" if form.listed else "the settings"
        return form.refuse(merged.conflict(subject), merged.values, merged)
    try:
        return form.store(merged.changes, form.network.revision)
    except InputError as error:
        if _latest(network).revision != form.network.revision:  # someone saved in this very moment
            return _save(network, form_at)
        return form.refuse(error, merged.values)


def _latest(network: str) -> Network:
    return loading.inventory(network).network


def _done(message: str, result: fiberloom.EditResult, status: int = 200) -> Response:
    page = url_for("networks.catalog", network=result.network)
    message = message if result.changes else "Nothing was changed."
    return done(message, page, fiberloom.inventory_json(result), status, result.warnings[:3])
