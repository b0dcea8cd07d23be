"""`fiberloom serve` and `fiberloom users`."""

import sys
from typing import Annotated

import typer

from fiberloom.cli import output

app = typer.Typer()
users_app = typer.Typer(help="Manage the dashboard's named users.", no_args_is_help=True)
app.add_typer(users_app, name="users")

UserName = Annotated[str, typer.Argument(metavar="NAME")]
_ROLE_HELP = "view (read, and run named queries) or plan (also edit, design and delete)."
_CYPHER_HELP = "Let them run Cypher of their own, with which they can bring Neo4j down."


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free port.")] = 8000,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            envvar="FIBERLOOM_ALLOWED_HOSTS",
            help="A host name that browsers may use. Repeat it, or separate names by commas.",
        ),
    ] = None,
    trusted_proxy: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            envvar="FIBERLOOM_TRUSTED_PROXY",
            help="Believe X-Forwarded-For and X-Forwarded-Proto from these addresses, ranges or "
            "names, separated by commas.",
        ),
    ] = None,
) -> None:
    """Serve the dashboard and the HTTP API, and run jobs and schedules."""
    from web import server

    names = [name.strip() for names in allow_host or () for name in names.split(",")]
    server.serve(host, port, allowed_hosts=names, trusted_proxy=trusted_proxy)


@users_app.command("add")
def add_user(
    name: UserName,
    role: Annotated[str, typer.Option(help=_ROLE_HELP)] = "view",
    cypher: Annotated[bool, typer.Option("--cypher", help=_CYPHER_HELP)] = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from web.access import users

    users.check_new_user(name, role)
    users.add_user(name, role, _ask_password(), cypher)
    output.say(f"Added {name}, who may {role}.")


@users_app.command("list")
def list_users(as_json: output.JsonFlag = False) -> None:
    """List the users and their roles."""
    from web.access import users

    columns = "name", "role", "cypher"
    rows = [(user.name, user.role, user.cypher) for user in users.users().values()]
    if as_json:
        output.print_json([dict(zip(columns, row, strict=True)) for row in rows])
    elif rows:
        output.print_table(columns, rows)
    else:
        output.say("There are no named users. `fiberloom users add NAME` adds one.")


@users_app.command("password")
def set_password(name: UserName) -> None:
    """Give a user a new password, and end their sessions."""
    from web.access import users

    users.set_password(users.find_user(name).name, _ask_password())
    output.say(f"Changed the password of {name}.")


@users_app.command("role")
def set_role(name: UserName, role: Annotated[str, typer.Argument(help=_ROLE_HELP)]) -> None:
    """Change what a user may do."""
    from web.access import users

    users.set_role(name, role)
    output.say(f"{name} may now {role}.")


@users_app.command("cypher")
def set_cypher(
    name: UserName, allow: Annotated[bool, typer.Option("--allow/--deny", help=_CYPHER_HELP)]
) -> None:
    """Allow or deny Cypher of a user's own. Named queries are open to all."""
    from web.access import users

    users.set_cypher(name, allow)
    output.say(f"{name} may now run {'any Cypher that reads' if allow else 'named queries only'}.")


@users_app.command("remove")
def remove_user(name: UserName) -> None:
    """Remove a user, and end their sessions."""
    from web.access import users

    users.remove_user(name)
    output.say(f"Removed {name}.")


def _ask_password() -> str:
    """Never an option: a command line can be seen by other users of the machine."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")
