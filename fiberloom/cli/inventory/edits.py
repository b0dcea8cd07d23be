"""Commands that add, edit and delete."""

from collections.abc import Callable
from dataclasses import asdict
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer

import fiberloom
from fiberloom.api.pruning import pruned_in_words
from fiberloom.cli import output
from fiberloom.cli.arguments import NetworkName
from fiberloom.cli.inventory.catalog import entry_options, setting_options
from fiberloom.cli.inventory.text import print_edit
from fiberloom.cli.output import JsonFlag, YesFlag
from fiberloom_common.errors import InputError, NotFound, did_you_mean
from fiberloom_common.waiting import waiting
from inventory.catalog_settings import LISTS
from inventory.items import PLURALS, noun
from inventory.tables.headers import TABLES

app = typer.Typer()
_add = typer.Typer(help="Add an item, such as a link, a demand or a part.", no_args_is_help=True)
_edit = typer.Typer(help="Change an item, or the catalog's settings.", no_args_is_help=True)
app.add_typer(_add, name="add")
app.add_typer(_edit, name="edit")

ExpectRevision = Annotated[
    int | None, typer.Option(help="Refuse if the network is no longer at this revision.")
]
CustomFields = Annotated[
    list[str] | None,
    typer.Option(metavar="HEADER=TEXT", help="A field of your own. HEADER= removes it. Repeats."),
]


def _options(table: str) -> dict[str, str]:
    """The columns of its file, each with its help."""
    options = {}
    for column in TABLES[table][1:]:
        options[column.name] = column.help
        if (table, column.name) == ("huts", "km"):
            options["links"] = "All its links at once, as 'L1:40|L2:12.5'."
    options.pop("shared", None)  # a file's way to say what `links` says
    if table == "risk_groups":
        options["links"] = "All its links at once, as 'L1|L2'."
    return options


def _command(
    kind: str, options: dict[str, str], editing: bool, key: str = "name"
) -> Callable[..., None]:
    """Typer reads a command's options from its signature, so one is made for each kind.

    `key` is the field that names an item of the kind. The catalog needs no name.
    """
    keys = {f"{column.replace('.', '_')}_": column for column in options}

    def command(network: str, expect_revision: int | None, as_json: bool, **given: Any) -> None:
        item = given.pop("item", "")
        values = {keys.get(name, name): v for name, v in given.items() if v not in (None, [])}
        if kind == "catalog":
            result = fiberloom.edit_catalog(network, values, expect_revision=expect_revision)
        elif editing:
            result = fiberloom.edit_item(
                network, kind, item, values, expect_revision=expect_revision
            )
        else:
            values[key] = item
            result = fiberloom.add_item(network, kind, values, expect_revision=expect_revision)
        print_edit(result, as_json)

    def parameter(name: str, annotation: Any, default: object = Parameter.empty) -> Parameter:
        return Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)

    def option(name: str, text: str) -> Parameter:
        flag = typer.Option(f"--{name[:-1].replace('_', '-')}", metavar="VALUE", help=text)
        return parameter(name, Annotated[str | None, flag], None)

    item = parameter("item", Annotated[str, typer.Argument(metavar=key.upper())])
    parameters = [
        parameter("network", NetworkName),
        *([] if kind == "catalog" else [item]),
        *(option(name, options[column]) for name, column in keys.items()),
        *([parameter("custom", CustomFields, None)] if kind in PLURALS else []),
        parameter("expect_revision", ExpectRevision, None),
        parameter("as_json", JsonFlag, False),
    ]
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _register(kind: str, what: str, options: dict[str, str], key: str = "name") -> None:
    """`options` are those of `edit`. `add` takes the `key` as its argument instead."""
    others = {column: text for column, text in options.items() if column != key}
    adding, editing = _command(kind, others, False, key), _command(kind, options, True, key)
    for word in dict.fromkeys([kind.replace("_", "-"), kind]):
        _add.command(word, help=f"Add {what}.", hidden="_" in word)(adding)
        text = f"Change {what}. An empty value, '', clears a field."
        _edit.command(word, help=text, hidden="_" in word)(editing)


for _kind, _table in PLURALS.items():
    _register(_kind, f"one {noun(_kind)} record", {"name": "A new name.", **_options(_table)})
_edit.command("catalog", help="Change settings. An empty value, '', puts back the default.")(
    _command("catalog", setting_options(), editing=True)
)
for _kind, _listed in LISTS.items():
    _register(_kind, f"one {noun(_kind)} of the catalog", entry_options(_listed), _listed.key)


@app.command()
def merge(
    network: NetworkName,
    nodes: Annotated[list[str], typer.Argument(metavar="NODE NODE...")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the changes, but store nothing.")
    ] = False,
    expect_revision: ExpectRevision = None,
    as_json: JsonFlag = False,
) -> None:
    """Join nodes into the first, with their links, demands and equipment."""
    result = fiberloom.merge_nodes(network, nodes, dry_run=dry_run, expect_revision=expect_revision)
    print_edit(result, as_json, dry_run)


