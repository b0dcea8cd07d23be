"""The comparison lets additions pass, and catches what would break a user."""

from dataclasses import make_dataclass
from typing import Annotated

import pytest
import typer

from tests.release.comparison import ANY, RESAMPLED, WORDS, Correction, breaks, corrected
from tests.release.surface import command_tree, describe

ANSWER = {"cost": 10, "ok": True, "id": ANY, "path": ["A", "B"], "warnings": ["dark"]}


@pytest.mark.parametrize(
    "change",
    [{"new": 1}, {"cost": 10.000000001}, {"id": "eu-7k3fq"}, {"warnings": ["new", "dark"]}],
)
def test_an_answer_may_grow(change):
    assert breaks(ANSWER, ANSWER | change) == []


@pytest.mark.parametrize(
    "change",
    [
        {"cost": 10.001},
        {"cost": "10"},
        {"cost": None},
        {"ok": 1},
        {"path": ["B", "A"]},
        {"path": ["A", "B", "C"]},
        {"warnings": ["other"]},
    ],
)
def test_a_changed_value_is_named(change):
    [key] = change
    assert breaks(ANSWER, ANSWER | change)[0].startswith(f"('{key}',")


def test_a_resampled_estimate_may_move_only_a_little():
    correction = Correction("old", "asked", ("minutes",), RESAMPLED, "why")
    recorded = corrected({"asked": {"minutes": 100.0}}, "old", [correction])["asked"]
    kept = [not breaks(recorded, {"minutes": now}) for now in (102.0, 105.0, None)]
    assert kept == [True, False, False]


def test_a_field_of_any_value_must_still_be_there():
    assert breaks({"rows": [{"id": ANY}]}, {"rows": [{}]}) == ["('rows', 0, 'id') is gone"]


@pytest.mark.parametrize(
    ("reason", "kept"),
    [("It has no route.", True), ("unrouted", False), ("", False), (None, False), (["a b"], False)],
)
def test_a_message_may_be_reworded_but_not_dropped(reason, kept):
    assert (breaks({"reason": WORDS}, {"reason": reason}) == []) == kept


def test_a_correction_demands_the_new_value_of_its_own_release():
    answers = {"show": {"costs": [1, 2]}}
    table = [Correction("one", "show", ("costs", 1), 3, "It was wrong.")]
    assert corrected(answers, "one", table) == {"show": {"costs": [1, 3]}}
    assert corrected(answers, "two", table) == {"show": {"costs": [1, 2]}}
    with pytest.raises(AssertionError, match="corrects nothing"):
        corrected({"show": {"costs": [1, 3]}}, "one", table)


@pytest.mark.parametrize(
    ("later", "compatible"),
    [
        (lambda a, b=1, new=0, *, c=2: None, True),
        (lambda a=0, b=1, *, new=0, c=2: None, True),
        (lambda a, new=0, b=1, *, c=2: None, False),
        (lambda b, a=1, *, c=2: None, False),
        (lambda a, b=5, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=1, *, c=2, new: None, False),
        (lambda a, b=1: None, False),
    ],
)
def test_a_function_may_only_gain_optional_arguments(later, compatible):
    found = breaks(describe(lambda a, b=1, *, c=2: None), describe(later))
    assert (not found) == compatible


def test_a_dataclass_may_only_gain_fields_at_its_end():
    def link(*fields, **members):
        return describe(make_dataclass("Link", [(f, int, 0) for f in fields], namespace=members))

    ends = property(lambda self: ())
    assert breaks(link("a", "b", ends=ends), link("a", "b", "new", ends=ends)) == []
    assert breaks(link("a", "b"), link("a", "new", "b"))
    assert breaks(link("a", ends=ends), link("a"))


def test_a_command_keeps_its_flags_and_the_order_of_its_arguments():
    def listing(function):
        app = typer.Typer(add_completion=False)
        app.command()(function)
        return dict(command_tree(app))

    def released(network: str, kind: str, seed: int = 0): ...
    def grown(network: str, kind: str, gap: float = 0, seed: int = 0): ...
    def flagless(network: str, kind: str): ...
    def reordered(kind: str, network: str, seed: int = 0): ...
    def demanding(network: str, kind: str, seed: Annotated[int, typer.Option()]): ...

    before = listing(released)
    assert breaks(before, listing(grown)) == []
    assert breaks(before, listing(flagless)) == ["('fiberloom', 'flags', '--seed') is gone"]
    assert breaks(before, listing(reordered))
    assert breaks(before, listing(demanding))
