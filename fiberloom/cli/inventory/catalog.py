"""The flags with which `add` and `edit` change the catalog, made from its declarations."""

from dataclasses import MISSING

from inventory.catalog_settings import SETTINGS, CatalogList, Setting, entry_settings
from inventory.columns import columns_of
from inventory.parts import Part


def setting_options() -> dict[str, str]:
    """Return the help of each setting, by its key."""
    return {key: _help(setting) for key, setting in SETTINGS.items()}


def entry_options(listed: CatalogList) -> dict[str, str]:
    """Return the help of each field of a list's entries."""
    if listed.kind == "part":
        return {column.name: column.help for column in columns_of(Part)}
    return {key: _help(setting) for key, setting in entry_settings(listed).items()}


def _help(setting: Setting) -> str:
    has_default = setting.default not in (MISSING, None, "")
    default = f"By default {setting.default:g}." if has_default else ""
    return " ".join(filter(None, [f"{setting.label('price')}.", setting.words.help, default]))