@app.command()
def split(
    network: NetworkName,
    link: Annotated[str, typer.Argument(metavar="LINK")],
    at: Annotated[str | None, typer.Option(metavar="HUT", help="Make this hut a node.")] = None,
    km: Annotated[
        float | None,
        typer.Option("--km", metavar="KM", help="Make a node this far from the link's from end."),
    ] = None,
    name: Annotated[
        str | None, typer.Option(metavar="NODE", help="The node's name. [default: the hut's]")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the changes, but store nothing.")
    ] = False,
    expect_revision: ExpectRevision = None,
    as_json: JsonFlag = False,
) -> None:
    """Make a hut, or any point of a link, a node at which circuits can end. Live routes follow."""
    result = fiberloom.split(
        network, link, at=at, km=km, name=name, dry_run=dry_run, expect_revision=expect_revision
    )
    print_edit(result, as_json, dry_run)


@app.command()
def copy(
    network: NetworkName,
    new: Annotated[str, typer.Argument(metavar="NEW", help="The name of the copy.")],
    growth: Annotated[float, typer.Option(metavar="X", help="A factor on every demand.")] = 1.0,
    as_json: JsonFlag = False,
) -> None:
    """Make a scenario of a network, with its installed equipment and live routes."""
    copied = fiberloom.copy_network(network, new, growth=growth)
    text = f"Copied {network} to {new}, with {copied.wavelengths:,} wavelengths of traffic."
    if copied.live_design:
        text += f" Its live design is {copied.live_design}."
    output.print_result(as_json, asdict(copied), text)


@app.command()
def prune(
    network: str,
    keep: Annotated[
        int, typer.Option(metavar="N", help="How many of the newest designs and plans stay.")
    ],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would go.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Delete old designs, plans, jobs and revisions. What is live or has a name stays."""
    with waiting("Pruning"):
        pruned = fiberloom.prune(network, keep, dry_run=dry_run)
    output.print_result(as_json, asdict(pruned), pruned_in_words(pruned))
    if dry_run and pruned.designs and not as_json:
        output.say_names("The designs that would go:", pruned.designs)
    if dry_run and pruned.plans and not as_json:
        output.say_names("The plans that would go:", pruned.plans)


@app.command()
def delete(
    words: Annotated[list[str], typer.Argument(metavar="NETWORK | DESIGN | KIND NETWORK NAME")],
    cascade: Annotated[
        bool, typer.Option("--cascade", help="With an item, delete all that depends on it.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would go with an item, and keep it.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Delete a design even if it is the commissioned one.")
    ] = False,
    expect_revision: ExpectRevision = None,
    yes: YesFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Delete a network, design or plan, or one item, such as a link, a demand or a part."""
    if len(words) == 3:
        kind, network, name = words
        result = fiberloom.delete_item(
            network,
            kind,
            name,
            cascade=cascade,
            dry_run=dry_run,
            expect_revision=expect_revision,
        )
        print_edit(result, as_json, dry_run)
    elif len(words) != 1:
        raise InputError("Give a network, a design, a plan, or an item as in `delete link eu L01`.")
    elif dry_run or expect_revision is not None:
        raise InputError(
            "--dry-run and --expect-revision are for single items. Nothing was deleted."
        )
    elif names_a_plan(words[0]):
        _delete_plan(words[0], yes, as_json)
    else:
        _delete_whole(words[0], force, yes, as_json)


def names_a_design(name: str) -> bool:
    """Otherwise it names a network, which comes first."""
    networks = [network.name for network in fiberloom.networks()]
    if name in networks:
        return False
    if fiberloom.is_design(name):
        return True
    hint = did_you_mean(name, [*networks, *(plan.id for plan in fiberloom.plans())])
    hint = hint or "`fiberloom networks` and `fiberloom designs` list them."
    raise NotFound(f"There is no network or design {name!r}. {hint}")


def names_a_plan(name: str) -> bool:
    return fiberloom.is_plan(name) and all(one.name != name for one in fiberloom.networks())


def _delete_plan(plan_id: str, yes: bool, as_json: bool) -> None:
    output.confirm(f"Delete plan {plan_id} for good, with its years?", yes)
    live = fiberloom.delete_plan(plan_id)
    text = f"Deleted plan {plan_id}."
    if live:
        text += f" Its year that is live stays, as design {live}."
    output.print_result(as_json, {"deleted": "plan", "name": plan_id, "live_design": live}, text)


def _delete_whole(name: str, force: bool, yes: bool, as_json: bool) -> None:
    if names_a_design(name):
        kind = "design"
        output.confirm(f"Delete design {name} for good?", yes)
        fiberloom.delete_design(name, force)
    else:
        kind = "network"
        count = sum(network.designs for network in fiberloom.networks() if network.name == name)
        belongings = f"its {count} design{'s' * (count != 1)}, plans, history, jobs and schedules"
        output.confirm(f"Delete network {name} for good, with {belongings}?", yes)
        with waiting("Deleting"):
            fiberloom.delete_network(name)
    output.print_result(as_json, {"deleted": kind, "name": name}, f"Deleted {kind} {name}.")
