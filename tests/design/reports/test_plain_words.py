"""What a summary says of the proof, of long backups, and of where light ends."""

from dataclasses import replace

import pytest

import fiberloom
from design.fiber.logical_link import logical_link_along
from design.given.assemble import assemble_given
from design.model import Route, Routing
from design.options import DesignOptions
from design.reports.figures import ENDS_AT_EVERY_NODE, gap_in_words, gap_text
from design.reports.junctions import junction_records, sites_in_words
from design.reports.limits import limits_in_words
from design.reports.site_sheets import sheets_of
from design.store.upgrade import with_systems_and_exposure
from fiberloom.api.designs.reading import reading_sheets
from tests.design.samples import designed, square
from tests.support import make_network
from web.report import report_html, site_sheets_html


def bounded(design, share, scope):
    return replace(design, lower_bound=share * design.cost, bound_scope=scope)


@pytest.mark.parametrize("architecture", ["opaque", "transparent"])
def test_a_proof_names_the_architecture_that_it_is_among(architecture):
    design = replace(designed(square()), options=DesignOptions(architecture=architecture))
    assert gap_in_words(bounded(design, 1, "all-routes")) == (
        f"Optimal: no {architecture} design on any sites and routes costs less."
    )


@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.parametrize(
    ("candidates", "passed", "holds_for"),
    [
        (3, (), "the candidate routes."),
        (3, ("C",), "the candidate routes and the chosen sites."),
        (None, (), "the sites that the search chose, and the ways between them that it tried."),
    ],
)
def test_a_narrow_bound_says_what_it_holds_for(candidates, passed, holds_for, share):
    design = replace(designed(square(), candidates=candidates), passed_through=passed)
    words = gap_in_words(bounded(design, share, "candidates"))
    assert f"holds only for {holds_for}" in words
    assert "optimal" not in words.lower() and "costs less" not in words
    assert gap_text(1 - share, "candidates").endswith("for only the choices tried")


def test_a_bound_of_the_first_release_is_narrow_if_some_node_has_no_traffic():
    design = bounded(designed(square()), 1, "all-routes")
    old = with_systems_and_exposure(square(), design)  # C has none
    assert ENDS_AT_EVERY_NODE in old.warnings
    assert "only for designs with a terminal at every node" in gap_in_words(old)
    pair = make_network([("AB", "A", "B")], [("ab", "A", "B", 1)])
    design = designed(pair, "none", Routing({"ab": (Route(1, ("AB",)),)}))
    old = with_systems_and_exposure(pair, bounded(design, 1, "all-routes"))
    assert gap_in_words(old).startswith("Optimal")


class TestLongBackups:
    def test_one_far_longer_than_need_be_gets_the_stretch_limit_explained(self):
        words = limits_in_words(designed(square()), square())["Backups"]
        assert "of ad is 3,400 km long" not in words  # its only other way is by B, and longer
        network = self.with_shortcut()
        command = limits_in_words(designed(network), network)["Backups"]
        assert "ad is 3,400 km long, though its working path is 100 km" in command
        assert "another of 150 km" in command
        assert "design with --max-stretch 1.5 to keep every path within 1.5 times" in command

    def test_a_way_that_shares_a_duct_with_the_working_path_is_no_shorter_backup(self):
        network = self.with_shortcut(DA=["duct"])
        words = limits_in_words(designed(network), network)["Backups"]
        assert "adds most" in words and "stretch" not in words

    def test_a_design_with_a_stretch_limit_says_what_it_means(self):
        said = limits_in_words(designed(square(), max_stretch=2), square())
        assert said["Stretch"].startswith("limited to 2: a path may be at most 2 times")
        assert "Backups" not in said

    @staticmethod
    def with_shortcut(**srlgs):
        network = square(**srlgs)
        shortcut = replace(network.links["DA"], name="DA2", length_km=150)
        return replace(network, links=network.links | {"DA2": shortcut})


