"""Reports command-line errors in one line, and refuses a repeated option whose value would be lost."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from ssf.errors import HubError
from ssf.logs import printable


class OneLineErrors(click.Group):
    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        with _one_line():
            return super().make_context(*arguments, **options)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        command: click.Command = self
        rest = list(args)
        while isinstance(command, click.Group) and rest and rest[0] in command.commands:
            command = command.commands[rest.pop(0)]
        if not isinstance(command, click.Group) and not ctx.resilient_parsing:
            _check_no_value_is_dropped(command, rest)
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _one_line():
            return super().invoke(ctx)


def _check_no_value_is_dropped(command: click.Command, arguments: list[str]) -> None:
    """Raises UsageError if a single-value option is given twice with different values.

    click would silently keep the last value, so the arguments are parsed with copies of the options that keep
    every value.
    """
    options = [
        copy.copy(each) for each in command.params if isinstance(each, click.Option) and not each.multiple
    ]
    repeatable = [each for each in command.params if each.multiple]
    for option in options:
        option.multiple = True
    trial = click.Command(None, params=[*options, *repeatable])
    try:
        values = trial.make_parser(click.Context(trial)).parse_args(arguments)[0]
    except click.UsageError:  # The real parser will report this error better.
        return
    for option in options:
        if len(set(values.get(option.name or "", ()))) > 1:
            flags = "/".join([*option.opts, *option.secondary_opts])
            raise click.UsageError(f"{flags} is given more than once, and takes only one value")


@contextmanager
def _one_line() -> Iterator[None]:
    try:
        yield
    except HubError as error:
        raise click.ClickException(printable(error.description)) from None
    except UnicodeEncodeError:
        raise click.ClickException("an argument is not valid UTF-8 text") from None
    except click.exceptions.NoArgsIsHelpError:
        raise
    except click.UsageError as error:
        # With no context, click prints no usage block.
        raise click.UsageError(printable(" ".join(error.format_message().split()))) from None
