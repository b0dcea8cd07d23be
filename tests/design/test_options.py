"""All that follows from the declaration of an option."""

import re
from dataclasses import asdict
from pathlib import Path

import pytest

from design.options import DEFAULTS, OPTIONS, DesignOptions, as_typed, flag
from design.store.properties import options_from
from fiberloom import InputError, Job, Schedule
from fiberloom_common.records import field_names
from web.forms.design import options_in

UNUSUAL = DesignOptions("link", "multi", "auto", "highs", 3, "srlgs", 1.5, 2.5, 0.1, 7, True)


def test_the_docs_list_every_flag_with_its_default_and_choices():
    page = (Path(__file__).parents[2] / "docs" / "guide" / "designs.md").read_text(encoding="utf-8")
    table = page.partition("| Flag | Default | Meaning |")[2].partition("\n\n")[0]
    rows = {row[0]: row[1:] for row in re.findall(r"\| `(--[\w-]+).*?` \|(.*?)\|(.*)\|", table)}
    assert rows.keys() == {*map(flag, OPTIONS), "--name", "--parts", "--write-model"}
    for name, option in OPTIONS.items():
        default, meaning = rows[flag(name)]
        value = as_typed(DEFAULTS[name])
        if value is None or value is False or value == "":
            assert default.strip() == option.unset, name
        else:
            usual = default.partition(";")[0].strip()
            assert usual == (f"`{value}`" if isinstance(value, str) else f"{value:g}")
        for choice in ",".join(option.choices).split(",") if option.choices else ():
            assert f"`{choice}`" in default + meaning, name


def test_a_form_and_a_json_body_give_the_same_options():
    body = asdict(UNUSUAL) | {"survive": ["links", "srlgs"]}
    form = {name: str(as_typed(value)).lower() for name, value in body.items() if value is not None}
    assert DesignOptions(**options_in(body)) == DesignOptions(**options_in(form)) == UNUSUAL
    assert options_in(dict.fromkeys(OPTIONS, "")) == {}


def test_an_option_that_an_old_record_lacks_takes_its_default():
    assert options_from({"seed": 3, "survive": ["links"], "status": "done"}) == DesignOptions(
        seed=3
    )


def test_no_option_takes_the_name_of_a_property_that_it_is_stored_beside():
    assert not OPTIONS.keys() & {*field_names(Job), *field_names(Schedule)}


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("routing", "many", "Unknown routing 'many'. Choose from: single, multi."),
        ("candidates", 0, "--candidates must be 1 to 1000, not 0."),
        ("time_limit", float("inf"), "--time-limit must be a number above 0, not inf."),
        ("work_limit", 0, "--work-limit must be a number above 0, not 0."),
        ("gap", 1, "--gap is a fraction below 1, such as 0.02 for 2%, not 1."),
        ("seed", -1, "--seed must be 0 to 2147483647, not -1."),
    ],
)
def test_a_bad_value_is_refused_with_its_rule(name, value, message):
    with pytest.raises(InputError) as refusal:
        DesignOptions(**{name: value})
    assert str(refusal.value) == message