@pytest.mark.parametrize(("through", "points"), [(6, True), (5, False)])
def test_a_summary_points_to_transparent_where_most_wavelengths_only_pass(through, points):
    links = [("AB", "A", "B"), ("BC", "B", "C")]
    network = make_network(links, [("ac", "A", "C", through), ("ab", "A", "B", 5)])
    routes = {"ac": (Route(through, ("AB", "BC")),), "ab": (Route(5, ("AB",)),)}
    design = designed(network, "none", Routing(routes))
    command = sites_in_words(design, network)
    assert bool(command) == points
    if points:
        assert command["Transit"].startswith("55% of the wavelengths")
        assert command["Transit"].endswith("--architecture transparent")


def three_junctions(name="junctions"):
    """Light passes P bare and Q amplified, and ends at T. Each has a dark spur."""
    links = [("AP", "A", "P", 10), ("PQ", "P", "Q", 130), ("QT", "Q", "T", 140), ("TB", "T", "B")]
    spurs = [(f"{node}x", node, f"x{node}", 5) for node in "PQT"]
    network = make_network([*links, *spurs], [("ab", "A", "B", 1)], name=name)
    bare = {key: replace(link, huts=()) for key, link in network.links.items()}
    return replace(network, links=bare, huts={})


def across(network):
    routing = Routing({"ab": (Route(1, ("AP", "PQ", "QT", "TB")),)})
    return assemble_given(network, DesignOptions("none"), routing, passed_through=("P", "Q"))


def test_each_junction_says_what_it_got_and_what_to_patch():
    network = three_junctions()
    design = across(network)
    assert sites_in_words(design, network) == {
        "Junctions": "light reaches 3 junctions without traffic: it ends at 1, and passes 2 "
        "(1 patched straight through, 1 with an amplifier)"
    }
    rows = [(r["junction"], r["light"], r["links"]) for r in junction_records(network, design)]
    assert rows == [
        ("P", "Patched straight through", ("AP", "PQ")),
        ("Q", "Patched through an amplifier", ("PQ", "QT")),
        ("T", "Ends here", ("QT",)),
        ("T", "Ends here", ("TB",)),
    ]
    sheets = {sheet.site: sheet for sheet in sheets_of(network, design)}
    (patch,) = sheets["P"].patches
    assert (patch.links, patch.fiber_pairs, patch.terminals) == (("AP", "PQ"), 1, ("A", "T"))
    assert not sheets["P"].equipment and not sheets["T"].patches


def test_commands_and_documents_list_the_patches(cli, put, save, name):
    network = put(three_junctions(name))
    design = save(network, replace(across(network), given=True))
    for text in (
        cli("show", design.id, "--junctions").stdout,
        cli("site-sheets", design.id).stdout,
        report_html(design.id),
        site_sheets_html(design.id, fiberloom.site_sheets(design.id)),
    ):
        assert "Patched straight through" in text and "Patched through an amplifier" in text
    _, rows = reading_sheets(network, design)["Junctions"]
    assert rows[0] == ["P", "Passed through", "Patched straight through", "AP", "PQ", 1, 1]


def test_a_long_way_is_not_spelt_out_in_a_sentence():
    network = make_network([(f"L{n}", f"N{n}", f"N{n + 1}", 1) for n in range(500)], [])
    assert logical_link_along(network, tuple(network.links)).in_words == (
        "the way over 500 links from N0 to N500 (L0 to L499)"
    )


def test_warnings_of_one_kind_are_one():
    ducts = [f"duct {n}" for n in range(20)]
    network = square(AB=ducts, AC=ducts)
    dark = {f"X{n}": replace(network.links["CD"], name=f"X{n}", huts=()) for n in range(9)}
    design = designed(replace(network, links=network.links | dark))
    left_out, risks = design.warnings
    assert left_out.startswith(
        "Left out: 9 links that cannot be lit, X0, X1, X2, X3, X4 and 4 more"
    )
    assert risks.startswith("Each of 20 shared risks breaks both paths") and "15 more" in risks
    assert [one.name for one in design.demands[0].exposed] == ducts


def test_a_few_shared_risks_get_a_warning_each():
    warnings = designed(square(AB=["duct", "bridge"], AC=["duct", "bridge"])).warnings
    assert [warning.split(",")[1] for warning in warnings] == [
        " of shared-risk group duct",
        " of shared-risk group bridge",
    ]
