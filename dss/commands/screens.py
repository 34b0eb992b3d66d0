"""Screens."""

from pathlib import Path
from typing import Any

import click

from dss.addresses import Address
from dss.commands.common import FILE, location, mark_done, prints_rows, register, show
from dss.commands.terminal import echo, step
from dss.roles import ROLES

_FIRST_PASSWORD = "It must be changed at the first login, and is not shown again."


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N", help="Default: 8642, or the next free one."
)
@click.option("--no-browser", is_flag=True, help="Only print the link that logs you in.")
@click.option(
    "--demo", is_flag=True, help="Serve the synthetic site in the folder demo, and make it if need be."
)
@click.option(
    "--host", default="127.0.0.1", metavar="ADDRESS", help="Where to listen. Default: only this computer."
)
@click.option(
    "--name", "names", multiple=True, metavar="NAME", help="A name by which others reach this computer."
)
@click.option("--certificate", type=FILE, metavar="FILE", help="For HTTPS: the certificate, in PEM format.")
@click.option("--key", type=FILE, metavar="FILE", help="Its private key, if that is not in the same file.")
@click.option("--plain-http", is_flag=True, help="Serve a network with no encryption.")
@click.option("--tablets", metavar="HOST:PORT", help="Also serve tablets, on a port of their own.")
def serve(no_browser: bool, demo: bool, tablets: str | None, **listening: Any) -> None:
    """Open the register in a browser, for clerks, supervisors and managers.

    It prints a link that works once, and logs you in as a manager. Others need accounts: see dss users.

    \b
    Example:
      dss serve
      dss serve --demo
      dss serve --tablets 192.168.0.2:8643
      dss serve --host 0.0.0.0 --certificate site.pem --key site.key
    """
    from dss.api.demo import demo_register
    from dss.web.listening import Listening
    from dss.web.serving import serve

    where = Listening(**listening, tablets=None if tablets is None else Address.parse(tablets))
    serve(demo_register(step) if demo else location(), where, say=echo, opens_browser=not no_browser)


@click.group(invoke_without_command=True)
@click.pass_context
def users(context: click.Context) -> None:
    """List, add, disable and reset the accounts of the screens.

    \b
    Example:
      dss users add Rina --role clerk
    """
    if not context.invoked_subcommand:
        show(register().users())


_role = click.option("--role", type=click.Choice(ROLES), required=True, help="What the user may do.")


@users.command("list")
@prints_rows
def list_(style: str | None, output: Path | None) -> None:
    """List the accounts.

    \b
    Example:
      dss users list --format csv
    """
    show(register().users(), style, output)


@users.command()
@click.argument("name")
@_role
def add(name: str, role: str) -> None:
    """Make an account, and print its first password.

    A viewer sees figures and no person. A clerk also finds, enters and answers. A supervisor also corrects,
    voids, merges, dismisses and runs the tablets. A manager does everything.

    \b
    Example:
      dss users add Rina --role clerk
    """
    password = register().add_user(name, role)
    mark_done()
    echo(f"Added {name} as a {role}.\nFirst password: {password}\n{_FIRST_PASSWORD}")


@users.command()
@click.argument("name")
def disable(name: str) -> None:
    """End a user's logins, and refuse any more.

    \b
    Example:
      dss users disable Rina
    """
    register().disable_user(name)
    mark_done()
    echo(f"{name} can no longer log in. To let them in again, reset the account.")


@users.command()
@click.argument("name")
def reset(name: str) -> None:
    """End a user's logins, and print a new first password. It lets a disabled user in again.

    \b
    Example:
      dss users reset Rina
    """
    password = register().reset_user(name)
    mark_done()
    echo(f"Reset the account of {name}.\nFirst password: {password}\n{_FIRST_PASSWORD}")


@users.command("role")
@click.argument("name")
@click.argument("role", type=click.Choice(ROLES))
def role_(name: str, role: str) -> None:
    """Give a user another role.

    \b
    Example:
      dss users role Rina supervisor
    """
    register().set_role(name, role)
    mark_done()
    echo(f"{name} is now a {role}.")
