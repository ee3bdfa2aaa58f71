"""What all commands share: the opened hub, questions, secrets and output."""

import functools
import os
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ssf import products
from ssf.cli import output
from ssf.errors import Invalid
from ssf.hub import Hub, actor, on_warning
from ssf.logs import printable
from ssf.operations import serving
from ssf.protocol.subjects import email_subject
from ssf.settings import load_settings
from ssf.text.documents import parse_typed_json
from ssf.text.typed import trimmed

Function = Callable[..., Any]

LARGEST_FILE = 1024 * 1024


yes_option = click.option("--yes", is_flag=True, help="Do not ask first.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def _print_warning(sentence: str) -> None:
    click.echo(f"Warning: {printable(sentence)}", err=True)


def opened_hub() -> Hub:
    context = click.get_current_context()
    context.call_on_close(functools.partial(actor.reset, actor.set("cli")))
    context.call_on_close(functools.partial(on_warning.reset, on_warning.set(_print_warning)))
    hub: Hub = context.obj or context.with_resource(closing(Hub(load_settings())))
    serving.follow(hub)
    return hub


def with_hub(*columns: str, text: Callable[[Any], str] | None = None) -> Callable[[Function], Function]:
    """Returns a decorator that adds --json, passes the hub to the command and prints the command's result."""

    def decorate(function: Function) -> Function:
        @json_option
        @functools.wraps(function)
        def run(as_json: bool, **arguments: Any) -> None:
            output.show(function(opened_hub(), **arguments), as_json, columns, text)

        return run

    return decorate


def options(*decorators: Callable[[Function], Function]) -> Callable[[Function], Function]:
    """Combines several options into one decorator, for commands that share them."""
    return lambda function: functools.reduce(lambda f, decorate: decorate(f), reversed(decorators), function)


def given(**values: Any) -> dict[str, Any]:
    """Returns the options that were given. Giving '' for a repeatable option makes an empty list."""
    return {
        name: list(filter(None, map(trimmed, value))) if isinstance(value, tuple) else value
        for name, value in values.items()
        if value is not None and value != ()
    }


def confirm(what_follows: str | None, is_agreed: bool) -> None:
    """Asks the operator to confirm, and raises if they decline or there is no terminal.

    Nothing is asked if `what_follows` is None or `is_agreed` is true.
    """
    if what_follows is None or is_agreed:
        return
    if not sys.stdin.isatty():
        raise Invalid(f"{what_follows} There is no terminal to ask on, so give --yes to go on.")
    click.confirm(f"{printable(what_follows)} Go on?", abort=True, err=True)


def warn_unless_delivering(hub: Hub) -> bool:
    """Returns whether the server is running. A command only stores events, and the server delivers them."""
    if not (is_delivering := hub.is_delivering()):
        hub.warn("Nothing is delivering, because the server is not running. Events wait until it starts.")
    return is_delivering


def name_or_file(folder: products.Folder) -> Callable[[click.Context, click.Parameter, str | None], object]:
    """Returns an option callback that gives a product's name, or else the contents of the named file.

    A known product's name wins over a file of the same name.
    """

    def read(context: click.Context, parameter: click.Parameter, value: str | None) -> str | bytes | None:
        if not value or value.lower() in products.names(folder):
            return value
        if value.replace("-", "").isalnum() and not Path(value).is_file():
            return value
        return file_contents(context, parameter, value)

    return read


def file_contents(context: click.Context, parameter: click.Parameter, path: str | None) -> str | bytes | None:
    """An option callback that returns the named file's contents. None and '' are returned unchanged."""
    if not path:
        return path
    contents: bytes = click.File("rb").convert(path, parameter, context).read(LARGEST_FILE + 1)
    if len(contents) > LARGEST_FILE:
        raise click.BadParameter(f"{path} is larger than the limit of {LARGEST_FILE // 2**20} MiB")
    return contents


def is_on_command_line(name: str) -> bool:
    """Returns True if the option was given on the command line, and not taken from the environment."""
    return click.get_current_context().get_parameter_source(name) == ParameterSource.COMMANDLINE


def secret_option(flag: str, description: str, variable: str | None = None) -> Callable[[Function], Function]:
    """Returns an option whose value can also come from a prompt, standard input or an environment variable.

    A secret on the command line is visible to other users, and stays in the shell's history.
    """
    variable = variable or "SSF_" + flag.removeprefix("--").replace("-", "_").upper()

    def read(context: click.Context, parameter: click.Parameter, value: str | None) -> str | None:
        if value == "-" and not sys.stdin.isatty():
            if len(line := sys.stdin.readline(LARGEST_FILE + 1)) > LARGEST_FILE:
                raise click.BadParameter(f"is larger than the limit of {LARGEST_FILE // 2**20} MiB")
            if piped := line.strip("\r\n"):
                return piped
            raise click.BadParameter("standard input is empty")
        if value == "-":
            return str(click.prompt(flag.removeprefix("--"), hide_input=True, err=True))
        return os.environ.get(variable) or None if value is None else value

    return click.option(flag, callback=read, help=f"{description} Give - to be asked, or set {variable}.")


limit_options = options(
    click.option("--event", "allowed_events", multiple=True, metavar="TYPE", help="Only these event types."),
    click.option(
        "--domain", "allowed_domains", multiple=True, help="Only subjects with such an e-mail address."
    ),
    click.option(
        "--tenant", "allowed_tenants", multiple=True, metavar="ID", help="Only subjects in this tenant."
    ),
)

subject_options = options(
    click.option("--email", metavar="ADDRESS", help="The subject, by e-mail address."),
    click.option("--subject", metavar="JSON", help="The subject, in any format."),
)


def subject_from(email: str | None, subject: str | None) -> object:
    if email is not None and subject is None:
        return email_subject(email)
    if subject is not None and email is None:
        return parse_typed_json(subject, "--subject")
    raise Invalid("give either --email or --subject")
