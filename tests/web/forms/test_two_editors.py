"""Two people edit one item, and neither loses anything."""

import itertools

import pytest

import fiberloom
from tests.web.forms.filling import Form
from web.forms.form import Field
from web.forms.two_editors import merge_edits

STOPS = Field("links", "Links", is_list=True, value_mark=":")


def test_lists_merge_as_sets_of_additions_and_removals_do():
    lists = [set(one) for size in range(4) for one in itertools.combinations("abc", size)]
    for opened, mine, theirs in itertools.product(lists, repeat=3):
        texts = [{"links": "|".join(sorted(one))} for one in (opened, mine, theirs)]
        merged = merge_edits([Field("links", "Links", is_list=True)], *texts)
        expected = (opened & mine & theirs) | (mine | theirs) - opened
        assert (set(merged.values["links"]) - {"|"}, merged.clashes) == (expected, ())


@pytest.mark.parametrize(
    ("mine", "theirs", "merged", "instead"),
    [
        ("A:1|B:5", "A:3|B:2", "A:3|B:5", None),
        ("A:7|B:2|C:1", "A:3|B:2|D:1", "A:7|B:2|D:1|C:1", "A:3|B:2|D:1|C:1"),
        ("B:2", "A:3|B:2", "B:2", "A:3|B:2"),
        ("A:7|B:2", "B:2", "B:2|A:7", "B:2"),
    ],
)
def test_a_huts_places_clash_only_on_the_same_link(mine, theirs, merged, instead):
    result = merge_edits([STOPS], *({"links": text} for text in ("A:1|B:2", mine, theirs)))
    assert result.values["links"] == merged
    assert [clash.instead for clash in result.clashes] == [instead] * bool(instead)


def members(network, group):
    return {n for n, link in fiberloom.load_network(network).links.items() if group in link.srlgs}


def test_both_links_join_a_risk_group_even_if_it_is_renamed_and_pruned(planner, network):
    adding = [Form(planner, f"/networks/{network}/new/risk_groups") for _ in range(2)]
    adding[0].send(name="duct", links="L1")
    Form(planner, adding[1].send(name="duct", links="L10")).send()
    assert members(network, "duct") == {"L1", "L10"}

    first, second = (Form(planner, f"/networks/{network}/risk_groups/duct/edit") for _ in range(2))
    first.send(name="bridge", links="L1|L2")
    fiberloom.prune(network, 0)
    review = Form(planner, second.send(links="L1|L10|L3"))
    assert (review.page.status_code, review.values["links"]) == (409, "L1|L2|L3")
    assert "which is now bridge" in review.page.text
    assert review.send().location.endswith("/bridge")
    assert members(network, "bridge") == {"L1", "L2", "L3"}


def test_a_clash_is_shown_and_an_edit_elsewhere_stops_nothing(planner, network):
    form = Form(planner, f"/networks/{network}/demands/short/edit")
    fiberloom.edit_item(network, "demand", "across", {"wavelengths": 31})
    assert form.send(wavelengths="11").status_code == 303

    review = Form(planner, form.send(wavelengths="12", max_downtime_min="400"))
    assert review.page.text.count("Use theirs</button>") == 1
    assert 'data-fill="wavelengths" value="11"' in review.page.text
    review.send(wavelengths="11")
    saved = fiberloom.load_network(network).demands["short"]
    assert (saved.wavelengths, saved.max_downtime_min) == (11, 400)


def test_an_edit_follows_its_item_and_not_its_name(planner, network):
    form = Form(planner, f"/networks/{network}/demands/short/edit")
    fiberloom.edit_item(network, "demand", "short", {"name": "brief"})
    fiberloom.edit_item(network, "demand", "across", {"name": "short"})
    Form(planner, form.send(wavelengths="12")).send()
    demands = fiberloom.load_network(network).demands
    assert (demands["brief"].wavelengths, demands["short"].wavelengths) == (12, 30)


def test_what_was_typed_outlasts_the_deletion_of_its_item(planner, network):
    fiberloom.edit_item(network, "demand", "short", {"custom": {"Owner": "Acme"}})
    address = f"/networks/{network}/demands/short/edit"
    form = Form(planner, address)
    fiberloom.delete_item(network, "demand", "short", who="the other")
    assert Form(planner, address).values["wavelengths"] == "10"
    again = Form(planner, form.send(wavelengths="12"))
    assert "the other deleted the demand short" in again.page.text
    assert again.send().status_code == 303
    saved = fiberloom.load_network(network).demands["short"]
    assert (saved.wavelengths, saved.max_downtime_min, saved.custom) == (12, 500, {"Owner": "Acme"})
