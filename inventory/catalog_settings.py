"""The catalog's settings and lists, gathered from its declarations for commands and pages."""

from dataclasses import MISSING, dataclass, fields, replace
from typing import Any, NamedTuple, get_args

from fiberloom_common.errors import NotFound, did_you_mean
from inventory import limits
from inventory.catalog import (
    MONEY,
    Amplifier,
    Catalog,
    FiberType,
    Mode,
    Module,
    Range,
    Reach,
    Reliability,
    Words,
)
from inventory.fiber_types import DEFAULT_FIBER, spelling_key, usual_name
from inventory.parts import Part


@dataclass(frozen=True, slots=True)
class Setting:
    """A number or text of the catalog, or of an entry in one of its lists."""

    key: str  # as a catalog's sheet writes it: te_price, failures.fiber.repair_hours
    words: Words
    value_type: type
    range: Range
    default: Any = MISSING

    def unit(self, currency: str) -> str:
        return currency if self.words.unit == MONEY else self.words.unit

    def label(self, currency: str = "") -> str:
        """Return its label, with its unit."""
        unit = self.unit(currency)
        return f"{self.words.label} ({unit})" if unit else self.words.label

    def value_in(self, catalog: Catalog) -> Any:
        value: Any = catalog
        for name in self.key.removeprefix("failures.").split("."):
            value = getattr(value, name)
        return value


class CatalogList(NamedTuple):
    """One of the catalog's lists, whose entries are added, changed and deleted as items are."""

    kind: str
    plural: str  # the catalog's field
    entry_type: type
    key: str  # the field that tells its entries apart, and serves as their name
    most: int
    title: str

    def entries(self, catalog: Catalog) -> dict[str, Any]:
        """Return its entries by name. The default fiber is one, whether it is listed or not."""
        entries = getattr(catalog, self.plural)
        if self.entry_type is FiberType:
            entries = (catalog.default_fiber, *entries)
        return {self.name_of(entry): entry for entry in entries}

    def name_of(self, entry: object) -> str:
        return str(getattr(entry, self.key)).removesuffix("" if self.key == "name" else ".0")

    def known_name(self, catalog: Catalog, name: str) -> str | None:
        """Return the name of the entry that a name means: 120.0 is 120, and g655 is G.655."""
        return next((one for one in self.entries(catalog) if self.is_same_name(one, name)), None)

    def is_same_name(self, one: str, other: str) -> bool:
        return self._identity(one) == self._identity(other)

    def find(self, catalog: Catalog, name: str) -> Any:
        entries = self.entries(catalog)
        if (known := self.known_name(catalog, name)) is None:
            hint = did_you_mean(name, entries)
            noun = self.kind.replace("_", " ")
            raise NotFound(f"The catalog has no {noun} {name!r}. {hint}".rstrip())
        return entries[known]

    def _identity(self, name: str) -> object:
        if self.entry_type is FiberType:
            return spelling_key(usual_name(name))
        try:
            return name if self.key == "name" else float(name)
        except ValueError:
            return name


def settings_of(holder: type) -> dict[str, Setting]:
    """Return the numbers and texts of `Catalog`, or of one of its entries, by key."""
    found = {}
    for field in fields(holder):
        value_type, *notes = get_args(field.type)
        if value_type in (int, float, str):
            found[field.name] = Setting(field.name, notes[1], value_type, notes[0], field.default)
    return found


def _failure_settings() -> dict[str, Setting]:
    found = {}
    for component, words in COMPONENTS.items():
        for name, setting in settings_of(Reliability).items():
            key = f"failures.{component}.{name}"
            label = f"{words.label}: {setting.words.label.lower()}"
            default = getattr(getattr(Catalog(), component), name)
            found[key] = replace(
                setting, key=key, words=words._replace(label=label), default=default
            )
    return found


COMPONENTS: dict[str, Words] = {  # that can fail
    field.name: get_args(field.type)[1]
    for field in fields(Catalog)
    if isinstance(field.default, Reliability)
}
SETTINGS = settings_of(Catalog) | _failure_settings()
LISTS = {
    each.kind: each
    for each in (
        CatalogList("module", "modules", Module, "size", limits.MODULE_SIZES, "Module prices"),
        CatalogList("reach", "reaches", Reach, "km", limits.REACHES, "Reach"),
        CatalogList("mode", "modes", Mode, "name", limits.MODES, "Transponder modes"),
        CatalogList(
            "amplifier", "amplifiers", Amplifier, "max_gain_db", limits.AMPLIFIERS, "Amplifiers"
        ),
        CatalogList(
            "fiber_type", "fiber_types", FiberType, "name", limits.FIBER_TYPES, "Fiber types"
        ),
        CatalogList("part", "parts", Part, "name", limits.PARTS, "Price list"),
    )
}
WHOLE_LISTS = tuple(each.plural for each in LISTS.values() if each.kind != "part")  # of its file
# A mode's limit as vendors state it. It is stored as `max_km`.
PS_PER_NM = Setting(
    "max_ps_per_nm",
    Words("Dispersion limit", "ps/nm", f"In place of the limit in km of {DEFAULT_FIBER}."),
    float,
    Range(1, 10_000_000),
    None,
)


def entry_settings(listed: CatalogList) -> dict[str, Setting]:
    """Return what may be given of an entry of any list but the parts, which have columns."""
    found = {}
    for key, setting in settings_of(listed.entry_type).items():
        found[key] = setting
        if key == "max_km":
            found[PS_PER_NM.key] = PS_PER_NM
    return found


def list_named(word: str) -> CatalogList | None:
    """Return the list that a word such as "mode", "parts" or "fiber-type" names, if any."""
    word = word.replace("-", "_").replace(" ", "_")
    return next((each for each in LISTS.values() if word in (each.kind, each.plural)), None)
