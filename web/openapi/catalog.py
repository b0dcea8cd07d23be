"""The routes that change the catalog, with fields made from its declarations."""

from collections.abc import Iterator
from dataclasses import MISSING

from inventory.catalog_settings import (
    LISTS,
    SETTINGS,
    WHOLE_LISTS,
    CatalogList,
    Setting,
    entry_settings,
)
from inventory.columns import columns_of
from inventory.items import noun
from inventory.parts import Part
from web.openapi import answers
from web.openapi.inputs import REVISION, Fields, needed, only
from web.openapi.operation import Operation
from web.openapi.shapes import Shape, members_of, noted

_CATALOG = "POST /networks/{network}/catalog"
_ONLY_CHANGES = "Send only the fields that change. Null puts one back to its default."
_WHOLE = {
    key: noted(kind, "All of them, as the catalog gives them, in place of those stored.")
    for key, kind in only(members_of(answers.Catalog), " ".join(["failures", *WHOLE_LISTS])).items()
}


def _shape(setting: Setting, is_new: bool = False) -> Shape:
    text = f"{setting.label('price')}. {setting.words.help}".strip()
    if setting.default is not MISSING:
        return noted(setting.value_type | None, text)
    is_needed = is_new and setting.key != "max_km"  # which may be given in ps/nm
    return needed(setting.value_type, text) if is_needed else noted(setting.value_type, text)


def _entry_fields(listed: CatalogList, is_new: bool) -> Fields:
    if listed.kind != "part":
        return {key: _shape(setting, is_new) for key, setting in entry_settings(listed).items()}
    types = members_of(answers.PriceListPart)
    return {
        c.name: needed(types[c.name], "") if is_new and c.required else types[c.name]
        for c in columns_of(Part)
    }


def _of_list(listed: CatalogList) -> Iterator[Operation]:
    entries, kind, result = f"{_CATALOG}/{listed.plural}", listed.kind, answers.EditResult
    one, named = f"one {noun(kind)} of the catalog", f"The address names it by its `{listed.key}`."
    yield from (
        Operation(entries, f"add_{kind}", f"Add {one}", result, status=201,
                  body=_entry_fields(listed, is_new=True) | REVISION),
        Operation(f"{entries}/{{name}}/edit", f"edit_{kind}", f"Edit {one}", result,
                  about=f"{named} {_ONLY_CHANGES}",
                  body=_entry_fields(listed, is_new=False) | REVISION),
        Operation(f"{entries}/{{name}}/delete", f"delete_{kind}", f"Delete {one}", result,
                  about=named + " If it is installed, it becomes discontinued." * (kind == "part"),
                  body=REVISION),
    )  # fmt: skip


CATALOG_EDITS = (
    Operation(f"{_CATALOG}/edit", "edit_catalog", "Change the catalog's settings",
              answers.EditResult, about=_ONLY_CHANGES,
              body={**{key: _shape(setting) for key, setting in SETTINGS.items()},
                    **_WHOLE, **REVISION}),
    *(operation for listed in LISTS.values() for operation in _of_list(listed)),
)  # fmt: skip
