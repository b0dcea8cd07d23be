"""Recognise the currency that a header or a cell names."""

import re

# The currencies that each sign or word may stand for.
_SIGNS = {
    "€": "EUR",
    "£": "GBP",
    "₹": "INR",
    "¥": "JPY CNY",
    "$": "USD CAD AUD NZD SGD HKD MXN",
    "US$": "USD",
    "C$": "CAD",
    "A$": "AUD",
    "R$": "BRL",
    "KR": "SEK NOK DKK",
    "EURO": "EUR",
    "EUROS": "EUR",
}
_CODES = ("CHF", "PLN", "CZK", "HUF", "ZAR", "KRW", "AED")
_WORDS = {*_CODES, *" ".join(_SIGNS.values()).split(), *filter(str.isalpha, _SIGNS)}
# A code may follow a multiplier, as in kEUR.
CURRENCY = re.compile(
    r"(?:(?<![a-z])(?:US|[CAR]))?[$€£¥₹]"
    rf"|(?:(?<![a-z])|(?<=(?<![a-z])[km]))(?:{'|'.join(sorted(_WORDS))})(?![a-z])",
    re.IGNORECASE,
)


def currency_in(text: str) -> str | None:
    """Return the currency that the text names: its code, or a sign that several currencies use."""
    named = [found.upper() for found in CURRENCY.findall(text[:500].replace("_", " "))]
    if not named:
        return None
    surest = min(named, key=lambda name: len(_meanings(name)))
    meanings = _meanings(surest)
    return meanings.pop() if len(meanings) == 1 else surest.lower()


def may_be_same(one: str, other: str) -> bool:
    """Return whether two names may be of one currency, as $ and USD may."""
    return bool(_meanings(one) & _meanings(other))


def _meanings(name: str) -> set[str]:
    name = name.strip().upper()
    return set(_SIGNS.get(name, name).split())
