"""A transparent design is commissioned, grown, swept and compared as an opaque one is."""

import pytest

import fiberloom
from tests.design.live.ring import QUICK, commissioned, write


def carriers(design, names=None):
    """Each carrier in service, by its trunk's ends and its links."""
    new = (names or {}).get
    return {
        (trunk.demands, role, tuple(new(link, link) for link in segment.links), segment.mode, one)
        for trunk in design.trunks
        for role in ("working", "backup")
        for segment in getattr(trunk, role)
        for one in segment.carriers
    }


def test_live_carriers_keep_their_slots_through_renames_growth_and_a_job(cli, name, tmp_path):
    live = commissioned(name, tmp_path, architecture="transparent")
    installed = fiberloom.load_network(name).equipment.values()
    assert sum(unit.quantity for unit in installed) == sum(x.quantity for x in live.equipment)
    fiberloom.edit_item(name, "link", "BC", {"name": "L2"})
    fiberloom.edit_item(name, "hut", "CD-hut", {"name": "Barn"})
    same = fiberloom.design(name, keep_routes=True, **QUICK)
    assert (same.cost, same.value) == (0, live.value)
    assert carriers(same) == carriers(live, {"BC": "L2"})
    assert fiberloom.commission(same.id).added == 0

    fiberloom.edit_item(name, "demand", "one", {"wavelengths": 30})
    fiberloom.add_item(name, fiberloom.Demand("five", "D", "F", 8))
    job = fiberloom.submit_job(name, keep_routes=True, name="More", **QUICK)
    fiberloom.run_worker(until_idle=True, parallel=1)
    grown = fiberloom.show(fiberloom.show_job(job.id).design)
    assert (grown.name, grown.live_moved) == ("More", ())
    assert carriers(grown) > carriers(same)
    [change] = fiberloom.compare([same.id, grown.id]).differences
    assert sum(line.cost for line in change.to_buy) == grown.cost > 0
    bought = sum(item.quantity for item in grown.equipment if not item.reused)
    assert fiberloom.commission(grown.id).added == bought

    opaque = fiberloom.design(name, **QUICK)
    mixed = cli("compare", grown.id, opaque.id).stdout
    assert "price lists differ" in mixed and "against the baseline" not in mixed
    assert fiberloom.compare([same.id, grown.id]).notes == ()


def test_a_sweep_takes_the_architecture_as_an_axis(database, name, tmp_path):
    fiberloom.import_network(write(tmp_path), name)
    both = ["opaque", "transparent"]
    result = fiberloom.sweep(name, ["none"], [1], architectures=both, parallel=1, **QUICK)
    assert [(point.architecture, point.error) for point in result.points] == [
        (a, None) for a in both
    ]
    alone = fiberloom.design(name, protection="none", architecture="transparent", **QUICK)
    assert result.points[1].cost == alone.cost
    assert "transparent none" in fiberloom.sweep_svg(result)


def test_no_opaque_model_is_written_for_a_transparent_design(cli, tmp_path):
    asked = cli(
        "design", "any", "--architecture", "transparent", "--write-model", tmp_path / "m.lp"
    )
    assert "--write-model does not apply" in asked.refusal


@pytest.mark.parametrize("command", [["jobs", "submit"], ["sweep"]])
@pytest.mark.parametrize("flags", ["--protection link", "--routing multi", "--candidates 3"])
def test_what_cannot_apply_is_refused(cli, command, flags):
    refusal = cli(*command, "any", "--architecture", "transparent", *flags.split()).refusal
    assert f"{flags.removesuffix(' 3')} does not apply to a transparent design" in refusal
