import click

from ssf.access import operators
from ssf.cli.commands import given, with_hub
from ssf.cli.nouns import Noun
from ssf.cli.output import when
from ssf.hub import Hub
from ssf.store.parties import Operator
from ssf.text.documents import Json

email_option = click.option("--email", metavar="ADDRESS", help="By which they sign in at SSF_OIDC_ISSUER.")
no_password_option = click.option(
    "--no-password", is_flag=True, help="They can sign in only at the provider."
)


@click.group("operator")
def group() -> None:
    """The people who may use the dashboard, beside admin."""


@group.command()
@click.argument("name")
@click.option("--read-only", is_flag=True, help="They can see everything, and change nothing.")
@email_option
@no_password_option
@with_hub()
def add(hub: Hub, name: str, read_only: bool, email: str | None, no_password: bool) -> Json:
    """Add an operator, and show their password once.

    \b
    Example:
      ssf operator add auditor --read-only
    """
    operator, password = operators.add(hub, name, email, is_read_only=read_only, has_password=not no_password)
    return _described(hub, operator) | {"password": password}


@group.command()
@click.argument("name")
@click.option("--read-only/--full", default=None)
@email_option
@no_password_option
@with_hub()
def change(hub: Hub, name: str, read_only: bool | None, email: str | None, no_password: bool) -> Json:
    """Change what an operator may do, or how they sign in.

    With --email, they are bound to whichever account at the provider next signs in with that address.
    """
    values = given(is_read_only=read_only, email=email) | ({"password_hash": None} if no_password else {})
    return _described(hub, operators.change(hub, operators.named(hub, name), values))


@group.command()
@click.argument("name")
@with_hub()
def rotate(hub: Hub, name: str) -> Json:
    """Give an operator a new password, show it once, and end their sessions."""
    return {"name": name, "password": operators.set_password(hub, operators.named(hub, name), None)}


def _described(hub: Hub, operator: Operator) -> Json:
    return {
        "name": operator.name,
        "read_only": operator.is_read_only,
        "email": operator.email,
        "has_password": bool(operator.password_hash),
        "created_at": when(operator.created_at),
    }


noun = Noun(group, operators.named, _described)
noun.lists("List the operators.", lambda hub: hub.store.operators.all())
noun.shows(
    "Show one operator, with the provider's account to which they are bound.",
    lambda hub, each: {"provider_issuer": each.provider_issuer, "provider_subject": each.provider_subject},
)
noun.removes("Remove an operator, and end their sessions.", operators.remove)
